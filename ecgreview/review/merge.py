"""Joining the logs of two copies of one project, without losing an edit of either."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..signal.analysis import Analysis
from .beats import Beats
from .edit import BRIDGE, Edit, ValueChange, holds_work, new_id, readers_edits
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


def _spare_readings(edits: Sequence[Edit]) -> set[str]:
    """Those that were only opened, and that no adjudication is about."""
    values = (change.after for edit in edits for change in edit.values if change.key == "adjudication")
    adjudicated = {about[side] for about in values if about for side in ("first", "second")}
    return {name for name, log in _by_reading(edits).items() if not holds_work(log)} - adjudicated


def _bridge(state: Reading, base: Analysis, other_base: Analysis, reader: str) -> list[Edit]:
    """The edit that leads to where the copy's reading began. Copies may have been analysed apart."""
    beats = changes_between(state.beats, Beats.from_analysis(other_base))
    wanted = dict.fromkeys(state.values) | ({"analysis": other_base.id} if other_base.id != base.id else {})
    values = tuple(ValueChange(key, state.values.get(key), after) for key, after in wanted.items())
    title = "Take the automatic marks of the merged copy"
    bridge = Edit(title, beats, values, None, reader, kind="fixed", id=BRIDGE + new_id())
    return [bridge] if beats or values or state.edits else []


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
    copy's version then arrives as a reading of its own, to be compared and adjudicated. A reading that one
    copy only opened gives way to the other's.
    """
    logs, taken_ids, missing = _by_reading(own), {edit.id for edit in own}, []
    own_spare, other_spare, names = _spare_readings(own), _spare_readings(other), {}
    for name, incoming in _by_reading(other).items():
        shared = {known: _shared_length(log, incoming) for known, log in logs.items()}
        if continued := [known for known, length in shared.items() if length]:
            reading = max(continued, key=lambda known: (shared[known], known == name))
        elif name in logs and name in other_spare:
            continue
        elif name not in logs or (name in own_spare and not holds_work(logs[name])):
            reading = name
        else:
            copies = (f"{name} (copy {number})" for number in range(2, len(logs) + 3))
            reading = next(free for free in copies if free not in logs)
        names[name], state = reading, Reading(base)
        state.play(logs.get(reading, ()))
        if continued:
            added = readers_edits(incoming)[shared[reading] :]
        else:
            added = _bridge(state, base, other_base, reader) + incoming
        for edit in added:
            edit_id = _root(edit.id) + (_COPY + new_id()[:8]) * (_root(edit.id) in taken_ids)
            taken_ids.add(edit_id)
            missing.append(replace(_fitted(edit, state, names), reading=reading, id=edit_id))
            state.play(missing[-1:])
        logs[reading] = list(state.edits)
    return missing
