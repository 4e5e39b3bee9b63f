"""What stands above and below a map: its heading, and its colour bar."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ecgreview.maps.scale import Scale

from ..plots.colours import colour

_CENTRE = Qt.AlignmentFlag.AlignCenter
_WIDEST_BAR_PX = 460


class Drawn(QWidget):
    """A part of a figure, which is painted and saved by the same `draw`."""

    title = ""

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        raise NotImplementedError

    @property
    def small_font(self) -> QFont:
        font = QFont(self.font())
        font.setPointSizeF(max(self.fontInfo().pointSizeF() - 1, 7))
        return font

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("paper", self.palette()))
            self.draw(painter)


class Heading(Drawn):
    """A title with a remark beside it, over a line for the extrema."""

    def __init__(self) -> None:
        super().__init__()
        self.remark = self.detail = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(100, 2 * self.fontMetrics().height() + 4)

    def set_text(self, title: str, remark: str, detail: str) -> None:
        if (title, remark, detail) != (self.title, self.remark, self.detail):
            self.title, self.remark, self.detail = title, remark, detail
            self.update()

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        line, room, elide = (self.height() - 4) / 2, self.width() - 8, Qt.TextElideMode.ElideRight
        bold = QFont(self.font())
        bold.setBold(True)
        painter.setFont(self.small_font)
        small = painter.fontMetrics()
        painter.setPen(colour("muted", self.palette()))
        painter.drawText(
            QRectF(0, line + 3, self.width(), line), _CENTRE, small.elidedText(self.detail, elide, room)
        )
        painter.setFont(bold)
        title = painter.fontMetrics().elidedText(self.title, elide, room)
        width = painter.fontMetrics().horizontalAdvance(title)
        remark = small.elidedText(self.remark and f"  {self.remark}", elide, room - width)
        left, base = (
            (self.width() - width - small.horizontalAdvance(remark)) // 2,
            painter.fontMetrics().ascent() + 3,
        )
        painter.setPen(colour("ink", self.palette()))
        painter.drawText(left, base, title)
        painter.setFont(self.small_font)
        painter.setPen(colour("muted", self.palette()))
        painter.drawText(left + width, base, remark)


class ColourBar(Drawn):
    """The lines across it are the contour levels."""

    def __init__(self) -> None:
        super().__init__()
        self.scale: Scale | None = None
        self.unit = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 16)

    def set_scale(self, scale: Scale | None, unit: str) -> None:
        if (scale, unit) != (self.scale, self.unit):
            self.scale, self.unit = scale, unit
            self.update()

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        if (scale := self.scale) is None:
            return
        painter.setFont(self.small_font)
        metrics = painter.fontMetrics()
        unit = "p" if scale.kind == "p" else self.unit
        margin = max(metrics.horizontalAdvance(unit) + 12, 26)
        width = min(self.width() - 2 * margin, _WIDEST_BAR_PX)
        bar = QRectF((self.width() - width) // 2, 4, width, 9)
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for share in np.linspace(0, 1, 41):
            gradient.setColorAt(
                share, QColor(*scale.shades[round(share * (len(scale.shades) - 1))].astype(int))
            )
        painter.setPen(QColor(27, 32, 39, 90))
        painter.setBrush(gradient)
        painter.drawRect(bar)

        def place(value: float) -> int:
            return round(bar.left() + width * (value - scale.low) / (scale.high - scale.low))

        for level in scale.levels:
            painter.drawLine(QLineF(place(level), bar.top(), place(level), bar.bottom()))
        painter.setPen(colour("muted", self.palette()))
        for value, text in scale.ticks(width // 44):
            painter.drawText(QRectF(place(value) - 40, bar.bottom() + 1, 80, metrics.height()), _CENTRE, text)
        painter.setPen(colour("ink", self.palette()))
        painter.drawText(round(bar.right() + 7), round(bar.bottom()), unit)
