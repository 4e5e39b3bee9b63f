"""The beat table, of which only what an edit made stale is computed again."""

import json
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..progress import Progress, silent
from ..review.snapshot import Snapshot
from .angles import ANGLE_COLUMNS
from .fingerprints import fingerprints
from .intervals import mark_columns
from .waveforms import Waveforms, waveform_columns

Table = dict[str, np.ndarray]

FIXED_COLUMNS = (
    *("beat_id", "time_s", "label", "status", "doubt"),
    *("r_sample", "qrs_onset_sample", "qrs_end_sample", "t_peak_sample", "t_end_sample"),
    *("rr_ms", "qrs_ms", "qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms"),
    *ANGLE_COLUMNS,
)

_ROWS_AT_ONCE = 64
_ROWS_BETWEEN_UPDATES = 4096


@dataclass(frozen=True, eq=False)
class _Values:
    """Immutable, so that a table which was handed out never changes."""

    ids: np.ndarray
    prints: np.ndarray
    """The fingerprint that each row was computed for, or 0."""
    columns: Table

    def aligned(self, snapshot: Snapshot) -> "_Values":
        """The same values in the rows and columns of a snapshot."""
        ids, names = snapshot.beats.ids, waveform_columns(snapshot.recording)
        prints, columns = self.prints, self.columns
        if not np.array_equal(ids, self.ids):
            source = np.full(len(ids) + 1, -1)
            source[snapshot.beats.find(self.ids)] = np.arange(len(self.ids))
            prints = np.append(prints, np.uint64(0))[source[:-1]]
            columns = {name: np.append(values, np.nan)[source[:-1]] for name, values in columns.items()}
        if names != list(columns):
            prints = np.zeros(len(ids), np.uint64)
            columns = {name: columns.get(name, np.full(len(ids), np.nan)) for name in names}
        return _Values(ids, prints, columns)

    def updated(self, rows: np.ndarray, prints: np.ndarray, columns: Table) -> "_Values":
        def put(old: np.ndarray, new: np.ndarray) -> np.ndarray:
            if old[rows].tobytes() == new.tobytes():
                return old
            result = old.copy()
            result[rows] = new
            return result

        changed = {name: put(old, columns[name]) for name, old in self.columns.items()}
        return replace(self, prints=put(self.prints, prints), columns=changed)


class BeatTable:
    """Any thread may call any method. None waits for another's computation."""

    def __init__(self, cached: Mapping[str, np.ndarray] | None = None) -> None:
        self._lock = threading.Lock()
        self._latest: Snapshot | None = None
        self._values = _Values(np.empty(0, np.int64), np.empty(0, np.uint64), {})
        try:
            ids, prints, names, values = (np.asarray((cached or {})[key]) for key in _CACHE_KEYS)
            columns = dict(zip(json.loads(names.tobytes()), values, strict=True))
            if ids.shape == prints.shape == values.shape[1:]:
                self._values = _Values(ids, prints.view(np.uint64), columns)
        except (KeyError, TypeError, ValueError):
            pass  # The cache is disposable.

    def cache(self) -> dict[str, np.ndarray]:
        """Arrays for the project to store, and to give back to the constructor."""
        values = self._values
        names = np.frombuffer(json.dumps(list(values.columns)).encode(), np.uint8)
        matrix = np.array(list(values.columns.values())).reshape(len(values.columns), len(values.ids))
        return dict(zip(_CACHE_KEYS, (values.ids, values.prints.view(np.int64), names, matrix), strict=True))

    def current(self, snapshot: Snapshot) -> Table:
        """At once. Marks and intervals are up to date; a stale row keeps its other values, or has none."""
        return _table(snapshot, self._known(snapshot))

    def stale(self, snapshot: Snapshot) -> np.ndarray:
        return self._known(snapshot).prints != fingerprints(snapshot).values

    def refresh(
        self, snapshot: Snapshot, rows: ArrayLike | None = None, progress: Progress = silent
    ) -> Table:
        """Compute what is stale, of `rows` or of all. What was done before a cancellation is kept."""
        values, prints = self._known(snapshot), fingerprints(snapshot).values
        todo = np.flatnonzero(values.prints != prints)
        if rows is not None:
            todo = np.intersect1d(
                todo, np.arange(len(prints))[np.asarray(rows)] if np.size(rows) else todo[:0]
            )
        for start in range(0, len(todo), _ROWS_BETWEEN_UPDATES):
            waveforms, batch, parts = Waveforms(snapshot), todo[start : start + _ROWS_BETWEEN_UPDATES], []
            try:
                for at in range(0, len(batch), _ROWS_AT_ONCE):
                    progress((start + at) / len(todo))
                    parts.append(waveforms.columns(batch[at : at + _ROWS_AT_ONCE]))
            finally:
                done = batch[: len(parts) * _ROWS_AT_ONCE]
                if parts:
                    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
                    values = self._keep(values, done, prints[done], columns)
        return _table(snapshot, values)

    def _known(self, snapshot: Snapshot) -> _Values:
        with self._lock:
            if snapshot is self._latest:
                return self._values
            values = self._values.aligned(snapshot)
            if self._latest is None or snapshot.revision >= self._latest.revision:
                self._latest, self._values = snapshot, values
            return values

    def _keep(self, before: _Values, rows: np.ndarray, prints: np.ndarray, columns: Table) -> _Values:
        """Add new values to the caller's, and to the shared ones except where those are up to date."""
        after = before.updated(rows, prints, columns)
        with self._lock:
            assert self._latest
            if self._values is before:
                self._values = after
            elif list(self._values.columns) == list(after.columns):
                target = self._latest.beats.find(before.ids[rows])
                useful = np.flatnonzero(target >= 0)
                wanted = fingerprints(self._latest).values[target[useful]]
                useful = useful[self._values.prints[target[useful]] != wanted]
                late = {name: values[useful] for name, values in columns.items()}
                self._values = self._values.updated(target[useful], prints[useful], late)
        return after


_CACHE_KEYS = ("beat_id", "fingerprint", "names", "values")


def _table(snapshot: Snapshot, values: _Values) -> Table:
    columns = mark_columns(snapshot) | values.columns
    for column in columns.values():
        column.flags.writeable = False
    return {name: columns[name] for name in FIXED_COLUMNS} | columns
