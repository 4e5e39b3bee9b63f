"""The beats of one reading, as immutable columns."""

import secrets
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import EditError
from ..signal.analysis import MARK_KINDS, NO_SAMPLE, Analysis
from .edit import BeatChange


class Origin(IntEnum):
    """Who put a mark where it is. The numbers are stored, and rise with the reader's part in it."""

    AUTO = 0
    SPREAD = 1
    CONFIRMED = 2
    EDITED = 3


class Presence(IntEnum):
    ABSENT = 0
    PRESENT = 1
    DELETED = 2
    """By a reader, so that no later analysis brings the beat back."""


STATUSES = ("auto", "spread", "confirmed", "edited", "rejected")
REJECTED = STATUSES.index("rejected")

COLUMNS: dict[str, tuple[Any, Any]] = {
    "presence": (np.int8, Presence.ABSENT),
    "mark": (np.int64, NO_SAMPLE),
    "origin": (np.int8, Origin.AUTO),
    "label": (np.str_, "Q"),
    "relabelled": (np.bool_, False),
    "rejected": (np.bool_, False),
    "reject_reason": (np.str_, ""),
    "disputed": (np.bool_, False),
    "family": (np.int32, -1),
    "doubt": (np.float64, np.nan),
    "reason": (np.int32, 0),
}
"""Each column's type and default. `mark/KIND` and `origin/KIND` exist for every kind of mark, and a kind
such as `t_end@V2` belongs to one lead."""


def column_type(column: str) -> tuple[Any, Any]:
    return COLUMNS[column.partition("/")[0]]


def new_beat_ids(count: int) -> np.ndarray:
    """Ids that are unique across computers, and short enough for a spreadsheet to keep every digit."""
    return 10**9 + secrets.randbelow(9 * 10**14) + np.arange(count, dtype=np.int64)


def as_ids(ids: ArrayLike) -> np.ndarray:
    """A mask or a fraction would otherwise be cut to the id of some other beat."""
    given = np.ravel(list(ids) if isinstance(ids, Set | Iterator) else ids)
    if given.dtype.kind == "b" and len(given):
        raise EditError('beats are named by id, and not by true and false: use table()["beat_id"][mask]')
    if given.dtype.kind in "iu" or not len(given):
        return given.astype(np.int64, copy=False)
    with suppress(TypeError, ValueError):
        numbers = given.astype(float)
        if ((np.abs(numbers) < 2**53) & (numbers == np.rint(numbers))).all():
            return numbers.astype(np.int64)
    raise EditError(f"a beat's id is a whole number, and not {ids!r:.40}")


