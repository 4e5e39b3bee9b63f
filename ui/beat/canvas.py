"""One beat, large: all leads superimposed, and below them their RMS at the size of the T wave."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFontMetrics,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)

from ecgreview.signal.delineation import tangent

from .. import theme
from ..session import Session
from ..surface.drawing import CENTRED, draw_curve, draw_uprights, layer, pen, round_step, small_font
from ..surface.surface import MarkSurface
from ..surface.targets import BeatTarget, Target
from ..words import number
from . import flags
from .scene import Scene

_AXIS_PX = 15
_RMS_SHARE = 0.32
_MOST_LEADS = 32
_SHORTEST_S = 0.04


class BeatCanvas(MarkSurface):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.scene: Scene | None = None
        self.lead = ""
        """The lead that stands out and carries the tangent, if any."""
        self.zoom: tuple[float, float] | None = None
        """The seconds from R that the reader chose to see. It holds from beat to beat."""
        self.magnification = 1.0
        self.neighbours_mv: np.ndarray | None = None
        """The RMS of the like beats nearby, on the scene's samples."""
        self._fitted_s = (-0.25, 0.55)
        self._levels_mv = (-1.0, 1.0, 0.5)
        self._centre = 0
        self._anchor_s = 0.0
        self._picture: QPixmap | None = None
        self.setMinimumSize(200, 110)
        self.setAccessibleName("Beat")

    def show_scene(self, scene: Scene) -> None:
        """The scales are fitted to a new beat, and stay through edits of the same one."""
        before, self.scene = self.scene, scene
        if not (before and self._same_beat(before, scene)):
            self.drag = self.drag if self.drag and self.drag.target == scene.target else None
            self.calipers = self.neighbours_mv = None
            self._fit(scene)
        self.redraw()

    @staticmethod
    def _same_beat(one: Scene, other: Scene) -> bool:
        if one.snapshot.recording is not other.snapshot.recording or abs(one.r - other.r) > 0.1 * one.fs_hz:
            return False
        if isinstance(one.target, BeatTarget) or isinstance(other.target, BeatTarget):
            return one.target == other.target
        return one.target.averaged.name == other.target.averaged.name

    def _fit(self, scene: Scene) -> None:
        offsets_s = [(at - scene.r) / scene.fs_hz for at in scene.target.marks.values() if at is not None]
        before_s = max(0.3 if scene.snapshot.scheme.before else 0.15, 0.08 - min(offsets_s, default=0))
        after_s = max(min(0.7 * scene.rr_s, 0.6), 0.4, max(offsets_s, default=0) + 0.12)
        self._fitted_s = (-math.ceil(before_s * 20 - 1e-6) / 20, math.ceil(min(after_s, 1.2) * 10) / 10)
        self._centre = scene.r
        r = scene.r - scene.first
        first, t_first, t_last = (
            max(r + round(s * scene.fs_hz), 0) for s in (-0.1, 0.12, min(0.6 * scene.rr_s, 0.5))
        )
        values = np.nan_to_num(scene.values_mv[first : max(t_last, t_first)])
        t_wave = np.nan_to_num(scene.rms_mv[t_first:t_last]).max(initial=0)
        low, high = float(values.min(initial=-0.02)), float(values.max(initial=0.02))
        self._levels_mv = (low * 1.05, high * 1.05, max(1.35 * float(t_wave), 0.04 * (high - low)))

    def show_neighbours(self, rms_mv: np.ndarray | None) -> None:
        self.neighbours_mv = rms_mv
        self.redraw()

    def redraw(self) -> None:
        self._picture = None
        self.repoint()
        self.update()

    def fit(self) -> None:
        self.zoom, self.magnification = None, 1.0
        if self.ready and self.scene:
            self._fit(self.scene)
        self.redraw()

    def magnify(self, factor: float) -> None:
        self.magnification = min(max(self.magnification * factor, 0.25), 64)
        self.redraw()

    @property
    def ready(self) -> bool:
        scene = self.scene
        return (
            scene is not None
            and self.session.is_open
            and scene.snapshot.stored is self.session.snapshot.stored
        )

    @property
    def target(self) -> Target | None:
        return self.scene.target if self.scene and self.ready else None

    @property
    def range_s(self) -> tuple[float, float]:
        return self.zoom or self._fitted_s

    @property
    def _px_per_s(self) -> float:
        return self.width() / (self.range_s[1] - self.range_s[0])

    @property
    def _lanes(self) -> tuple[QRectF, QRectF]:
        top = flags.FLAG_PX + 3
        height = self.height() - top - _AXIS_PX
        upper = QRectF(0, top, self.width(), round(height * (1 - _RMS_SHARE)))
        return upper, QRectF(0, upper.bottom(), self.width(), height - upper.height())

    @property
    def _scale(self) -> tuple[float, float]:
        """The height of the PQ level, and pixels per mV."""
        upper, (low, high, _) = self._lanes[0], self._levels_mv
        zero = min(max(high / (high - low), 0.25), 0.8)
        per_mv = upper.height() * min(zero / high, (1 - zero) / -low)
        return upper.top() + zero * upper.height(), per_mv * self.magnification

    def _x(self, position: Any) -> Any:
        assert self.scene
        return ((position - self._centre) / self.scene.fs_hz - self.range_s[0]) * self._px_per_s

    def x_of(self, position: int) -> float:
        return float(self._x(position))

    def position_at(self, x: float) -> int:
        assert self.scene
        return self._centre + round((self.range_s[0] + x / self._px_per_s) * self.scene.fs_hz)

    def measure(self, point: QPointF) -> tuple[float, float]:
        zero, per_mv = self._scale
        return self.range_s[0] + point.x() / self._px_per_s, (zero - point.y()) / per_mv

    def locate(self, time_s: float, voltage_mv: float) -> QPointF:
        zero, per_mv = self._scale
        return QPointF((time_s - self.range_s[0]) * self._px_per_s, zero - voltage_mv * per_mv)

    def flag_boxes(self) -> dict[str, QRectF]:
        marks = self.shown_marks(self.target) if self.target else {}
        metrics = QFontMetrics(small_font(self))
        return flags.lay_out(marks, self.x_of, self.session.snapshot.scheme, metrics, self.width())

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
            self._anchor_s = self.measure(start)[0]
        self._show(self._anchor_s, now.x(), self.range_s[1] - self.range_s[0])

    def _show(self, time_s: float, x: float, span_s: float) -> None:
        assert self.scene
        lowest = (self.scene.first - self._centre) / self.scene.fs_hz
        whole_s = len(self.scene.values_mv) / self.scene.fs_hz
        span_s = max(min(span_s, whole_s), _SHORTEST_S)
        start_s = max(min(time_s - x / self.width() * span_s, lowest + whole_s - span_s), lowest)
        self.zoom = start_s, start_s + span_s
        self.redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = 1.25 ** ((event.angleDelta().y() or event.angleDelta().x()) / 120)
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier and self.ready:
            span_s = (self.range_s[1] - self.range_s[0]) / factor
            self._show(self.measure(event.position())[0], event.position().x(), span_s)
        else:
            self.magnify(factor)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = None

    def _draw_grid(self, painter: QPainter) -> None:
        look, (upper, lower), (zero, per_mv) = theme.current(), self._lanes, self._scale
        step_s, step_mv = round_step(42 / self._px_per_s), round_step(22 / per_mv)
        painter.fillRect(lower, QColor(look.alternate))
        for index in range(math.ceil(self.range_s[0] / step_s), math.floor(self.range_s[1] / step_s) + 1):
            x = round(self.locate(index * step_s, 0).x())
            painter.setPen(pen(look.hover))
            draw_uprights(painter, x, upper.top(), lower.bottom())
            painter.setPen(QColor(look.muted))
            if 14 < x < self.width() - 16:
                text = number(index * step_s * 1000) if index else "0 ms"
                painter.drawText(QRectF(x - 30, lower.bottom(), 60, _AXIS_PX), CENTRED, text)
        step_px = step_mv * per_mv
        for index in range(-int((upper.bottom() - zero) / step_px), int((zero - upper.top()) / step_px) + 1):
            painter.setPen(pen(look.hover if index else look.muted))
            painter.drawLine(QLineF(0, y := round(zero - index * step_px), self.width(), y))
        painter.setPen(QColor(look.muted))
        painter.drawText(QPointF(3, zero + 12), "PQ")
        painter.drawText(QPointF(3, max(zero - step_px, upper.top() + 12) - 2), f"{step_mv:g} mV")
        painter.drawText(lower.topLeft() + QPointF(3, 13), "RMS")

    def _draw_tangent(
        self, painter: QPainter, scene: Scene, values: np.ndarray, zero: float, per_mv: float
    ) -> None:
        marks = {kind: None if at is None else at - scene.first for kind, at in scene.target.marks.items()}
        onset, peak = marks.get("qrs_onset"), marks.get("t_peak")
        if (
            onset is None
            or peak is None
            or not (line := tangent(values, scene.fs_hz, onset, peak, marks["t_end"]))
        ):
            return
        touch = QPointF(self._x(scene.first + line.touch_index), zero - line.touch_mv * per_mv)
        foot = QPointF(self._x(scene.first + line.t_end_index), zero - line.baseline_mv * per_mv)
        painter.setPen(pen(theme.current().danger, 1.2))
        painter.drawLine(QLineF(touch + (touch - foot) * 1.1, foot))
        painter.drawLine(QLineF(foot - QPointF(14, 0), foot + QPointF(14, 0)))

    def _still_layers(self, scene: Scene) -> QPixmap:
        look, (upper, lower), (zero, per_mv) = theme.current(), self._lanes, self._scale
        picture = layer(self, look.base)
        first, last = (max(self.position_at(x) - scene.first, 0) for x in (-8, self.width() + 8))
        seen = np.arange(len(scene.values_mv))[
            max(first - 1, 0) : last + 2 : max((last - first) // (2 * self.width()), 1)
        ]
        x, values = self._x(scene.first + seen), scene.values_mv[seen]
        lead = self.lead or (scene.target.picked or "").partition("@")[2]
        chosen = scene.names.index(lead) if lead in scene.names else None
        with QPainter(picture) as painter:
            painter.setFont(small_font(self))
            self._draw_grid(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(upper)
            ink = theme.faded(
                look.trace, 0.2 if chosen is not None else 0.62 if len(scene.names) > 3 else 0.9
            )
            for index in range(0, len(scene.names), math.ceil(len(scene.names) / _MOST_LEADS / 2)):
                draw_curve(painter, x, zero - values[:, index] * per_mv, ink)
            if chosen is not None:
                draw_curve(painter, x, zero - values[:, chosen] * per_mv, look.trace, bold=True)
                self._draw_tangent(painter, scene, scene.values_mv[:, chosen], zero, per_mv)
            painter.setClipRect(lower)
            floor, rms_per_mv = lower.bottom() - 3, (lower.height() - 3) / self._levels_mv[2]
            if self.neighbours_mv is not None and len(self.neighbours_mv) == len(scene.rms_mv):
                draw_curve(
                    painter, x, floor - self.neighbours_mv[seen] * rms_per_mv, look.disabled, bold=True
                )
                painter.drawText(
                    lower.adjusted(0, 1, -4, 0), Qt.AlignmentFlag.AlignRight, "like beats nearby"
                )
            draw_curve(painter, x, floor - scene.rms_mv[seen] * rms_per_mv, look.accent, bold=True)
            self._draw_tangent(painter, scene, scene.rms_mv, floor, rms_per_mv)
        return picture

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            scene, look = self.scene, theme.current()
            if not (scene and self.ready):
                painter.fillRect(self.rect(), QColor(look.base))
                return
            if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
                self._picture = self._still_layers(scene)
            painter.drawPixmap(0, 0, self._picture)
            painter.setFont(small_font(self))
            area = QRectF(0, flags.FLAG_PX, self.width(), self.height() - flags.FLAG_PX - _AXIS_PX)
            pointer = self.session.pointer if isinstance(scene.target, BeatTarget) else self.pointer
            if pointer is not None and not self.drag:
                painter.setPen(pen(theme.faded(look.text, 0.25)))
                draw_uprights(painter, round(self.x_of(pointer)), area.top(), area.bottom())
            flags.draw_other_readings(painter, scene.others, self.x_of, area)
            self.draw_marks(painter, area)
            marks, scheme = self.shown_marks(scene.target), self.session.snapshot.scheme
            flags.draw(painter, self.flag_boxes(), marks, scheme, scene.target.picked)
            self.draw_gesture(painter, area)
