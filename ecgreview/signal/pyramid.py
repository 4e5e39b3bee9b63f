"""The least and the greatest value of each lead over runs of samples, to draw any range at once."""

from typing import NamedTuple

import numpy as np

from ..progress import Progress, silent
from ..recording import Recording

BIN_SAMPLES = 64
"""The finest level. Each further level joins two bins of the one below."""
_VALUES_AT_ONCE = 2**20


class Envelope(NamedTuple):
    """Bin `i` covers the samples from `starts[i]` to `starts[i] + step`."""

    starts: np.ndarray
    step: int
    low_mv: np.ndarray
    """Bins × leads, NaN where a bin holds no sample."""
    high_mv: np.ndarray


def _neutral(dtype: np.dtype) -> tuple[float, float]:
    """Values that lose against any sample. A bin without samples keeps them, so its low is above its high."""
    return (np.inf, -np.inf) if dtype.kind == "f" else (np.iinfo(dtype).max, np.iinfo(dtype).min)


def _reduced(values: np.ndarray, step: int, pick: np.ufunc) -> np.ndarray:
    """Join each `step` rows, a power of two. Halving runs several times as fast as `min(axis)`."""
    if short := -len(values) % step:
        values = np.concatenate([values, np.repeat(values[-1:], short, axis=0)])
    bins = values.reshape(len(values) // step, -1)
    while bins.shape[1] > values.shape[1]:
        half = bins.shape[1] // 2
        bins = pick(bins[:, :half], bins[:, half:])
    return bins


def extremes(raw: np.ndarray, missing_count: int | None, step: int = BIN_SAMPLES) -> np.ndarray:
    """Return 2 × bins × leads, the lows and the highs of stored values, in their own type."""
    low = high = raw
    if missing_count is not None or raw.dtype.kind == "f":
        missing = ~np.isfinite(raw) if raw.dtype.kind == "f" else raw == missing_count
        if missing.any():
            low, high = (np.where(missing, raw.dtype.type(value), raw) for value in _neutral(raw.dtype))
    return np.stack([_reduced(low, step, np.minimum), _reduced(high, step, np.maximum)])


class Pyramid:
    """It holds stored values, so it serves every renamed, inverted or rescaled view of its recording."""

    def __init__(self, finest: np.ndarray) -> None:
        self.finest = finest
        self._levels = [(finest[0], finest[1])]
        while len(self._levels[-1][0]) > 1:
            low, high = self._levels[-1]
            self._levels.append((_reduced(low, 2, np.minimum), _reduced(high, 2, np.maximum)))

    @classmethod
    def build(cls, recording: Recording, progress: Progress = silent) -> "Pyramid":
        n_samples = recording.n_samples
        rows = max(_VALUES_AT_ONCE // (len(recording.leads) * BIN_SAMPLES), 1) * BIN_SAMPLES
        parts = []
        for start in range(0, n_samples, rows):
            progress(start / n_samples)
            raw = recording.samples.read(start, min(start + rows, n_samples))
            parts.append(extremes(raw, recording.missing_count))
        return cls(np.concatenate(parts, axis=1))

    def read(self, recording: Recording, start: int, stop: int, n_points: int) -> Envelope:
        """Cover samples `start` to `stop` with `n_points` to twice as many bins, or with a bin a sample.

        Bins lie on a grid of the recording, not of the range, so a trace does not flicker as it scrolls.
        """
        start, stop = max(int(start), 0), min(int(stop), recording.n_samples)
        if start >= stop:
            none = np.empty((0, len(recording.leads)), np.float32)
            return Envelope(np.empty(0, np.int64), 1, none, none)
        step = 1 << max(((stop - start) // max(n_points, 1)).bit_length() - 1, 0)
        first, last = start // step, -(-stop // step)
        if step < BIN_SAMPLES:
            raw = recording.samples.read(first * step, min(last * step, recording.n_samples))
            low, high = extremes(raw, recording.missing_count, step)
        else:
            low, high = (side[first:last] for side in self._levels[(step // BIN_SAMPLES).bit_length() - 1])
        zero, gain = np.array(
            [(lead.zero_count, lead.mv_per_count) for lead in recording.leads], np.float32
        ).T
        one, other = (
            np.where(low > high, np.nan, side.astype(np.float32) - zero) * gain for side in (low, high)
        )
        return Envelope(np.arange(first, last) * step, step, np.minimum(one, other), np.maximum(one, other))
