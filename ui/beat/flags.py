"""The flags above the beat's marks, by which they are named, picked and dragged."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from ecgreview.review.scheme import Scheme

from .. import theme
from ..surface.drawing import CENTRED, pen
from ..surface.targets import Marks

FLAG_PX = 17
_SHORT_TITLES = {"qrs_onset": "Onset", "r": "R", "qrs_end": "J"}
_LEFT_OF_LINE = ("qrs_onset", "t_peak")


def _text(scheme: Scheme, kind: str, present: bool) -> str:
    return _SHORT_TITLES.get(kind, scheme.title(kind)) if present else f"+ {scheme.title(kind)}"


def lay_out(
    marks: Marks, x_of: Callable[[int], float], scheme: Scheme, metrics: QFontMetrics, width: float
) -> dict[str, QRectF]:
    """A flag that would cover another goes a row down. Those of missing marks wait at the right edge."""
    boxes: dict[str, QRectF] = {}
    for kind, at in sorted(marks.items(), key=lambda item: item[1] is None):
        size = metrics.horizontalAdvance(_text(scheme, kind, at is not None)) + 8
        if at is None:
            left = width - size - 4
        elif 0 <= (x := round(x_of(at))) <= width:
            left = (
                x - size + 1
                if kind in _LEFT_OF_LINE or kind in scheme.before
                else x - size / 2 * (kind == "r")
            )
        else:
            continue
        box = QRectF(min(max(left, 0), width - size), 2, size, FLAG_PX - 1)
        while any(box.adjusted(1, 0, -1, 0).intersects(other) for other in boxes.values()):
            box.translate(0, FLAG_PX)
        boxes[kind] = box
    return boxes


def draw(
    painter: QPainter, boxes: dict[str, QRectF], marks: Marks, scheme: Scheme, picked: str | None
) -> None:
    look = theme.current()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for kind, box in boxes.items():
        colour, present = look.mark(kind), marks[kind] is not None
        painter.setPen(pen(colour, 1, Qt.PenStyle.SolidLine if present else Qt.PenStyle.DashLine))
        painter.setBrush(QColor(colour if kind == picked else look.base))
        painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
        painter.setPen(QColor(look.base if kind == picked else colour))
        painter.drawText(box, CENTRED, _text(scheme, kind, present))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def draw_other_readings(
    painter: QPainter, others: dict[str, Marks], x_of: Callable[[int], float], area: QRectF
) -> None:
    look = theme.current()
    for lane, (caption, marks) in enumerate(others.items()):
        colour, top = look.series[lane % len(look.series)], area.top() + FLAG_PX + 4 + 15 * lane
        for at in marks.values():
            if at is not None:
                x = round(x_of(at))
                painter.setPen(pen(colour, 1, Qt.PenStyle.DotLine))
                painter.drawLine(QLineF(x, top, x, area.bottom()))
                painter.fillRect(QRectF(x - 1, top, 3, 13), QColor(colour))
        # The captions keep to the right, where neither the QRS nor its marks lie.
        width = painter.fontMetrics().horizontalAdvance(caption) + 8
        box = QRectF(area.right() - width, top, width, 14)
        painter.setPen(QColor(colour))
        painter.drawText(box, CENTRED, caption)
