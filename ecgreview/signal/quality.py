"""Where noise drowns one lead, or all of them."""

import numpy as np

from .candidates import BLOCK, Activity, running_median
from .pieces import RATE_HZ
from .stretches import runs

SURE = 0.9
"""The probability from which a beat is taken as certain."""
_DROWNED, _POOR = 1.7, 3.5
"""Contrasts, which are a lead's slope at the beats over its slope between them. Noise alone gives 1.3."""
_LONGEST_SILENCE = 3 * RATE_HZ
_FEWEST_ARTEFACTS = 10


def noisy_stretches(activity: Activity, beats: np.ndarray) -> list[tuple]:
    """Return (lead, start, stop) in columns, where a lead hides the beats that a better lead shows."""
    if not len(beats):
        return []
    floor, peak = activity.floor[:, beats // BLOCK], activity.slope[:, beats]
    live = activity.weight[:, beats // BLOCK] > 0
    contrast, floor, peak = running_median(np.array([peak / (floor + 1e-3 * activity.usual), floor, peak]), 9)

    def ranked(values: np.ndarray, place: np.ndarray) -> np.ndarray:
        return np.sort(np.where(live, values, np.inf), axis=0)[np.maximum(place, 0), np.arange(len(beats))]

    # A small QRS in the noise that all leads have is no fault of its lead.
    loudness = floor / (ranked(floor, (live.sum(axis=0) - 1) // 2) + 1e-3 * activity.usual)
    # A few beats do not tell a dead lead from one on the zero line of a map, unless it is far fainter.
    faint = peak < (0.15 if len(beats) >= 5 else 0.02) * ranked(peak, live.sum(axis=0) // 2)
    noisy = ((contrast < _DROWNED) & (faint | (loudness > 2.5))) | ((contrast < _POOR) & (loudness > 5))
    noisy &= live & (contrast.max(axis=0) > 2 * contrast)
    edges = np.r_[0, (beats[:-1] + 3 * beats[1:]) // 4, len(activity.fused)]
    return [
        (int(lead), *edges[run]) for lead in np.flatnonzero(noisy.any(axis=1)) for run in runs(noisy[lead])
    ]


def swamped_stretches(activity: Activity, beats: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Return the columns that have no certain beat and are loud in every lead, as a pause is not."""
    length = len(activity.fused)
    sure = beats[probability >= SURE]
    gaps = np.column_stack([np.r_[0, sure + RATE_HZ // 2], np.r_[sure - RATE_HZ // 4, length]])
    gaps = gaps[np.diff(gaps)[:, 0] > _LONGEST_SILENCE]
    if not len(gaps):
        return gaps
    qrs = np.median(activity.slope[:, sure], axis=1, keepdims=True) if len(sure) else activity.usual
    loudness = np.where(activity.weight > 0, activity.floor / (qrs + 1e-3 * activity.usual), np.inf).min(
        axis=0
    )
    loud = np.isfinite(loudness) & (loudness > 0.25)
    return gaps[[loud[start // BLOCK : stop // BLOCK].mean() > 0.5 for start, stop in gaps]]


def artefact_runs(cores: np.ndarray, clarity: np.ndarray, floor: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """Return the runs of detections that are motion, which a piece alone cannot tell when it is all motion.

    They lie in noise that is large against the recording's clearest beats, in every lead, and each differs
    from the one before, unlike the beats of a ventricular tachycardia. The arrays are beats × leads, and
    `cores` has each QRS as a further axis.
    """
    if len(peak) < _FEWEST_ARTEFACTS:
        return np.empty((0, 2), np.int64)
    overall = clarity.sum(axis=1)
    qrs = np.median(peak[overall >= np.percentile(overall, 66)], axis=0)
    loudness = np.divide(floor, qrs, out=np.full(floor.shape, 9.0), where=(clarity > 0) & (qrs > 0))
    loudness = running_median(loudness.min(axis=1), 7)

    def is_motion(first: int, stop: int) -> bool:
        if stop - first < _FEWEST_ARTEFACTS or loudness[first:stop].max() < 0.4:
            return False
        waves = cores[first:stop].astype(np.float32)
        waves = (waves - waves.mean(axis=2, keepdims=True)).reshape(stop - first, -1)
        waves /= np.linalg.norm(waves, axis=1, keepdims=True) + 1e-9
        return bool(np.median((waves[1:] * waves[:-1]).sum(axis=1)) < 0.7)

    loud = runs(loudness > 0.3)
    return loud[[is_motion(*run) for run in loud]]
