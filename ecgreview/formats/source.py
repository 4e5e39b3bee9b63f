"""What a format's reader finds in a file, before leads are chosen and the user's options apply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..recording import ArraySamples, Samples

MAX_CHANNELS = 2048
MAX_VALUES = 2**35
"""Samples × leads in a recording: a week of 12 leads at 4 kHz."""
MAX_LOADED_BYTES = 2**30
"""The cap on what a format that cannot be read by window may unpack into memory."""
_LONGEST_SPAN_S = 1e8


class Damaged(Exception):
    """Raised by a parser with the cause alone. `refusing` adds the file's name."""


@dataclass
class Channel:
    """One stored signal: its value in `unit` is (stored − zero_count) × per_count."""

    name: str = ""
    fs_hz: float | None = None
    unit: str = ""
    """Empty where the file gives none, and `counts` where it holds a converter's raw numbers."""
    per_count: float = 1.0
    zero_count: float = 0.0
    ecg: bool | None = None
    """The format's own word on whether this is an ECG lead. A name such as RESP still wins."""


@dataclass
class Source:
    format: str
    channels: list[Channel]
    open: Callable[[list[int]], Samples]
    """Give the samples of some channels, which share one rate."""
    missing_count: int | None = None
    runs_s: list[tuple[float, float]] = field(default_factory=list)
    """Where there are gaps: each run's start in stored seconds and in seconds of the clock."""
    whole_share: float = 1.0
    """Below 1 where the file is cut short: the share of what its header promises that it holds."""
    why_no_rate: str = "does not state its sampling rate"
    files: list[Path] = field(default_factory=list)
    """All the files of a recording that has several."""
    arrays: list[str] = field(default_factory=list)
    """Where the file holds several arrays: the one that was read, then the others."""
    identity: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


def columns_of(values: np.ndarray) -> Callable[[list[int]], Samples]:
    """The `open` of a samples × channels array."""
    native = values.dtype.newbyteorder("=")
    return lambda picked: ArraySamples(np.ascontiguousarray(values[:, picked], native))


def stack_of(signals: Sequence[np.ndarray]) -> Callable[[list[int]], Samples]:
    """The `open` of one array a channel. Leads that end early are padded with missing samples."""

    def open_(picked: list[int]) -> Samples:
        lengths = [len(signals[index]) for index in picked]
        if len(set(lengths)) == 1:
            return ArraySamples(np.column_stack([signals[index] for index in picked]))
        check_loaded(max(lengths) * len(picked) * 4)
        values = np.full((max(lengths), len(picked)), np.nan, np.float32)
        for column, index in enumerate(picked):
            values[: lengths[column], column] = signals[index]
        return ArraySamples(values)

    return open_


def runs_of_blocks(
    lengths: Sequence[int], starts_s: Sequence[float], fs_hz: float | None
) -> list[tuple[float, float]]:
    """The `runs_s` of blocks that were recorded apart. One whose start is unknown follows after a second."""
    if len(lengths) < 2 or not fs_hz:
        return []
    runs = [(0.0, 0.0)]
    for length, start_s in zip(lengths, starts_s[1:], strict=False):
        stored_s, end_s = (at_s + length / fs_hz for at_s in runs[-1])
        runs.append(
            (
                stored_s,
                start_s - starts_s[0] if end_s <= start_s - starts_s[0] < _LONGEST_SPAN_S else end_s + 1,
            )
        )
    return runs


class WindowSamples:
    """Samples that a function fetches from the file on each read."""

    def __init__(self, shape: tuple[int, int], dtype: Any, read: Callable[[int, int], np.ndarray]) -> None:
        self.shape: tuple[int, ...] = shape
        self.dtype: np.dtype = np.dtype(dtype)
        self._read = read

    def read(self, start: int, stop: int) -> np.ndarray:
        return self._read(int(start), int(stop))

    def close(self) -> None:
        """No handle stays open between reads."""


def read_span(path: Path, offset: int, size: int) -> bytes:
    """Read bytes that the file was seen to hold when it was opened."""
    try:
        with path.open("rb") as file:
            file.seek(offset)
            data = file.read(size)
    except OSError as error:
        raise InputError(path, f"it can no longer be read ({error.strerror})") from error
    if len(data) < size:
        raise InputError(path, "it has become shorter since it was opened")
    return data


def read_whole(path: Path, limit_bytes: int = MAX_LOADED_BYTES // 4) -> bytes:
    size = path.stat().st_size
    if size > limit_bytes:
        raise Damaged(
            f"it holds {size / 2**20:,.0f} MB, and this format is read up to {limit_bytes >> 20} MB"
        )
    return path.read_bytes()


def check_loaded(size_bytes: float) -> None:
    if size_bytes > MAX_LOADED_BYTES:
        raise Damaged(
            f"it claims {size_bytes / 2**20:,.0f} MB of samples, "
            f"and this format is read up to {MAX_LOADED_BYTES >> 20:,} MB"
        )


def check_channel_count(count: int) -> None:
    if not 0 < count <= MAX_CHANNELS:
        raise Damaged(f"it claims {count:,} channels, and 1 to {MAX_CHANNELS:,} can be read")


def int24(data: np.ndarray) -> np.ndarray:
    """Widen little-endian triples of bytes along the last axis."""
    triples = data.reshape(*data.shape[:-1], -1, 3)
    wide = np.zeros((*triples.shape[:-1], 4), np.uint8)
    wide[..., 1:] = triples
    return wide.view("<i4")[..., 0] >> 8
