"""The baseline: a cubic spline through the PQ segments, whose reach is local."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .filters import FilteredSignal, segment_spans

KNOT_REACH = 2
"""The baseline at a sample depends on this many knots on either side of it."""

_PQ_LENGTH_S = 0.020
_PQ_GUARD_S = 0.004
_LONELY_S = 1.5
_MEDIAN_REACH_S = 0.6


def pq_window(fs_hz: float) -> tuple[int, int]:
    """The PQ segment, as [start, stop) from the QRS onset. It lasts one period of 50 Hz mains."""
    stop = -round(_PQ_GUARD_S * fs_hz)
    return stop - round(_PQ_LENGTH_S * fs_hz), stop


def _median(values: np.ndarray) -> np.ndarray:
    """Each column's median of what is known, or NaN."""
    known = np.isfinite(values).sum(axis=0)
    return np.sort(values, axis=0)[np.maximum(known - 1, 0) // 2, np.arange(values.shape[1])]


class CleanSignal:
    """The filtered leads less their baseline.

    A knot's slope comes from the parabola through it and its two neighbours. Where no onset is near, as
    before the first analysis, the signal's median gives a knot each second.
    """

    def __init__(self, filtered: FilteredSignal, onset_samples: ArrayLike) -> None:
        self.filtered = filtered
        onsets = np.asarray(onset_samples if filtered.preset.spline else (), np.int64)
        self.knots = onsets if (onsets[1:] > onsets[:-1]).all() else np.unique(onsets)
        self._fs_hz = filtered.recording.fs_hz

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return float32 mV, samples × leads, with NaN for missing samples and beyond either end."""
        start, stop = int(start), int(stop)
        values = self.filtered.read(start, stop)
        if self.filtered.preset.spline:
            for first, end in segment_spans(self.filtered.recording, start, stop):
                low, high = max(start, first), min(stop, end)
                self._subtract(values[low - start : high - start], low, first, end)
        return values

    def _near(self, start: int, stop: int, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The knots that samples `start` to `stop` of a segment depend on, and which are PQ segments."""
        second, lonely = round(self._fs_hz), round(_LONELY_S * self._fs_hz)
        pq_start, pq_stop = pq_window(self._fs_hz)
        centre = (pq_start + pq_stop) // 2
        reach = (KNOT_REACH + 1) * (2 * lonely + second)
        bounds = max(start - reach - lonely, first - pq_start), min(stop + reach + lonely, end)
        low, high = np.searchsorted(self.knots, bounds)
        real = self.knots[low:high] + centre
        grid = np.arange(max(start - reach - first, 0) // second, (stop + reach - first) // second)
        grid = first + grid * second + min(second, end - first) // 2
        grid = grid[
            (grid < end) & (np.searchsorted(real, grid - lonely) == np.searchsorted(real, grid + lonely))
        ]
        at = np.concatenate([real, grid])
        order = np.argsort(at)
        low, high = np.searchsorted(at[order], [start, stop - 1], side="right")
        order = order[max(low - KNOT_REACH, 0) : high + KNOT_REACH]
        return at[order], order < len(real)

    def _levels(self, at: np.ndarray, is_pq: np.ndarray, first: int, end: int) -> np.ndarray:
        pq_start, pq_stop = pq_window(self._fs_hz)
        starts = at[is_pq] - (pq_start + pq_stop) // 2 + pq_start
        levels = np.full((len(at), len(self.filtered.recording.leads)), np.nan)
        if len(starts):
            windows = [self.filtered.read(start, start + pq_stop - pq_start) for start in starts.tolist()]
            levels[is_pq] = np.array(windows, float).mean(axis=1)
        reach, step = round(_MEDIAN_REACH_S * self._fs_hz), max(int(self._fs_hz // 100), 1)
        for knot in np.flatnonzero(np.isnan(levels).any(axis=1)):
            around = self.filtered.read(max(at[knot] - reach, first), min(at[knot] + reach, end))
            levels[knot] = np.where(np.isnan(levels[knot]), _median(around[::step]), levels[knot])
        return levels

    def _subtract(self, values: np.ndarray, start: int, first: int, end: int) -> None:
        stop = start + len(values)
        at, is_pq = self._near(start, stop, first, end)
        levels = self._levels(at, is_pq, first, end)
        values[: max(at[0] - start, 0)] -= np.nan_to_num(levels[0]).astype(np.float32)
        values[max(at[-1] - start, 0) :] -= np.nan_to_num(levels[-1]).astype(np.float32)
        if len(at) < 2:
            return
        widths = np.diff(at)[:, None]
        rise = np.nan_to_num(np.diff(levels, axis=0))
        chord = rise / widths
        inner = (chord[:-1] * widths[1:] + chord[1:] * widths[:-1]) / (widths[:-1] + widths[1:])
        slope = np.concatenate([chord[:1], inner, chord[-1:]])
        leaving, arriving = slope[:-1] * widths, slope[1:] * widths
        level = np.nan_to_num(np.where(np.isnan(levels[:-1]), levels[1:], levels[:-1]))
        terms = [level, leaving, 3 * rise - 2 * leaving - arriving, leaving + arriving - 2 * rise]
        cubics = np.stack(terms, axis=1).astype(np.float32)
        for left, right, cubic in zip(at[:-1].tolist(), at[1:].tolist(), cubics, strict=True):
            if left < stop and right > start:
                # The whole piece is evaluated, so that rounding does not depend on the window.
                piece = (_powers(right - left) @ cubic)[max(start - left, 0) : stop - left]
                values[max(left - start, 0) :][: len(piece)] -= piece


@lru_cache(maxsize=512)
def _powers(length: int) -> np.ndarray:
    return np.vander(np.arange(length) / length, 4, increasing=True).astype(np.float32)
