"""A beat's leads laid over each other, as a reader needs them to judge its marks."""

import numpy as np

from ..review.snapshot import Snapshot
from ..signal.analysis import NO_SAMPLE
from ..signal.baseline import pq_window

_SNAP_REACH_S = 0.06
_LEVEL_REACH_S = 0.15
_NEIGHBOUR_REACH, _FEWEST_NEIGHBOURS = 7, 4


def usable_leads(snapshot: Snapshot) -> list[int]:
    """All of them where none is usable, because a reader must still see something."""
    leads = range(len(snapshot.stored.leads))
    return [lead for lead in leads if lead not in snapshot.unusable_leads] or list(leads)


def middle_level(values_mv: np.ndarray) -> np.ndarray:
    """Each lead's median of what is known, or 0."""
    if not len(values_mv):
        return np.zeros(values_mv.shape[1], np.float32)
    known = np.isfinite(values_mv).sum(axis=0)
    return np.nan_to_num(np.sort(values_mv, axis=0)[np.maximum(known - 1, 0) // 2, np.arange(len(known))])


def from_pq_level(values_mv: np.ndarray, fs_hz: float, qrs_onset: int | None) -> np.ndarray:
    """Samples × leads, less each lead's PQ level, or less its median where the onset is not among them."""
    start, stop = np.add(pq_window(fs_hz), -1 if qrs_onset is None else qrs_onset)
    inside = 0 <= start < stop <= len(values_mv)
    return values_mv - middle_level(values_mv[start:stop] if inside else values_mv)


def rms(values_mv: np.ndarray) -> np.ndarray:
    """The root mean square across the leads that have a sample."""
    known = np.isfinite(values_mv).sum(axis=1)
    return np.sqrt(np.nansum(values_mv**2, axis=1) / np.where(known, known, np.nan))


def nearest_peak(snapshot: Snapshot, sample: int) -> int:
    """The sample within 60 ms at which the leads are furthest from their level."""
    reach, around = (round(seconds * snapshot.stored.fs_hz) for seconds in (_SNAP_REACH_S, _LEVEL_REACH_S))
    values = snapshot.signal.read(sample - around, sample + around + 1)[:, usable_leads(snapshot)]
    size = rms(values - middle_level(values))[around - reach : around + reach + 1]
    return sample - reach + int(np.nanargmax(size)) if (size > 0).any() else sample


def neighbours_rms(snapshot: Snapshot, row: int, before: int, after: int) -> np.ndarray | None:
    """The RMS of the median of the nearest beats of the same family, in which noise is much smaller.

    It runs from `before` samples ahead of R to `after` samples past it. None where such beats are too few.
    """
    beats, fs_hz = snapshot.beats, snapshot.stored.fs_hz
    rows = np.arange(max(row - _NEIGHBOUR_REACH, 0), min(row + _NEIGHBOUR_REACH + 1, len(beats)))
    rows = rows[(beats["family"][rows] == beats["family"][row]) & snapshot.kept[rows] & (rows != row)]
    if len(rows) < _FEWEST_NEIGHBOURS or beats["family"][row] < 0:
        return None
    leads = usable_leads(snapshot)
    stack = np.array([snapshot.signal.read(r - before, r + after)[:, leads] for r in beats.r[rows].tolist()])
    median = middle_level(stack.reshape(len(rows), -1)).reshape(stack.shape[1:])
    onsets = beats.mark("qrs_onset")[rows]
    offsets = (onsets - beats.r[rows])[onsets != NO_SAMPLE]
    return rms(from_pq_level(median, fs_hz, before + int(np.median(offsets)) if len(offsets) else None))
