"""Change the sampling rate by a ratio of small numbers, so that time never drifts."""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import i0

_ZERO_CROSSINGS, _KAISER_BETA = 5, 6.0


def rate_ratio(fs_hz: float, wanted_hz: float) -> Fraction:
    """Return a simple ratio that brings `fs_hz` to within about 2 % of `wanted_hz`."""
    return 1 / Fraction(fs_hz / wanted_hz).limit_denominator(25)


def bridge_gaps(values: np.ndarray) -> None:
    """Replace each NaN of leads × samples by the straight line between the samples around it."""
    missing = np.isnan(values)
    for lead in np.flatnonzero(missing.any(axis=1)):
        gaps, known = np.flatnonzero(missing[lead]), np.flatnonzero(~missing[lead])
        values[lead, gaps] = np.interp(gaps, known, values[lead, known]) if len(known) else 0


@cache
def _frame(ratio: Fraction) -> tuple[np.ndarray, int]:
    """Return the windowed sincs that turn one frame of samples into new ones, and the frame's margin."""
    outputs = -(-32 // ratio.numerator) * ratio.numerator
    period = max(float(1 / ratio), 1.0)
    margin = int(np.ceil(_ZERO_CROSSINGS * period))
    inputs = np.arange(-margin, int(outputs / ratio) + margin)
    distance = (inputs[:, None] - np.arange(outputs) / float(ratio)) / period
    inside = np.maximum(1 - (distance / _ZERO_CROSSINGS) ** 2, 0)
    taps = np.sinc(distance) * i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return (taps / taps.sum(axis=0)).astype(np.float32), margin


def resample(values: np.ndarray, ratio: Fraction) -> np.ndarray:
    """Resample leads × samples, keeping the time of the first sample.

    This is a polyphase filter as one matrix product. SciPy's takes 0.8 s to import.
    """
    if ratio == 1:
        return values
    taps, margin = _frame(ratio)
    hop, length = len(taps) - 2 * margin, values.shape[1]
    padded = np.pad(values, ((0, 0), (margin, margin + -length % hop)), mode="edge")
    frames = sliding_window_view(padded, len(taps), axis=1)[:, ::hop].reshape(-1, len(taps))
    return (frames @ taps).reshape(len(values), -1)[:, : int(np.ceil(length * ratio))]
