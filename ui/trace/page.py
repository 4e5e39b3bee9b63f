"""Where everything lies on the paper. Within a pane time runs on from column to column, as on a printout."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF

from ecgreview.leads import STANDARD

GUTTER_PX, HEADER_PX, FOOTER_PX = 46, 32, 18
_LEAST_ROW_PX = 30
_EASY_ROW_PX = 40
_FEW_LEADS = ("II", "V2", "V5")


@dataclass(frozen=True)
class Cell:
    lead: str
    left: float
    right: float
    baseline: float


Rows = list[list[str]]
"""The leads of each row, from left to right."""


def paper_area(width: int, height: int) -> QRectF:
    return QRectF(GUTTER_PX, HEADER_PX, max(width - GUTTER_PX, 1), max(height - HEADER_PX - FOOTER_PX, 1))


def px_per_mm(width: int, pixel_ratio: float) -> float:
    """Whole device pixels keep the grid even. On a small page the squares shrink, so that 10 s still fit."""
    return round((4 if width - GUTTER_PX >= 1000 else 3) * pixel_ratio) / pixel_ratio


def arrange(leads: list[str], arrangement: str, height_px: float, chosen: bool, resting: bool) -> list[Rows]:
    """One pane, or two that show the same time. Only the twelve standard leads go into a cart's columns."""
    stacked, twelve = [[lead] for lead in leads], set(STANDARD) <= set(leads)
    others = [[lead] for lead in leads if lead not in STANDARD]
    half = 6 if twelve and len(others) < 2 else (len(leads) + 1) // 2
    ways = {"stacked": [stacked], "panes": [stacked[:half], stacked[half:]] if len(leads) > 1 else [stacked]}
    if twelve:
        ways["6x2"] = [[list(STANDARD[row::6]) for row in range(6)] + others]
        ways["3x4"] = [[list(STANDARD[row::3]) for row in range(3)] + [["II"]] + others]
    if arrangement != "auto":
        return ways.get(arrangement, [stacked])
    for name in ("stacked", "6x2", "3x4", "panes") if resting else ("stacked", "panes"):
        if name in ways and max(map(len, ways[name])) * _EASY_ROW_PX <= height_px:
            return ways[name]
    if twelve and not chosen:
        return [[[lead] for lead in _FEW_LEADS[: max(int(height_px // _EASY_ROW_PX), 1)]]]
    return [stacked]


def row_height_px(rows: int, area: QRectF) -> float:
    """Half a row is left spare, for the waves of the first and the last."""
    fitted = area.height() / (rows + 0.5)
    return fitted if fitted >= _LEAST_ROW_PX else _EASY_ROW_PX


@dataclass(frozen=True)
class Page:
    area: QRectF
    start_s: float
    span_s: float
    px_per_mm: float
    gain_mm_mv: float
    row_px: float
    cells: tuple[Cell, ...]
    """Those that are scrolled into view."""

    @staticmethod
    def lay_out(rows: Rows, area: QRectF, height: float, scrolled_px: int, filled: float) -> tuple[Cell, ...]:
        """`filled` is the share of the width that the recording reaches, which the columns divide."""
        cells, first = [], area.top() + min(0.8 * height, 0.55 * area.height()) - scrolled_px
        for index, leads in enumerate(rows):
            baseline = round(first + index * height)
            edges = (
                np.linspace(area.left(), area.left() + filled * area.width(), len(leads) + 1).round().tolist()
            )
            if area.top() - height / 2 < baseline < area.bottom() + height / 2:
                cells += [Cell(lead, edges[at], edges[at + 1], baseline) for at, lead in enumerate(leads)]
        return tuple(cells)

    @property
    def px_per_s(self) -> float:
        return self.area.width() / self.span_s

    @property
    def px_per_mv(self) -> float:
        return self.gain_mm_mv * self.px_per_mm

    @property
    def speed_mm_s(self) -> float:
        return self.px_per_s / self.px_per_mm

    def x(self, time_s: Any) -> Any:
        return self.area.left() + (time_s - self.start_s) * self.px_per_s

    def time_s(self, x: float) -> float:
        return self.start_s + (x - self.area.left()) / self.px_per_s

    def band(self, start_s: float, stop_s: float) -> QRectF:
        """The paper between two times. It is empty where they are out of view, else at least a pixel wide."""
        left, right = max(self.x(start_s), self.area.left()), min(self.x(stop_s), self.area.right())
        return (
            QRectF(left, self.area.top(), max(right - left, 1), self.area.height())
            if left < right
            else QRectF()
        )
