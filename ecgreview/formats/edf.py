"""EDF, EDF+ and BDF, after Kemp et al. 1992 and Kemp and Olivan 2003, read by window.

edfio maps the whole file and widens all of a BDF at once, which a day of signal does not allow.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import Path

import numpy as np

from ..recording import Samples
from .options import ReadOptions
from .source import Channel, Damaged, Source, WindowSamples, check_channel_count, int24, read_span
from .text_encoding import decode

FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_BLOCK_BYTES = 2**23
_TAL = re.compile(rb"([-+]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)\0")
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
MISSING_MARK = "missing=digital minimum"
"""In a signal's prefiltering field. EDF has no missing sample, so our exports say how they spell one."""


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    """From the first sample."""
    duration_s: float
    text: str


class EdfFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        size = path.stat().st_size
        if size < 256:
            raise Damaged("it is truncated inside its header")
        self.head = read_span(path, 0, 256).decode("latin-1")
        self.sample_bytes = 3 if self.head[0] == "\xff" else 2
        count = int(_number(self.head[252:256], "number of signals"))
        check_channel_count(count)
        self._offset = 256 * (count + 1)
        if size < self._offset:
            raise Damaged(f"it is truncated inside its header of {count} signals")
        if _number(self.head[184:192], "header size") != self._offset:
            raise Damaged(f"its header size, {self.head[184:192].strip()}, does not fit its {count} signals")
        block = read_span(path, 256, 256 * count)
        self.fields = [
            [decode(block[start + i * width :][:width].replace(b"\0", b" ")).strip() for i in range(count)]
            for start, width in zip(
                accumulate((w * count for w in FIELD_BYTES), initial=0), FIELD_BYTES, strict=False
            )
        ]
        self.per_record = [int(_number(text, "samples in a record")) for text in self.fields[8]]
        if min(self.per_record) < 0 or not any(self.per_record):
            raise Damaged("its records hold no samples")
        self._starts = [n * self.sample_bytes for n in accumulate(self.per_record, initial=0)]
        self.record_s = _number(self.head[244:252], "record duration")
        held = (size - self._offset) // self._starts[-1]
        claimed = int(_number(self.head[236:244], "number of records"))
        self.claimed = claimed if claimed > 0 else held
        self.n_records = min(self.claimed, held)
        if not self.n_records:
            raise Damaged(f"it is truncated: it claims {self.claimed:,} records and holds none")
        self.annotation_signals = [
            i for i, name in enumerate(self.fields[0]) if name.endswith("DF Annotations")
        ]

    def samples(self, picked: list[int]) -> Samples:
        per_record = self.per_record[picked[0]]
        dtype = np.int16 if self.sample_bytes == 2 else np.int32

        def window(start: int, stop: int) -> np.ndarray:
            first, last = start // per_record, -(-stop // per_record)
            out = np.empty((stop - start, len(picked)), dtype)
            if self._starts[-1] > _BLOCK_BYTES:  # some writers put a whole recording into one record
                for record in range(first, last):
                    low, high = max(start, record * per_record), min(stop, (record + 1) * per_record)
                    at = (
                        self._offset
                        + record * self._starts[-1]
                        + (low - record * per_record) * self.sample_bytes
                    )
                    for column, index in enumerate(picked):
                        data = read_span(
                            self.path, at + self._starts[index], (high - low) * self.sample_bytes
                        )
                        out[low - start : high - start, column] = self._widen(np.frombuffer(data, np.uint8))
                return out
            for record, block in self._blocks(first, last):
                at = record * per_record
                low, high = max(start, at), min(stop, at + len(block) * per_record)
                for column, index in enumerate(picked):
                    values = self._widen(block[:, self._starts[index] : self._starts[index + 1]].ravel())
                    out[low - start : high - start, column] = values[low - at : high - at]
            return out

        return WindowSamples((self.n_records * per_record, len(picked)), dtype, window)

    def _widen(self, data: np.ndarray) -> np.ndarray:
        return data.view("<i2") if self.sample_bytes == 2 else int24(data)

    def _blocks(self, first: int, last: int) -> Iterator[tuple[int, np.ndarray]]:
        size = self._starts[-1]
        step = max(_BLOCK_BYTES // size, 1)
        for record in range(first, last, step):
            data = read_span(self.path, self._offset + record * size, min(step, last - record) * size)
            yield record, np.frombuffer(data, np.uint8).reshape(-1, size)

    def _annotation_bytes(self, records: range, signals: list[int]) -> Iterator[bytes]:
        with self.path.open("rb", buffering=0) as file:
            for record in records:
                for index in signals:
                    file.seek(self._offset + record * self._starts[-1] + self._starts[index])
                    yield file.read(self._starts[index + 1] - self._starts[index]) + b"\0"

    def _onset_s(self, record: int) -> float:
        data = next(self._annotation_bytes(range(record, record + 1), self.annotation_signals[:1]))
        if not (match := _TAL.match(data)):
            raise Damaged(f"record {record + 1:,} does not say when it starts")
        return float(match[1])

    def runs_s(self) -> list[tuple[float, float]]:
        """Find the gaps of an EDF+D file by halving. A stretch of the right duration has none."""
        if self.head[195:197] != "+D" or not self.annotation_signals:
            return []
        slack = 0.51 * self.record_s / max(self.per_record)
        origin = self._onset_s(0)
        runs = [(0.0, 0.0)]
        pending = [(0, origin, self.n_records - 1, self._onset_s(self.n_records - 1))]
        while pending:
            first, first_s, last, last_s = pending.pop()
            gap = last_s - first_s - (last - first) * self.record_s
            if gap < -max(slack, 0.01):
                raise Damaged(f"its records overlap in time before record {last + 1:,}")
            if gap > slack and last - first == 1:
                runs.append((last * self.record_s, last_s - origin))
            elif gap > slack:
                middle = (first + last) // 2
                middle_s = self._onset_s(middle)
                pending += [(middle, middle_s, last, last_s), (first, first_s, middle, middle_s)]
        return runs

    def annotations(self, most_records: int | None = None) -> Iterator[Annotation]:
        origin = self._onset_s(0) if self.annotation_signals else 0
        for data in self._annotation_bytes(range(self.n_records)[:most_records], self.annotation_signals):
            for onset, duration, texts in _TAL.findall(data):
                for text in filter(None, texts.split(b"\x14")):
                    yield Annotation(
                        float(onset) - origin, float(duration or 0), text.decode(errors="replace")
                    )


def read(path: Path, options: ReadOptions) -> Source:
    file = EdfFile(path)
    if file.record_s <= 0:
        raise Damaged("it holds annotations only; open the recording, then import these marks")
    channels = []
    for index, (name, _, unit, *limits) in enumerate(zip(*file.fields[:7], strict=True)):
        channel = Channel(name, round(file.per_record[index] / file.record_s, 9), unit)
        try:
            low, high, digital_low, digital_high = (_number(text, "range") for text in limits)
            channel.per_count = (high - low) / (digital_high - digital_low)
            channel.zero_count = digital_low - low / channel.per_count
        except (ZeroDivisionError, Damaged):
            channel.unit, channel.per_count, channel.ecg = "counts", 1, None if options.gain else False
        if index in file.annotation_signals or not file.per_record[index]:
            channel.ecg = False
        channels.append(channel)
    plus = file.head[195:197] if file.head[195:197] in ("+C", "+D") else ""
    name = ("BDF" if file.sample_bytes == 3 else "EDF") + plus
    source = Source(
        name, channels, file.samples, runs_s=file.runs_s(), identity=_identity(file.head, bool(plus))
    )
    source.whole_share = file.n_records / file.claimed
    if MISSING_MARK in file.fields[7]:
        source.missing_count = -(1 << 8 * file.sample_bytes - 1)
    return source


def _number(text: str, what: str) -> float:
    match = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text.strip(" \0").replace(",", "."))
    if not match:
        raise Damaged(f"its header gives {text.strip()!r} as the {what}")
    return float(match[0])


