"""Where everything lies on the paper. As on a cart's printout, time runs on from one column to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF

from ecgreview.leads import STANDARD

GUTTER_PX, HEADER_PX, FOOTER_PX = 46, 32, 18
_LEAST_ROW_PX = 30
_EASY_ROW_PX = 42
_FEW_LEADS = ("II", "V2", "V5")


@dataclass(frozen=True)
class Cell:
    lead: str
    left: float
    right: float
    baseline: float


def paper_area(width: int, height: int) -> QRectF:
    return QRectF(GUTTER_PX, HEADER_PX, max(width - GUTTER_PX, 1), max(height - HEADER_PX - FOOTER_PX, 1))


def px_per_mm(area: QRectF, pixel_ratio: float) -> float:
    """Whole device pixels keep the grid even. On a small page the squares shrink, so that 10 s still fit."""
    return round((4 if area.width() >= 1000 else 3) * pixel_ratio) / pixel_ratio


def arrange(leads: list[str], arrangement: str, height_px: float, chosen: bool) -> list[list[str]]:
    """The leads of each row, from left to right. Only the twelve standard leads go into columns."""
    stacked = [[lead] for lead in leads]
    if not set(STANDARD) <= set(leads) or arrangement == "stacked":
        return stacked
    others = [[lead] for lead in leads if lead not in STANDARD]
    six = [list(STANDARD[row::6]) for row in range(6)] + others
    three = [list(STANDARD[row::3]) for row in range(3)] + [["II"]] + others
    if arrangement != "auto":
        return six if arrangement == "6x2" else three
    for rows in (stacked, six, three):
        if len(rows) * _EASY_ROW_PX <= height_px:
            return rows
    return stacked if chosen else [[lead] for lead in _FEW_LEADS[: max(int(height_px // _EASY_ROW_PX), 1)]]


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
    def lay_out(rows: list[list[str]], area: QRectF, scrolled_px: int) -> tuple[Cell, ...]:
        height, cells = row_height_px(len(rows), area), []
        for index, leads in enumerate(rows):
            baseline = round(area.top() + (index + 0.8) * height - scrolled_px)
            edges = np.linspace(area.left(), area.right(), len(leads) + 1).round().tolist()
            if area.top() - height / 2 < baseline < area.bottom() + height / 2:
                cells += [Cell(lead, *edges[at : at + 2], baseline) for at, lead in enumerate(leads)]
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
