"""The log as a table of every change, and the check that it replays."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..signal.analysis import NO_SAMPLE, Analysis
from .beats import Origin, Presence, same_values
from .edit import Edit
from .reading import Reading, repetition, reversal

COLUMNS = (
    "edit_id",
    "time",
    "reader",
    "reading",
    "kind",
    "title",
    "undone",
    "beat_id",
    "field",
    "before",
    "after",
)


def _readable(column: str, values: np.ndarray) -> list[Any]:
    family = column.partition("/")[0]
    if family == "mark":
        return [None if sample == NO_SAMPLE else sample for sample in values.tolist()]
    if family in ("origin", "presence"):
        names = [member.name.lower() for member in (Origin if family == "origin" else Presence)]
        return [names[code] for code in values.tolist()]
    return values.tolist()


def _json(value: Any) -> str | None:
    return None if value is None else json.dumps(value, ensure_ascii=False, sort_keys=True)


def audit_table(edits: Sequence[Edit]) -> dict[str, list[Any]]:
    """A row for each value that an edit, an undo or a redo changed."""
    undone = {edit.target: edit.kind == "undo" for edit in edits if edit.target}
    rows: list[tuple] = []
    for edit in edits:
        head = (
            edit.id,
            edit.time,
            edit.reader,
            edit.reading,
            edit.kind,
            edit.title,
            undone.get(edit.id, False),
        )
        for beats in edit.beats:
            before, after = _readable(beats.column, beats.before), _readable(beats.column, beats.after)
            changed = zip(beats.ids.tolist(), before, after, strict=True)
            rows += [(*head, beat_id, beats.column, old, new) for beat_id, old, new in changed]
        rows += [(*head, None, value.key, _json(value.before), _json(value.after)) for value in edit.values]
    return {name: [row[index] for row in rows] for index, name in enumerate(COLUMNS)}


def _mirrors(edit: Edit, state: Reading) -> bool:
    """Whether an undo or a redo does exactly what it claims."""
    stack = state.done if edit.kind == "undo" else state.undone
    if not stack or stack[-1].id != edit.target:
        return False
    expected = reversal(stack[-1]) if edit.kind == "undo" else repetition(stack[-1])
    return (expected.values, len(expected.beats)) == (edit.values, len(edit.beats)) and all(
        a.column == b.column and np.array_equal(a.ids, b.ids) and same_values(a.after, b.after).all()
        for a, b in zip(expected.beats, edit.beats, strict=True)
    )


def _faults(edit: Edit, state: Reading) -> list[str]:
    faults = []
    if "signoff" in state.values and not any(change.key == "signoff" for change in edit.values):
        faults.append("changes a reading that was signed off")
    if edit.kind in ("undo", "redo") and not _mirrors(edit, state):
        faults.append(f"is not the {edit.kind} of the edit that it names")
    beats = state.beats
    for change in edit.beats:
        if not same_values(beats.lookup(change.column, change.ids), change.before).all():
            faults.append(f"expects other values of {change.column} than the edits before it left")
        beats = beats.applied([change])
    wrong = (change.key for change in edit.values if state.values.get(change.key) != change.before)
    return faults + [f"expects another value of {key} than the edits before it left" for key in wrong]


def replay_faults(base: Analysis, edits: Sequence[Edit]) -> list[str]:
    """Replay every reading from the automatic marks, and name each edit that does not fit."""
    readings: dict[str, Reading] = {}
    faults = []
    for number, edit in enumerate(edits, 1):
        if edit.reading not in readings:
            readings[edit.reading] = Reading(base)
        state = readings[edit.reading]
        faults += [f"edit {number} ({edit.title}) {fault}" for fault in _faults(edit, state)]
        state.play([edit])
    return faults
