"""Quick drawing of curves, ticks and tags with QPainter."""

import math
from typing import cast

import numpy as np
import shiboken6
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPixmap, QPolygonF
from PySide6.QtWidgets import QWidget

from ecgreview.review.beats import Origin

from .. import theme

CENTRED = Qt.AlignmentFlag.AlignCenter
_ORIGIN_LINES = {
    Origin.AUTO: (Qt.PenStyle.DashLine, 1.0),
    Origin.SPREAD: (Qt.PenStyle.DashDotLine, 1.0),
    Origin.CONFIRMED: (Qt.PenStyle.SolidLine, 1.0),
    Origin.EDITED: (Qt.PenStyle.SolidLine, 2.0),
}
_FAR_PX = 20_000
_TIME_STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400, 21600, 43200, 86400)


def pen(colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap)


def mark_pen(kind: str, origin: int) -> QPen:
    style, width = _ORIGIN_LINES[Origin(origin)]
    return pen(theme.current().mark(kind), width, style)


def small_font(widget: QWidget, bold: bool = False) -> QFont:
    font = widget.font()
    font.setPointSizeF(max(font.pointSizeF() - 1.5, 7))
    font.setBold(bold)
    return font


def layer(widget: QWidget, colour: str, extra_width: int = 0) -> QPixmap:
    """A picture of the widget's size, at the screen's own resolution."""
    ratio = widget.devicePixelRatioF()
    pixmap = QPixmap(math.ceil((widget.width() + extra_width) * ratio), math.ceil(widget.height() * ratio))
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(QColor(colour))
    return pixmap


def polygon(x: np.ndarray, y: np.ndarray) -> QPolygonF:
    result = QPolygonF()
    if len(x):
        result.resize(len(x))
        memory = shiboken6.VoidPtr(result.data(), 16 * len(x), True)  # type: ignore[call-arg, arg-type]
        points = np.frombuffer(memory, np.float64).reshape(-1, 2)  # type: ignore[call-overload]
        points[:, 0], points[:, 1] = x, y
    return result


def draw_curve(
    painter: QPainter, x: np.ndarray, y: np.ndarray, colour: str | QColor, bold: bool = False
) -> None:
    """NaN breaks the curve. A pen wider than a pixel is far slower, so weight comes by repeating."""
    painter.setPen(pen(colour, 0))
    ratio = painter.device().devicePixelRatioF()
    weight = round(ratio + 0.01) + bold
    known, y = np.isfinite(y), np.clip(y, -_FAR_PX, _FAR_PX)
    edges = (
        [0, len(y)] if known.all() else np.flatnonzero(np.diff(known, prepend=False, append=False)).tolist()
    )
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        curve = polygon(x[start:stop], y[start:stop])
        painter.drawPolyline(curve)
        for _ in range(weight - 1):
            painter.drawPolyline(curve.translated(0.7 / ratio, 0))
            curve.translate(0, 0.7 / ratio)
            painter.drawPolyline(curve)


def draw_behind(painter: QPainter) -> None:
    """From now on, ink leaves the curves on top: a mark must not hide what it marks."""
    modes = QPainter.CompositionMode
    dark = theme.current().name == "dark"
    painter.setCompositionMode(modes.CompositionMode_Lighten if dark else modes.CompositionMode_Darken)


def draw_uprights(painter: QPainter, x: ArrayLike, top: ArrayLike, bottom: ArrayLike) -> None:
    lines = np.empty((np.size(x), 4))
    lines[:, 0], lines[:, 1], lines[:, 2], lines[:, 3] = x, top, x, bottom
    if len(lines):
        # Each row has the layout of a QLineF, so Qt reads the array as it is.
        lines = np.fmin(np.fmax(lines, -_FAR_PX), _FAR_PX)
        first = cast(QLineF, shiboken6.wrapInstance(lines.ctypes.data, QLineF))
        painter.drawLines(first, len(lines))


def draw_tag(painter: QPainter, text: str, at: QPointF, bounds: QRectF, fill: str = "") -> None:
    """A label on a plate, centred on `at` as far as `bounds` allow."""
    look, metrics = theme.current(), painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 12, metrics.height() + 4)
    box.moveCenter(at)
    box.moveLeft(max(min(box.left(), bounds.right() - box.width()), bounds.left()))
    box.moveTop(max(min(box.top(), bounds.bottom() - box.height()), bounds.top()))
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill or look.text))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QColor(look.base))
    painter.drawText(box, CENTRED, text)
    painter.restore()


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10 … that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * 0.999)


def time_step_s(least_s: float) -> float:
    return round_step(least_s) if least_s < 1 else next((s for s in _TIME_STEPS_S if s >= least_s), least_s)
