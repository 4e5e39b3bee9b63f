"""Wavelet delineation (Martínez et al. 2004), on one lead or on the modulus over several."""

from functools import cache

import numpy as np
from scipy.ndimage import convolve1d

from .windows import R_AT, RATE_HZ, WIDTH

_QRS_SLOPE_GAP = 12
"""Slopes further apart than this (48 ms) are not of one complex."""


def _kernel(scale: int) -> np.ndarray:
    """Return the quadratic spline wavelet at 2^scale, from the à trous filter bank, centred on a sample."""
    kernel = np.array([0.5, 0.5])
    for level in range(scale):
        taps = np.array([2.0, -2.0]) if level == scale - 1 else np.array([1, 3, 3, 1]) / 8
        spread = np.zeros((len(taps) - 1) * 2**level + 1)
        spread[:: 2**level] = taps
        kernel = np.convolve(kernel, spread)
    return kernel


@cache
def _matrix(scale: int) -> np.ndarray:
    return convolve1d(np.eye(WIDTH, dtype=np.float32), _kernel(scale), axis=1, mode="nearest")


def transform(values: np.ndarray, scale: int) -> np.ndarray:
    """Return the wavelet transform of each window: its slope, smoothed in proportion to 2^scale."""
    return (values.reshape(-1, WIDTH) @ _matrix(scale)).reshape(values.shape)


def _maxima(modulus: np.ndarray, start: int, stop: int) -> np.ndarray:
    piece = modulus[start - 1 : stop + 1]
    return np.flatnonzero((piece[1:-1] > piece[:-2]) & (piece[1:-1] >= piece[2:])) + start


def _fall(modulus: np.ndarray, peak: int, share: float, limit: int) -> float:
    """Return where the modulus, from `peak` towards `limit`, drops to `share` of it or turns up again."""
    direction = 1 if limit > peak else -1
    level = share * modulus[peak]
    for at in range(peak, limit, direction):
        here, following = modulus[at], modulus[at + direction]
        if following > here:
            return at
        if following <= level:
            return at + direction * (here - level) / (here - following)
    return limit


def _qrs_bound(
    modulus: np.ndarray, slopes: np.ndarray, main: int, shares: tuple[float, float], limit: int
) -> float:
    """Walk from the main slope over its significant neighbours, and down the last of them."""
    outer = main
    for slope in slopes:
        if abs(slope - outer) > _QRS_SLOPE_GAP:
            break
        outer = slope
    upright = np.sign(modulus[outer]) == np.sign(modulus[main])
    return _fall(np.abs(modulus), outer, shares[0] if upright else shares[1], limit)


def _qrs(slope: np.ndarray, start: int, stop: int) -> tuple[float, float]:
    """Return the onset and the end, from the modulus at 2² signed as the dominant wave's upstroke."""
    modulus = np.abs(slope)
    slopes = _maxima(modulus, start, stop)
    near = slopes[np.abs(slopes - R_AT) <= 15]
    if not len(near):
        return np.nan, np.nan
    main = near[modulus[near].argmax()]
    floor = 2.5 * np.median(modulus)
    before = slopes[(slopes < main) & (modulus[slopes] > max(0.06 * modulus[main], floor))]
    after = slopes[(slopes > main) & (modulus[slopes] > max(0.09 * modulus[main], floor))]
    return (
        _qrs_bound(slope, before[::-1], main, (1 / 20, 1 / 15), start),
        _qrs_bound(slope, after, main, (1 / 14, 1 / 8), stop),
    )


def _t_wave(slope: np.ndarray, start: int, stop: int, limit: int) -> tuple[float, float]:
    """Return the peak and the end, from leads × samples of the transform; NaN without a significant slope."""
    modulus = np.sqrt((slope * slope).sum(axis=0))
    slopes = _maxima(modulus, start, stop)
    if not len(slopes):
        return np.nan, np.nan
    heights = modulus[slopes]
    slopes = slopes[heights > max(0.125 * heights.max(), 0.25 * np.sqrt(np.mean(modulus[start:stop] ** 2)))]
    if not len(slopes):
        return np.nan, np.nan
    last = slopes[modulus[slopes].argmax()]
    strongest = modulus[last]
    for following in slopes[slopes > last]:
        returns = slope[:, following] @ slope[:, last] < 0
        if returns and following - last < 45 and modulus[following] > 0.5 * strongest:
            last = following
            break
    rising = np.flatnonzero(slope[:, last] @ slope[:, start:last] <= 0)
    peak = start + rising[-1] + 0.5 if len(rising) else start + modulus[start : last + 1].argmin()
    return peak, _fall(modulus, last, 0.4, limit)


def wavelet_marks(values: np.ndarray, previous_r: np.ndarray, next_r: np.ndarray) -> np.ndarray:
    """Return the positions (beats × 4 marks) in windows of beats × leads × `WIDTH`."""
    fine, coarse = transform(values, 2), transform(values, 4)
    upstroke = np.einsum("bl,blt->bt", values[:, :, R_AT], fine)
    signed = np.copysign(np.sqrt((fine * fine).sum(axis=1)), upstroke)
    before, after = R_AT - previous_r, next_r - R_AT
    rr = np.where(np.isfinite(after), after, np.where(np.isfinite(before), before, RATE_HZ))
    cycle = np.where(np.isfinite(before), (before + rr) / 2, rr)
    # The search for the last slope stops short of the next P wave, and of the U wave at slow rates.
    stops = R_AT + np.minimum(0.5 * np.sqrt(cycle * RATE_HZ), np.maximum(0.6 * rr, rr - 60)).clip(0, 170)
    positions = np.full((len(values), 4), np.nan)
    for beat, stop in enumerate(stops.astype(int)):
        onset, end = _qrs(signed[beat], R_AT - 35, R_AT + 35)
        if np.isnan(onset):
            continue
        start, limit = int(max(end + 14, R_AT + 22)), int(min(R_AT + rr[beat] - 12, WIDTH - 2))
        stop = min(stop, limit - 1)
        t_wave = _t_wave(coarse[beat], start, stop, limit) if start < stop else (np.nan, np.nan)
        if np.isnan(t_wave[1]) and start < stop:
            t_wave = _t_wave(transform(values[beat], 5), start, stop, limit)
        positions[beat] = onset, end, *t_wave
    return positions
