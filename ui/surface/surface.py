"""A widget on which marks are dragged and calipers are set."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QHideEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QMenu, QWidget

from .. import theme
from ..session import Session
from ..words import menu_text, number
from .calipers import Calipers
from .drawing import draw_behind, draw_tag, mark_pen, pen
from .targets import BeatTarget, Marks, Target, keyed_kinds

GRAB_PX = 5
_DRAG_PX = 3


@dataclass
class MarkDrag:
    target: Target
    kind: str
    origin: int
    at: int


class MarkSurface(QWidget):
    """A subclass maps pixels to positions, says whose marks are where, and handles the other gestures."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.pointer: int | None = None
        self.drag: MarkDrag | None = None
        self.calipers: Calipers | None = None
        self._pressed_at: QPointF | None = None
        self._moved = False
        self._pane_x = 0.0
        self._mouse: QPointF | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        session.changed.connect(self._put_calipers_away)

    def _put_calipers_away(self) -> None:
        if self.calipers and not self.session.display.calipers:
            self.calipers = None
            self.update()

    @property
    def ready(self) -> bool:
        """Whether something of the open review is drawn."""
        raise NotImplementedError

    @property
    def target(self) -> Target | None:
        """The beat whose marks are drawn in full."""
        raise NotImplementedError

    def x_of(self, position: int) -> float:
        raise NotImplementedError

    def position_at(self, x: float) -> int:
        raise NotImplementedError

    def measure(self, point: QPointF) -> tuple[float, float]:
        """Seconds and mV, from any fixed origin."""
        raise NotImplementedError

    def locate(self, time_s: float, voltage_mv: float) -> QPointF:
        raise NotImplementedError

    def pan(self, start: QPointF, now: QPointF, event: QMouseEvent, first: bool) -> None:
        """A drag that began on no mark."""

    def tap(self, point: QPointF, event: QMouseEvent) -> None:
        """A click on no mark."""

    def enter_pane(self, x: float) -> float:
        """Where several panes show the same time, the left edge of the one that holds `x`."""
        return 0.0

    def in_pane(self, point: QPointF) -> QPointF:
        """A drag stays in the pane that it began in."""
        if self._pressed_at is None:
            self._pane_x = self.enter_pane(point.x())
        return point - QPointF(self._pane_x, 0)

    def pointed(self) -> None:
        """`pointer` has changed."""

    def target_for(self, kind: str, position: int) -> Target | None:
        """The beat that a mark put at this position would belong to."""
        return self.target

    def mark_at(self, point: QPointF) -> tuple[Target, str] | None:
        target = self.target
        marks = target.marks if target else {}
        away = {kind: abs(self.x_of(at) - point.x()) for kind, at in marks.items() if at is not None}
        near = [kind for kind, distance in away.items() if distance <= GRAB_PX]
        if not (target and near):
            return None
        return target, min(near, key=lambda kind: away[kind] - 1.5 * (kind == target.picked))

    def shown_marks(self, target: Target) -> Marks:
        """With the one that is being dragged where it now is."""
        drag = self.drag
        return target.marks | ({drag.kind: drag.at} if drag and drag.kind in target.marks else {})

    def place(self, kind: str, position: int) -> None:
        if target := self.target_for(kind, position):
            target.pick(kind)
            target.move(kind, target.snapped(kind, position))

    def cancel(self) -> bool:
        """Give up a drag, or put the calipers away. Return whether there was either."""
        busy = bool(self.drag or self.calipers)
        self.drag = self.calipers = self._pressed_at = None
        self.update()
        return busy

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self.ready:
            return
        self._pressed_at = None
        point = self.in_pane(event.position())
        self._pressed_at, self._moved, self.calipers = point, False, None
        if self.session.display.calipers or event.modifiers():
            return
        if hit := self.mark_at(point):
            target, kind = hit
            target.pick(kind)
            if (at := target.marks[kind]) is None:
                self._pressed_at = None
                self.session.say(f"Click where the {self.session.snapshot.scheme.title(kind)} is")
            else:
                self.drag = MarkDrag(target, kind, at, at)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self.ready:
            return
        point, start = self.in_pane(event.position()), self._pressed_at
        self._mouse = event.position()
        self._point_at(self.position_at(point.x()))
        if start is None:
            measuring = self.session.display.calipers
            shape = Qt.CursorShape.SplitHCursor if self.mark_at(point) else Qt.CursorShape.ArrowCursor
            self.setCursor(Qt.CursorShape.CrossCursor if measuring else shape)
            return
        first = not self._moved
        self._moved = self._moved or (point - start).manhattanLength() >= _DRAG_PX
        if not self._moved:
            return
        if self.session.display.calipers:
            self.calipers = Calipers(self.measure(start), self.measure(point))
        elif drag := self.drag:
            if drag.kind not in drag.target.marks:
                self.cancel()
                return
            wanted = self.position_at(self.x_of(drag.origin) + point.x() - start.x())
            lowest, highest = drag.target.limits(drag.kind)
            drag.at = min(max(drag.target.snapped(drag.kind, wanted), lowest), highest)
        else:
            self.pan(start, point, event, first)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._pressed_at is None:
            return
        point = self.in_pane(event.position())
        drag, self.drag, self._pressed_at = self.drag, None, None
        self.update()
        if not self.ready:
            return
        target = self.target
        if drag:
            if drag.at != drag.origin:
                drag.target.move(drag.kind, drag.at)
        elif not self._moved:
            if target and (kind := target.picked) and target.marks.get(kind, 0) is None:
                self.place(kind, self.position_at(point.x()))
            else:
                self.tap(point, event)

    def repoint(self) -> None:
        """The signal has moved under a mouse that has not."""
        if self._mouse is not None and self.ready:
            self._point_at(self.position_at(self.in_pane(self._mouse).x()))

    def leaveEvent(self, event: QEvent) -> None:
        self._mouse = None
        self._point_at(None)

    def hideEvent(self, event: QHideEvent) -> None:
        self.pointer = self.drag = self._pressed_at = self._mouse = None

    def _point_at(self, position: int | None) -> None:
        if position != self.pointer:
            self.pointer = position
            self.pointed()
            self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not self.ready:
            return
        position = self.position_at(self.in_pane(QPointF(event.pos())).x())
        scheme = self.session.snapshot.scheme
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        target = self.target_for("", position)
        if (
            isinstance(target, BeatTarget)
            and target.beat_id not in self.session.selected
            and not self.session.stretch
        ):
            self.session.select(target.beat_id, reveal=False)
        if target and self.session.editable:
            put, clear = menu.addMenu("Put a mark here"), menu.addMenu("Clear as unmeasurable")
            for kind, at in target.marks.items():
                name, key = menu_text(scheme.title(kind)), keyed_kinds(scheme).index(kind) + 1
                put.addAction(f"{name}\t{key}" if key < 10 else name, partial(self.place, kind, position))
                if kind != "r":
                    clear.addAction(name, partial(target.move, kind, None)).setEnabled(at is not None)
        for extend in self.session.menu_extensions if isinstance(target, BeatTarget | None) else ():
            extend(menu, position)
        if menu.isEmpty():
            menu.deleteLater()
        else:
            menu.popup(event.globalPos())

    def draw_marks(self, painter: QPainter, area: QRectF) -> None:
        """The target's marks as lines across `area`, with what a drag would make of them."""
        if (target := self.target) is None:
            return
        painter.save()
        draw_behind(painter)
        for kind, at in self.shown_marks(target).items():
            if at is not None and area.left() <= (x := round(self.x_of(at))) <= area.right():
                if kind == target.picked:
                    glow = theme.faded(theme.current().mark(kind), 0.22)
                    painter.fillRect(QRectF(x - 3, area.top(), 7, area.height()), glow)
                painter.setPen(mark_pen(kind, target.origin(kind)))
                painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        painter.restore()

    def draw_gesture(self, painter: QPainter, area: QRectF) -> None:
        if (drag := self.drag) and drag.at != drag.origin:
            x = self.x_of(drag.origin)
            painter.setPen(pen(theme.current().muted, 1, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            at = QPointF(self.x_of(drag.at), area.top() + 14)
            draw_tag(painter, self._drag_text(drag), at, area, theme.current().mark(drag.kind))
        if legs := self.calipers:
            legs.draw(painter, self.locate(*legs.first), self.locate(*legs.second), area)

    def _drag_text(self, drag: MarkDrag) -> str:
        snapshot, marks = self.session.snapshot, self.shown_marks(drag.target)
        to_ms = 1000 / snapshot.stored.fs_hz
        shift = number((drag.at - drag.origin) * to_ms)
        parts = [f"{snapshot.scheme.title(drag.kind)} {'+' * (drag.at > drag.origin)}{shift} ms"]
        for name, end in (("QRS", "qrs_end"), ("QT", "t_end")):
            first, last = marks.get("qrs_onset"), marks.get(end)
            if drag.kind in ("qrs_onset", end) and first is not None and last is not None:
                parts.append(f"{name} {(last - first) * to_ms:.0f} ms")
        return "  ·  ".join(parts)
