"""The order in which a reader should look at beats, and how far the review has come."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import EditError
from ..signal.analysis import NO_SAMPLE, Reason
from .beat_edits import confirm, move_mark
from .beats import STATUSES, Origin
from .edit import Proposal
from .snapshot import Snapshot

DOUBTFUL = 0.3
"""From this doubt on, a beat is worth a look."""

_SPREAD_RELIEF = 0.5
_USUAL_S = {"qrs_onset": -0.04, "qrs_end": 0.05, "t_end": 0.33}


def priority(snapshot: Snapshot) -> np.ndarray:
    """Each beat's doubt, lowered where it took a reader's marks, and raised where a spread left it."""
    beats = snapshot.beats
    doubt = np.nan_to_num(beats["doubt"], nan=1.0)
    doubt = np.where(beats.highest_origin == Origin.SPREAD, doubt * _SPREAD_RELIEF, doubt)
    return doubt + ((beats["reason"] & Reason.POOR_SPREAD_MATCH.value) != 0)


def queue_rows(snapshot: Snapshot) -> np.ndarray:
    """The beats that nobody has reviewed, most doubtful first."""
    rows = np.flatnonzero(~snapshot.beats.reviewed & snapshot.kept)
    return rows[np.argsort(-priority(snapshot)[rows], kind="stable")]


def undoubtful_ids(snapshot: Snapshot) -> np.ndarray:
    """The beats of the queue that are not worth a look, which a reader may confirm in one edit."""
    return snapshot.beats.ids[~snapshot.beats.reviewed & snapshot.kept & (priority(snapshot) < DOUBTFUL)]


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
    waiting = ~beats.reviewed & snapshot.kept & (priority(snapshot) >= DOUBTFUL)
    by_status = dict(zip(STATUSES, counts, strict=True))
    return ReviewProgress(len(beats), by_status, int(beats.reviewed.sum()), int(waiting.sum()))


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
