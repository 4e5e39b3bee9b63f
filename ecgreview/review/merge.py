"""Joining the logs of two copies of one project, without losing an edit of either."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..signal.analysis import Analysis
from .beats import Beats
from .edit import BRIDGE, Edit, ValueChange, new_id, readers_edits
from .reading import Reading, repetition, reversal
from .readings import changes_between

_COPY = "~"
"""Where two readings share their first edits, the second's ids end in this and a few digits."""


def _by_reading(edits: Iterable[Edit]) -> dict[str, list[Edit]]:
    logs: dict[str, list[Edit]] = {}
    for edit in edits:
        logs.setdefault(edit.reading, []).append(edit)
    return logs


def _root(edit_id: str) -> str:
    return edit_id.partition(_COPY)[0]


def _shared_length(first: Sequence[Edit], second: Sequence[Edit]) -> int | None:
    """The length of the shorter log if the longer one continues it, or None if they part ways."""
    pairs = list(zip(readers_edits(first), readers_edits(second), strict=False))
    return len(pairs) if all(_root(a.id) == _root(b.id) for a, b in pairs) else None


def _bridge(base: Analysis, other_base: Analysis, reader: str) -> list[Edit]:
    """Copies that were analysed apart may start from other automatic marks. This edit leads to those."""
    beats = changes_between(Beats.from_analysis(base), Beats.from_analysis(other_base))
    values = (ValueChange("analysis", None, other_base.id),) if other_base.id != base.id else ()
    title = "Take the automatic marks of the merged copy"
    bridge = Edit(title, beats, values, None, reader, kind="fixed", id=BRIDGE + new_id())
    return [bridge] if beats or values else []


def _fitted(edit: Edit, state: Reading, names: Mapping[str, str]) -> Edit:
    """The edit in this project's words. Those of an anonymous copy differ, and so may its readings' names."""
    stack = state.done if edit.kind == "undo" else state.undone
    if edit.target and stack and _root(stack[-1].id) == _root(edit.target):
        own = reversal(stack[-1]) if edit.kind == "undo" else repetition(stack[-1])
        return replace(edit, beats=own.beats, values=own.values, target=stack[-1].id)
    beats = tuple(
        replace(c, before=state.beats.lookup(c.column, c.ids)) if c.column == "reject_reason" else c
        for c in edit.beats
    )
    values = []
    for change in edit.values:
        after = change.after
        if change.key == "adjudication" and after:
            after = after | {side: names.get(after[side], after[side]) for side in ("first", "second")}
        values.append(ValueChange(change.key, state.values.get(change.key), after))
    return replace(edit, beats=beats, values=tuple(values))


def missing_edits(
    own: Sequence[Edit], base: Analysis, other: Sequence[Edit], other_base: Analysis, reader: str
) -> list[Edit]:
    """The edits to append to `own` so that it holds all of `other`.

    A reading that was continued in both copies cannot become one without overruling somebody. The other
    copy's version then arrives as a reading of its own, to be compared and adjudicated.
    """
    logs, taken_ids, missing = _by_reading(own), {edit.id for edit in own}, []
    names: dict[str, str] = {}
    for name, incoming in _by_reading(other).items():
        shared = {known: _shared_length(log, incoming) for known, log in logs.items()}
        if continued := [known for known, length in shared.items() if length]:
            reading = max(continued, key=lambda known: (shared[known], known == name))
            added = readers_edits(incoming)[shared[reading] :]
        else:
            copies = (f"{name} (copy {number})" for number in range(2, len(logs) + 3))
            reading = name if name not in logs else next(free for free in copies if free not in logs)
            added = _bridge(base, other_base, reader) + incoming
        names[name] = reading
        if not added:
            continue
        state = Reading(base)
        state.play(logs.get(reading, ()))
        for edit in added:
            edit_id = _root(edit.id) + (_COPY + new_id()[:8]) * (_root(edit.id) in taken_ids)
            taken_ids.add(edit_id)
            missing.append(replace(_fitted(edit, state, names), reading=reading, id=edit_id))
            state.play(missing[-1:])
        logs[reading] = list(state.edits)
    return missing