def _date(text: str) -> str:
    match = re.fullmatch(r"(\d\d)-([A-Z]{3})-(\d{4})", text.upper())
    return f"{match[3]}-{MONTHS.index(match[2]) + 1:02}-{match[1]}" if match and match[2] in MONTHS else ""


def _identity(head: str, plus: bool) -> dict[str, str]:
    patient, recording = (
        decode(text.encode("latin-1").replace(b"\0", b" ")).strip() for text in (head[8:88], head[88:168])
    )
    identity = {"id": patient, "comments": recording}
    if plus and len(fields := patient.split()) >= 4:
        code, sex, born, name = ("" if field == "X" else field for field in fields[:4])
        identity |= {"id": code, "sex": sex, "birth_date": _date(born), "name": name.replace("_", " ")}
        identity["comments"] = " ".join(word for word in fields[4:] + recording.split()[2:] if word != "X")
    if not recording.startswith("Startdate X"):
        try:
            day, month, year, hour, minute, second = (
                int(head[i : i + 2]) for i in (168, 171, 174, 176, 179, 182)
            )
            year += 1900 if year >= 85 else 2000
            identity["recorded_at"] = str(datetime(year, month, day, hour, minute, second))
        except ValueError:
            pass  # a date that cannot be read is no reason to refuse the signal
    return identity
