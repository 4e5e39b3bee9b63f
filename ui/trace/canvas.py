"""The paper as a widget: it paints its layers, and turns the mouse into scrolling, zooming and selecting."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip

from ecgreview.review.snapshot import Snapshot
from ecgreview.signal.analysis import reason_text

from .. import theme
from ..session import Session
from ..surface.drawing import draw_tag, layer, pen, small_font
from ..surface.surface import GRAB_PX, MarkSurface
from ..surface.targets import BeatTarget, Target
from ..words import clock, plain_tip
from . import beats, stretches
from .page import FOOTER_PX, Page
from .paper import Paper
from .strip import Strip

_KEYS = Qt.KeyboardModifier
_USUAL_OFFSET_S = {"": 0.13, "qrs_onset": -0.04, "r": 0.0, "qrs_end": 0.05, "t_peak": 0.2, "t_end": 0.3}


class TraceCanvas(MarkSurface):
    resized = Signal()
    zoomed = Signal(float, float)
    """The factor on the span, and the time that is to stay in its place."""
    leads_scrolled = Signal(float)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.panes: tuple[Page, ...] = ()
        """Side by side. They differ only in their leads, and each has coordinates of its own."""
        self._pane = 0
        self.strip: Strip | None = None
        self.note = ""
        self._paper = Paper(self)
        self._curves: tuple[tuple, QPixmap] | None = None
        self._picture: QPixmap | None = None
        self._drawn_for: Snapshot | None = None
        self._anchor_s = 0.0
        self.setMinimumSize(240, 90)
        self.setAccessibleName("ECG leads")

    def show_panes(self, panes: tuple[Page, ...], strip: Strip | None, note: str = "") -> None:
        self.panes, self.strip, self.note, self._picture = panes, strip, note, None
        self._drawn_for = self.session.snapshot
        self.repoint()
        self.update()

    def clear(self) -> None:
        self.panes, self.strip, self._drawn_for = (), None, None
        self.cancel()

    @property
    def page(self) -> Page | None:
        """The pane that the mouse was last in."""
        return self.panes[min(self._pane, len(self.panes) - 1)] if self.panes else None

    def enter_pane(self, x: float) -> float:
        width = self.panes[0].area.right()
        self._pane = min(max(int(x // width), 0), len(self.panes) - 1)
        return self._pane * width

    @property
    def ready(self) -> bool:
        drawn = self._drawn_for
        return drawn is not None and self.session.is_open and drawn.stored is self.session.snapshot.stored

    @property
    def _marked(self) -> bool:
        close = self.page is not None and self.page.px_per_s >= beats.TICKS_FROM_PX_S
        return close and self.session.display.marks

    @property
    def target(self) -> Target | None:
        beat = self.session.beat
        return BeatTarget(self.session, beat) if beat is not None and self._marked else None

    def x_of(self, position: int) -> float:
        assert self.page
        return float(self.page.x(self.session.snapshot.stored.time_s(position)))

    def position_at(self, x: float) -> int:
        assert self.page
        return int(self.session.snapshot.stored.sample_at(self.page.time_s(x)))

    def measure(self, point: QPointF) -> tuple[float, float]:
        assert self.page
        return self.page.time_s(point.x()), -point.y() / self.page.px_per_mv

    def locate(self, time_s: float, voltage_mv: float) -> QPointF:
        assert self.page
        return QPointF(self.page.x(time_s), -voltage_mv * self.page.px_per_mv)

    def pointed(self) -> None:
        self.session.point_at(self.pointer)

    def row_at(self, position: int, offset_s: float = 0.13) -> int | None:
        """The beat that a position belongs to. A beat reaches further after its R peak than before."""
        snapshot = self.session.snapshot
        row = snapshot.beats.nearest_row(position - round(offset_s * snapshot.stored.fs_hz))
        near = snapshot.beats.nearest_row(position)
        on_qrs = near is not None and abs(snapshot.beats.r[near] - position) < 0.04 * snapshot.stored.fs_hz
        return near if on_qrs and offset_s < 0.15 else row

    def target_for(self, kind: str, position: int) -> Target | None:
        snapshot, base = self.session.snapshot, kind.partition("@")[0]
        row = self.row_at(
            position, _USUAL_OFFSET_S.get(base, -0.12 if base in snapshot.scheme.before else 0.4)
        )
        return None if row is None else BeatTarget(self.session, int(snapshot.beats.ids[row]))

    def mark_at(self, point: QPointF) -> tuple[Target, str] | None:
        """The current beat's marks are held anywhere along their line, and the others' by their ticks."""
        if not (self.page and self.strip and self._marked and self.page.area.contains(point)):
            return None
        if hit := super().mark_at(point):
            return hit
        snapshot, best = self.session.snapshot, (GRAB_PX + 0.0, 0, "")
        row = self.row_at(self.position_at(point.x()))
        if row is None:
            return None
        rows = np.arange(max(row - 1, 0), min(row + 2, len(snapshot.beats)))
        for kind in beats.ticked_kinds(self.page, snapshot):
            for found, x, y in beats.tick_points(self.page, self.strip, snapshot, rows, kind).tolist():
                if abs(y - point.y()) <= beats.tick_px(self.page) + 2:
                    best = min(best, (abs(x - point.x()), int(found), kind))
        return (BeatTarget(self.session, int(snapshot.beats.ids[best[1]])), best[2]) if best[2] else None

    def pan(self, start: QPointF, now: QPointF, event: QMouseEvent, first: bool) -> None:
        assert self.page
        if first:
            self._anchor_s = self.page.time_s(start.x())
        if event.modifiers() & _KEYS.ShiftModifier or not self.page.area.contains(start):
            ends = self.session.snapshot.stored.sample_at([self._anchor_s, self.page.time_s(now.x())])
            self.session.select_stretch(ends.min(), ends.max() + 1)
        else:
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.session.set_viewport(self._anchor_s - (now.x() - self.page.area.left()) / self.page.px_per_s)

    def tap(self, point: QPointF, event: QMouseEvent) -> None:
        session, row = self.session, self.row_at(self.position_at(point.x()))
        if row is None:
            return
        ids = session.snapshot.beats.ids
        if event.modifiers() & _KEYS.ControlModifier:
            session.select_many(np.setxor1d(session.targets, ids[row]))
        elif event.modifiers() & _KEYS.ShiftModifier and session.row is not None:
            session.select_many(ids[min(row, session.row) : max(row, session.row) + 1])
        else:
            session.set_display(median=False)
            session.select(int(ids[row]), reveal=False)
            session.pick_mark(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not (self.ready and self.page):
            return
        delta, x = event.angleDelta(), self.in_pane(event.position()).x()
        notches = (delta.y() if abs(delta.y()) >= abs(delta.x()) else delta.x()) / 120
        if event.modifiers() & _KEYS.ControlModifier:
            self.zoomed.emit(2 ** (-notches / 2), self.page.time_s(x))
        elif event.modifiers() & _KEYS.ShiftModifier or x < self.page.area.left():
            self.leads_scrolled.emit(-notches * self.page.row_px)
        else:
            self.session.set_viewport(self.session.start_s - notches * self.session.span_s / 10)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.ready:
            tip = self.tip_at(self.in_pane(QPointF(event.pos())))
            QToolTip.showText(event.globalPos(), plain_tip(tip), self)
            return True
        return super().event(event)

    def tip_at(self, point: QPointF) -> str:
        assert self.page
        snapshot, time_s = self.session.snapshot, self.page.time_s(point.x())
        if point.y() > self.page.area.bottom() - 24:
            before_s, after_s = 220 / self.page.px_per_s, 5 / self.page.px_per_s
            near = [c for c in stretches.comments(snapshot) if c.start_s - after_s <= time_s]
            return "\n".join(c.text for c in near if time_s <= max(c.stop_s + after_s, c.start_s + before_s))
        if hit := self.mark_at(point):
            return f"{snapshot.scheme.title(hit[1])}: drag to move it"
        row = self.row_at(self.position_at(point.x()), 0)
        if row is None or point.y() > self.page.area.top():
            return ""
        label, status = str(snapshot.beats["label"][row]), theme.STATUS_TITLES[snapshot.beats.status[row]]
        lines = [f"Beat {row + 1:,} at {clock(snapshot.time_s[row], 2)}"]
        lines += [f"{snapshot.scheme.labels.get(label, label)}, {status.lower()}"]
        return "\n".join(
            [*lines, reason_text(snapshot.beats["reason"][row]), "Drag here to select a stretch"]
        )

    def _paper_layer(self, snapshot: Snapshot) -> QPixmap:
        unusable = {snapshot.recording.names[index] for index in snapshot.unusable_leads}
        key = (self.panes, self.strip, unusable, theme.current(), self.size(), self.devicePixelRatioF())
        if self._curves is None or self._curves[0] != key:
            self._curves = key, layer(self, theme.current().base)
            with QPainter(self._curves[1]) as painter:
                for page in self.panes:
                    self._paper.draw(painter, page, self.strip, unusable)
                    painter.translate(page.area.right(), 0)
        return self._curves[1]

    def _still_layers(self, snapshot: Snapshot) -> QPixmap:
        look, picture = theme.current(), self._paper_layer(snapshot).copy()
        with QPainter(picture) as painter:
            for page in self.panes:
                painter.setClipping(False)
                painter.setFont(small_font(self))
                beats.draw_header(painter, page, snapshot)
                painter.setClipRect(page.area)
                stretches.draw_faults(painter, page, snapshot)
                stretches.draw_blocked(painter, page, snapshot)
                if self._marked and self.strip:
                    beats.draw_ticks(painter, page, self.strip, snapshot)
                    beats.draw_other_readings(painter, page, snapshot, dict(self.session.overlays))
                stretches.draw_comments(painter, page, snapshot)
                if self.note and page is self.panes[-1]:
                    draw_tag(
                        painter,
                        self.note,
                        page.area.bottomRight(),
                        page.area.adjusted(0, 0, -6, -6),
                        look.muted,
                    )
                painter.translate(page.area.right(), 0)
        return picture

    def _draw_pointer(self, painter: QPainter, page: Page, pointer: int) -> None:
        look, x = theme.current(), round(self.x_of(pointer))
        if page.area.left() <= x < page.area.right():
            painter.setPen(pen(theme.faded(look.text, 0.25)))
            painter.drawLine(QLineF(x, page.area.top(), x, page.area.bottom()))
            text = clock(float(self.session.snapshot.stored.time_s(pointer)), 3 if page.px_per_s > 30 else 0)
            draw_tag(
                painter, text, QPointF(x, self.height()), page.area.adjusted(0, 0, 0, FOOTER_PX), look.muted
            )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if not (self.ready and self._drawn_for):
                painter.fillRect(self.rect(), QColor(theme.current().base))
                return
            if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
                self._picture = self._still_layers(self._drawn_for)
            if self._picture.deviceIndependentSize() != self.size().toSizeF():
                painter.fillRect(self.rect(), QColor(theme.current().base))
            painter.drawPixmap(0, 0, self._picture)
            painter.setFont(small_font(self))
            for page in self.panes:
                beats.draw_selection(painter, page, self.session)
                self.draw_marks(painter, page.area)
                if self.session.pointer is not None and not self.drag:
                    self._draw_pointer(painter, page, self.session.pointer)
                self.draw_gesture(painter, page.area)
                painter.translate(page.area.right(), 0)
