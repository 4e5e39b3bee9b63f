"""A recording's samples as whole numbers of a given width, for the formats that hold no others."""

from collections.abc import Iterator

import numpy as np

from ..progress import Progress, part
from ..recording import Recording

_BLOCK_VALUES = 2**20


def blocks(start: int, stop: int, n_leads: int, multiple: int = 1) -> Iterator[tuple[int, int]]:
    step = max(_BLOCK_VALUES // n_leads // multiple, 1) * multiple
    return ((first, min(first + step, stop)) for first in range(start, stop, step))


class Counts:
    """mV = (count − zero_count) × mv_per_count, and the lowest count stands for a missing sample.

    Recorded integers that fit stay as they are. Others are spread over the range, lead by lead.
    """

    def __init__(self, recording: Recording, bits: int, progress: Progress) -> None:
        self.recording = recording
        self.missing = -(1 << bits - 1)
        self.mv_per_count = np.array([lead.mv_per_count for lead in recording.leads])
        self.zero_count = np.array([lead.zero_count for lead in recording.leads])
        self.has_missing = recording.missing_count is not None or recording.samples.dtype.kind == "f"
        self.progress = progress
        self._as_recorded = recording.samples.dtype.kind != "f"
        if self._as_recorded and np.iinfo(recording.samples.dtype).max < -self.missing:
            return
        self.progress = part(progress, 0.3, 1)
        low, high = self._range(part(progress, 0, 0.3))
        stored = np.array([low, high]) / self.mv_per_count + self.zero_count
        self._as_recorded = self._as_recorded and np.abs(stored).max() < -self.missing - 1
        if not self._as_recorded:
            # A step of 1, 2 or 5 keeps values that were written with a few decimals exact.
            finest = np.maximum((high - low) / (-2 * self.missing - 8), np.maximum(-low, high) * 1e-7 + 1e-9)
            steps = np.array([1, 2, 5, 10])[:, None] * 10 ** np.floor(np.log10(finest))
            self.mv_per_count = np.where(steps >= finest, steps, np.inf).min(axis=0)
            self.zero_count = -np.rint((high + low) / 2 / self.mv_per_count)

    def _range(self, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        low = high = np.full(len(self.recording.leads), np.nan)
        for start, stop in blocks(0, self.recording.n_samples, len(low)):
            progress(start / self.recording.n_samples)
            values = self.recording.read(start, stop)
            low, high = np.fmin(low, np.fmin.reduce(values)), np.fmax(high, np.fmax.reduce(values))
        return np.nan_to_num(low), np.nan_to_num(high)

    def read(self, start: int, stop: int) -> np.ndarray:
        self.progress(start / self.recording.n_samples)
        if self._as_recorded:
            counts = self.recording.samples.read(start, stop).astype(np.int32)
            if self.recording.missing_count is not None:
                counts[counts == self.recording.missing_count] = self.missing
            return counts
        values = np.rint(self.recording.read(start, stop) / self.mv_per_count + self.zero_count)
        return np.nan_to_num(values, nan=self.missing).astype(np.int32)


def little_endian(counts: np.ndarray, bits: int) -> np.ndarray:
    """Return the bytes of 16- or 24-bit counts along a new last axis."""
    return np.ascontiguousarray(counts, "<i4").view(np.uint8).reshape(*counts.shape, 4)[..., : bits // 8]
