"""Calipers for time and voltage."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from .. import theme
from ..words import clock, number
from .drawing import draw_tag, pen


@dataclass
class Calipers:
    """Each point is (seconds, mV), so that the legs stay on the signal through scrolling and zooming."""

    first: tuple[float, float]
    second: tuple[float, float]

    @property
    def interval_ms(self) -> float:
        return abs(self.second[0] - self.first[0]) * 1000

    @property
    def voltage_mv(self) -> float:
        return self.second[1] - self.first[1]

    @property
    def text(self) -> str:
        time_ms = self.interval_ms
        parts = [f"{time_ms:.0f} ms" if time_ms < 10_000 else clock(time_ms / 1000, 1)]
        if 200 <= time_ms <= 3000:
            parts.append(f"{60_000 / time_ms:.0f}/min")
        return "  ·  ".join([*parts, f"{number(self.voltage_mv, 2)} mV"])

    def draw(self, painter: QPainter, one: QPointF, other: QPointF, bounds: QRectF) -> None:
        colour = theme.current().accent
        if max(one.x(), other.x()) < bounds.left() or min(one.x(), other.x()) > bounds.right():
            return
        left, right = max(min(one.x(), other.x()), -10), min(max(one.x(), other.x()), bounds.right() + 10)
        painter.setPen(pen(colour))
        for x in (left, right):
            painter.drawLine(QLineF(x, bounds.top(), x, bounds.bottom()))
        painter.setPen(pen(colour, 1, Qt.PenStyle.DashLine))
        for y in (one.y(), other.y()):
            painter.drawLine(QLineF(left, y, right, y))
        draw_tag(
            painter, self.text, QPointF((left + right) / 2, min(one.y(), other.y()) - 16), bounds, colour
        )
