"""The drawing half of a plot: axes, range, header and layers. `Plot` adds the mouse."""

import html
from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QWidget

from ..words import sentence
from .axes import TIME_LABEL, Axis, TimeLink
from .canvas import Canvas, Frame
from .colours import colour
from .decoration import draw_compass, draw_header, draw_selection
from .layers import Layer, data_range

Range = tuple[float, float]

_SMALL_PX = 200


class Surface(pg.PlotWidget):
    """Labels name the quantity and its unit. With a `link`, x is time in seconds.

    With `square`, a unit is as long on both axes.
    """

    def __init__(
        self,
        y_label: str,
        x_label: str = TIME_LABEL,
        title: str = "",
        *,
        link: TimeLink | None = None,
        square: bool = False,
        y_down: bool = False,
    ) -> None:
        self._ready = False
        self.x_axis, self.y_axis = Axis("bottom", x_label == TIME_LABEL), Axis("left")
        super().__init__(axisItems={"bottom": self.x_axis, "left": self.y_axis}, enableMenu=False)
        self.y_label, self.x_label, self.title, self.note, self.message = y_label, x_label, title, "", ""
        self.layers: tuple[Layer, ...] = ()
        self.overlay: tuple[Layer, ...] = ()
        self.current: int | None = None
        self.selected = np.empty(0, np.int64)
        self.stale = False
        self.title_menu: QMenu | None = None
        """Opened by a click on the title."""
        self.title_rect = QRectF()
        self.compass = ("", "", "", "")
        """Words for the directions to the left, right, top and bottom."""
        self.grid_unit = ""
        """With this, a small square plot gives the size of its grid in place of axes."""
        self.link: TimeLink | None = None
        self.square, self.y_down = square, y_down
        self.fixed: dict[str, Range | None] = {"x": None, "y": None}
        self._zoom: dict[str, Range | None] = {"x": None, "y": None}
        self._fitted: dict[str, Range] = {"x": (0, 1), "y": (0, 1)}
        self._ranges = dict(self._fitted)
        self._axes_picture: QPixmap | None = None
        self._picture: QPixmap | None = None
        self._x_axis_shown = True
        self._readout = ""
        self.view_box = self.plotItem.vb
        self.view_box.disableAutoRange()
        self.view_box.invertY(y_down)
        self.plotItem.hideButtons()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._ready = True
        self._restyle()
        self.set_link(link)

    def sizeHint(self) -> QSize:
        return QSize(260, 150)

    def minimumSizeHint(self) -> QSize:
        return QSize(90, 56)

    def show_layers(self, layers: Iterable[Layer], note: str = "", empty: str = "Nothing to show") -> None:
        """Replace the content. The zoom stays. `empty` is said if the layers hold no value."""
        self.layers, self.note, self.stale = tuple(layers), note, False
        ranges = {
            axis: data_range(self.layers, axis, axis == "y" or not self.x_axis.is_time) for axis in "xy"
        }
        self.message = "" if ranges["y"] else sentence(empty)
        for axis, wanted in ranges.items():
            if wanted:
                self._fitted[axis] = steady(self._fitted[axis], wanted)
        self._apply_range()

    def say(self, message: str) -> None:
        """Show why there is nothing to draw."""
        self.show_layers((), empty=message)

    def show_overlay(self, layers: Iterable[Layer]) -> None:
        """Layers that change often, such as a dot under the pointer. They are cheap, and never saved."""
        self.overlay = tuple(layers)
        self.viewport().update()

    def set_stale(self, stale: bool) -> None:
        if stale != self.stale:
            self.stale = stale
            self.viewport().update()

    def set_readout(self, text: str) -> None:
        """The current beat's value, for the header of a plot without a note."""
        self._readout = text
        self.viewport().update()

    def set_selection(self, current: int | None, selected: Sequence[int] | np.ndarray = ()) -> None:
        self.current, self.selected = current, np.asarray(selected, np.int64)
        self.viewport().update()

    def set_labels(
        self, y_label: str | None = None, x_label: str | None = None, title: str | None = None
    ) -> None:
        labels = (y_label or self.y_label, x_label or self.x_label, self.title if title is None else title)
        if labels != (self.y_label, self.x_label, self.title):
            if labels[0] != self.y_label:
                self._zoom["y"] = None
            self.y_label, self.x_label, self.title = labels
            self.x_axis.is_time = self.x_label == TIME_LABEL
            self._restyle()

    def set_link(self, link: TimeLink | None) -> None:
        if self.link:
            self.link.changed.disconnect(self._apply_range)
        self.link, self._zoom = link, {"x": None, "y": None}
        if link:
            link.changed.connect(self._apply_range)

    def show_x_axis(self, shown: bool) -> None:
        """Of plots in a stack, only the lowest needs to spell out the axis."""
        if shown != self._x_axis_shown:
            self._x_axis_shown = shown
            self._restyle()

    def zoom_to(self, x: Range | None, y: Range | None) -> None:
        """None fits that axis to the data."""
        self._zoom = {"x": None if self.link else x, "y": y}
        if self.link:
            self.link.set_zoom(x)
        self._apply_range()

    @property
    def frame(self) -> Frame:
        low, high = self._ranges["y"]
        rect = self.view_box.mapRectToScene(self.view_box.rect())
        return Frame(rect, self._ranges["x"], (high, low) if self.y_down else (low, high))

    def _apply_range(self) -> None:
        x, y = (self._zoom[axis] or self.fixed[axis] or self._fitted[axis] for axis in "xy")
        if self.link:
            x = self.link.zoom or self.link.whole or x
        if self.square:
            width, height = max(self.view_box.width(), 1), max(self.view_box.height(), 1)
            unit = max((x[1] - x[0]) / width, (y[1] - y[0]) / height)
            x = (sum(x) - unit * width) / 2, (sum(x) + unit * width) / 2
            y = (sum(y) - unit * height) / 2, (sum(y) + unit * height) / 2
        if {"x": x, "y": y} != self._ranges:
            self._ranges = {"x": x, "y": y}
            self.view_box.setRange(xRange=x, yRange=y, padding=0)
            self._axes_picture = None
        self._picture = None
        self.viewport().update()

    @property
    def small_font(self) -> QFont:
        font = QFont(self.font())
        font.setPointSizeF(max(self.fontInfo().pointSizeF() - 1, 7))
        return font

    def _y_label_fits(self) -> bool:
        return QFontMetrics(self.small_font).horizontalAdvance(self.y_label) < self.height() - 50

    @property
    def _bare(self) -> bool:
        return bool(self.grid_unit) and min(self.width(), self.height()) < _SMALL_PX

    def _restyle(self) -> None:
        palette, font = self.palette(), self.small_font
        line, digit = QFontMetrics(font).height(), QFontMetrics(font).horizontalAdvance("0")
        if self.backgroundBrush().color() != colour("paper", palette):
            self.setBackground(colour("paper", palette))
        y_label = self.y_label if self._y_label_fits() else ""
        for axis, label in ((self.y_axis, y_label), (self.x_axis, self.x_label * self._x_axis_shown)):
            axis.setPen(colour("grey", palette))
            axis.setTextPen(colour("muted", palette))
            axis.setTickFont(font)
            axis.label.setFont(font)
            axis.setLabel(html.escape(label) or None)
        self.x_axis.setStyle(showValues=self._x_axis_shown)
        self.x_axis.setHeight(2 * line + 8 if self._x_axis_shown else 6)
        self.y_axis.setWidth(line + 5 * digit + 6)
        if self._bare:
            self.x_axis.setHeight(0)
            self.y_axis.setWidth(0)
        self.plotItem.layout.setContentsMargins(2, line + 5, 4 if self._bare else 12, 1)
        self.plotItem.layout.activate()
        self._axes_picture = None
        self._apply_range()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self._ready and event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange):
            self._restyle()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._ready:
            self._restyle()

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._axes_picture is None or self._axes_picture.devicePixelRatio() != ratio:
            self._axes_picture, self._picture = QPixmap(self.size() * ratio), None
            self._axes_picture.setDevicePixelRatio(ratio)
            self._axes_picture.fill(colour("paper", self.palette()))
            with QPainter(self._axes_picture) as painter:
                self._draw_axes(Canvas(painter, self.frame, self.palette()))
        if self._picture is None:
            self._picture = self._axes_picture.copy()
            with QPainter(self._picture) as painter:
                self._draw_content(Canvas(painter, self.frame, self.palette()), bool(self.title_menu))
        with QPainter(self.viewport()) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if not self.message:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setFont(self.small_font)
                self.draw_passing(Canvas(painter, self.frame, self.palette()))

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        """The plot as it is saved: without selection or pointer."""
        canvas = Canvas(painter, self.frame, self.palette(), vector)
        if not self.message:
            self._draw_axes(canvas)
        self._draw_content(canvas)

    def _draw_axes(self, canvas: Canvas) -> None:
        whole, frame = QRectF(QWidget.rect(self)), canvas.frame
        painter, rect = canvas.painter, frame.rect
        if not self._bare:
            self.scene().prepareForPaint()
            self.scene().render(painter, whole, whole)
        canvas.pen("grey", 1, 0.16)
        up = self.y_axis.ticks_in(rect.height())
        for y in frame.py(np.array(up)):
            painter.drawLine(QLineF(rect.left(), y, rect.right(), y))
        across = self.x_axis.ticks_in(rect.width())
        if self.square and len(up) > 1:
            step = up[1] - up[0]
            across = list(np.arange(np.ceil(frame.x_range[0] / step) * step, frame.x_range[1], step))
        for x in frame.px(np.array(across)):
            painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))

    def _draw_content(self, canvas: Canvas, menu: bool = False) -> None:
        painter = canvas.painter
        painter.setFont(self.small_font)
        if self.message:
            whole = QWidget.rect(self)
            painter.fillRect(whole, colour("paper", self.palette()))
            self.title_rect = draw_header(canvas, self.width(), self.title or self.y_label, menu=menu)
            canvas.pen("muted")
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(whole.adjusted(12, 14, -12, 0), flags, self.message)
            return
        title, note = self.title, self.note
        if self._bare:
            ticks = self.y_axis.ticks_in(canvas.frame.rect.height())
            note = f"grid {ticks[1] - ticks[0]:.3g} {self.grid_unit}" if len(ticks) > 1 else note
        elif not self._y_label_fits():
            title = self.y_label if self.y_label.startswith(title) else f"{title}, {self.y_label}"
        painter.save()
        painter.setClipRect(canvas.frame.rect.toAlignedRect())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in self.layers:
            canvas.draw(layer)
        painter.restore()
        draw_compass(canvas, self.compass)
        self.title_rect = draw_header(canvas, self.width(), title, self.layers, note, menu)

    def draw_passing(self, canvas: Canvas) -> None:
        """What lies over the picture, and changes without it."""
        painter, frame = canvas.painter, canvas.frame
        if self._readout:
            canvas.pen("ink")
            painter.drawText(QRectF(0, 3, frame.rect.right(), 30), Qt.AlignmentFlag.AlignRight, self._readout)
        painter.setClipRect(frame.rect.adjusted(-6, -4, 6, 4))
        if self.stale:
            painter.fillRect(frame.rect, colour("paper", self.palette(), 0.35))
            canvas.pen("muted")
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(frame.rect.adjusted(0, 0, -4, -2), corner, "Updating…")
        draw_selection(canvas, self.layers, self.current, self.selected, cursor=bool(self.link))
        for passing in self.overlay:
            canvas.draw(passing)


def steady(shown: Range, wanted: Range) -> Range:
    """Keep the range while the data fit it well, so that one edit does not move every point."""
    low, high = wanted
    margin = 0.08 * (high - low) or max(0.05 * abs(low), 1e-3)
    fits = shown[0] < low - margin / 4 and high + margin / 4 < shown[1]
    return (
        shown
        if fits and shown[1] - shown[0] < 1.25 * (high - low + 2 * margin)
        else (low - margin, high + margin)
    )
