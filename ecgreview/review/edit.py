"""One record of the log. The same record serves undo, the audit trail and crash recovery."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

import numpy as np

MAIN_READING = "main"
BRIDGE = "bridge-"
"""Begins the id of the edit with which a merge leads to the automatic marks that a copy began with."""

EditKind = Literal["do", "undo", "redo", "fixed"]
"""A `fixed` edit, such as a sign-off, cannot be undone, and nor can what came before it."""


@dataclass(frozen=True, eq=False)
class BeatChange:
    """Absolute values of one column, for some beats."""

    column: str
    ids: np.ndarray
    before: np.ndarray
    after: np.ndarray

    def reversed(self) -> "BeatChange":
        return BeatChange(self.column, self.ids, self.after, self.before)


@dataclass(frozen=True)
class ValueChange:
    """Absolute JSON values of something that belongs to no beat. None means that it is not set."""

    key: str
    before: Any
    after: Any

    def reversed(self) -> "ValueChange":
        return ValueChange(self.key, self.after, self.before)


@dataclass(frozen=True, eq=False)
class Proposal:
    """What one gesture would change."""

    title: str
    beats: tuple[BeatChange, ...] = ()
    values: tuple[ValueChange, ...] = ()
    focus: int | None = None
    """The id of the beat to show when the edit is undone, redone or picked from the history."""

    def __bool__(self) -> bool:
        return bool(self.beats or self.values)


def new_id() -> str:
    """An id that is unique across computers."""
    return secrets.token_hex(12)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass(frozen=True, eq=False)
class Edit:
    """A proposal that a reader made. Applying each `after` in the log's order gives the review."""

    title: str
    beats: tuple[BeatChange, ...] = ()
    values: tuple[ValueChange, ...] = ()
    focus: int | None = None
    reader: str = ""
    reading: str = MAIN_READING
    kind: EditKind = "do"
    target: str = ""
    """The id of the edit that an undo or a redo is about."""
    id: str = field(default_factory=new_id)
    time: str = field(default_factory=now)


def readers_edits(log: Sequence[Edit]) -> list[Edit]:
    """The part of a reading's log that is the same in every copy: what follows its last bridge."""
    bridged = (number for number, edit in enumerate(log, 1) if edit.id.startswith(BRIDGE))
    return list(log[max(bridged, default=0) :])


def holds_work(log: Sequence[Edit]) -> bool:
    """False for a reading that was only opened."""
    return any(edit.kind != "fixed" or any(c.key == "signoff" for c in edit.values) for edit in log)
