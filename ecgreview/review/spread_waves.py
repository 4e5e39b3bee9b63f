"""Follow a wave of the corrected beat through other beats.

Each beat's wave is found in two steps. The mean of the beats around it, which has little noise, is fitted
with shifted or stretched copies of the corrected wave. Then the beat is aligned with that mean, and its own
shift counts as far as it stands out from its noise. Positions are columns of a piece, counted from R.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..signal.families import vertex

NEIGHBOURS = 10
_LARGEST_OWN_SHIFT = 8
_RR_EXPONENT = 0.6
"""The ST-T is expected to last in proportion to this power of RR, but the waves decide."""
_PRIOR = 0.02
"""What a copy loses in fit, from 1 down, for each squared standard deviation from the expected one."""
_POOREST_FIT = 0.3
_OWN_SHIFT_SD = 1.5


@dataclass(frozen=True)
class Wave:
    """The columns `start` to `stop` show where `mark` lies."""

    mark: float
    start: int
    stop: int
    smoothing: float
    pivot: float | None = None
    """The point from which the wave stretches with the heart rate. None for a wave that only shifts."""
    slack: int = 0
    """The largest such shift."""

    @property
    def copies(self) -> tuple[np.ndarray, np.ndarray]:
        """The scale and the shift of each copy that is tried."""
        if self.pivot is None:
            shifts = np.arange(-self.slack, self.slack + 0.1, 0.5)
            return np.ones_like(shifts), shifts
        scales = np.exp(np.arange(-66, 67) * 0.015)
        return scales, self.pivot * (1 - scales)


@dataclass(frozen=True)
class Neighbourhood:
    """The like beats of one piece."""

    values: np.ndarray
    """Leads × time."""
    blank: np.ndarray
    r: np.ndarray
    next_onset: np.ndarray
    """From each R to where the next beat, like or not, begins."""
    log_rr: np.ndarray
    """Of the usual interval around each beat."""


@dataclass(frozen=True)
class Found:
    position: np.ndarray
    scale: np.ndarray
    poor: np.ndarray


class Follower:
    """Holds one wave as it is in and around the corrected beat, which is `beats.r[source]`."""

    def __init__(self, wave: Wave, beats: Neighbourhood, source: int) -> None:
        self.wave, self._log_rr = wave, beats.log_rr[source]
        self._scales, self._shifts = wave.copies
        columns = self._columns(slice(None))
        windows = _Windows(beats, columns, wave.smoothing)
        self._template, self._at = windows.mean[:, source], columns
        self._error = 0.0
        self._error = float(self.follow(beats).position[source]) - wave.mark

    def _taper(self, columns: np.ndarray) -> np.ndarray:
        return np.clip(np.minimum(columns - self.wave.start, self.wave.stop - columns) / 2 + 0.5, 0, 1)

    def _columns(self, copies: slice | np.ndarray) -> np.ndarray:
        scales, shifts = self._scales[copies], self._shifts[copies]
        first, last = (self.wave.start * scales + shifts).min(), (self.wave.stop * scales + shifts).max()
        return np.arange(int(first) - 2, int(last) + 3)

    def follow(self, beats: Neighbourhood) -> Found:
        wave, slower = self.wave, (beats.log_rr - self._log_rr)[:, None]
        if wave.pivot is None:
            surprise = np.broadcast_to((3 * self._shifts / wave.slack) ** 2, (len(slower), len(self._shifts)))
        else:
            surprise = ((np.log(self._scales) - _RR_EXPONENT * slower) / (0.06 + 0.2 * np.abs(slower))) ** 2
        tried = np.flatnonzero(
            (surprise <= np.maximum(surprise.min(axis=1, keepdims=True) + 1, 16)).any(axis=0)
        )
        scales, shifts, columns = self._scales[tried], self._shifts[tried], self._columns(tried)
        windows = _Windows(beats, columns, wave.smoothing)

        source = (columns - shifts[:, None]) / scales[:, None]
        taper = self._taper(source).astype(np.float32)
        copies = np.array([np.interp(source, self._at, lead) for lead in self._template], np.float32)
        product = windows.mean @ (copies * taper).transpose(0, 2, 1)
        energy = windows.mean**2 @ taper.T
        copy_energy = (copies**2 * taper).sum(axis=2)[:, None] + 1e-20
        # Each lead has its own gain, since the wave's axis turns with the load and with posture.
        weight = windows.lead_weight[:, :, None]
        explained = (weight * product**2 / copy_energy).sum(axis=0)
        fit = explained / ((weight * energy).sum(axis=0) + 1e-20)
        best, fraction, _ = vertex(fit - _PRIOR * surprise[:, tried])
        position = np.interp(best + fraction, np.arange(len(tried)), wave.mark * scales + shifts)
        own, odd = windows.own_shifts(taper[best], min(wave.slack or 99, _LARGEST_OWN_SHIFT))
        unlike = fit[np.arange(len(best)), best] < _POOREST_FIT
        return Found(position + own - self._error * scales[best], scales[best], odd | unlike)


class _Windows:
    """The slope of each beat, and of the mean of the beats around it: leads × beats × columns."""

    def __init__(self, beats: Neighbourhood, columns: np.ndarray, smoothing: float) -> None:
        reach = int(np.abs(columns).max()) + 2
        whole = np.floor(beats.r).astype(int)
        at = whole[:, None] + np.append(columns, columns[-1] + 1) + reach
        slope = gaussian_filter1d(beats.values, smoothing, order=1, truncate=3)
        own = np.pad(slope, ((0, 0), (reach, reach))).take(at, axis=1)
        own = own[:, :, :-1] + np.diff(own) * (beats.r - whole).astype(np.float32)[:, None]
        blank = np.pad(beats.blank, ((0, 0), (reach, reach))).take(at[:, [0, len(columns) // 2, -1]], axis=1)
        inside = (at[:, :-1] >= reach) & (at[:, :-1] < reach + slope.shape[1])
        self.seen = ((columns < beats.next_onset[:, None] - 2 * smoothing) & inside).astype(np.float32)
        live = ~blank.any(axis=2)

        offset = np.arange(len(whole)) - np.arange(len(whole))[:, None]
        near = np.maximum(1 - (offset / (NEIGHBOURS + 1)) ** 2, 0).astype(np.float32)
        near *= np.exp(-(((beats.log_rr - beats.log_rr[:, None]) / 0.15) ** 2))
        weight = live.astype(np.float32)
        for _ in range(2):
            counted = weight[:, :, None] * self.seen
            self.mean = near @ (own * counted) / (near @ counted + 1e-6)
            self.residual = (own - self.mean) * self.seen
            noise = np.einsum("lbt,lbt->lb", self.residual, self.residual) / (self.seen.sum(axis=1) + 1)
            usual = (noise * weight) @ near.T / (weight @ near.T + 1e-6)
            usual += 1e-3 * (self.mean**2).mean(axis=2) + 1e-20
            weight = live * usual / (noise + usual)
        self.own, self.usual = own, usual
        self.lead_weight = (live @ near.T > 0) / usual
        self.beat_weight = live * 2 / (noise + usual)
        self._smoothing = smoothing

    def own_shifts(self, taper: np.ndarray, largest: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each beat's shift against the mean, and whether it is unlike the mean even so."""
        taper = taper * self.seen
        lags = np.arange(-largest, largest + 1)
        padded = np.pad(self.mean, ((0, 0), (0, 0), (largest, largest)), "edge")
        weighted = self.own * taper * self.beat_weight[:, :, None]
        power = np.einsum("lbt,lb->bt", padded**2, self.beat_weight)
        view = np.lib.stride_tricks.sliding_window_view
        width = taper.shape[1]
        cost = np.einsum("bkt,bt->bk", view(power, width, axis=1), taper)
        cost -= 2 * np.einsum("lbkt,lbt->bk", view(padded, width, axis=2), weighted)
        cost = cost[:, ::-1] + np.einsum("lbt,lbt->b", weighted, self.own)[:, None]
        # Neighbouring columns and leads share their noise, so the fit is less sure than its cost says.
        count = taper.sum(axis=1) * (self.beat_weight > 0).sum(axis=0) + 1e-6
        least = np.maximum(cost.min(axis=1), 0.02 * count)
        shared = 2 * self._smoothing * np.sqrt(len(self.own))
        evidence = -cost * (count / least / (2 * shared))[:, None]
        best, fraction, _ = vertex(evidence - 2 * np.log1p((lags / _OWN_SHIFT_SD) ** 2))
        energy = np.einsum("bt,bt->b", power[:, largest:-largest], taper)
        typical = np.einsum("lb,lb,b->b", self.usual, self.beat_weight, taper.sum(axis=1))
        return best + fraction - largest, (least > energy) & (least > 4 * typical)