def _frozen(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


class Beats:
    """`beats[column]` has a row for each present beat, in the order of time.

    Absent and deleted beats are kept too, in the order of their ids, for `lookup` and `applied`.
    """

    def __init__(self, known_ids: np.ndarray, stored: dict[str, np.ndarray]) -> None:
        self.known_ids = known_ids
        self._stored = stored
        self._views: dict[str, np.ndarray] = {}

    @classmethod
    def from_analysis(cls, analysis: Analysis) -> "Beats":
        columns = {"presence": np.full(len(analysis), Presence.PRESENT), **analysis_columns(analysis)}
        stored = {name: np.array(values, column_type(name)[0]) for name, values in columns.items()}
        return cls(np.arange(1, len(analysis) + 1), stored)

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that were ever written. Any other holds its default."""
        return tuple(self._stored)

    def _column(self, column: str) -> np.ndarray:
        if column in self._stored:
            return self._stored[column]
        dtype, default = column_type(column)
        return np.full(len(self.known_ids), np.array(default, dtype))

    @cached_property
    def _order(self) -> np.ndarray:
        present = np.flatnonzero(self._stored["presence"] == Presence.PRESENT)
        return present[np.argsort(self._stored["mark/r"][present], kind="stable")]

    @cached_property
    def _row_of_slot(self) -> np.ndarray:
        rows = np.full(len(self.known_ids) + 1, -1)
        rows[self._order] = np.arange(len(self))
        return rows

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, column: str) -> np.ndarray:
        if column not in self._views:
            self._views[column] = _frozen(self._column(column)[self._order])
        return self._views[column]

    @cached_property
    def ids(self) -> np.ndarray:
        return _frozen(self.known_ids[self._order])

    @property
    def r(self) -> np.ndarray:
        return self["mark/r"]

    def mark(self, kind: str) -> np.ndarray:
        """Samples, with `NO_SAMPLE` where there is none."""
        return self[f"mark/{kind}"]

    def origin(self, kind: str) -> np.ndarray:
        return self[f"origin/{kind}"]

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The built-in kinds of mark, then any other that a beat has."""
        named = {name.partition("/")[2] for name in self._stored} - {"", *MARK_KINDS}
        used = (kind for kind in named if (self.mark(kind) != NO_SAMPLE).any() or self.origin(kind).any())
        return MARK_KINDS + tuple(sorted(used))

    @cached_property
    def highest_origin(self) -> np.ndarray:
        return _frozen(np.max([self.origin(kind) for kind in self.kinds], axis=0))

    @cached_property
    def status_code(self) -> np.ndarray:
        """Indices into `STATUSES`."""
        return _frozen(np.where(self["rejected"], REJECTED, self.highest_origin))

    @cached_property
    def status(self) -> np.ndarray:
        return _frozen(np.array(STATUSES)[self.status_code])

    @cached_property
    def reviewed(self) -> np.ndarray:
        """Whether a reader confirmed, edited or rejected the beat."""
        return _frozen(self.status_code >= Origin.CONFIRMED)

    def _slots(self, ids: ArrayLike) -> np.ndarray:
        """Places in the stored columns, with −1 for an id that was never seen."""
        ids = as_ids(ids)
        if not len(self.known_ids):
            return np.full(len(ids), -1)
        slots = np.minimum(np.searchsorted(self.known_ids, ids), len(self.known_ids) - 1)
        return np.where(self.known_ids[slots] == ids, slots, -1)

    def find(self, ids: ArrayLike) -> np.ndarray:
        """The row of each id, or −1 where no such beat is present."""
        return self._row_of_slot[self._slots(ids)]

    def rows(self, ids: ArrayLike) -> np.ndarray:
        rows = self.find(ids)
        if (rows < 0).any():
            raise EditError(f"there is no beat with the id {as_ids(ids)[rows < 0][0]}")
        return rows

    def row(self, beat_id: int) -> int:
        rows = self.rows(beat_id)
        if len(rows) != 1:
            raise EditError(f"this takes one beat, and not {len(rows)}")
        return int(rows[0])

    def nearest_row(self, sample: float) -> int | None:
        if not len(self):
            return None
        after = int(np.searchsorted(self.r, sample))
        return min((max(after - 1, 0), min(after, len(self) - 1)), key=lambda row: abs(self.r[row] - sample))

    def lookup(self, column: str, ids: ArrayLike) -> np.ndarray:
        """The values of any beats, present or not."""
        slots = self._slots(ids)
        dtype, default = column_type(column)
        if column not in self._stored or not len(self.known_ids):
            return np.full(len(slots), np.array(default, dtype))
        return np.where(slots >= 0, self._stored[column][slots], np.array(default, dtype))

    def changes(self, ids: ArrayLike, columns: Mapping[str, ArrayLike]) -> tuple[BeatChange, ...]:
        """What it takes to give these beats these values. Values that they have already are left out."""
        ids = as_ids(ids)
        changes = []
        for column, values in columns.items():
            before = self.lookup(column, ids)
            after = np.broadcast_to(np.asarray(values, column_type(column)[0]), ids.shape)
            differs = ~same_values(before, after)
            if differs.any():
                changes.append(BeatChange(column, ids[differs], before[differs], after[differs]))
        return tuple(changes)

    def applied(self, changes: Iterable[BeatChange]) -> "Beats":
        """The beats after these changes. Columns that they leave alone are shared."""
        changes = list(changes)
        if not changes:
            return self
        ids = np.concatenate([change.ids for change in changes]).astype(np.int64)
        unseen = ids[self._slots(ids) < 0]
        if len(unseen):
            known = np.union1d(self.known_ids, unseen)
            result = Beats(known, {column: self.lookup(column, known) for column in self._stored})
        else:
            result = Beats(self.known_ids, dict(self._stored))
        changed = {change.column for change in changes}
        for column in changed:
            result._stored[column] = result._column(column).copy()
        for change in changes:
            values = result._stored[change.column]
            if values.dtype.kind == "U" and change.after.dtype.itemsize > values.dtype.itemsize:
                values = result._stored[change.column] = values.astype(change.after.dtype)
            values[result._slots(change.ids)] = change.after
        if not len(unseen) and not changed & {"presence", "mark/r"}:
            result._order, result._row_of_slot, result.ids = self._order, self._row_of_slot, self.ids
            result._views = {name: view for name, view in dict(self._views).items() if name not in changed}
        return result


def analysis_columns(analysis: Analysis) -> dict[str, np.ndarray]:
    marks = {f"mark/{kind}": analysis.marks[kind] for kind in MARK_KINDS}
    return marks | {name: getattr(analysis, name) for name in ("label", "family", "doubt", "reason")}


def same_values(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Element-wise equality, in which NaN equals NaN."""
    same = first == second
    return same | (np.isnan(first) & np.isnan(second)) if first.dtype.kind == "f" else same
