"""Turn estimates into marks that keep their order: onset < R < QRS end < T peak < T end < next onset."""

import numpy as np

from ..analysis import NO_SAMPLE


def ordered_marks(estimates: np.ndarray, r: np.ndarray) -> dict[str, np.ndarray]:
    """Round beats × 4 marks of samples. A mark gives way to its neighbour, and is dropped without room."""
    onset, qrs_end, t_peak, t_end = np.rint(estimates).T
    halfway = (r[:-1] + r[1:]) // 2
    onset = np.minimum(np.maximum(onset, np.append(0, halfway + 1)), r - 1)
    onset[onset <= np.append(-1, halfway)] = np.nan
    limit = np.append(np.fmin(onset, r)[1:], np.inf) - 1
    qrs_end = np.minimum(np.maximum(qrs_end, r + 1), limit)
    qrs_end[qrs_end <= r] = np.nan
    floor = np.fmax(qrs_end, r)
    t_end = np.minimum(t_end, limit)
    t_end[t_end <= floor + 1] = np.nan
    t_peak = np.minimum(np.maximum(t_peak, floor + 1), np.fmin(t_end - 1, limit))
    t_peak[t_peak <= floor] = np.nan
    marks = {"qrs_onset": onset, "r": r, "qrs_end": qrs_end, "t_peak": t_peak, "t_end": t_end}
    return {kind: np.where(np.isnan(at), NO_SAMPLE, at).astype(np.int64) for kind, at in marks.items()}
