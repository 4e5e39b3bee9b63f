"""Measure by how much a wave of each beat lies later than the template's, and how surely."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.ndimage import gaussian_filter1d

from .windows import ONSET, QRS_END, T_END, T_PEAK, WIDTH


@dataclass(frozen=True)
class Wave:
    """The part of a window that is matched, and how."""

    start: int
    stop: int
    smoothing: float
    reach: int
    """The largest shift that is tried."""


@dataclass(frozen=True, eq=False)
class Match:
    """For each beat."""

    shift: np.ndarray
    variance: np.ndarray
    """Of the shift, from what the template leaves unexplained."""
    correlation: np.ndarray


def qrs_wave(marks: np.ndarray) -> Wave:
    return _wave(marks[ONSET] - 3, marks[QRS_END] + 3, 1.2, 10)


def t_wave(marks: np.ndarray) -> Wave:
    """The T wave's last limb with both of its bends, which tell a shift from a change of baseline."""
    limb = np.clip(marks[T_END] - marks[T_PEAK], 12, 35)
    return _wave(max(marks[T_END] - 1.6 * limb, marks[QRS_END] + 6), marks[T_END] + 7, 2.5, 15)


def _wave(start: float, stop: float, smoothing: float, reach: int) -> Wave:
    last = int(np.clip(stop, reach + 8, WIDTH - reach))
    return Wave(int(np.clip(start, reach, last - 8)), last, smoothing, reach)


@cache
def _slope_matrix(smoothing: float) -> np.ndarray:
    matrix = gaussian_filter1d(np.eye(WIDTH, dtype=np.float32), smoothing, axis=1, order=1, mode="nearest")
    return matrix - matrix.mean(axis=0)


@cache
def _taper(length: int) -> np.ndarray:
    edge = np.minimum(np.arange(length), np.arange(length)[::-1])
    return np.minimum((edge + 1) / 5, 1).astype(np.float32)


def match(values: np.ndarray, usable: np.ndarray, template: np.ndarray, wave: Wave) -> Match:
    """Match beats × leads × time by their slopes, with each lead weighted against its noise in that beat."""
    beats, leads, _ = values.shape
    reach, length, shifts = wave.reach, wave.stop - wave.start, 2 * wave.reach + 1
    matrix = _slope_matrix(wave.smoothing)[:, wave.start - reach : wave.stop + reach]
    model = template @ matrix
    size = np.abs(model).max() + np.float32(1e-20)
    model /= size
    slopes = (values.reshape(-1, WIDTH) @ matrix).reshape(beats, leads, -1) / size
    stray = slopes - model
    noise = np.einsum("blt,blt->bl", stray, stray)
    weight = usable / (
        noise + noise.mean(axis=0) / 2 + np.float32(0.003 * (model * model).sum() / leads + 1e-12)
    )

    taper = _taper(length)
    bend = np.diff(model[:, reach : reach + length + 1], axis=1)
    model = model[:, reach:-reach]
    products = (weight[:, None, :] * (model * taper).T) @ slopes
    beat, row, column = products.strides
    overlap = as_strided(products, (beats, shifts, length), (beat, column, row + column)).sum(axis=2)
    power = (weight[:, None, :] @ (slopes * slopes))[:, 0]
    beat, column = power.strides
    energy = as_strided(power, (beats, shifts, length), (beat, column, column)) @ taper
    model_energy = weight @ (model * model @ taper)
    curve = overlap / np.sqrt(energy.astype(float) * model_energy[:, None] + 1e-30)

    best = curve[:, 1:-1].argmax(axis=1) + 1
    before, peak, after = curve[np.arange(beats), best + np.array([[-1], [0], [1]])]
    fraction = np.clip((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-9), -1, 1)
    correlation = np.clip(peak + (after - before) * fraction / 4, 0.01, 0.99999)
    # Neighbouring samples share their noise, and so do leads.
    independent = length / (4 * wave.smoothing) * np.sqrt(np.maximum(usable.sum(axis=1), 1))
    sharpness = weight @ (bend * bend @ taper) / (model_energy + 1e-20) + 1e-9
    return Match(best - reach + fraction, (correlation**-2 - 1) / sharpness / independent, correlation)


def trusted_shift(found: Match) -> np.ndarray:
    """Shrink each shift by the share of it that noise explains.

    Variation that the beats share, such as alternans, passes in proportion to its power above the
    noise, and so does a single shift that is far outside its own error.
    """
    shift, variance = found.shift, found.variance
    weight = 1 / (variance + np.median(variance) + 0.1)
    real = max(weight @ (np.minimum(shift**2, 25) - 1.5 * variance) / weight.sum(), 0.15)
    alone = (1 - 9 * variance / (shift**2 + 1e-9)) * (found.correlation > 0.8)
    return shift * np.maximum(real / (real + variance), alone)
