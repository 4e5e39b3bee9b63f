"""The WFDB signal file, after signal(5) of the WFDB Applications Guide."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from .source import Damaged, check_loaded, int24, read_span
from .wfdb_header import Signal

_PACKING = {
    # format: bytes and samples in a group, and bits in a sample
    8: (1, 1, 32),
    16: (2, 1, 16),
    24: (3, 1, 24),
    32: (4, 1, 32),
    61: (2, 1, 16),
    80: (1, 1, 8),
    160: (2, 1, 16),
    212: (3, 2, 12),
    310: (4, 3, 10),
    311: (4, 3, 10),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


def sample_bits(format: int) -> int:
    if format in _FLAC_BITS:
        return _FLAC_BITS[format]
    if format not in _PACKING:
        raise Damaged(f"WFDB has no signal format {format}")
    return _PACKING[format][2]


class SignalFile:
    """One file, whose frames hold the samples of one or more signals in turn."""

    def __init__(self, path: Path, signals: list[Signal]) -> None:
        if not path.is_file():
            raise Damaged(f"its signal file {path.name} is missing")
        self.path = path
        self.signals = signals
        self.format, self._offset = signals[0].format, signals[0].offset
        if any(signal.format != self.format for signal in signals):
            raise Damaged(f"its header gives {path.name} more than one format")
        self.missing_count = -(1 << sample_bits(self.format) - 1)
        self._first_column = np.cumsum([0] + [signal.per_frame for signal in signals]).tolist()
        self._width = self._first_column[-1]
        self._summed: np.ndarray | None = None
        if self.format in _FLAC_BITS:
            self.n_frames = self._flac_frames()
        else:
            size, samples, _ = _PACKING[self.format]
            self._size = max(path.stat().st_size - self._offset, 0)
            self.n_frames = self._size * samples // size // self._width

    def read(self, positions: list[int], start: int, stop: int) -> np.ndarray:
        """Return frames `start` to `stop` of some signals of one rate, as samples × signals."""
        per_frame = self.signals[positions[0]].per_frame
        skews = [self.signals[position].skew for position in positions]
        if any(skews):
            values = np.full(((stop - start) * per_frame, len(positions)), self.missing_count, np.int32)
            for column, (position, skew) in enumerate(zip(positions, skews, strict=True)):
                if start + skew < self.n_frames:
                    part = self._pick(self._frames(start + skew, min(stop + skew, self.n_frames)), [position])
                    values[: len(part), column] = part[:, 0]
            return values
        return self._pick(self._frames(start, stop), positions)

    def _pick(self, frames: np.ndarray, positions: list[int]) -> np.ndarray:
        if positions == list(range(self._width)):
            return frames
        per_frame = self.signals[positions[0]].per_frame
        firsts = np.array([self._first_column[position] for position in positions], np.intp)
        columns = np.arange(per_frame)[:, None] + firsts
        return frames[:, columns].reshape(-1, len(positions))

    def _frames(self, start: int, stop: int) -> np.ndarray:
        if self.format in _FLAC_BITS:
            return self._read_flac(start, stop)
        if self.format == 8:
            return self._sum_differences()[start:stop]
        size, samples, _ = _PACKING[self.format]
        first, skipped = divmod(start * self._width, samples)
        wanted = (-(-stop * self._width // samples) - first) * size
        data = read_span(self.path, self._offset + first * size, min(wanted, self._size - first * size))
        values = _unpack(data.ljust(wanted, b"\0"), self.format)
        return values[skipped : skipped + (stop - start) * self._width].reshape(-1, self._width)

    def _sum_differences(self) -> np.ndarray:
        if self._summed is None:
            check_loaded(self._size * 4)
            data = read_span(self.path, self._offset, self.n_frames * self._width)
            frames = np.frombuffer(data, np.int8).reshape(-1, self._width).astype(np.int32)
            for signal, first in zip(self.signals, self._first_column, strict=False):
                steps = frames[:, first : first + signal.per_frame]
                steps[:] = (signal.initial + steps.cumsum()).reshape(steps.shape)
            self._summed = frames
        return self._summed

    def _flac_frames(self) -> int:
        import soundfile

        try:
            info = soundfile.info(str(self.path))
        except soundfile.SoundFileError:
            raise Damaged(f"{self.path.name} is not the FLAC file that its header promises") from None
        if info.channels != len(self.signals) or len({signal.per_frame for signal in self.signals}) > 1:
            raise Damaged(f"{self.path.name} does not hold the signals that its header lists")
        return max(info.frames - self._offset, 0) // self.signals[0].per_frame

    def _read_flac(self, start: int, stop: int) -> np.ndarray:
        import soundfile

        per_frame = self.signals[0].per_frame
        first, last = self._offset + start * per_frame, self._offset + stop * per_frame
        try:
            values, _ = soundfile.read(str(self.path), start=first, stop=last, dtype="int32", always_2d=True)
            values = values.reshape(stop - start, per_frame, len(self.signals))
        except (soundfile.SoundFileError, ValueError):
            raise InputError(self.path, "its FLAC stream is truncated or corrupt") from None
        return values.transpose(0, 2, 1).reshape(stop - start, -1) >> 32 - _FLAC_BITS[self.format]


def _unpack(data: bytes, format: int) -> np.ndarray:
    if format in (16, 32, 61):
        return np.frombuffer(data, {16: "<i2", 32: "<i4", 61: ">i2"}[format])
    if format == 160:
        return (np.frombuffer(data, "<u2") ^ 0x8000).view(np.int16)
    octets = np.frombuffer(data, np.uint8)
    if format == 80:
        return octets.astype(np.int16) - 128
    if format == 24:
        return int24(octets)
    if format == 212:
        low, shared, last = octets.reshape(-1, 3).astype(np.int16).T
        pairs = np.column_stack([low | (shared & 0x0F) << 8, last | (shared & 0xF0) << 4])
        return (pairs.ravel() << 4) >> 4
    words = np.frombuffer(data, "<u4")
    if format == 310:
        triples = [words >> 1, words >> 17, (words >> 11 & 0x1F) | (words >> 27) << 5]
    else:
        triples = [words, words >> 10, words >> 20]
    return ((np.column_stack(triples).ravel() & 0x3FF).astype(np.int16) << 6) >> 6
