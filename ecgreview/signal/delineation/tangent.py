"""The T end by the tangent method: where the steepest tangent of the last limb meets the baseline."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

_SMOOTHING_S = 0.008


@dataclass(frozen=True, eq=False)
class Tangent:
    """A line through (`touch_index`, `touch_mv`) and (`t_end_index`, `baseline_mv`)."""

    touch_index: float
    touch_mv: float
    t_end_index: float
    baseline_mv: float
    weights: np.ndarray
    """The line lies on the lead `values_mv @ weights`."""


def tangent(
    values_mv: np.ndarray, fs_hz: float, qrs_onset: float, t_peak: float, t_end: float | None = None
) -> Tangent | None:
    """Return the tangent of one beat, or None where its T wave does not fall towards the baseline.

    `values_mv` is one lead, or samples × leads, which are projected on the T peak's direction. The
    baseline is the PQ segment's level. An estimate of `t_end` keeps the search off the U and P waves.
    """
    values = np.asarray(values_mv, float).reshape(len(values_mv), -1)
    onset, peak = round(qrs_onset), round(t_peak)
    stop = min(round(t_peak + 0.16 * fs_hz if t_end is None else t_end + 0.01 * fs_hz), len(values) - 1)
    if not 0 <= onset < peak < stop:
        return None
    present = np.isfinite(values[max(onset - round(0.02 * fs_hz), 0) : stop + 1]).all(axis=0)
    values = np.where(present, np.nan_to_num(values), 0)
    level = values[max(onset - round(0.02 * fs_hz), 0) : onset + 1].mean(axis=0)
    height = values[peak] - level
    if not height.any():
        return None
    weights = height / np.linalg.norm(height)
    lead = gaussian_filter1d((values - level) @ weights, _SMOOTHING_S * fs_hz, mode="nearest")
    slope = np.gradient(lead)
    touch = peak + int(slope[peak : stop + 1].argmin())
    if slope[touch] >= 0:
        return None
    crossing = touch - lead[touch] / slope[touch]
    if not peak < crossing < min(stop + 0.12 * fs_hz, len(values)):
        return None
    # The strongest lead keeps its polarity, so that a single lead is drawn as it was recorded.
    sign = np.sign(weights[np.abs(weights).argmax()])
    baseline = float(sign * level @ weights)
    return Tangent(
        float(touch), float(baseline + sign * lead[touch]), float(crossing), baseline, sign * weights
    )
