"""Electrodes on a map: how they are drawn, and which one the mouse is on."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from ecgreview.maps.pictures import Chart
from ecgreview.maps.surface import Surface

from ..plots.symbols import draw_symbol

# A map has the same colours in every theme, and so has what is drawn on it.
INK, PAPER, _LOOSE, _CHOSEN = "#1b2027", "#ffffff", "#d0021b", "#00a878"
_REACH_PX = 14


@dataclass(frozen=True, eq=False)
class Electrodes:
    surface: Surface
    names: list[str]
    live: np.ndarray
    selected: int | None = None
    ringed: tuple[int, ...] = ()
    """Such as an optimised set."""
    named: bool = False

    def tip(self, electrode: int, chart: Chart | None) -> str:
        name = self.names[electrode]
        if not self.live[electrode]:
            return f"{name}: loose or excluded\nIt is in no figure, and filled in only in the picture."
        return f"{name}: {chart.value_text(electrode)}" if chart and chart.has_values else name


def nearest_electrode(places: np.ndarray, at: QPointF) -> int | None:
    """`places` are pixels, with NaN for an electrode that cannot be seen."""
    distance = np.nan_to_num(np.hypot(*(places - (at.x(), at.y())).T), nan=np.inf)
    return int(distance.argmin()) if len(distance) and distance.min() < _REACH_PX else None


@lru_cache(maxsize=16)
def _dot(size: float, ratio: float) -> QPixmap:
    """Dark with a light rim, so that it shows on any colour."""
    side = math.ceil((size + 2) * ratio)
    pixmap = QPixmap(side, side)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(ratio, ratio)
        for diameter, tint in ((size + 1.6, QColor(255, 255, 255, 170)), (size, QColor(INK))):
            draw_symbol(painter, "dot", QPointF(side, side) / (2 * ratio), diameter, tint)
    return pixmap


def _draw_dots(painter: QPainter, places: np.ndarray, size: float, vector: bool) -> None:
    if vector or not len(places):
        for x, y in places.tolist():
            draw_symbol(painter, "dot", QPointF(x, y), size, QColor(INK))
        return
    ratio = painter.deviceTransform().m11()
    dot, fragments = _dot(size, ratio), PrimitiveArray(QPainter.PixmapFragment, 10)
    fragments.resize(len(places))
    fragments.ndarray()[:, :2] = places
    fragments.ndarray()[:, 2:] = (0, 0, dot.width(), dot.height(), 1 / ratio, 1 / ratio, 0, 1)
    painter.save()
    painter.setRenderHints(
        QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform, False
    )
    painter.drawPixmapFragments(*fragments.drawargs(), dot)  # type: ignore[call-arg]
    painter.restore()


def _label(painter: QPainter, text: str, at: QPointF, bounds: QRectF, taken: list[QRectF]) -> None:
    """A name that would run into another is left to its tooltip."""
    metrics = painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 2, metrics.height() - 2)
    rise = box.height() / 2 + 3
    box.moveCenter(at + QPointF(0, -rise if at.y() - rise - box.height() / 2 > bounds.top() else rise))
    box.moveLeft(min(max(box.left(), bounds.left()), bounds.right() - box.width()))
    if any(map(box.intersects, taken)):
        return
    taken.append(box)
    painter.fillRect(box, QColor(255, 255, 255, 130))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def draw_electrodes(
    painter: QPainter,
    places: np.ndarray,
    electrodes: Electrodes,
    chart: Chart | None,
    bounds: QRectF,
    vector: bool,
) -> None:
    """Dots, a cross where one is loose, + and − on the extrema, and a ring round those that are chosen."""
    visible = np.isfinite(places[:, 0])
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    size = float(np.clip(round(0.1 * np.sqrt(bounds.width() * bounds.height() / len(places))), 2, 4))
    _draw_dots(painter, places[visible], size, vector)
    marked = {
        *np.flatnonzero(~electrodes.live | electrodes.named).tolist(),
        *electrodes.ringed,
        electrodes.selected,
    }
    marked.update(chart.extrema.values() if chart else ())
    seen = {index: QPointF(*places[index]) for index in marked if index is not None and visible[index]}
    for index in seen.keys() & set(np.flatnonzero(~electrodes.live).tolist()):
        draw_symbol(painter, "dot", seen[index], 11, QColor(PAPER))
        draw_symbol(painter, "cross", seen[index], 6, QColor(_LOOSE))
    for name, index in chart.extrema.items() if chart else ():
        if index in seen:
            painter.setPen(QPen(QColor(INK), 1))
            painter.setBrush(QColor(PAPER))
            painter.drawEllipse(seen[index], 5, 5)
            for arm in [QPointF(3, 0), QPointF(0, 3)][: 2 if name == "max" else 1]:
                painter.drawLine(QLineF(seen[index] - arm, seen[index] + arm))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for index in seen.keys() & {*electrodes.ringed, electrodes.selected}:
        for shade, width in ((PAPER, 4), (_CHOSEN, 2)):
            painter.setPen(QPen(QColor(shade), width))
            painter.drawEllipse(seen[index], 7.5, 7.5)
    if electrodes.named:
        painter.save()
        small = painter.font()
        small.setPointSizeF(6.5)
        painter.setFont(small)
        painter.setPen(QColor(INK))
        taken: list[QRectF] = []
        for index in sorted(seen, key=lambda index: index != electrodes.selected):
            _label(painter, electrodes.names[index], seen[index], bounds, taken)
        painter.restore()
