"""A few seconds of the leads that are about to be opened."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from ecgreview.formats.preview import Preview

from .. import theme

_MOST_LEADS = 6
_NAME_PX, _AXIS_PX = 64, 22
_CENTRED = Qt.AlignmentFlag.AlignCenter


class PreviewPlot(QWidget):
    """All leads share one scale, and each states its size, so that a wrong unit or rate is seen."""

    def __init__(self) -> None:
        super().__init__()
        self.preview = Preview()
        self.setMinimumSize(420, 260)
        self.setAccessibleName("Preview")

    def show_preview(self, preview: Preview) -> None:
        self.preview = preview
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            painter.setPen(QColor(colours.border))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            if self.preview.values.size:
                area = QRectF(self.rect()).adjusted(_NAME_PX, 6, -12, -_AXIS_PX)
                self._draw_time(painter, area)
                self._draw_leads(painter, area)
            else:
                painter.setPen(QColor(colours.muted))
                painter.drawText(self.rect(), _CENTRED, "No preview yet")

    def _draw_time(self, painter: QPainter, area: QRectF) -> None:
        count, fs_hz = len(self.preview.values), self.preview.fs_hz
        step = fs_hz * (1 if count > 2 * fs_hz else 0.2) if fs_hz else 500 if count > 1000 else 100
        for tick in np.arange(0, count - step / 4, step):
            x = area.left() + area.width() * tick / count
            painter.setPen(QColor(theme.current().bold_grid))
            painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
            painter.setPen(QColor(theme.current().muted))
            text = f"{tick / fs_hz:.3g} s" if fs_hz else f"{tick:.0f}" if tick else "sample 0"
            painter.drawText(QRectF(x - 40, area.bottom(), 80, _AXIS_PX), _CENTRED, text)

    def _draw_leads(self, painter: QPainter, area: QRectF) -> None:
        preview = self.preview
        shown = np.unique(np.linspace(0, len(preview.picked) - 1, _MOST_LEADS).round().astype(int))
        values = preview.values[:, shown]
        low, high = np.nan_to_num(np.fmin.reduce(values)), np.nan_to_num(np.fmax.reduce(values))
        row_px = area.height() / len(shown)
        px_per_unit = 0.9 * row_px / (float((high - low).max()) or 1)
        every = math.ceil(len(values) / 3000)
        x = area.left() + area.width() * np.arange(0, len(values), every) / len(values)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for row, column in enumerate(shown):
            middle = area.top() + (row + 0.5) * row_px
            y = middle - (values[::every, row] - (low[row] + high[row]) / 2) * px_per_unit
            painter.setPen(QPen(QColor(theme.current().trace), 1))
            painter.drawPolyline(
                QPolygonF([QPointF(*p) for p in zip(x, y, strict=True) if np.isfinite(p[1])])
            )
            name = painter.fontMetrics().elidedText(
                preview.names[preview.picked[column]], Qt.TextElideMode.ElideRight, _NAME_PX - 4
            )
            painter.drawText(QRectF(0, middle - 17, _NAME_PX, 17), _CENTRED, name)
            if "gain" not in preview.needs:
                painter.setPen(QColor(theme.current().muted))
                size = float(f"{high[row] - low[row]:.2g}")
                painter.drawText(QRectF(0, middle, _NAME_PX, 17), _CENTRED, f"{size:g} mV")
