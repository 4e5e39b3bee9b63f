"""Axes for plots, and the link that keeps time axes together."""

import re
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF, Signal

from ..words import clock
from .canvas import Canvas
from .colours import colour

TIME_LABEL = "Time (min:s)"
RIGHT_PX = 18
"""The room beside a plot for half of its last number."""
_MOST_CHARACTERS = 5
_TIME_STEPS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200)


class Axis(pg.AxisItem):
    """One level of round ticks, as far apart as their text needs."""

    def __init__(self, orientation: str, is_time: bool = False) -> None:
        super().__init__(orientation, maxTickLength=4)
        self.is_time = is_time
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTextLevel=0, tickAlpha=255, hideOverlappingLabels=False, autoExpandTextSpace=False)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        room_px = (
            max(size / 14, 52 if self.is_time else 42) if self.orientation == "bottom" else max(size / 9, 20)
        )
        least = abs(high - low) * room_px / max(size, 1)
        if not least > 0:
            return []
        decade = 10 ** np.floor(np.log10(least))
        steps = (*(_TIME_STEPS_S if self.is_time else ()), *(decade * step for step in (1, 2, 5, 10)))
        return [(float(next(step for step in steps if step >= least)), 0)]

    def tickStrings(self, values: Any, scale: float, spacing: float) -> list[str]:
        if self.is_time:
            return [clock(value, int(spacing < 1)) if value >= 0 else "" for value in values]
        texts = [f"{round(value / spacing) * spacing + 0.0:.6g}".replace("-", "−") for value in values]
        if max(map(len, texts), default=0) > _MOST_CHARACTERS:
            return [re.sub(r"\b0\.", ".", text) for text in texts]
        return texts

    def place(self, canvas: Canvas, numbered: bool) -> None:
        """Lie along the canvas's frame, in its range, font and colours."""
        frame, rect = canvas.frame, canvas.frame.rect
        self.setPen(colour("grey", canvas.palette))
        self.setTextPen(colour("muted", canvas.palette))
        self.setStyle(tickFont=canvas.painter.font(), showValues=numbered)
        if self.orientation == "bottom":
            self.setHeight(30)
            self.setGeometry(rect.left(), rect.bottom(), rect.width(), 30)
            self.setRange(*frame.x_range)
        else:
            self.setWidth(rect.left())
            self.setGeometry(0, rect.top(), rect.left(), rect.height())
            self.setRange(*frame.y_range)

    def boundingRect(self) -> QRectF:
        """pyqtgraph drops a number that reaches outside this."""
        return self.rect().adjusted(-20, -15, RIGHT_PX, 15)

    def ticks(self) -> list[float]:
        if self._tickLevels is not None:
            return [at for at, _ in self._tickLevels[0]]
        size = self.size().width() if self.orientation == "bottom" else self.size().height()
        return [at for _, level in self.tickValues(*self.range, size) for at in level]


class TimeLink(QObject):
    """The stretch that every linked plot shows: `zoom`, or else the `whole` recording."""

    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.whole: tuple[float, float] | None = None
        self.zoom: tuple[float, float] | None = None

    def set_whole(self, whole: tuple[float, float]) -> None:
        if whole != self.whole:
            self.whole, self.zoom = whole, None
            self.changed.emit()

    def set_zoom(self, zoom: tuple[float, float] | None) -> None:
        if zoom and self.whole:
            span = zoom[1] - zoom[0]
            start = min(max(zoom[0], self.whole[0]), self.whole[1] - span)
            zoom = (start, start + span) if span < self.whole[1] - self.whole[0] else None
        self.zoom = zoom
        self.changed.emit()
