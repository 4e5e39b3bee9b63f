"""A recording: ECG leads at one rate, read by window."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike


class Samples(Protocol):
    """The values as they were recorded, samples × leads. `read` is safe from several threads."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype: ...

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return rows `start` to `stop`, where 0 <= start < stop <= shape[0]."""

    def close(self) -> None: ...


class ArraySamples:
    """Samples that are in memory, or mapped into it."""

    def __init__(self, values: np.ndarray) -> None:
        self._values = values
        self.shape: tuple[int, ...] = values.shape
        self.dtype: np.dtype = values.dtype

    def read(self, start: int, stop: int) -> np.ndarray:
        return self._values[start:stop]

    def close(self) -> None:
        """There is no handle to release."""


@dataclass(frozen=True)
class Lead:
    """One stored lead: mV = (value − zero_count) × mv_per_count."""

    name: str
    """Unique in the recording, and spelt as in `ecgreview.leads` where it is a standard lead."""
    mv_per_count: float = 1.0
    zero_count: float = 0.0
    source_name: str = ""
    source_unit: str = "mV"


@dataclass(frozen=True)
class Segment:
    """A run of samples without a gap. It lasts until the next segment's first sample."""

    start_sample: int
    start_s: float


@dataclass(frozen=True, eq=False)
class Recording:
    """Immutable: `dataclasses.replace` gives another view of the same samples."""

    fs_hz: float
    leads: tuple[Lead, ...]
    samples: Samples
    missing_count: int | None = None
    """The integer value that stands for no sample. Floating-point samples use NaN."""
    segments: tuple[Segment, ...] = (Segment(0, 0.0),)
    identity: Mapping[str, str] = field(default_factory=dict)
    """All that could identify a person, and the only place for it. The usual keys are `name`, `id`,
    `birth_date`, `age`, `sex`, `recorded_at`, `comments`, `source_name` and `source_sha256`."""
    notes: tuple[str, ...] = ()
    """What the user should know, such as a guessed unit. Never a file name or subject data."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """JSON values that identify nobody: `format`, `simulated`, `single_beat` (an averaged beat),
    `cart` (the device's own `qt_ms`, `qrs_ms`, …) and `bad_leads` (names that the file flags)."""

    @classmethod
    def from_mv(cls, values_mv: ArrayLike, fs_hz: float, names: list[str], **fields: Any) -> "Recording":
        """Wrap an array of samples × leads."""
        values = np.asarray(values_mv, np.float32).reshape(-1, len(names))
        return cls(float(fs_hz), tuple(Lead(name) for name in names), ArraySamples(values), **fields)

    @property
    def n_samples(self) -> int:
        return self.samples.shape[0]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(lead.name for lead in self.leads)

    @property
    def duration_s(self) -> float:
        """From the first sample to the end of the last, gaps included."""
        return float(self.time_s(self.n_samples))

    @cached_property
    def _scale(self) -> tuple[np.ndarray, np.ndarray]:
        zero, gain = np.array([(lead.zero_count, lead.mv_per_count) for lead in self.leads], np.float32).T
        return zero, gain

    @cached_property
    def _starts(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([s.start_sample for s in self.segments]), np.array([s.start_s for s in self.segments])

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return float32 mV, samples × leads, with NaN for missing samples and beyond either end."""
        start, stop = int(start), int(stop)
        first, last = max(start, 0), min(stop, self.n_samples)
        if first >= last:
            return np.full((max(stop - start, 0), len(self.leads)), np.nan, np.float32)
        raw = self.samples.read(first, last)
        zero, gain = self._scale
        values = raw.astype(np.float32)
        values -= zero
        values *= gain
        if self.missing_count is not None:
            values[raw == self.missing_count] = np.nan
        elif raw.dtype.kind == "f":
            values[np.isinf(values)] = np.nan
        if (first, last) == (start, stop):
            return values
        return np.pad(values, ((first - start, stop - last), (0, 0)), constant_values=np.nan)

    def segment_of(self, sample: ArrayLike) -> np.ndarray:
        return np.maximum(np.searchsorted(self._starts[0], sample, side="right") - 1, 0)

    def time_s(self, sample: ArrayLike) -> np.ndarray:
        """Seconds from the start, counting the gaps."""
        samples, seconds = self._starts
        segment = self.segment_of(sample)
        return seconds[segment] + (np.asarray(sample) - samples[segment]) / self.fs_hz

    def sample_at(self, time_s: ArrayLike) -> np.ndarray:
        """The nearest stored sample. A time inside a gap gives the first sample after it."""
        samples, seconds = self._starts
        segment = np.maximum(np.searchsorted(seconds, time_s, side="right") - 1, 0)
        sample = samples[segment] + np.rint((np.asarray(time_s) - seconds[segment]) * self.fs_hz)
        limit = np.append(samples[1:], self.n_samples - 1)[segment]
        return np.clip(sample, 0, limit).astype(np.int64)

    def close(self) -> None:
        self.samples.close()
