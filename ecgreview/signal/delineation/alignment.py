"""Measure by how much a wave of each beat lies later than the template's, and how surely."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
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


def qrs_wave(marks: np.ndarray) -> Wave:
    return _wave(marks[ONSET] - 3, marks[QRS_END] + 3, 1.2, 10)


def t_wave(marks: np.ndarray) -> Wave:
    """The T wave's last limb with both of its bends, which tell a shift from a change of baseline."""
    limb = min(max(marks[T_END] - marks[T_PEAK], 12), 35)
    return _wave(max(marks[T_END] - 1.6 * limb, marks[QRS_END] + 6), marks[T_END] + 7, 2.5, 18)


def _wave(start: float, stop: float, smoothing: float, reach: int) -> Wave:
    last = int(min(max(stop, reach + 8), WIDTH - reach))
    return Wave(int(min(max(start, reach), last - 8)), last, smoothing, reach)


@cache
def _slope_matrix(smoothing: float) -> np.ndarray:
    matrix = gaussian_filter1d(np.eye(WIDTH, dtype=np.float32), smoothing, axis=1, order=1, mode="nearest")
    return matrix - matrix.mean(axis=0)


@cache
def _taper(length: int) -> np.ndarray:
    edge = np.minimum(np.arange(length), np.arange(length)[::-1])
    return np.minimum((edge + 1) / 5, 1).astype(np.float32)


class Match:
    """Beats × leads × time against a template, by their slopes. The results hold a value for each beat."""

    def __init__(self, values: np.ndarray, usable: np.ndarray, template: np.ndarray, wave: Wave) -> None:
        self._wave, self._taper = wave, _taper(wave.stop - wave.start)
        beats, leads, _ = values.shape
        reach = wave.reach
        matrix = _slope_matrix(wave.smoothing)[:, wave.start - reach : wave.stop + reach]
        model = template @ matrix
        size = np.abs(model).max() + np.float32(1e-20)
        model /= size
        self._slopes = (values.reshape(-1, WIDTH) @ matrix).reshape(beats, leads, -1) / size
        self._model = model[:, reach:-reach]
        self._bend = (model[:, 2:] - model[:, :-2])[:, reach - 1 : 1 - reach] / 2

        # A first match shows each lead's noise in each beat, against which the second weights it.
        floor = np.float32(0.003 * (self._model**2).sum() / leads + 1e-12)
        stray = ((self._slopes - model)[:, :, reach:-reach] ** 2).sum(axis=2)
        self._weight = usable / (np.sort(stray, axis=0)[beats // 2] + floor)
        if beats > 1:
            stray = (
                (self._aligned(self._correlations()[:, 1:-1].argmax(axis=1) + 1) - self._model) ** 2
            ).sum(axis=2)
            self._weight = usable / (stray + np.sort(stray, axis=0)[beats // 2] + floor)

        curve = self._correlations()
        self._best = curve[:, 1:-1].argmax(axis=1) + 1
        before, peak, after = curve[np.arange(beats), self._best + np.array([[-1], [0], [1]])]
        fraction = ((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-9)).clip(-1, 1)
        self.shift: np.ndarray = self._best - reach + fraction
        self.correlation: np.ndarray = (peak + (after - before) * fraction / 4).clip(0.01, 0.99999)

    def _aligned(self, offset: np.ndarray) -> np.ndarray:
        return sliding_window_view(self._slopes, len(self._taper), axis=2)[np.arange(len(offset)), :, offset]

    def _correlations(self) -> np.ndarray:
        """Return beats × shifts."""
        weight, slopes, model, taper = self._weight[:, None, :], self._slopes, self._model, self._taper
        shape = (len(slopes), 2 * self._wave.reach + 1, len(taper))
        products = (weight * (model * taper).T) @ slopes
        beat, row, column = products.strides
        overlap = as_strided(products, shape, (beat, column, row + column)).sum(axis=2)
        power = (weight @ (slopes * slopes))[:, 0]
        beat, column = power.strides
        energy = as_strided(power, shape, (beat, column, column)) @ taper
        return overlap / np.sqrt(energy.astype(float) * (weight @ (model * model @ taper)) + 1e-30)

    def warp(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return where the shift holds, how much it grows with each sample from there, and its variance.

        They come from a fit of gain × (model − (shift + stretch × time) × bend) to the aligned beat.
        """
        weight, taper, aligned = self._weight, self._taper, self._aligned(self._best)
        shapes = np.array([self._model, -self._bend, -self._bend])
        pairs = np.tensordot(weight, shapes[:, None] * shapes, (1, 2)) * taper
        time = np.arange(len(taper))
        centre = pairs[:, 1, 1] @ time / (pairs[:, 1, 1].sum(axis=1) + 1e-20)
        along = (time - centre[:, None])[:, None] ** np.array([[0], [0], [1]])
        normal = (pairs * along[:, :, None] * along[:, None]).sum(axis=3)
        normal += (1e-6 * normal + 1e-12) * np.eye(3)
        weighted = aligned * weight[:, :, None] * taper
        seen = (np.einsum("blt,klt->bkt", weighted, shapes) * along).sum(axis=2)
        fitted = np.linalg.solve(normal, seen[:, :, None])[:, :, 0]
        gain = np.maximum(fitted[:, 0], 0.1)
        unexplained = np.maximum((weighted * aligned).sum(axis=(1, 2)) - (fitted * seen).sum(axis=1), 0)
        # Neighbouring samples share their noise, and so do leads.
        independent = (
            len(taper) / (4 * self._wave.smoothing) * np.sqrt(np.maximum((weight > 0).sum(axis=1), 1))
        )
        variance = (unexplained + 1e-9) / (gain**2 * normal[:, 1, 1] * independent)
        return self._wave.start + centre, fitted[:, 2] / gain, variance


def t_shifts(t: Match, qrs: Match, marks: np.ndarray) -> np.ndarray:
    """Return by how much more than its QRS each beat's T peak and T end lie later than the template's.

    A T wave may move as a whole, or stretch from the QRS end, which moves its end the most. The
    measured stretch chooses between the two.
    """
    shift = t.shift - qrs.shift
    centre, stretch, variance = t.warp()
    whole_stretch = shift / np.maximum(centre - marks[QRS_END], 15)
    share = (stretch * whole_stretch / (whole_stretch**2 + 1e-6)).clip(0, 1)
    growth = (share * whole_stretch)[:, None] * (marks[[T_PEAK, T_END]] - centre[:, None])
    return _trust(shift, variance, t.correlation)[:, None] * (shift[:, None] + growth)


def _trust(shift: np.ndarray, variance: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Return the share of each shift that noise does not explain.

    Variation that the beats share, such as alternans, passes in proportion to its power above the
    noise. So does a single shift that is far outside its own error.
    """
    weight = 1 / (variance + np.sort(variance)[len(variance) // 2] + 0.1)
    real = max(weight @ (np.minimum(shift**2, 25) - 1.5 * variance) / weight.sum(), 0.15)
    alone = (1 - (12 * variance / (shift**2 + 1e-9)) ** 2) * (correlation > 0.8)
    return np.maximum(real / (real + variance), alone)
