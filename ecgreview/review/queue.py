"""The order in which a reader should look at beats, and how far the review has come."""

from dataclasses import dataclass, replace
from functools import reduce
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import EditError
from ..signal.analysis import NO_SAMPLE, Analysis, Reason
from ..signal.array_cache import once_per_array
from .beat_edits import confirm, move_mark
from .beats import STATUSES, Origin
from .edit import Proposal
from .snapshot import Snapshot

DOUBTFUL = 0.3
"""From this doubt on, a beat is worth a look."""

_SPREAD_RELIEF, _FEWEST_SHARING = 0.5, 5
_GAP_RATIO, _STEADY_RATIO, _GAP_DOUBT = 1.6, 1.3, 0.8
_USUAL_S = {"qrs_onset": -0.04, "qrs_end": 0.05, "t_end": 0.33}

_priorities: WeakKeyDictionary[Snapshot, np.ndarray] = WeakKeyDictionary()
_last_rankings: WeakKeyDictionary[Analysis, tuple[np.ndarray, np.ndarray]] = WeakKeyDictionary()


def after_gap(snapshot: Snapshot) -> np.ndarray:
    """Beats that end one long interval in a steady rhythm, where the analysis may have missed a beat.

    No stored doubt can tell of a beat that is not there, and this goes away once it is inserted.
    """
    return _long_among_steady(snapshot.rr_ms)


@once_per_array
def _long_among_steady(rr_ms: np.ndarray) -> np.ndarray:
    rr_ms = np.pad(rr_ms, 2, constant_values=np.nan)
    around = rr_ms[:-4], rr_ms[1:-3], rr_ms[3:-1], rr_ms[4:]
    longest, shortest = reduce(np.maximum, around), reduce(np.minimum, around)
    return (rr_ms[2:-2] > _GAP_RATIO * longest) & (longest < _STEADY_RATIO * shortest)


def _after_spread(doubt: np.ndarray) -> np.ndarray:
    """The doubt that a family's beats share is about their shape, which the reader has now judged."""
    shared = min(float(np.median(doubt)), 0.99) if len(doubt) >= _FEWEST_SHARING else 0.0
    return np.clip((doubt - shared) / (1 - shared), 0, doubt * _SPREAD_RELIEF)


def priority(snapshot: Snapshot) -> np.ndarray:
    """Each beat's doubt: lower where it took a spread's marks, higher where one left it and after a gap."""
    if snapshot not in _priorities:
        beats = snapshot.beats
        doubt = np.nan_to_num(beats["doubt"], nan=1.0)
        spread = np.flatnonzero(beats.highest_origin == Origin.SPREAD)
        for family in np.unique(beats["family"][spread]):
            rows = spread[beats["family"][spread] == family]
            doubt[rows] = _after_spread(doubt[rows])
        doubt = np.maximum(doubt, _GAP_DOUBT * after_gap(snapshot))
        doubt[beats["disputed"]] = 1.0  # Or confirming the rest would settle them all for the first reading.
        _priorities[snapshot] = doubt + ((beats["reason"] & Reason.POOR_SPREAD_MATCH.value) != 0)
        _priorities[snapshot].flags.writeable = False
    return _priorities[snapshot]


def _waiting(snapshot: Snapshot) -> np.ndarray:
    """A disputed beat has the first reader's status, which is not the adjudicator's word on it."""
    return (~snapshot.beats.reviewed & snapshot.kept) | snapshot.beats["disputed"]


def queue_rows(snapshot: Snapshot) -> np.ndarray:
    """The beats that nobody has reviewed or that are in dispute, most doubtful first."""
    doubt, known = priority(snapshot), _last_rankings.get(snapshot.analysis)
    if not (known and np.array_equal(known[0], doubt)):  # Most edits change no beat's doubt.
        known = _last_rankings[snapshot.analysis] = doubt, np.argsort(-doubt, kind="stable")
    ranked = known[1]
    return ranked[_waiting(snapshot)[ranked]]


def doubtful(snapshot: Snapshot) -> np.ndarray:
    """Whether each beat is in the queue, and worth a look."""
    return _waiting(snapshot) & (priority(snapshot) >= DOUBTFUL)


def undoubtful_ids(snapshot: Snapshot) -> np.ndarray:
    """The beats of the queue that are not worth a look, which a reader may confirm in one edit."""
    return snapshot.beats.ids[_waiting(snapshot) & (priority(snapshot) < DOUBTFUL)]


@dataclass(frozen=True)
class ReviewProgress:
    beats: int
    by_status: dict[str, int]
    reviewed: int
    doubtful_left: int
    """Beats in the queue that are worth a look."""


def review_progress(snapshot: Snapshot) -> ReviewProgress:
    beats = snapshot.beats
    counts = np.bincount(beats.status_code, minlength=len(STATUSES)).tolist()
    by_status = dict(zip(STATUSES, counts, strict=True))
    reviewed = int((beats.reviewed & ~beats["disputed"]).sum())
    return ReviewProgress(len(beats), by_status, reviewed, int(doubtful(snapshot).sum()))


def correct(snapshot: Snapshot, beat_id: int, sample: int, kind: str | None = None) -> Proposal:
    """Put a mark at `sample` and confirm the others, as one edit.

    Without a `kind`, it is the nearest of the bounds: QRS onset, QRS end or T end, be it missing or not.
    """
    beats, fs_hz = snapshot.beats, snapshot.stored.fs_hz
    row = beats.row(beat_id)
    r = beats.r[row]
    following = beats.r[row + 1] if row + 1 < len(beats) else r + fs_hz
    if not r - 0.3 * fs_hz < sample < following:
        raise EditError("the pointer is not on the selected beat")
    if kind is None:
        at = {name: beats.mark(name)[row] for name in _USUAL_S}
        at = {name: r + _USUAL_S[name] * fs_hz if mark == NO_SAMPLE else mark for name, mark in at.items()}
        kind = min(at, key=lambda name: abs(at[name] - sample))
    moved = move_mark(snapshot, beat_id, kind, sample)
    confirmed = confirm(replace(snapshot, beats=beats.applied(moved.beats)), beat_id)
    return replace(moved, beats=moved.beats + confirmed.beats)
