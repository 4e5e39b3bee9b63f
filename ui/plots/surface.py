"""The drawing half of a plot: axes, range, header and layers. `Plot` adds the mouse."""

import html
from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from .axes import TIME_LABEL, Axis, TimeLink
from .canvas import Canvas, Frame
from .colours import colour
from .layers import Bundle, Layer, Line, Points, data_range, series_of
from .symbols import draw_symbol

Range = tuple[float, float]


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
        self.link, self.square, self.y_down = link, square, y_down
        self.fixed: dict[str, Range | None] = {"x": None, "y": None}
        self._zoom: dict[str, Range | None] = {"x": None, "y": None}
        self._fitted: dict[str, Range] = {"x": (0, 1), "y": (0, 1)}
        self._ranges = dict(self._fitted)
        self._axes_picture: QPixmap | None = None
        self._picture: QPixmap | None = None
        self._x_axis_shown = True
        self.view_box = self.plotItem.vb
        self.view_box.disableAutoRange()
        self.view_box.invertY(y_down)
        self.plotItem.hideButtons()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._ready = True
        self._restyle()
        if link:
            link.changed.connect(self._apply_range)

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
        self.message = "" if ranges["y"] else empty
        for axis, wanted in ranges.items():
            if wanted:
                self._fitted[axis] = _steady(self._fitted[axis], wanted)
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
            self._restyle()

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
        self.y_axis.setWidth(line + 5 * digit + 8)
        self.plotItem.layout.setContentsMargins(2, line + 5, 12, 1)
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
                self._draw_content(Canvas(painter, self.frame, self.palette()))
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
        self.scene().prepareForPaint()
        self.scene().render(painter, whole, whole)
        canvas.pen("grey", 1, 0.16)
        for y in frame.py(np.array(self.y_axis.ticks_in(rect.height()))):
            painter.drawLine(QLineF(rect.left(), y, rect.right(), y))
        for x in frame.px(np.array(self.x_axis.ticks_in(rect.width()))):
            painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))

    def _draw_content(self, canvas: Canvas) -> None:
        painter = canvas.painter
        painter.setFont(self.small_font)
        if self.message:
            whole = QWidget.rect(self)
            painter.fillRect(whole, colour("paper", self.palette()))
            self._draw_header(canvas, self.title or self.y_label)
            canvas.pen("muted")
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(whole.adjusted(12, 14, -12, 0), flags, self.message)
            return
        names = [self.title, "" if self._y_label_fits() else self.y_label]
        self._draw_header(canvas, ", ".join(filter(None, names)))
        painter.save()
        painter.setClipRect(canvas.frame.rect.toAlignedRect())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in self.layers:
            canvas.draw(layer)
        painter.restore()

    def _draw_header(self, canvas: Canvas, title: str) -> None:
        """The title, then the legend, with the note at the right."""
        painter, metrics = canvas.painter, canvas.painter.fontMetrics()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        x, y, right = 8.0, metrics.ascent() + 3.0, self.width() - 12
        bold = self.small_font
        bold.setBold(True)
        painter.setFont(bold)
        canvas.pen("ink")
        painter.drawText(QPointF(x, y), title)
        x = max(x + QFontMetrics(bold).horizontalAdvance(title) + 14, canvas.frame.rect.left())
        painter.setFont(self.small_font)
        metrics = painter.fontMetrics()
        middle = y - metrics.ascent() / 2 + 1
        for layer in series_of(self.layers):
            width = 19 + metrics.horizontalAdvance(layer.name)
            if not layer.legend or x + width > right + 10:
                continue
            if isinstance(layer, Points):
                draw_symbol(painter, "dot", QPointF(x + 10, middle), 6, colour(layer.colour, self.palette()))
            else:
                canvas.pen(layer.colour, 2, dashed=isinstance(layer, Line) and layer.dashed)
                painter.drawLine(QLineF(x, middle, x + 14, middle))
            canvas.pen("muted")
            painter.drawText(QPointF(x + 19, y), layer.name)
            x += width + 12
        note = metrics.elidedText(self.note, Qt.TextElideMode.ElideRight, int(right - x))
        canvas.pen("ink")
        painter.drawText(QPointF(right - metrics.horizontalAdvance(note), y), note)
        painter.restore()

    def draw_passing(self, canvas: Canvas) -> None:
        """What lies over the picture, and changes without it."""
        painter, frame = canvas.painter, canvas.frame
        painter.setClipRect(frame.rect.adjusted(-6, -4, 6, 4))
        if self.stale:
            painter.fillRect(frame.rect, colour("paper", self.palette(), 0.35))
            canvas.pen("muted")
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(frame.rect.adjusted(0, 0, -4, -2), corner, "Updating…")
        for layer in series_of(self.layers):
            if layer.ids is None:
                continue
            chosen = np.flatnonzero(np.isin(layer.ids, self.selected)) if len(self.selected) > 1 else []
            current = np.flatnonzero(layer.ids == self.current)
            if isinstance(layer, Bundle):
                for rows, name, width in ((chosen[:60], "gold", 0), (current, "orange", 2)):
                    canvas.pen(name, width)
                    for row in rows:
                        canvas.polyline(frame.px(layer.x), frame.py(layer.y[row]))
            elif isinstance(layer, Points):
                x, y = frame.px(layer.x[chosen]), frame.pinned(layer.y[chosen])
                canvas.stamp("ring", x, y, 7, colour("gold", self.palette()))
                for at in zip(frame.px(layer.x[current]), frame.pinned(layer.y[current]), strict=True):
                    if self.link:
                        canvas.pen("ink", 1, 0.3)
                        painter.drawLine(QLineF(at[0], frame.rect.top(), at[0], frame.rect.bottom()))
                    for name, width in (("paper", 4), ("ink", 2)) if np.isfinite(at).all() else ():
                        canvas.pen(name, width)
                        painter.drawEllipse(QPointF(*at), 6, 6)
        for passing in self.overlay:
            canvas.draw(passing)


def _steady(shown: Range, wanted: Range) -> Range:
    """Keep the range while the data fit it well, so that one edit does not move every point."""
    low, high = wanted
    margin = 0.08 * (high - low) or max(0.05 * abs(low), 1e-3)
    fits = shown[0] < low - margin / 4 and high + margin / 4 < shown[1]
    return (
        shown
        if fits and shown[1] - shown[0] < 1.25 * (high - low + 2 * margin)
        else (low - margin, high + margin)
    )
