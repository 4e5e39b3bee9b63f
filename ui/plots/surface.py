"""The drawing half of a plot: axes, range, header and layers. `Plot` adds the mouse."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QWidget

from ..view import Part
from ..words import sentence
from .axes import RIGHT_PX, TIME_LABEL, Axis, TimeLink
from .canvas import Canvas, Frame
from .colours import colour
from .decoration import draw_axis_labels, draw_compass, draw_grid, draw_header, draw_selection
from .layers import Layer, data_range, series_of

Range = tuple[float, float]

_SMALL_PX, _NARROW_PX = 200, 320
_MANY_BEATS, _LATER_MS = 1000, 80


class Surface(pg.GraphicsView, Part):
    """Labels name the quantity and its unit. With a `link`, x is time in seconds.

    With `square`, a unit is as long on both axes. The axes and the layers are each kept as a picture, so
    that a new selection draws neither again, and an edit only the layers.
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
        super().__init__(background=None)
        self.addItem(self.x_axis)
        self.addItem(self.y_axis)
        self.y_label, self.x_label, self.title, self.note, self.message = y_label, x_label, title, "", ""
        self.layers: tuple[Layer, ...] = ()
        self.overlay: tuple[Layer, ...] = ()
        self.current: int | None = None
        self.selected = np.empty(0, np.int64)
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
        self._content: tuple = ()
        self._later = QTimer(self, singleShot=True, interval=_LATER_MS)
        self._later.timeout.connect(self._draw_again)
        self._has_values = False
        self._area = QRectF(0, 0, 1, 1)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._ready = True
        self._restyle()
        self.set_link(link)

    def close(self) -> bool:
        """pyqtgraph would take the viewport away, though events still arrive."""
        return QWidget.close(self)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def minimumSizeHint(self) -> QSize:
        return QSize(70, 50)

    def show_layers(self, layers: Iterable[Layer], note: str = "", empty: str = "Nothing to show") -> None:
        """Replace the content. The zoom stays. `empty` is said if the layers hold no value."""
        content = tuple(layers), note, "" if self._has_values else empty
        if content == self._content:
            self._apply_range()
            return
        self.layers, self.note = content[:2]
        n_beats = sum(len(layer.ids) for layer in series_of(self.layers) if layer.ids is not None)
        if not self._has_values or n_beats < _MANY_BEATS:
            self._picture = None
        elif not self._later.isActive():  # The current beat is drawn over the old picture meanwhile.
            self._later.start()
        x_is_given = self.link and self.link.whole
        x_range = None if x_is_given else data_range(self.layers, "x", robust=not self.x_axis.is_time)
        ranges = {"x": x_range, "y": data_range(self.layers, "y", robust=True)}
        self.message = "" if ranges["y"] else sentence(empty)
        self._has_values = bool(ranges["y"])
        self._content = self.layers, note, "" if self._has_values else empty
        for axis, wanted in ranges.items():
            if wanted:
                self._fitted[axis] = _steady(self._fitted[axis], wanted)
        self._apply_range()

    def _draw_again(self) -> None:
        self._picture = None
        self.viewport().update()

    def say(self, message: str) -> None:
        """Show why there is nothing to draw."""
        self.show_layers((), empty=message)

    def forget(self) -> None:
        self.layers = self.overlay = self._content = ()
        self._picture, self._has_values = None, False

    def show_overlay(self, layers: Iterable[Layer]) -> None:
        """Layers that change often, such as a dot under the pointer. They are cheap, and never saved."""
        self.overlay = tuple(layers)
        self.viewport().update()

    def fix_range(self, x: Range | None = None, y: Range | None = None) -> None:
        """Show this range in place of the data's, until the user zooms."""
        self.fixed = {"x": x, "y": y}
        self._apply_range()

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
        return Frame(self._area, self._ranges["x"], (high, low) if self.y_down else (low, high))

    def _apply_range(self) -> None:
        x, y = (self._zoom[axis] or self.fixed[axis] or self._fitted[axis] for axis in "xy")
        if self.link:
            x = self.link.zoom or self.link.whole or x
        if self.square:
            width, height = self._area.width(), self._area.height()
            unit = max((x[1] - x[0]) / width, (y[1] - y[0]) / height)
            x = (sum(x) - unit * width) / 2, (sum(x) + unit * width) / 2
            y = (sum(y) - unit * height) / 2, (sum(y) + unit * height) / 2
        if {"x": x, "y": y} != self._ranges:
            self._ranges = {"x": x, "y": y}
            self._axes_picture = None
        self.viewport().update()

    @property
    def small_font(self) -> QFont:
        font = QFont(self.font())
        font.setPointSizeF(max(self.fontInfo().pointSizeF() - 1, 7))
        return font

    def _y_label_fits(self) -> bool:
        """Otherwise it joins the title."""
        metrics = QFontMetrics(self.small_font)
        room = self.height() - metrics.height() * (3.6 if self._x_axis_shown else 1.6)
        return self.width() >= _NARROW_PX and metrics.horizontalAdvance(self.y_label) < room

    @property
    def _bare(self) -> bool:
        return bool(self.grid_unit) and min(self.width(), self.height()) < _SMALL_PX

    def _restyle(self) -> None:
        metrics = QFontMetrics(self.small_font)
        line, digit = metrics.height(), metrics.horizontalAdvance("0")
        left = (line + 4) * (self.width() >= _NARROW_PX) + 5 * digit + 8
        bottom = 2 * line + 8 if self._x_axis_shown else 7
        left, right, bottom = (4, 4, 3) if self._bare else (left, RIGHT_PX, bottom)
        size = max(self.width() - left - right, 1), max(self.height() - line - 5 - bottom, 1)
        self._area, self._axes_picture = QRectF(left, line + 5, *size), None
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
        painter = canvas.painter
        painter.setFont(self.small_font)
        self.x_axis.place(canvas, self._x_axis_shown)
        self.y_axis.place(canvas, True)
        draw_grid(canvas, self.x_axis.ticks(), self.y_axis.ticks(), self.square)
        if not self._bare:
            whole = QRectF(0, 0, self.width(), self.height())
            self.scene().render(painter, whole, whole)
            hours = self.x_axis.is_time and canvas.frame.x_range[1] >= 3600
            x_label = self.x_label.replace("(", "(h:") if hours else self.x_label
            draw_axis_labels(canvas, x_label * self._x_axis_shown, self.y_label * self._y_label_fits())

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
            note = self._grid_note()
        elif not self._y_label_fits():
            unit = self.y_label[self.y_label.rfind(" (") :] if " (" in self.y_label else ""
            title = title + unit if title else self.y_label
        painter.save()
        painter.setClipRect(canvas.frame.rect.toAlignedRect())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in self.layers:
            canvas.draw(layer)
        painter.restore()
        draw_compass(canvas, self.compass)
        self.title_rect = draw_header(canvas, self.width(), title, self.layers, note, menu)

    def _grid_note(self) -> str:
        """As much as fits beside the title, since the curves fill the rest."""
        ticks, width = self.y_axis.ticks(), QFontMetrics(self.small_font).horizontalAdvance
        if len(ticks) < 2 or not self._has_values:
            return self.note
        step, room = (
            f"{ticks[1] - ticks[0]:.3g} {self.grid_unit}",
            self.width() - 1.2 * width(self.title) - 22,
        )
        return next((note for note in (f"grid {step}", f"□ {step}") if width(note) <= room), "")

    def draw_passing(self, canvas: Canvas) -> None:
        """What lies over the picture, and changes without it."""
        painter, frame = canvas.painter, canvas.frame
        if self._readout:
            canvas.pen("ink")
            painter.drawText(QRectF(0, 3, frame.rect.right(), 30), Qt.AlignmentFlag.AlignRight, self._readout)
        painter.setClipRect(frame.rect.adjusted(-6, -4, 6, 4))
        draw_selection(canvas, self.layers, self.current, self.selected, cursor=bool(self.link))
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
