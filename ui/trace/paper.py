"""Draws what no edit of a mark changes: the grid, the curves, their names and the time axis."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QWidget

from .. import theme
from ..surface.drawing import CENTRED, draw_curve, draw_uprights, layer, pen, small_font, time_step_s
from ..words import clock
from .page import FOOTER_PX, GUTTER_PX, Page
from .strip import Strip

_FINE_FROM_MM_S = 12
_PULSE_PX = 9


def square_s(page: Page) -> float:
    """The time across a large square: 200 ms at 25 mm/s, and 100 ms at 50."""
    return time_step_s((3.6 if page.speed_mm_s >= _FINE_FROM_MM_S else 12) / page.speed_mm_s)


class Paper:
    def __init__(self, widget: QWidget) -> None:
        self._widget = widget
        self._grid: tuple[tuple, QPixmap] | None = None

    def draw(self, painter: QPainter, page: Page, strip: Strip | None, unusable: set[str]) -> None:
        painter.setClipRect(page.area)
        shift = page.start_s % square_s(page) * page.px_per_s
        painter.drawPixmap(QPointF(round(page.area.left() - shift), page.area.top()), self._ruled(page))
        if strip:
            self._curves(painter, page, strip, unusable)
        painter.setClipRect(QRectF(0, page.area.top(), page.area.right(), page.area.height()))
        self._names(painter, page, unusable)
        painter.setClipping(False)
        self._time_axis(painter, page)

    def _ruled(self, page: Page) -> QPixmap:
        look, step_px = theme.current(), square_s(page) * page.px_per_s
        key = (look, self._widget.size(), self._widget.devicePixelRatioF(), round(step_px, 4), page.px_per_mm)
        if self._grid is None or self._grid[0] != key:
            picture = layer(self._widget, look.paper, math.ceil(step_px))
            width, height = self._widget.width() + step_px, self._widget.height()
            fine = page.speed_mm_s >= _FINE_FROM_MM_S
            rulings = {5: look.fine_grid, 1: look.bold_grid} if fine else {1: look.fine_grid}
            with QPainter(picture) as painter:
                for parts, colour in rulings.items():
                    painter.setPen(pen(colour, 0))
                    draw_uprights(painter, np.arange(0.01, width, step_px / parts), 0, height)
                    levels = np.arange(0.01, height, 5 * page.px_per_mm / parts).tolist()
                    painter.drawLines([QLineF(0, y, width, y) for y in levels])
            self._grid = key, picture
        return self._grid[1]

    def _curves(self, painter: QPainter, page: Page, strip: Strip, unusable: set[str]) -> None:
        look, x = theme.current(), page.x(strip.time_s)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not strip.dense)
        inks = (look.muted, look.statuses["auto"]) if strip.dense else (look.trace,)
        for index, cell in enumerate(page.cells):
            if cell.lead in strip.leads_mv:
                first, last = np.searchsorted(x, [cell.left, cell.right])
                part = slice(max(first - 1, 0), last + 1)
                y = cell.baseline - strip.leads_mv[cell.lead][part] * page.px_per_mv
                ink = look.disabled if cell.lead in unusable else inks[index % len(inks)]
                draw_curve(painter, x[part].clip(-1e4, 2e4), y, ink)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _names(self, painter: QPainter, page: Page, unusable: set[str]) -> None:
        """Each row begins with its name and a pulse of 1 mV."""
        look, font = theme.current(), small_font(self._widget, bold=True)
        every = min(
            math.ceil((page.px_per_mv + 3) / page.row_px), len({cell.baseline for cell in page.cells})
        )
        for index, cell in enumerate(sorted(page.cells, key=lambda cell: cell.left)):
            font.setStrikeOut(cell.lead in unusable)
            painter.setFont(font)
            painter.setPen(QColor(look.disabled if cell.lead in unusable else look.text))
            y, room = cell.baseline, GUTTER_PX - _PULSE_PX - 7
            if cell.left > page.area.left():
                painter.drawLine(QLineF(cell.left, y - 8, cell.left, y + 8))
                painter.drawText(QPointF(cell.left + 4, y - 11), cell.lead)
                continue
            if painter.fontMetrics().horizontalAdvance(cell.lead) <= room:
                painter.drawText(QRectF(1, y - 10, room, 20), CENTRED, cell.lead)
            else:
                name = painter.fontMetrics().elidedText(cell.lead, Qt.TextElideMode.ElideRight, 140)
                painter.drawText(QPointF(3, y + 13), name)
            if index % every == every - 1:
                x = GUTTER_PX - np.array([_PULSE_PX + 6, _PULSE_PX + 3, _PULSE_PX + 3, 3, 3, 0.0])
                draw_curve(painter, x, y - np.array([0, 0, 1, 1, 0, 0]) * page.px_per_mv, look.muted)

    def _time_axis(self, painter: QPainter, page: Page) -> None:
        look, area = theme.current(), page.area
        step_s = time_step_s(70 / page.px_per_s)
        decimals = max(0, math.ceil(-math.log10(step_s) - 1e-9))
        painter.setFont(small_font(self._widget))
        painter.setPen(pen(look.border))
        for y in (area.top() - 1, area.bottom()):
            painter.drawLine(QLineF(0, y, area.right(), y))
        painter.setPen(QColor(look.muted))
        for index in range(math.ceil(page.start_s / step_s), int((page.start_s + page.span_s) / step_s) + 1):
            x = round(page.x(index * step_s))
            painter.drawLine(QLineF(x, area.bottom(), x, area.bottom() + 3))
            if x < area.right() - 22:
                box = QRectF(x - 50, area.bottom() + 2, 100, FOOTER_PX - 2)
                painter.drawText(box, CENTRED, clock(index * step_s, decimals))
