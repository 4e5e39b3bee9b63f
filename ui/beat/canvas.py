"""One beat, large: all leads superimposed, and below them their RMS at the size of the T wave."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QPixmap, QWheelEvent

from .. import theme
from ..session import Session
from ..surface.drawing import draw_uprights, layer, pen, small_font
from ..surface.surface import MarkSurface
from ..surface.targets import BeatTarget, Target
from . import curves, flags
from .frame import AXIS_PX, Fit, Frame
from .scene import Scene

_SHORTEST_S = 0.04


def _same_beat(one: Scene, other: Scene) -> bool:
    if one.snapshot.recording is not other.snapshot.recording or abs(one.r - other.r) > 0.1 * one.fs_hz:
        return False
    if isinstance(one.target, BeatTarget) or isinstance(other.target, BeatTarget):
        return one.target == other.target
    return one.target.averaged.name == other.target.averaged.name


class BeatCanvas(MarkSurface):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.scene: Scene | None = None
        self.lead = ""
        """The lead that stands out and carries a tangent, if any."""
        self.zoom: tuple[float, float] | None = None
        """The seconds from R that the reader chose to see. It holds from beat to beat."""
        self.magnification = 1.0
        self.neighbours_mv: np.ndarray | None = None
        """The RMS of the like beats nearby, on the scene's samples."""
        self._fit = Fit()
        self._anchor_s = 0.0
        self._picture: tuple[tuple, QPixmap] | None = None
        self.setMinimumSize(200, 110)
        self.setAccessibleName("Beat")

    def show_scene(self, scene: Scene) -> None:
        """The scales are fitted to a new beat, and stay through edits of the same one."""
        before, self.scene = self.scene, scene
        if not (before and _same_beat(before, scene)):
            self.drag = self.drag if self.drag and self.drag.target == scene.target else None
            self.calipers = self.neighbours_mv = self._picture = None
            self._fit = Fit.of(scene)
        elif before.first != scene.first or before.values_mv.tobytes() != scene.values_mv.tobytes():
            self._picture = None
        self.redraw()

    def show_neighbours(self, rms_mv: np.ndarray | None) -> None:
        known = self.neighbours_mv
        if rms_mv is None or known is None or rms_mv.tobytes() != known.tobytes():
            self.neighbours_mv, self._picture = rms_mv, None
            self.update()

    def redraw(self) -> None:
        self.repoint()
        self.update()

    def fit(self) -> None:
        self.zoom, self.magnification = None, 1.0
        if self.ready and self.scene:
            self._fit = Fit.of(self.scene)
        self.redraw()

    def magnify(self, factor: float) -> None:
        self.magnification = min(max(self.magnification * factor, 0.25), 64)
        self.redraw()

    @property
    def ready(self) -> bool:
        scene, session = self.scene, self.session
        return scene is not None and session.is_open and scene.snapshot.stored is session.snapshot.stored

    @property
    def target(self) -> Target | None:
        return self.scene.target if self.scene and self.ready else None

    @property
    def range_s(self) -> tuple[float, float]:
        return self.zoom or self._fit.range_s

    @property
    def frame(self) -> Frame:
        assert self.scene
        return Frame(
            self.width(), self.height(), self.scene.fs_hz, self._fit, self.range_s, self.magnification
        )

    def x_of(self, position: int) -> float:
        return float(self.frame.x(position))

    def position_at(self, x: float) -> int:
        return self.frame.position(x)

    def measure(self, point: QPointF) -> tuple[float, float]:
        zero, per_mv = self.frame.lead_scale
        return self.frame.time_s(point.x()), (zero - point.y()) / per_mv

    def locate(self, time_s: float, voltage_mv: float) -> QPointF:
        zero, per_mv = self.frame.lead_scale
        return QPointF(self.frame.x_at(time_s), zero - voltage_mv * per_mv)

    def flag_boxes(self) -> dict[str, QRectF]:
        marks = self.shown_marks(self.target) if self.target else {}
        metrics = QFontMetrics(small_font(self))
        return flags.lay_out(marks, self.frame.x, self.session.snapshot.scheme, metrics, self.width())

    def mark_at(self, point: QPointF) -> tuple[Target, str] | None:
        held = next((kind for kind, box in self.flag_boxes().items() if box.contains(point)), None)
        return (self.target, held) if held and self.target else super().mark_at(point)

    def pointed(self) -> None:
        if isinstance(self.target, BeatTarget):
            inside = self.pointer is not None and 0 <= self.pointer < self.session.snapshot.stored.n_samples
            self.session.point_at(self.pointer if inside else None)

    def tap(self, point: QPointF, event: QMouseEvent) -> None:
        self.session.pick_mark(None)

    def pan(self, start: QPointF, now: QPointF, event: QMouseEvent, first: bool) -> None:
        if first:
            self._anchor_s = self.frame.time_s(start.x())
        self._show(self._anchor_s, now.x(), self.range_s[1] - self.range_s[0])

    def _show(self, time_s: float, x: float, span_s: float) -> None:
        """Zoom to `span_s`, with `time_s` at `x`."""
        assert self.scene
        lowest_s = (self.scene.first - self._fit.centre) / self.scene.fs_hz
        whole_s = len(self.scene.values_mv) / self.scene.fs_hz
        span_s = max(min(span_s, whole_s), _SHORTEST_S)
        start_s = max(min(time_s - x / self.width() * span_s, lowest_s + whole_s - span_s), lowest_s)
        self.zoom = start_s, start_s + span_s
        self.redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor, x = 1.25 ** ((event.angleDelta().y() or event.angleDelta().x()) / 120), event.position().x()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier and self.ready:
            self._show(self.frame.time_s(x), x, (self.range_s[1] - self.range_s[0]) / factor)
        else:
            self.magnify(factor)

    def _still_layers(self, frame: Frame, scene: Scene, lead: int | None) -> QPixmap:
        key = (frame, lead, theme.current(), self.devicePixelRatioF())
        if self._picture is None or self._picture[0] != key:
            self._picture = key, layer(self, theme.current().base)
            with QPainter(self._picture[1]) as painter:
                painter.setFont(small_font(self))
                curves.draw_grid(painter, frame)
                curves.draw_curves(painter, frame, scene, lead, self.neighbours_mv)
        return self._picture[1]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            scene, look = self.scene, theme.current()
            if not (scene and self.ready):
                painter.fillRect(self.rect(), QColor(look.base))
                return
            frame, marks, picked = self.frame, self.shown_marks(scene.target), scene.target.picked
            name = self.lead or (picked or "").partition("@")[2]
            lead = scene.names.index(name) if name in scene.names else None
            painter.drawPixmap(0, 0, self._still_layers(frame, scene, lead))
            painter.setFont(small_font(self))
            curves.draw_tangents(painter, frame, scene, lead, marks)
            area = QRectF(0, flags.FLAG_PX, self.width(), self.height() - flags.FLAG_PX - AXIS_PX)
            pointer = self.session.pointer if isinstance(scene.target, BeatTarget) else self.pointer
            if pointer is not None and not self.drag:
                painter.setPen(pen(theme.faded(look.text, 0.25)))
                draw_uprights(painter, round(frame.x(pointer)), area.top(), area.bottom())
            flags.draw_other_readings(painter, scene.others, frame.x, area)
            self.draw_marks(painter, area)
            flags.draw(painter, self.flag_boxes(), marks, self.session.snapshot.scheme, picked)
            self.draw_gesture(painter, area)
