"""The unrolled map: the chest on the left and the back on the right, both seen from outside."""

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QSizePolicy

from ecgreview.maps.pictures import Picture

from ..plots.colours import colour
from .electrodes import Electrodes, draw_electrodes, nearest_electrode
from .legend import Drawn

_MARGIN_PX = 8
_ASPECTS = (1.7, 2.8)
"""The picture may be stretched between these ratios of width to height, to fill its room."""


class FlatMap(Drawn):
    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self.electrodes: Electrodes | None = None
        self.setMinimumSize(110, 70)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Unrolled map")

    def sizeHint(self) -> QSize:
        return QSize(280, 150)

    def show_map(self, picture: Picture, electrodes: Electrodes) -> None:
        self.picture, self.electrodes, self.title = picture, electrodes, picture.chart.title
        self.update()

    @property
    def area(self) -> QRectF:
        label = self.fontMetrics().height()
        width, height = self.width() - 2 * _MARGIN_PX, self.height() - label - 4
        width, height = min(width, round(height * _ASPECTS[1])), min(height, round(width / _ASPECTS[0]))
        return QRectF(
            (self.width() - width) // 2, label + (self.height() - label - height) // 2, width, height
        )

    def _pixels(self, flat: np.ndarray) -> np.ndarray:
        area = self.area
        return flat * (area.width(), area.height()) + (area.left(), area.top())

    @property
    def places(self) -> np.ndarray:
        """Each electrode's pixel."""
        return self._pixels(self.electrodes.surface.flat_electrodes) if self.electrodes else np.empty((0, 2))

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        if self.picture is None or self.electrodes is None:
            return
        area, chart = self.area, self.picture.chart
        painter.setFont(self.small_font)
        painter.setPen(colour("muted", self.palette()))
        height = painter.fontMetrics().height()
        labels = QRectF(area.left(), area.top() - height - 1, area.width(), height)
        for share, text in ((0.25, "Front"), (0.5, "L"), (0.75, "Back")):
            painter.drawText(
                labels.translated((share - 0.5) * area.width(), 0), Qt.AlignmentFlag.AlignCenter, text
            )
        for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight):
            painter.drawText(labels, side, "R")
        rgb = np.ascontiguousarray(self.picture.flat_rgb())
        rows, columns, _ = rgb.shape
        image = QImage(rgb.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        if vector:
            image = image.scaled(6 * columns, 6 * rows, mode=Qt.TransformationMode.SmoothTransformation)
            painter.drawImage(area, image)
        else:
            source = QRectF(0.5, 0.5, columns - 1, rows - 1)
            painter.drawImage(area, image.convertToFormat(QImage.Format.Format_RGB32), source)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(27, 32, 39, 70), 0, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(area.center().x(), area.top(), area.center().x(), area.bottom()))
        painter.setPen(QPen(colour("grey", self.palette()), 0))
        painter.drawRect(area)
        if chart.has_values:
            self._draw_contours(painter, self.picture)
        draw_electrodes(painter, self.places, self.electrodes, chart, area, vector)

    def _draw_contours(self, painter: QPainter, picture: Picture) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        # Qt draws a line of one device pixel many times faster than any other.
        width = 0 if painter.deviceTransform().m11() < 2.5 else 0.7
        contours = picture.flat_contours()
        for bold in (False, True):
            if lines := [points for level, points in contours if (level == 0) == bold]:
                points = self._pixels(np.concatenate(lines))
                ends = np.hstack([points[:-1], points[1:]])
                ends = ends[np.isfinite(ends[:, 0] + ends[:, 2])]
                segments = PrimitiveArray(QLineF, 4)
                segments.resize(len(ends))
                segments.ndarray()[:] = ends
                cap = Qt.PenCapStyle.FlatCap
                painter.setPen(
                    QPen(QColor(27, 32, 39, 220 if bold else 95), width, Qt.PenStyle.SolidLine, cap)
                )
                painter.drawLines(*segments.drawargs())

    def electrode_at(self, at: QPointF) -> int | None:
        return nearest_electrode(self.places, at)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        electrode = self.electrode_at(event.position())
        if event.button() == Qt.MouseButton.LeftButton and electrode is not None:
            self.picked.emit(electrode)
