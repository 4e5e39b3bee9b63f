"""Cut a recording into beat windows at one working rate, a block of beats at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...leads import LIMB
from ...recording import Recording
from .resampling import bridge_gaps, rate_ratio, resample

RATE_HZ = 250.0
"""The working rate. Positions within a window count its samples, and are NaN where unknown."""
R_AT, WIDTH = 80, 288
"""A window runs from 320 ms before R to 832 ms after it."""
ONSET, QRS_END, T_PEAK, T_END = range(4)
"""The columns of an array of positions."""

_READ_VALUES = 2_000_000
_BLOCK_BEATS = 512
_BLOCK_S = 600
_OVERLAP_BEATS, _OVERLAP_S = 64, 60


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive beats of one segment."""

    beats: slice
    repeated: int
    """How many of the first beats were also the last of the block before."""
    values: np.ndarray
    """Beats × leads × `WIDTH`, in mV; zero in a lead that is faulty during that beat."""
    usable: np.ndarray
    """Beats × leads."""
    origin: np.ndarray
    """The recording's sample, not a whole one, at which each window starts."""
    step: float
    """The recording's samples in one of the window's."""
    previous_r: np.ndarray
    next_r: np.ndarray
    """Positions of the neighbouring beats; infinite where there is none."""
    first: np.ndarray
    last: np.ndarray
    """Positions between which the signal can be read."""


def independent_leads(names: Sequence[str], usable: Sequence[int]) -> list[int]:
    """Leave out the limb leads that follow from two others."""
    limbs = sorted((i for i in usable if names[i] in LIMB), key=lambda i: LIMB.index(names[i]))
    return [int(i) for i in usable if i not in limbs[2:]]


def _read(
    recording: Recording, leads: Sequence[int], start: int, count: int, bounds: np.ndarray
) -> np.ndarray:
    """Return leads × `count` working samples from `start` on, held level beyond the segment's `bounds`."""
    ratio = rate_ratio(recording.fs_hz, RATE_HZ)
    up, down = ratio.as_integer_ratio()
    piece = max(_READ_VALUES // len(recording.leads) // down, 64) * down
    margin = -(-16 // up) * down
    stop = start + -(-count // up) * down
    pieces = []
    for first in range(start, stop, piece):
        last = min(first + piece, stop)
        values = recording.read(first - margin, last + margin).T[leads]
        values[:, : max(bounds[0] - first + margin, 0)] = np.nan
        values[:, max(bounds[1] - first + margin, 0) :] = np.nan
        bridge_gaps(values)
        kept = slice(margin // down * up, (margin + last - first) // down * up)
        pieces.append(resample(values, ratio)[:, kept])
    return np.concatenate(pieces, axis=1)


def _block_edges(
    r: np.ndarray, segment: np.ndarray, fs_hz: float, n_leads: int, overlap: bool
) -> Iterator[tuple[slice, int]]:
    """Split the beats evenly, so that no block is left with a few beats and no neighbours."""
    runs = np.flatnonzero((np.diff(segment) != 0) | (np.diff(r) > 60 * fs_hz)) + 1
    most = _BLOCK_BEATS if n_leads <= 32 else _BLOCK_BEATS // 4
    for start, stop in zip([0, *runs], [*runs, len(r)], strict=True):
        count = max((stop - start) / most, (r[stop - 1] - r[start]) / fs_hz / _BLOCK_S)
        edges = np.unique(np.linspace(start, stop, int(np.ceil(count)) + 1).round().astype(int))
        for first, last in pairwise(edges):
            earliest = max(
                start,
                first - min(_OVERLAP_BEATS, most // 4),
                np.searchsorted(r, r[first] - _OVERLAP_S * fs_hz),
            )
            repeated = int(first - earliest) if overlap else 0
            yield slice(first - repeated, last), repeated


def read_blocks(
    recording: Recording,
    r: np.ndarray,
    leads: Sequence[int],
    lead_faults: np.ndarray,
    unreadable: np.ndarray,
    overlap: bool = False,
) -> Iterator[Block]:
    """Yield the windows of all beats, in order. With `overlap`, a block repeats the end of the last."""
    if not len(r):
        return
    step = float(1 / rate_ratio(recording.fs_hz, RATE_HZ))
    segment = recording.segment_of(r)
    edges = np.array([*(s.start_sample for s in recording.segments), recording.n_samples])
    rr = np.where(np.diff(segment) == 0, np.diff(r), np.inf)
    previous_r, next_r = r - np.append(np.inf, rr), r + np.append(rr, np.inf)
    after = np.searchsorted(unreadable[:, 0], r, side="right")
    first = np.maximum(edges[segment], np.minimum(np.append(0, unreadable[:, 1])[after], r))
    last = np.minimum(edges[segment + 1], np.append(unreadable[:, 0], recording.n_samples)[after]) - 1
    for beats, repeated in _block_edges(r, segment, recording.fs_hz, len(leads), overlap):
        start = int(r[beats.start] - np.ceil(R_AT * step))
        offsets = np.rint((r[beats] - start) / step).astype(int) - R_AT
        bounds = edges[segment[beats.start] :][:2]
        signal = _read(recording, leads, start, offsets[-1] + WIDTH, bounds)
        values = sliding_window_view(signal, WIDTH, axis=1).transpose(1, 0, 2)[offsets]
        origin = start + offsets * step
        usable = _usable(
            r[beats], np.minimum(next_r[beats], last[beats]), leads, lead_faults, recording.fs_hz
        )
        values -= values[:, :, R_AT - 40 : R_AT - 10].mean(axis=2, keepdims=True)
        values[~usable] = 0
        positions = ((samples[beats] - origin) / step for samples in (previous_r, next_r, first, last))
        yield Block(beats, repeated, values, usable, origin, step, *positions)


def _usable(
    r: np.ndarray, limit: np.ndarray, leads: Sequence[int], lead_faults: np.ndarray, fs_hz: float
) -> np.ndarray:
    """Return beats × leads. A beat whose every lead is faulty keeps them all."""
    starts, stops = r - 0.1 * fs_hz, np.minimum(r + 0.5 * fs_hz, limit)
    usable = np.ones((len(r), len(leads)), bool)
    near = (lead_faults[:, 2] > starts[0]) & (lead_faults[:, 1] < stops[-1])
    for lead, start, stop in lead_faults[near & np.isin(lead_faults[:, 0], leads)]:
        usable[(starts < stop) & (stops > start), leads.index(lead)] = False
    usable[~usable.any(axis=1)] = True
    return usable
