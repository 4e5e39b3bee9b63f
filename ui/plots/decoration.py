"""What a plot shows besides its data: the header, the grid, the labels and the selected beats."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter

from .canvas import Canvas
from .colours import colour
from .layers import Bundle, Layer, Line, Points, series_of
from .symbols import draw_symbol

_MOST_SELECTED_CURVES = 60


def draw_header(
    canvas: Canvas, width: int, title: str, layers: Sequence[Layer] = (), note: str = "", menu: bool = False
) -> QRectF:
    """The title, the legend, and the note at the right. Return where the title lies."""
    painter, font = canvas.painter, QFont(canvas.painter.font())
    metrics, bold = QFontMetrics(font), QFont(font)
    bold.setBold(True)
    y, right = metrics.ascent() + 3.0, width - 6
    middle = y - metrics.ascent() / 2 + 1
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(bold)
    canvas.pen("ink")
    painter.drawText(QPointF(6, y), title)
    x = 6.0 + QFontMetrics(bold).horizontalAdvance(title)
    title_rect = QRectF(0, 0, x + 20, y + 5)
    if menu:
        draw_symbol(painter, "below", QPointF(x + 9, middle), 7, colour("muted", canvas.palette))
    x = max(x + (24 if menu else 10), canvas.frame.rect.left())
    painter.setFont(font)
    note_width = metrics.horizontalAdvance(note)
    entries = [layer for layer in series_of(layers) if layer.legend]
    for layer in entries:
        reach = 18 + metrics.horizontalAdvance(layer.name)
        if x + reach > right:
            break
        if isinstance(layer, Points):
            draw_symbol(painter, "dot", QPointF(x + 9, middle), 6, colour(layer.colour, canvas.palette))
        else:
            canvas.pen(layer.colour, 2, dashed=isinstance(layer, Line) and layer.dashed)
            painter.drawLine(QLineF(x, middle, x + 13, middle))
        canvas.pen("muted")
        painter.drawText(QPointF(x + 18, y), layer.name)
        x += reach + 10
    canvas.pen("ink")
    if x + note_width > right:  # No room beside the legend, so the note goes into the plot's corner.
        y, right = y + metrics.height() + 3, int(canvas.frame.rect.right()) - 2
        note = metrics.elidedText(note, Qt.TextElideMode.ElideRight, int(canvas.frame.rect.width()) - 4)
        note_width = metrics.horizontalAdvance(note)
        box = QRectF(right - note_width - 2, y - metrics.ascent(), note_width + 4, metrics.height())
        painter.fillRect(box, colour("paper", canvas.palette, 0.8 if note else 0))
    painter.drawText(QPointF(right - note_width, y), note)
    painter.restore()
    return title_rect


def draw_grid(canvas: Canvas, across: Sequence[float], up: Sequence[float], square: bool) -> None:
    frame, rect = canvas.frame, canvas.frame.rect
    if square and len(up) > 1:
        step = up[1] - up[0]
        across = np.arange(np.ceil(frame.x_range[0] / step) * step, frame.x_range[1], step).tolist()
    canvas.pen("grey", 1, 0.16)
    for y in frame.py(np.array(up)):
        canvas.painter.drawLine(QLineF(rect.left(), y, rect.right(), y))
    for x in frame.px(np.array(across)):
        canvas.painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))


def draw_axis_labels(canvas: Canvas, x_label: str, y_label: str) -> None:
    painter, rect, line = canvas.painter, canvas.frame.rect, canvas.painter.fontMetrics().height()
    centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
    canvas.pen("muted")
    painter.drawText(QRectF(rect.left(), rect.bottom() + line + 5, rect.width(), line), centred, x_label)
    painter.save()
    painter.rotate(-90)
    painter.drawText(QRectF(-rect.bottom(), 4, rect.height(), line), centred, y_label)
    painter.restore()


def draw_compass(canvas: Canvas, words: Sequence[str]) -> None:
    """Name the directions to the left, right, top and bottom."""
    side = Qt.AlignmentFlag
    across = (side.AlignLeft | side.AlignVCenter, side.AlignRight | side.AlignVCenter)
    places = (*across, side.AlignTop | side.AlignHCenter, side.AlignBottom | side.AlignHCenter)
    canvas.pen("muted")
    for word, place in zip(words, places, strict=True):
        if word:
            canvas.painter.drawText(canvas.frame.rect.adjusted(2, 0, -2, 0), place, word)


def draw_selection(
    canvas: Canvas, layers: Sequence[Layer], current: int | None, selected: np.ndarray, cursor: bool
) -> None:
    painter, frame = canvas.painter, canvas.frame
    for layer in series_of(layers):
        if layer.ids is None or isinstance(layer, Line):
            continue
        chosen = np.flatnonzero(np.isin(layer.ids, selected)) if len(selected) else np.empty(0, int)
        own = np.flatnonzero(layer.ids == current) if current is not None else chosen[:0]
        if isinstance(layer, Bundle):
            for rows, name, width in ((chosen[:_MOST_SELECTED_CURVES], "gold", 0), (own, "ink", 1.8)):
                canvas.pen(name, width)
                for row in rows:
                    canvas.polyline(frame.px(layer.x), frame.py(layer.y[row]))
            continue
        if len(chosen):
            gold = colour("gold", canvas.palette)
            canvas.stamp("ring", frame.px(layer.x[chosen]), frame.pinned(layer.y[chosen]), 7, gold)
        for x, y in zip(frame.px(layer.x[own]), frame.pinned(layer.y[own]), strict=True):
            if cursor:
                canvas.pen("ink", 1, 0.3)
                painter.drawLine(QLineF(x, frame.rect.top(), x, frame.rect.bottom()))
            for name, width in (("paper", 4), ("ink", 2)) if np.isfinite(x + y) else ():
                canvas.pen(name, width)
                painter.drawEllipse(QPointF(x, y), 6, 6)
