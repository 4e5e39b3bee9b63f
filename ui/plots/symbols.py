"""One symbol for each status, so that colour is never the only sign."""

from functools import lru_cache
from math import ceil

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap, QPolygonF

STATUS_SYMBOLS = ("dot", "diamond", "tick", "square", "cross")
"""In the order of `STATUSES`: auto, spread, confirmed, edited, rejected."""

_CORNERS = {
    "diamond": ((0, -1.45), (1.15, 0), (0, 1.45), (-1.15, 0)),
    "square": ((-0.95, -0.95), (0.95, -0.95), (0.95, 0.95), (-0.95, 0.95)),
}
_STROKES = {
    "cross": (((-1, -1), (1, 1)), ((-1, 1), (1, -1))),
    "tick": (((-1.1, 0), (-0.3, 0.9), (1.1, -1)),),
    "above": (((-1, 0.6), (0, -0.6), (1, 0.6)),),
    "below": (((-1, -0.6), (0, 0.6), (1, -0.6)),),
}


def draw_symbol(painter: QPainter, symbol: str, at: QPointF, size: float, colour: QColor) -> None:
    """`symbol` is in `STATUS_SYMBOLS`, or `ring`, or `above` or `below` for out of range."""
    radius = size / 2
    outlined = symbol == "ring" or symbol in _STROKES
    painter.setPen(QPen(colour, 1.3) if outlined else Qt.PenStyle.NoPen)
    painter.setBrush(Qt.BrushStyle.NoBrush if outlined else colour)
    if symbol in _CORNERS:
        painter.drawPolygon(QPolygonF([at + QPointF(x, y) * radius for x, y in _CORNERS[symbol]]))
    elif symbol in _STROKES:
        for stroke in _STROKES[symbol]:
            painter.drawPolyline(QPolygonF([at + QPointF(x, y) * radius for x, y in stroke]))
    else:
        painter.drawEllipse(at, radius, radius)


@lru_cache(maxsize=256)
def symbol_pixmap(symbol: str, size: float, rgba: int, scale: float) -> QPixmap:
    side = ceil((size * 1.5 + 1) * scale)
    pixmap = QPixmap(side, side)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(side / 2, side / 2)
        painter.scale(scale, scale)
        draw_symbol(painter, symbol, QPointF(), size, QColor.fromRgba(rgba))
    return pixmap
