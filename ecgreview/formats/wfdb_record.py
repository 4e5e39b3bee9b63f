"""WFDB records: one or many segments, one or many rates, read by window."""

import re
from bisect import bisect_right
from itertools import accumulate
from pathlib import Path

import numpy as np

from ..recording import Samples
from .lead_names import is_ecg_name
from .options import ReadOptions
from .source import Channel, Damaged, Source, WindowSamples
from .wfdb_header import Header, Signal, beside, read_header
from .wfdb_signals import SignalFile, sample_bits

_GAP = "~"


class _Segment:
    """A single-segment record. With no header it is a gap."""

    def __init__(self, header: Header | None, n_frames: int) -> None:
        self.signals = header.signals if header else []
        self.paths = [header.path] if header else []
        self.files: dict[str, SignalFile] = {}
        if header:
            for name in dict.fromkeys(signal.file for signal in self.signals if signal.format):
                signals = [signal for signal in self.signals if signal.file == name]
                self.files[name] = SignalFile(beside(header, name), signals)
                self.paths.append(self.files[name].path)
        held = min((file.n_frames for file in self.files.values()), default=n_frames)
        self.claimed = n_frames or held
        self.n_frames = min(self.claimed, held)

    def read_into(self, out: np.ndarray, signals: list[Signal | None], start: int, stop: int) -> None:
        """Fill the columns of the signals that it has: as stored, or scaled where `out` is float."""
        for file in self.files.values():
            where = {id(signal): position for position, signal in enumerate(file.signals)}
            held = {column: s for column, s in enumerate(signals) if s and id(s) in where}
            if not held:
                continue
            stored = file.read([where[id(signal)] for signal in held.values()], start, stop)
            values = stored
            if out.dtype.kind == "f":
                baseline, gain = np.array([(s.baseline, s.gain) for s in held.values()]).T
                values = np.where(stored == file.missing_count, np.nan, (stored - baseline) / gain)
            elif file.missing_count != np.iinfo(out.dtype).min:
                values = stored.astype(out.dtype)
                values[stored == file.missing_count] = np.iinfo(out.dtype).min
            out[:, slice(None) if len(held) == out.shape[1] else list(held)] = values


def read(path: Path, options: ReadOptions) -> Source:
    header = read_header(path)
    layout, segments = _segments(header)
    claimed = sum(segment.claimed for segment in segments)
    if header.segments and header.n_frames not in (0, claimed):
        raise Damaged(f"its header claims {header.n_frames:,} samples and its segments {claimed:,}")
    short = [index for index, segment in enumerate(segments) if segment.n_frames < segment.claimed]
    segments = segments[: short[0] + 1] if short else segments
    starts = [0, *accumulate(segment.n_frames for segment in segments)]
    if not starts[-1]:
        raise Damaged("its signal file holds no samples")

    by_name = bool(header.segments) and header.segments[0][1] == 0
    found = [_match(layout, segment.signals, by_name) for segment in segments]
    versions = [[row[index] for row in found] for index in range(len(layout))]
    stored = [[signal for signal in column if signal] for column in versions]
    rescaled = any(len({(s.gain, s.baseline) for s in column}) > 1 for column in stored)
    channels = []
    for signal, column in zip(layout, stored, strict=True):
        signal = column[0] if column else signal
        if any(other.per_frame != signal.per_frame for other in column):
            raise Damaged(f"its segments give {signal.name} different rates")
        step, zero = (1.0, 0.0) if rescaled else (1 / signal.gain, signal.baseline)
        fs_hz = header.fs_hz and header.fs_hz * signal.per_frame
        channels.append(Channel(signal.name, fs_hz, signal.unit, step, zero, ecg=bool(column)))
    wide = any(sample_bits(signal.format) > 16 for column in stored for signal in column)
    dtype = np.dtype(np.float32 if rescaled else np.int32 if wide else np.int16)
    missing = None if rescaled else -(2**31 if wide else 2**15)

    def open_(picked: list[int]) -> Samples:
        per_frame = (stored[picked[0]] or layout)[0].per_frame

        def window(start: int, stop: int) -> np.ndarray:
            first, last = start // per_frame, -(-stop // per_frame)
            out = np.full(((last - first) * per_frame, len(picked)), missing or np.nan, dtype)
            for index in range(bisect_right(starts, first) - 1, bisect_right(starts, last - 1)):
                low, high = max(first, starts[index]), min(last, starts[index + 1])
                rows = out[(low - first) * per_frame : (high - first) * per_frame]
                signals = [found[index][column] for column in picked]
                segments[index].read_into(rows, signals, low - starts[index], high - starts[index])
            return out[start - first * per_frame : stop - first * per_frame]

        return WindowSamples((starts[-1] * per_frame, len(picked)), dtype, window)

    source = Source("WFDB", channels, open_, missing, whole_share=starts[-1] / claimed)
    source.files = list(dict.fromkeys([path, *(file for segment in segments for file in segment.paths)]))
    source.identity = _identity(header)
    if any(signal.per_frame > 1 for signal in layout):
        source.facts["frame_hz"] = header.fs_hz  # annotation files count frames
    if any(not s.calibrated and is_ecg_name(s.name) for s in layout) and not options.gain:
        source.notes.append(
            "The header gives no gain, so WFDB's default of 200 counts a mV is used (--gain)."
        )
    return source


def _segments(header: Header) -> tuple[list[Signal], list[_Segment]]:
    """Return the record's signals and its segments."""
    if not header.segments:
        return header.signals, [_Segment(header, header.n_frames)]
    layout: list[Signal] = []
    segments = []
    for name, n_frames in header.segments:
        part = None
        if name != _GAP:
            file = beside(header, f"{name}.hea")
            if not file.is_file():
                raise Damaged(f"the header of its segment {name} is missing")
            part = read_header(file)
            if part.segments or part.fs_hz != header.fs_hz:
                raise Damaged(f"its segment {name} has another rate, or segments of its own")
            layout = layout or part.signals
        if n_frames:
            segments.append(_Segment(part, n_frames))
    if not layout:
        raise Damaged("all its segments are gaps")
    return layout, segments


def _match(layout: list[Signal], signals: list[Signal], by_name: bool) -> list[Signal | None]:
    """Return a segment's signal for each of the record's."""
    left = [signal for signal in signals if signal.format]
    if not by_name:
        return [signals[i] if i < len(signals) and signals[i].format else None for i in range(len(layout))]
    matched: list[Signal | None] = []
    for wanted in layout:
        position = next((i for i, signal in enumerate(left) if signal.name == wanted.name), None)
        matched.append(None if position is None else left.pop(position))
    return matched


def _identity(header: Header) -> dict[str, str]:
    comments = "\n".join(header.comments)
    identity = {"comments": comments}
    if age := re.search(r"\bage>?:\s*(\d+)", comments, re.I):
        identity["age"] = age[1]
    if sex := re.search(r"\bsex>?:\s*([MF])", comments, re.I):
        identity["sex"] = sex[1].upper()
    if at := re.fullmatch(r"(\d+):(\d+):(\d+)\S*\s+(\d+)/(\d+)/(\d{4})", header.started):
        hour, minute, second, day, month, year = (part.zfill(2) for part in at.groups())
        identity["recorded_at"] = f"{year}-{month}-{day} {hour}:{minute}:{second}"
    return identity
