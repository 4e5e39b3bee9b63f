"""How a reading begins, and how it is signed off and reopened."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import EditError
from ..signal.analysis import MARK_KINDS, NO_SAMPLE
from .beats import Beats, Presence
from .edit import BeatChange, Proposal, now
from .snapshot import Snapshot
from .value_edits import set_values

AUTOMATIC = "automatic"
"""Stands for the untouched marks of the analysis wherever a reading is named."""
ADJUDICATED = "adjudicated"

STARTS = {"auto": "Automatic marks", "beats": "R peaks only", "blank": "No marks at all"}

_SHARED = ("analysis", "setting/", "lead/", "map/", "scheme")
"""Values that describe the recording or the study, and so reveal no reader's judgement of a beat."""


def changes_between(beats: Beats, target: Beats) -> tuple[BeatChange, ...]:
    """What turns `beats` into `target`, id for id."""
    ids = np.union1d(beats.known_ids, target.known_ids)
    columns = sorted({*beats.columns, *target.columns})
    return beats.changes(ids, {column: target.lookup(column, ids) for column in columns})


def shared_values(snapshot: Snapshot) -> dict[str, object]:
    return {key: value for key, value in snapshot.values.items() if key.startswith(_SHARED)}


def start_reading(pristine: Snapshot, like: Snapshot, start: str, blind: bool) -> Proposal:
    """A reading's first edit. It takes the analysis and the settings of `like`, and none of its edits."""
    if start not in STARTS:
        raise EditError(f"a reading cannot start from {start!r}: use {', '.join(STARTS)}")
    target = Beats.from_analysis(like.analysis)
    if start == "blank":
        target = target.applied(target.changes(target.ids, {"presence": Presence.ABSENT}))
    elif start == "beats":
        cleared = {f"mark/{kind}": NO_SAMPLE for kind in MARK_KINDS if kind != "r"}
        unjudged: dict[str, Any] = {"label": "N", "doubt": np.nan, "reason": 0}
        target = target.applied(target.changes(target.ids, cleared | unjudged))
    values = shared_values(like) | {"reading": {"start": start, "blind": blind}}
    title = f"Start a {'blind ' * blind}reading ({STARTS[start].lower()})"
    return replace(set_values(pristine, title, values), beats=changes_between(pristine.beats, target))


def sign_off(snapshot: Snapshot, reader: str) -> Proposal:
    if snapshot.signed_off:
        raise EditError("this reading is signed off already")
    if not reader:
        raise EditError("a sign-off needs the reader's name")
    disputed = int(snapshot.beats["disputed"].sum())
    if disputed:
        raise EditError(f"settle every disputed beat before the sign-off: {disputed} left")
    return set_values(snapshot, "Sign off", {"signoff": {"reader": reader, "time": now()}})


def reopen(snapshot: Snapshot, reason: str) -> Proposal:
    if not snapshot.signed_off:
        raise EditError("this reading is not signed off")
    if not reason.strip():
        raise EditError("reopening a signed-off reading takes a reason")
    return set_values(snapshot, f"Reopen: {reason.strip()}", {"signoff": None})
