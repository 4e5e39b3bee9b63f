"""A recording in overlapping pieces at one low rate, which is all that finding beats needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ..recording import Recording
from .stretches import covered, runs

RATE_HZ = 125
PIECE_S = 120
MARGIN_S = 6
_KERNEL_S = 0.036
"""A Hann window of this width passes the QRS and has its first null between 50 and 60 Hz."""
_LONGEST_HOLE_S = 0.02
_MOST_VALUES_READ = 2_000_000


@dataclass(frozen=True)
class Piece:
    """Column `i` of `values` lies at sample `origin + i × step` of the recording."""

    values: np.ndarray
    """Leads × time at `RATE_HZ`, in mV, with NaN where samples are missing."""
    holes: np.ndarray
    """Rows of (lead, start, stop) in which so few samples are missing that `values` bridges them."""
    origin: float
    step: float
    start: int
    stop: int
    """The piece answers for samples `start` to `stop`; the rest is shared with its neighbours."""

    def sample(self, column: np.ndarray) -> np.ndarray:
        return self.origin + column * self.step

    def column(self, sample: np.ndarray) -> np.ndarray:
        return (sample - self.origin) / self.step

    def owns(self, column: np.ndarray) -> np.ndarray:
        sample = np.rint(self.sample(column))
        return (sample >= self.start) & (sample < self.stop)


def pieces(recording: Recording, samples: np.ndarray | None = None) -> Iterator[Piece]:
    """Cover the recording, or only the sorted `samples` of it, with pieces. None spans a gap."""
    step = recording.fs_hz / RATE_HZ
    edges = [segment.start_sample for segment in recording.segments] + [recording.n_samples]
    for first, last in pairwise(edges):
        if last <= first:
            continue
        length = int((last - first - 1) / step) + 1
        count = max(1, round(length / (PIECE_S * RATE_HZ)))
        cuts = [i * PIECE_S * RATE_HZ for i in range(count)] + [length]
        for begin, end in pairwise(cuts):
            start, stop = first + round(begin * step), last if end == length else first + round(end * step)
            if samples is None or np.searchsorted(samples, start) < np.searchsorted(samples, stop):
                low, high = max(begin - MARGIN_S * RATE_HZ, 0), min(end + MARGIN_S * RATE_HZ, length)
                yield Piece(
                    *_resample(recording, first, last, low, high), first + low * step, step, start, stop
                )


def _resample(
    recording: Recording, first: int, last: int, low: int, high: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return columns `low` to `high` of the segment that runs from sample `first` to `last`."""
    step = recording.fs_hz / RATE_HZ
    reach = int(_KERNEL_S / 2 * recording.fs_hz) + 1
    seconds = max(1, min(22, int(_MOST_VALUES_READ / recording.fs_hz / len(recording.leads))))
    values = np.empty((len(recording.leads), high - low), np.float32)
    holes: list[tuple] = []
    for begin in range(low, high, seconds * RATE_HZ):
        count = min(seconds * RATE_HZ, high - begin)
        whole, phase = divmod(round(begin * step, 6), 1)
        matrix = _resampler(recording.fs_hz, count, phase, reach)
        start = first + int(whole) - reach
        stop = start + matrix.shape[1]
        window = recording.read(max(start, first), min(stop, last))
        if start < first or stop > last:
            window = np.pad(window, ((max(first - start, 0), max(stop - last, 0)), (0, 0)), "edge")
        resampled = matrix @ window
        if np.isnan(resampled).any():
            for lead in np.flatnonzero(np.isnan(resampled).any(axis=0)):
                bridged = _bridge_holes(window[:, lead], _LONGEST_HOLE_S * recording.fs_hz)
                holes += [(lead, *hole) for hole in start + bridged]
            resampled = matrix @ window
        values[:, begin - low : begin - low + count] = resampled.T
    return values, np.array(holes, np.int64).reshape(-1, 3)


def _bridge_holes(values: np.ndarray, longest: float) -> np.ndarray:
    """Fill the short runs of NaN in place, and return them."""
    missing = np.isnan(values)
    gaps = runs(missing)
    holes = gaps[(np.diff(gaps)[:, 0] <= longest) & (gaps[:, 0] > 0) & (gaps[:, 1] < len(values))]
    if len(holes):
        at = np.flatnonzero(covered(holes, len(values)))
        values[at] = np.interp(at, np.flatnonzero(~missing), values[~missing])
    return holes


@lru_cache(maxsize=4)
def _resampler(fs_hz: float, count: int, phase: float, reach: int) -> csr_array:
    centres = reach + phase + np.arange(count) * fs_hz / RATE_HZ
    taps = centres.astype(np.int32)[:, None] + np.arange(1 - reach, reach + 1, dtype=np.int32)
    distance = ((taps - centres[:, None]) / (_KERNEL_S * fs_hz)).astype(np.float32)
    weights = np.cos(np.float32(np.pi) * np.clip(distance, -0.5, 0.5)) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    rows = np.arange(count + 1, dtype=np.int32) * 2 * reach
    return csr_array((weights.ravel(), taps.ravel(), rows), shape=(count, int(taps[-1, -1]) + 1))


def cut(values: np.ndarray, centres: np.ndarray, before: int, after: int) -> np.ndarray:
    """Return leads × centres × (before + after) of leads × time, repeating the values at the ends."""
    return values.take(centres[:, None] + np.arange(-before, after), axis=1, mode="clip")
