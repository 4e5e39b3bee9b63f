"""The zero-phase filter presets, read by window.

The recording is filtered in fixed, padded blocks, so a sample has one value whichever window asks for it.
A block is multiplied in the frequency domain by the gain of the filter run forwards and backwards.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..recording import Recording
from .bounded_cache import BoundedCache

MAP_LEADS = 20
"""From this many leads on, a recording is a body surface map."""

_CACHE_BYTES = 64 << 20
_NOTCH_WIDTH_HZ = 1.5
_TREND_BIN_S = 0.25
_TREND_REACH_S = 30


@dataclass(frozen=True)
class Preset:
    low_pass_hz: float = 0
    order: int = 4
    high_pass_hz: float = 0
    median_s: float = 0
    spline: bool = False
    """Whether `CleanSignal` subtracts a spline through the PQ segments."""


PRESETS = {
    "default": Preset(150, spline=True),
    "lipponen": Preset(48, order=6, median_s=1),
    "kania": Preset(250, high_pass_hz=0.05, spline=True),
    "none": Preset(),
}


def segment_spans(recording: Recording, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """The first sample and the end of each segment that samples `start` to `stop` meet."""
    segments = recording.segments
    first, last = (0, 0) if len(segments) == 1 else recording.segment_of([start, stop - 1])
    for index in range(first, last + 1):
        end = segments[index + 1].start_sample if index + 1 < len(segments) else recording.n_samples
        if max(start, segments[index].start_sample) < min(stop, end):
            yield segments[index].start_sample, end


def _corners(preset: str, notch_hz: float, fs_hz: float, n_leads: int) -> tuple[float, float]:
    """The low pass and the notch in Hz, or 0 for one that the rate leaves no room for."""
    low_pass_hz = 250 if preset == "default" and n_leads >= MAP_LEADS else PRESETS[preset].low_pass_hz
    return low_pass_hz * (low_pass_hz < 0.49 * fs_hz), notch_hz * (notch_hz < 0.49 * fs_hz)


@lru_cache(maxsize=32)
def _gain(length: int, fs_hz: float, low_pass_hz: float, order: int, notch_hz: float) -> np.ndarray:
    """A Butterworth low pass that is 3 dB down at `low_pass_hz` after both passes, and a notch."""
    angle = 2 * np.pi * np.fft.rfftfreq(length)
    gain = np.ones(len(angle))
    if low_pass_hz:
        ratio = np.minimum(np.tan(angle / 2) / np.tan(np.pi * low_pass_hz / fs_hz), 1e6)
        gain /= 1 + (np.sqrt(2) - 1) * ratio ** (2 * order)
    if notch_hz:
        distance = (np.cos(angle) - np.cos(2 * np.pi * notch_hz / fs_hz)) ** 2
        gain *= distance / (distance + (np.tan(np.pi * _NOTCH_WIDTH_HZ / fs_hz) * np.sin(angle)) ** 2)
    return gain.astype(np.float32)[:, None]


def _bridged(values: np.ndarray) -> np.ndarray:
    """Replace missing samples, in place, by straight lines."""
    missing = np.isnan(values)
    for lead in np.flatnonzero(missing.any(axis=0)) if missing.any() else ():
        known = np.flatnonzero(~missing[:, lead])
        values[:, lead] = np.interp(np.arange(len(values)), known, values[known, lead]) if len(known) else 0
    return values


def zero_phase(
    values: np.ndarray, pad: int, fs_hz: float, low_pass_hz: float, order: int, notch_hz: float = 0
) -> np.ndarray:
    """Low-pass samples × leads without a hole, after mirroring `pad` samples at either end."""
    from scipy import fft

    length = fft.next_fast_len(len(values) + 2 * pad, real=True)
    offset = values[0]
    padded = np.pad(values - offset, ((pad, length - len(values) - pad), (0, 0)), mode="reflect")
    spectrum = fft.rfft(padded, axis=0)
    spectrum *= _gain(length, fs_hz, low_pass_hz, order, notch_hz)
    return fft.irfft(spectrum, length, axis=0, overwrite_x=True)[pad : pad + len(values)] + offset


class FilteredSignal:
    """No filter reaches across a gap, and a missing sample stays missing without harming the others."""

    def __init__(self, recording: Recording, preset: str = "default", notch_hz: float = 0) -> None:
        self.recording = recording
        self.preset = PRESETS[preset]
        fs_hz, n_leads = recording.fs_hz, len(recording.leads)
        self.low_pass_hz, self.notch_hz = _corners(preset, notch_hz, fs_hz, n_leads)
        self._bin = round(_TREND_BIN_S * fs_hz)
        self._block = self._bin * (64 if fs_hz * n_leads <= 32_000 else 16)
        self._ringing = round(fs_hz * (2 if self.notch_hz else 0.2))
        self._cache: BoundedCache[np.ndarray] = BoundedCache(_CACHE_BYTES)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return float32 mV, samples × leads, with NaN for missing samples and beyond either end."""
        start, stop = int(start), int(stop)
        if not (self.low_pass_hz or self.notch_hz or self.preset.median_s or self.preset.high_pass_hz):
            return self.recording.read(start, stop)
        values = np.empty((max(stop - start, 0), len(self.recording.leads)), np.float32)
        values[: max(-start, 0)] = values[max(self.recording.n_samples - start, 0) :] = np.nan
        for first, end in segment_spans(self.recording, start, stop):
            for at in range(
                max(start, first) - max(start - first, 0) % self._block, min(stop, end), self._block
            ):
                block = self._filtered(at, first, end)[max(start - at, 0) : stop - at]
                values[max(at - start, 0) :][: len(block)] = block
        return values

    def _filtered(self, at: int, first: int, end: int) -> np.ndarray:
        if (block := self._cache.get(at)) is not None:
            return block
        fs_hz, preset = self.recording.fs_hz, self.preset
        half_median = round(preset.median_s * fs_hz / 2)
        reach = self._ringing + half_median
        start, stop = max(at - reach, first), min(at + self._block + reach, end)
        inner = slice(at - start, min(at + self._block, end) - start)
        values = self.recording.read(start, stop)
        missing = np.isnan(values[inner])
        values = _bridged(values)
        if half_median:
            from scipy.ndimage import median_filter

            for lead in values.T:
                lead -= median_filter(np.ascontiguousarray(lead), 2 * half_median + 1)
        if self.low_pass_hz or self.notch_hz:
            pad = self._ringing if (start == first or stop == end) else 0
            values = zero_phase(values, pad, fs_hz, self.low_pass_hz, preset.order, self.notch_hz)
        block = values[inner]
        if preset.high_pass_hz:
            block -= self._trend(at, len(block), first, end)
        block[missing] = np.nan
        return self._cache.put(at, block, values.nbytes)

    def _trend(self, at: int, length: int, first: int, end: int) -> np.ndarray:
        """What the high pass removes. It reaches far, so it is found from the means of short bins."""
        blocks = -(-round(_TREND_REACH_S / _TREND_BIN_S) * self._bin // self._block)
        starts = range(
            max(at - blocks * self._block, first), min(at + (blocks + 1) * self._block, end), self._block
        )
        means = _bridged(np.concatenate([self._bin_means(start, end) for start in starts]))
        bins_hz = self.recording.fs_hz / self._bin
        # The complement of a low pass with this corner is 3 dB down at the preset's frequency.
        corner_hz = self.preset.high_pass_hz * np.sqrt(np.sqrt(2) - 1)
        trend = zero_phase(means, round(_TREND_REACH_S * bins_hz), bins_hz, corner_hz, 2)
        centres = starts[0] + (np.arange(len(means)) + 0.5) * self._bin
        return np.column_stack([np.interp(at + np.arange(length), centres, lead) for lead in trend.T])

    def _bin_means(self, at: int, end: int) -> np.ndarray:
        if (means := self._cache.get(("means", at))) is not None:
            return means
        values = self.recording.read(at, min(at + self._block, end))
        edges = np.arange(0, len(values), self._bin)
        means = np.add.reduceat(values, edges, dtype=float) / np.diff(edges, append=len(values))[:, None]
        return self._cache.put(("means", at), means, means.nbytes)


def filter_beat(
    values_mv: np.ndarray, fs_hz: float, preset: str = "default", notch_hz: float = 0
) -> np.ndarray:
    """A preset's low pass and the notch on an averaged beat, samples × leads. The baseline stays as it is."""
    values = np.array(values_mv, np.float32)
    missing = np.isnan(values)
    low_pass_hz, notch_hz = _corners(preset, notch_hz, fs_hz, values.shape[1])
    if low_pass_hz or notch_hz:
        values = zero_phase(
            _bridged(values), len(values), fs_hz, low_pass_hz, PRESETS[preset].order, notch_hz
        )
    values[missing] = np.nan
    return values
