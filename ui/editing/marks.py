"""Sets marks from the keyboard, on whichever surface the reader is working."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QApplication

from ecgreview.errors import EditError

from ..surface.surface import MarkSurface
from ..surface.targets import BeatTarget, Target, keyed_kinds

if TYPE_CHECKING:
    from ..window import Window


class MarkKeys:
    def __init__(self, window: "Window") -> None:
        self._window, self._session = window, window.session

    def surfaces(self) -> list[MarkSurface]:
        """Those in view: first the one under the mouse, then the one last clicked, and the trace last."""
        trace = self._window.workspace.centralWidget()
        assert trace
        shown = [
            s for s in self._window.findChildren(MarkSurface) if s.ready and not s.visibleRegion().isEmpty()
        ]
        return sorted(
            shown,
            key=lambda s: (s.pointer is None, s is not QApplication.focusWidget(), trace.isAncestorOf(s)),
        )

    def _targets(self) -> list[Target]:
        targets = [target for surface in self.surfaces() if (target := surface.target)]
        beat = self._session.beat
        return targets + ([] if beat is None else [BeatTarget(self._session, beat)])

    def picked(self) -> tuple[Target, str] | None:
        if self._session.mark is None:
            return None
        return next(((t, t.picked) for t in self._targets() if t.picked and t.picked in t.marks), None)

    def put(self, index: int) -> None:
        """Put the mark of this number at the pointer. With no pointer on the signal, pick it."""
        kinds, surfaces = keyed_kinds(self._session.snapshot.scheme), self.surfaces()
        kind, pointed = kinds[index], next((s for s in surfaces if s.pointer is not None), None)
        if pointed and pointed.pointer is not None and pointed.target and kind in pointed.target.marks:
            pointed.place(kind, pointed.pointer)
        elif target := next((target for target in self._targets() if kind in target.marks), None):
            target.pick(kind)

    def pick_next(self, step: int) -> None:
        target, kind = self.picked() or (next(iter(self._targets())), None)
        kinds = list(target.marks)
        place = kinds.index(kind) + step if kind else min(step, 0)
        target.pick(kinds[place % len(kinds)])

    def arrow(self, direction: int, far: bool = False) -> None:
        """Move the picked mark by a sample or by 10 ms. With none picked, go to the next beat."""
        if (picked := self.picked()) is None:
            self.step(direction, extend=far)
            return
        target, kind = picked
        if (at := target.marks[kind]) is None:
            raise EditError("this mark is not placed: click where it belongs")
        target.move(
            kind, at + direction * (max(round(self._session.snapshot.stored.fs_hz / 100), 2) if far else 1)
        )

    def step(self, direction: int, extend: bool = False) -> None:
        session, ids = self._session, self._session.snapshot.beats.ids
        if session.row is None:
            session.set_viewport(session.start_s + direction * session.span_s / 10)
            return
        session.follow_viewport()
        beat = int(ids[min(max(session.row + direction, 0), len(ids) - 1)])
        if extend:
            session.select_many([*session.targets, beat])
        session.select(beat, keep=extend)

    def step_with_mark(self, direction: int) -> None:
        """Go through the beats with one kind of mark picked."""
        kind = None if self._session.mark_average else self._session.mark
        self.step(direction)
        self._session.pick_mark(kind)

    def clear(self) -> None:
        if (picked := self.picked()) is None:
            raise EditError("pick a mark first: click it, or press T")
        picked[0].move(picked[1], None)

    def escape(self) -> None:
        """Each press ends one thing: a drag, the calipers, the picked mark, the selection."""
        session = self._session
        if [surface for surface in self.surfaces() if surface.cancel()]:
            return
        if session.display.calipers:
            session.set_display(calipers=False)
        elif session.mark:
            session.pick_mark(None)
        else:
            session.select_many([])
