"""A small plot with named axes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...signal.averaging import evenly
from .content import number
from .sheet import INK, MUTED, RULE, Box, Sheet

_MOST_POINTS = 3000


def extent(values: Sequence[np.ndarray], least: float) -> tuple[float, float]:
    """A range at least `least` wide that holds the values, but for the stray ones among many."""
    known = np.concatenate([part[np.isfinite(part)] for part in values])
    if not len(known):
        return 0, least
    low, high = np.percentile(known, [0.3, 99.7] if len(known) > 200 else [0, 100])
    margin = max(0.08 * (high - low), (least - high + low) / 2)
    return float(low - margin), float(high + margin)


def _ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    wanted = (high - low) / max(most, 2)
    power = 10.0 ** np.floor(np.log10(wanted))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= wanted)
    digits = max(-int(np.floor(np.log10(step) + 1e-9)), 0)
    return [
        (at, number(at, digits)) for at in np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
    ]


class Chart:
    """`box` holds the title and the axes' labels too. The title names the vertical axis."""

    def __init__(
        self,
        sheet: Sheet,
        box: Box,
        title: str,
        x_name: str,
        x_range: tuple[float, float],
        y_range: tuple[float, float],
        shaded: Sequence[tuple[float, float, str]] = (),
        downward: bool = False,
    ) -> None:
        self.sheet, self._x_range = sheet, x_range
        self._y_range = y_range[::-1] if downward else y_range
        self.area = area = Box(box.x + 10, box.y + 4.5, box.width - 10, box.height - (13 if x_name else 9))
        sheet.text(area.x, box.y + 2.8, title, 8, bold=True, width=area.width)
        for start, stop, colour in shaded:
            left, right = np.clip(self.x([start, stop]), area.x, area.right)
            sheet.rectangle(Box(left, area.y, right - left, area.height), colour)
        for at, text in _ticks(*y_range, area.height / 4.5):
            sheet.line([area.x, area.right], self.y([at, at]), RULE, 0.12)
            sheet.text(area.x - 1.2, float(self.y(at)) + 0.9, text, 7, colour=MUTED, align="right")
        for at, text in _ticks(*x_range, area.width / 9):
            sheet.line(self.x([at, at]), [area.bottom, area.bottom + 0.8], MUTED, 0.15)
            sheet.text(float(self.x(at)), area.bottom + 3.4, text, 7, colour=MUTED, align="centre")
        sheet.line([area.x, area.x, area.right], [area.y, area.bottom, area.bottom], MUTED, 0.2)
        sheet.text(area.x + area.width / 2, area.bottom + 7, x_name, 7.5, colour=MUTED, align="centre")

    def x(self, values: ArrayLike) -> np.ndarray:
        low, high = self._x_range
        return self.area.x + (np.asarray(values) - low) / (high - low) * self.area.width

    def y(self, values: ArrayLike) -> np.ndarray:
        low, high = self._y_range
        return self.area.bottom - (np.asarray(values) - low) / (high - low) * self.area.height

    def dots(self, x: np.ndarray, y: np.ndarray, colour: str = "#aab3bc", size: float = 0.45) -> None:
        shown = evenly(len(x), _MOST_POINTS)
        with self.sheet.clipped(self.area):
            self.sheet.dots(self.x(x[shown]), self.y(y[shown]), colour, size if len(x) > 200 else 1.2)

    def line(
        self, x: np.ndarray, y: np.ndarray, colour: str = INK, weight: float = 0.3, gap: float = np.inf
    ) -> None:
        """The line is broken where `x` jumps by more than `gap`."""
        shown = evenly(len(x), _MOST_POINTS)
        breaks = np.flatnonzero(np.diff(x[shown]) > gap) + 1
        with self.sheet.clipped(self.area):
            points = (np.insert(values, breaks, np.nan) for values in (self.x(x[shown]), self.y(y[shown])))
            self.sheet.line(next(points), next(points), colour, weight)

    def legend(self, entries: Sequence[tuple[str, str]]) -> None:
        self.sheet.legend(self.area.right, self.area.y - 1.7, entries)
