"""One reader's state, as the log builds it: beats, values, and what can be undone and redone."""

from collections.abc import Sequence
from typing import Any

from ..signal.analysis import Analysis
from .beats import Beats
from .edit import Edit, Proposal


class Reading:
    def __init__(self, base: Analysis) -> None:
        self.beats = Beats.from_analysis(base)
        self.values: dict[str, Any] = {}
        self.edits: tuple[Edit, ...] = ()
        self.done: list[Edit] = []
        self.undone: list[Edit] = []

    def play(self, edits: Sequence[Edit]) -> None:
        """Apply edits. `beats`, `values` and `edits` are replaced, so that snapshots can share them."""
        values = dict(self.values)
        for edit in edits:
            for change in edit.values:
                if change.after is None:
                    values.pop(change.key, None)
                else:
                    values[change.key] = change.after
            self._stack(edit)
        self.beats = self.beats.applied(change for edit in edits for change in edit.beats)
        self.values = values
        self.edits += tuple(edits)

    def _stack(self, edit: Edit) -> None:
        if edit.kind == "do":
            self.done.append(edit)
            self.undone.clear()
        elif edit.kind == "undo" and self.done and self.done[-1].id == edit.target:
            self.undone.append(self.done.pop())
        elif edit.kind == "redo" and self.undone and self.undone[-1].id == edit.target:
            self.done.append(self.undone.pop())
        else:
            # A fixed edit, or an undo whose target was lost with a damaged part of the log.
            self.done.clear()
            self.undone.clear()


def reversal(edit: Edit) -> Proposal:
    beats = tuple(change.reversed() for change in reversed(edit.beats))
    values = tuple(change.reversed() for change in reversed(edit.values))
    return Proposal(edit.title, beats, values, edit.focus)


def repetition(edit: Edit) -> Proposal:
    return Proposal(edit.title, edit.beats, edit.values, edit.focus)
