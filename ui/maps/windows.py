"""The rest and the peak window on the heart rate, where they are dragged."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip

from ecgreview.maps.comparison import Comparison
from ecgreview.maps.windows import LONGEST_S, move_window

from ..plots.layers import Band, Layer, Points, Rule
from ..plots.plot import Plot
from ..session import Session
from ..words import clock
from .butterfly import BEAT_COLOURS

_EDGE_PX = 4
_SHORTEST_S = 1.0
_HINT = "Drag a window to move it, or its edge to resize it. Click a point to go to its beat."


class WindowsPlot(Plot):
    def __init__(self, session: Session) -> None:
        super().__init__("bpm", title="Windows")
        self.session = session
        self.spans_s: dict[str, tuple[float, float]] = {}
        self._held: tuple[str, tuple[bool, bool], QPointF] | None = None
        """The window, which of its ends follow the mouse, and where the drag began."""
        self.picked.connect(session.select)
        self.enclosed.connect(self._select_many)

    def _select_many(self, ids: np.ndarray, adds: bool) -> None:
        self.session.select_many(np.union1d(ids, self.session.selected) if adds else ids)

    def show_windows(self, comparison: Comparison) -> None:
        snapshot = self.session.snapshot
        recording = snapshot.stored
        self.spans_s = {
            name: (float(recording.time_s(window.start)), float(recording.time_s(window.stop - 1)))
            for name, window in comparison.windows.items()
        }
        bpm, ids = 60_000 / snapshot.rr_ms, snapshot.beats.ids
        layers: list[Layer] = [
            Points("Heart rate", snapshot.time_s, bpm, ids, "grey", left_out=~snapshot.in_series, size=2.5)
        ]
        for name, (start_s, stop_s) in self.spans_s.items():
            tint = BEAT_COLOURS[name]
            layers += [Band(name.capitalize(), start_s, stop_s, tint, labelled=False)] * 2
            layers += [Rule(x=start_s, colour=tint), Rule(x=stop_s, colour=tint)]
            if name in comparison.beats:
                used = np.isin(ids, comparison.beats[name].beat.beat_ids)
                layers.append(
                    Points(name.capitalize(), snapshot.time_s[used], bpm[used], ids[used], tint, size=3)
                )
        self.show_overlay(())
        self.fixed["x"] = (0, recording.duration_s)
        note = " · ".join(
            f"{name} {clock(start)}–{clock(stop)}" for name, (start, stop) in self.spans_s.items()
        )
        self.show_layers(layers, note, empty="No heart rate: a window holds a single beat")

    def _grip_at(self, at: QPointF) -> tuple[str, tuple[bool, bool]] | None:
        for name, span in self.spans_s.items() if self.session.editable and not self.message else ():
            left, right = self.frame.px(np.array(span))
            inner = min(_EDGE_PX, (right - left) / 4)
            if left - _EDGE_PX <= at.x() <= right + _EDGE_PX:
                return name, (bool(at.x() < right - inner), bool(at.x() > left + inner))
        return None

    def _dragged_s(self, at: QPointF) -> tuple[float, float]:
        assert self._held
        name, (moves_start, moves_stop), origin = self._held
        (start, stop), end = self.spans_s[name], self.session.snapshot.stored.duration_s
        step = self.frame.x_at(at.x()) - self.frame.x_at(origin.x())
        if moves_start and moves_stop:
            step = min(max(step, -start), end - stop)
            return start + step, stop + step
        if moves_start:
            return max(min(start + step, stop - _SHORTEST_S), stop - LONGEST_S + 1, 0), stop
        return start, min(max(stop + step, start + _SHORTEST_S), start + LONGEST_S - 1, end)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        grip = self._grip_at(event.position()) if event.button() == Qt.MouseButton.LeftButton else None
        self._held = (*grip, event.position()) if grip and not event.modifiers() else None
        if self._held is None:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held:
            start, stop = self._dragged_s(event.position())
            tint = BEAT_COLOURS[self._held[0]]
            self.show_overlay(
                [Band("", start, stop, tint), Rule(x=start, colour="ink"), Rule(x=stop, colour="ink")]
            )
        elif not event.buttons() and (grip := self._grip_at(event.position())):
            self.viewport().setCursor(
                Qt.CursorShape.OpenHandCursor if all(grip[1]) else Qt.CursorShape.SplitHCursor
            )
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            super().mouseReleaseEvent(event)
            return
        name, moved = self._held[0], abs(event.position().x() - self._held[2].x()) >= 2
        start, last = self.session.snapshot.stored.sample_at(self._dragged_s(event.position()))
        self._held = None
        if not (moved and self.session.edit(move_window, name, start, last + 1)):
            self.show_overlay(())
        if not moved:
            super().mousePressEvent(event)
            super().mouseReleaseEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), _HINT, self)
            return True
        return super().viewportEvent(event)
