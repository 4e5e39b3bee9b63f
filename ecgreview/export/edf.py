"""EDF+ and BDF+ with the marks as annotations, written block by block."""

import math
import re
import unicodedata
from datetime import datetime
from pathlib import Path

import numpy as np

from ..formats.edf import FIELD_BYTES, MISSING_MARK, MONTHS
from ..leads import STANDARD
from ..recording import Recording
from .content import SOFTWARE, Content
from .counts import Counts, blocks, little_endian
from .tables import replacing


def write_edf(content: Content, path: Path, bits: int = 16) -> None:
    recording = content.snapshot.recording
    counts = Counts(recording, bits, content.progress)
    starts = [segment.start_sample for segment in recording.segments]
    runs = list(zip(starts, [*starts[1:], recording.n_samples], strict=True))
    per_record, duration = _record_length(recording, runs)
    firsts = np.concatenate([np.arange(start, stop, per_record) for start, stop in runs])
    onsets_s = np.concatenate(
        [
            segment.start_s + float(duration) * np.arange(-(-(stop - start) // per_record))
            for segment, (start, stop) in zip(recording.segments, runs, strict=True)
        ]
    )
    texts = _annotations(content, firsts, onsets_s)
    text_samples = -(-max(map(len, texts)) // (bits // 8))
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(_header(content, counts, bits, len(firsts), duration, per_record, text_samples))
        remaining = iter(texts)
        for run in runs:
            for start, stop in blocks(*run, len(recording.leads), per_record):
                # The last record is filled up with the last sample.
                values = np.pad(counts.read(start, stop), ((0, -(stop - start) % per_record), (0, 0)), "edge")
                for record in little_endian(
                    values.reshape(-1, per_record, values.shape[1]).swapaxes(1, 2), bits
                ):
                    file.write(record.tobytes() + next(remaining).ljust(text_samples * bits // 8, b"\0"))


def write_bdf(content: Content, path: Path) -> None:
    write_edf(content, path, 24)


def _short(value: float) -> str:
    """The nearest number of at most eight characters."""
    return next(
        (
            text
            for digits in range(7, -1, -1)
            if len(text := np.format_float_positional(value, digits, trim="-")) <= 8
        ),
        f"{value:.1e}",
    )


def _record_length(recording: Recording, runs: list[tuple[int, int]]) -> tuple[int, str]:
    """Choose the samples in a record: first for an exact rate, then so that none needs filling up."""
    fs_hz = recording.fs_hz
    ends_s = [
        s.start_s + (stop - start) / fs_hz for s, (start, stop) in zip(recording.segments, runs, strict=True)
    ]
    gaps = [
        (later.start_s - end_s) * fs_hz for end_s, later in zip(ends_s, recording.segments[1:], strict=False)
    ]
    common = math.gcd(*(stop - start for start, stop in runs))

    def cost(count: int) -> tuple[bool, float, bool, float]:
        overlaps = any(-(stop - start) % count > gap for (start, stop), gap in zip(runs, gaps, strict=False))
        drift = abs(float(_short(count / fs_hz)) * fs_hz / count - 1)
        return overlaps, round(drift, 10), common % count > 0 or count < fs_hz / 20, abs(count - fs_hz)

    count = min(range(1, round(2 * fs_hz)), key=cost)
    return count, _short(count / fs_hz)


def _annotations(content: Content, firsts: np.ndarray, onsets_s: np.ndarray) -> list[bytes]:
    """Each record's time-stamped annotation lists."""
    events = [(0, f"{SOFTWARE} {content.settings_text}")]
    for beat in content.beats():
        events.append((beat.r, f"{beat.code} {beat.note}".strip()))
        events += [
            (sample, kind if kind in beat.plain else beat.mark_note(kind))
            for kind, sample in beat.marks.items()
        ]
    events.sort(key=lambda event: event[0])
    samples = np.array([sample for sample, _ in events])
    records = np.searchsorted(firsts, samples, side="right") - 1
    times_s = onsets_s[records] + (samples - firsts[records]) / content.snapshot.stored.fs_hz
    lists = [[f"{_stamp(onset_s)}\x14\x14\0"] for onset_s in onsets_s.tolist()]
    for record, time_s, (_, text) in zip(records.tolist(), times_s.tolist(), events, strict=True):
        text = text if text.isprintable() else re.sub(r"[\0-\x1f]", " ", text)
        lists[record].append(f"{_stamp(time_s)}\x14{text}\x14\0")
    return ["".join(parts).encode() for parts in lists]


def _stamp(time_s: float) -> str:
    return f"+{time_s:.7f}".rstrip("0").rstrip(".")


def _field(text: object, width: int) -> bytes:
    """A header holds only printable ASCII."""
    letters = (c for c in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "_", "".join(letters)).encode()[:width].ljust(width)


def _physical_range(low_mv: float, high_mv: float) -> tuple[str, str, str]:
    """In µV, the eight characters need not spend one on a decimal point."""
    unit, scale = ("uV", 1000) if max(abs(low_mv), abs(high_mv)) < 9999 else ("mV", 1)
    return unit, _short(low_mv * scale), _short(high_mv * scale)


def _long_date(date: datetime | None) -> str:
    return f"{date.day:02}-{MONTHS[date.month - 1]}-{date.year:04}" if date else "X"


def _header(
    content: Content,
    counts: Counts,
    bits: int,
    n_records: int,
    duration: str,
    per_record: int,
    text_samples: int,
) -> bytes:
    recording, name = content.snapshot.recording, "EDF" if bits == 16 else "BDF"
    code, person = ("_".join(content.subject(key).split())[:30] or "X" for key in ("id", "name"))
    sex = content.subject("sex") if content.subject("sex") in ("M", "F") else "X"
    started = content.date("recorded_at")
    started = started if started and 1985 <= started.year <= 2084 else None
    low, high = counts.missing, -counts.missing - 1
    signals = [
        (
            f"ECG {lead}" if lead in STANDARD else lead,
            "",
            *_physical_range((low - zero) * step, (high - zero) * step),
            low,
            high,
            MISSING_MARK if counts.has_missing else "",
            per_record,
            "",
        )
        for lead, step, zero in zip(recording.names, counts.mv_per_count, counts.zero_count, strict=True)
    ]
    signals.append((f"{name} Annotations", "", "", "-1", "1", low, high, "", text_samples, ""))
    general = [
        (f"{code} {sex} {_long_date(content.date('birth_date'))} {person}", 80),
        (f"Startdate {_long_date(started)} X X {SOFTWARE.replace(' ', '_')}", 80),
        (f"{started:%d.%m.%y%H.%M.%S}" if started else "01.01.8500.00.00", 16),
        (256 * (len(signals) + 1), 8),
        (f"{name}+{'D' if len(recording.segments) > 1 else 'C'}", 44),
        (n_records, 8),
        (duration, 8),
        (len(signals), 4),
    ]
    by_field = [(signal[index], width) for index, width in enumerate(FIELD_BYTES) for signal in signals]
    return (b"0       " if bits == 16 else b"\xffBIOSEMI") + b"".join(
        _field(*field) for field in general + by_field
    )
