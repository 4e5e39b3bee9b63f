"""The order in which a reader should look at beats, and how far the review has come."""

from dataclasses import dataclass

import numpy as np

from ..signal.analysis import Reason
from .beats import STATUSES, Origin
from .snapshot import Snapshot

DOUBTFUL = 0.3
"""From this doubt on, a beat is worth a look."""

_SPREAD_RELIEF = 0.5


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
