"""WFDB annotations, and a whole WFDB record."""

import re
import struct
from pathlib import Path

import numpy as np

from ..formats.marks.wfdb_annotations import AUX, NUM, QRS_WAVE, SKIP, SYMBOLS, T_WAVE
from .content import SOFTWARE, Content
from .counts import Counts, blocks, little_endian
from .tables import replacing

_BOUNDS = {
    "qrs_onset": ("(", QRS_WAVE),
    "qrs_end": (")", QRS_WAVE),
    "t_peak": ("t", 0),
    "t_end": (")", T_WAVE),
}


def write_annotations(content: Content, path: Path) -> None:
    """Bounds are written as in the QT Database. A rejected beat is an artefact, `|`, and so no beat."""
    fs_hz = content.snapshot.stored.fs_hz
    remarks = (f"## time resolution: {fs_hz:.12g}", SOFTWARE, content.settings_text)
    rows = [(0, '"', 0, remark) for remark in remarks]
    for beat in content.beats():
        rejected = beat.status == "rejected"
        own = [(beat.r, "|" if rejected else beat.code, 0, beat.note)]
        for kind, sample in beat.marks.items():
            plain = kind in beat.plain and not rejected
            row = (sample, *_BOUNDS[kind], "") if plain else (sample, '"', 0, beat.mark_note(kind))
            own.insert(0 if kind == "qrs_onset" else len(own), row)
        rows += own
    data, time, last_num = bytearray(), 0, 0
    for sample, symbol, num, note in sorted(rows, key=lambda row: row[0]):
        step, time = sample - time, sample
        if step > 1023:
            data += struct.pack("<3H", SKIP << 10, *divmod(step, 2**16))
            step = 0
        data += struct.pack("<H", SYMBOLS.index(symbol) << 10 | step)
        if num != last_num:
            data += struct.pack("<H", NUM << 10 | num)
            last_num = num
        if text := note.encode()[:255]:
            data += struct.pack("<H", AUX << 10 | len(text)) + text + b"\0" * (len(text) % 2)
    with replacing(path) as temporary:
        temporary.write_bytes(data + b"\0\0")


def record_files(path: Path) -> list[Path]:
    """The header, the signal file and the annotations. A header cannot name a file with spaces in it."""
    return [path, path.with_name(f"{_record_name(path)}.dat"), path.with_suffix(".atr")]


def _record_name(path: Path) -> str:
    return "".join(
        c if re.fullmatch(r"[\w-]", c, re.ASCII) else "_" if c.isascii() else f"{ord(c):x}" for c in path.stem
    )


def write_record(content: Content, path: Path) -> None:
    recording = content.snapshot.recording
    _, signal_path, annotations_path = record_files(path)
    bits = 16 if recording.samples.dtype.itemsize <= 2 else 24
    counts = Counts(recording, bits, content.progress)
    sums = np.zeros(len(recording.leads), np.int64)
    with replacing(path) as header, replacing(signal_path) as signals:
        first = counts.read(0, 1)[0]
        with signals.open("wb") as file:
            for start, stop in blocks(0, recording.n_samples, len(sums)):
                values = counts.read(start, stop)
                if not counts.has_missing:  # a saturated sample must not read as WFDB's missing one
                    values = np.maximum(values, counts.missing + 1)
                sums += values.sum(axis=0, dtype=np.int64)
                file.write(little_endian(values, bits).tobytes())
        started = content.date("recorded_at")
        lines = [f"{_record_name(path)} {len(sums)} {recording.fs_hz:.12g} {recording.n_samples}"]
        lines[0] += f" {started:%H:%M:%S %d/%m/}{started.year:04}" if started else ""
        for index, name in enumerate(" ".join(name.split()) for name in recording.names):
            scale = f"{1 / counts.mv_per_count[index]:.12g}({round(counts.zero_count[index])})/mV"
            checksum = (sums[index] + 2**15) % 2**16 - 2**15
            lines.append(f"{signal_path.name} {bits} {scale} {bits} 0 {first[index]} {checksum} 0 {name}")
        lines.append(f"# {SOFTWARE} {content.settings_text}")
        lines += [
            f"# <{key}>: {' '.join(value.split())}"
            for key in ("age", "sex")
            if (value := content.subject(key))
        ]
        lines += [
            f"# Sample {s.start_sample} follows a gap, at {s.start_s:.6f} s" for s in recording.segments[1:]
        ]
        header.write_text("\n".join(lines) + "\n", encoding="utf-8")
        write_annotations(content, annotations_path)
