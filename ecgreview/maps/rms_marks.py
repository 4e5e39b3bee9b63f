"""The marks of an averaged beat, with the QRS bounded on the RMS of all leads as in Kania et al."""

import numpy as np

from ..signal.analysis import NO_SAMPLE
from ..signal.averaging import evenly

_ZERO_S = (0.018, 0.006)
"""The zero of each lead is its mean between these times before the QRS onset."""
_INWARD_S, _OUTWARD_S = 0.016, 0.012
_KNEE_SHARE = 0.05
_MOST_LEADS = 32


def zeroed(values_mv: np.ndarray, onset: int | None, fs_hz: float) -> np.ndarray:
    if onset is None:
        return values_mv
    first, last = (max(onset - round(seconds * fs_hz), 0) for seconds in _ZERO_S)
    return values_mv - np.nan_to_num(values_mv[first : last + 1].mean(axis=0))


def rms_mv(values_mv: np.ndarray) -> np.ndarray:
    """Over the leads that have a value at each sample."""
    count = np.isfinite(values_mv).sum(axis=1)
    return np.sqrt(np.nansum(values_mv**2, axis=1) / np.where(count > 0, count, np.nan))


def rms_marks(values_mv: np.ndarray, fs_hz: float, r_index: int, rr_s: float | None) -> dict[str, int | None]:
    """The delineator finds the waves. Each bound of the QRS then moves to the nearby knee of the RMS."""
    from ..signal.delineation import delineate_beat

    found = delineate_beat(values_mv[:, evenly(values_mv.shape[1], _MOST_LEADS)], fs_hz, r_index, rr_s)
    marks = {kind: None if at == NO_SAMPLE else at for kind, at in found.items()}
    onset, end = marks["qrs_onset"], marks["qrs_end"]
    if onset is None or end is None or end - onset < 4:
        return marks
    rms = rms_mv(zeroed(values_mv, onset, fs_hz))
    slope = _KNEE_SHARE * np.nan_to_num(np.abs(np.diff(rms[onset : end + 1]))).max()
    for kind, at, inward in (("qrs_onset", onset, 1), ("qrs_end", end, -1)):
        steps = np.arange(
            -round(_OUTWARD_S * fs_hz), min(round(_INWARD_S * fs_hz), abs(at - r_index) // 2) + 1
        )
        samples = np.clip(at + inward * steps, 0, len(rms) - 1)
        marks[kind] = int(samples[np.nan_to_num(rms[samples] - slope * steps, nan=np.inf).argmin()])
    return marks
