"""SCP-ECG (EN 1064), versions 1 and 2, with reference-beat subtraction and bimodal compression."""

import binascii
import math
import struct
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import scp_huffman
from .cart import LEAD_CODES, cart_facts
from .options import ReadOptions
from .source import Channel, Damaged, Source, check_loaded, read_whole, stack_of
from .text_encoding import decode

_POINTERS, _SUBJECT, _HUFFMAN, _LEADS, _QRS, _REFERENCE, _RHYTHM, _MEASURES = range(8)
_SECTION_HEADER = 16
_NOT_MEASURED = 29996
_CHECKSUM_FAILS = "its checksum fails: it is corrupt, or its device does not follow the SCP-ECG standard"


class _Block(NamedTuple):
    """Section 5 or 6: a stream of bytes for each lead."""

    step_nv: int
    interval_us: int
    differences: int
    bimodal: bool
    streams: list[bytes]

    def values(self, lead: int, count: int, tables: list[scp_huffman.Table]) -> np.ndarray:
        stream = self.streams[lead]
        found = (
            scp_huffman.decode(stream, tables, count)
            if tables
            else np.frombuffer(stream, "<i2", len(stream) // 2)
        )
        values = np.array(found[:count], np.int64)
        if self.differences == 2 and len(values) > 1:
            values[1] -= values[0]
            values[1:] = values[1:].cumsum()
        # Writers take differences in 16 bits, so one across the whole range wraps around.
        return values.cumsum().astype(np.int16).astype(np.int64) if self.differences else values


class _Complexes(NamedTuple):
    """Section 4, with samples counted from 0 and ends exclusive."""

    reference_ms: int
    reference_centre: int
    subtracted: list[tuple[int, int, int]]
    protected: list[tuple[int, int]]


def read(path: Path, options: ReadOptions) -> Source:
    notes: list[str] = []
    sections = _sections(read_whole(path), notes)
    if _LEADS not in sections or not sections.keys() & {_RHYTHM, _REFERENCE}:
        raise Damaged("it has no section of leads, or none of samples")
    count, flags = sections[_LEADS][:2]
    if not count or len(sections[_LEADS]) < 2 + 9 * count:
        raise Damaged(f"its section 3 claims {count} leads and does not describe them")
    leads = list(struct.iter_unpack("<IIB", sections[_LEADS][2 : 2 + 9 * count]))
    tables = scp_huffman.read_tables(sections[_HUFFMAN]) if _HUFFMAN in sections else []
    signals: list[np.ndarray] = []
    source = Source("SCP-ECG", [], stack_of(signals), identity=_identity(sections.get(_SUBJECT, b"")))
    source.notes, source.facts = notes, _measures(sections.get(_MEASURES, b""))
    if _RHYTHM in sections:
        step_nv, interval_us = _rhythm(sections, leads, bool(flags & 1), tables, signals, source.notes)
    else:
        block = _block(sections, _REFERENCE, count)
        step_nv, interval_us = block[:2]
        length = _complexes(sections).reference_ms * 1000 // interval_us
        signals += [_narrow(block.values(lead, length, tables)) for lead in range(count)]
        source.facts["single_beat"] = True
    fs_hz = 1e6 / interval_us
    source.channels = [
        Channel(LEAD_CODES.get(code, "ECG"), fs_hz, "nV", step_nv, ecg=True) for *_, code in leads
    ]
    return source


def _sections(data: bytes, notes: list[str]) -> dict[int, bytes]:
    """Return each section's content, once the checksums have been verified.

    Tools that remove a name often leave the file's checksum stale, and then those of the other sections do.
    """
    checksum, size, _, _, pointers_size = struct.unpack_from("<HIHHI", data)
    if size > len(data) and data[16:22] == b"SCPECG":
        raise Damaged(f"it is truncated: it claims {size:,} bytes and has {len(data):,}")
    stale = binascii.crc_hqx(data[2:size], 0xFFFF) != checksum
    sections = {}
    pointers = data[6 + _SECTION_HEADER : 6 + pointers_size]
    for number, length, index in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10]):
        if length > _SECTION_HEADER and _POINTERS < number <= _MEASURES:
            section = data[index - 1 : index - 1 + length]
            if stale and number != _SUBJECT and not _is_sound(section):
                raise Damaged(_CHECKSUM_FAILS)
            if len(section) < length or struct.unpack_from("<H", section, 2) != (number,):
                raise Damaged(
                    _CHECKSUM_FAILS if stale else f"its section {number} is not where its pointer says"
                )
            sections[number] = section[_SECTION_HEADER:]
    if stale:
        # A damaged pointer could hide a section, which only the pointers' own checksum would show.
        if not _is_sound(data[6 : 6 + pointers_size]):
            raise Damaged(_CHECKSUM_FAILS)
        notes.append("The file's checksum fails, but the signal's hold: check the subject's data.")
    return sections


def _is_sound(section: bytes) -> bool:
    return binascii.crc_hqx(section[2:], 0xFFFF) == int.from_bytes(section[:2], "little")


def _block(sections: dict[int, bytes], number: int, count: int) -> _Block:
    if number not in sections:
        raise Damaged(f"its compression needs section {number}, which it lacks")
    section = sections[number]
    step_nv, interval_us, differences, bimodal, *sizes = struct.unpack_from(f"<HHBB{count}H", section)
    ends = np.cumsum([6 + 2 * count, *sizes])
    if not step_nv or not interval_us or differences > 2 or ends[-1] > len(section):
        raise Damaged(f"its section {number} does not follow the SCP-ECG standard")
    streams = [section[start:end] for start, end in pairwise(ends)]
    return _Block(step_nv, interval_us, differences, number == _RHYTHM and bimodal == 1, streams)


def _complexes(sections: dict[int, bytes]) -> _Complexes:
    if _QRS not in sections:
        raise Damaged("its compression needs section 4, which it lacks")
    section = sections[_QRS]
    length_ms, centre, count = struct.unpack_from("<3H", section)
    zones = struct.iter_unpack("<HIII", section[6 : 6 + 14 * count])
    subtracted = [(start - 1, middle - 1, end) for kind, start, middle, end in zones if kind == 0 and end > 0]
    protected = struct.iter_unpack("<II", section[6 + 14 * count : 6 + 22 * count])
    return _Complexes(
        length_ms, centre - 1, subtracted, [(start - 1, end) for start, end in protected if end]
    )


def _rhythm(
    sections: dict[int, bytes],
    leads: list[tuple[int, int, int]],
    subtracted: bool,
    tables: list[scp_huffman.Table],
    signals: list[np.ndarray],
    notes: list[str],
) -> tuple[int, int]:
    """Append each lead's samples to `signals`, and return their step in nV and their interval in µs."""
    rhythm = reference = _block(sections, _RHYTHM, len(leads))
    if subtracted or rhythm.bimodal:
        reference, complexes = _block(sections, _REFERENCE, len(leads)), _complexes(sections)
    factor, uneven = divmod(rhythm.interval_us, reference.interval_us)
    if uneven:
        raise Damaged("the rates of its rhythm and its reference beat do not fit each other")
    if factor > 1:
        notes.append(
            f"The cart kept only one sample in {factor}{' outside the QRS' * rhythm.bimodal}, "
            "and the rest are interpolated."
        )
    step_nv = math.gcd(rhythm.step_nv, reference.step_nv)
    origin = min(first for first, _, _ in leads)
    check_loaded((max(last for _, last, _ in leads) - origin) * len(leads) * 64)
    for lead, (first, last, _) in enumerate(leads):
        length = last - first + 1
        if not 0 < length <= 8 * factor * len(rhythm.streams[lead]):
            raise Damaged(f"lead {lead + 1} claims {length:,} samples in {len(rhythm.streams[lead]):,} bytes")
        shift = max(first - 1, 0)
        kept = (
            _kept_times(
                length, [(a - shift, b - shift) for a, b in complexes.protected if rhythm.bimodal], factor
            )
            if factor > 1
            else range(length)
        )
        values = rhythm.values(lead, len(kept), tables) * (rhythm.step_nv // step_nv)
        if len(values) < len(kept) - (factor if factor > 1 else 0):
            raise Damaged(f"lead {lead + 1} claims {len(kept):,} samples and holds {len(values):,}")
        if factor > 1:
            values = np.rint(np.interp(np.arange(length), kept[: len(values)], values)).astype(np.int64)
        if subtracted:
            beat = reference.values(lead, complexes.reference_ms * 1000 // reference.interval_us, tables)
            for start, centre, end in complexes.subtracted:
                at = centre - complexes.reference_centre - shift
                low, high = max(start - shift, at, 0), min(end - shift, at + len(beat), length)
                if low < high:
                    values[low:high] += beat[low - at : high - at] * (reference.step_nv // step_nv)
        late = np.full(first - origin, np.nan, np.float32)
        signals.append(np.concatenate([late, values], dtype=np.float32) if len(late) else _narrow(values))
    return step_nv, reference.interval_us


def _kept_times(length: int, protected: list[tuple[int, int]], factor: int) -> list[float]:
    """Each stored value's time: a sample of a protected zone, or elsewhere the middle of a group."""
    times: list[float] = []
    at = 0
    for start, end in [*sorted(protected), (length, length)]:
        start, end = (min(max(bound, at), length) for bound in (start, end))
        whole = at + (start - at) // factor * factor
        times += [group + (factor - 1) / 2 for group in range(at, whole, factor)]
        times += range(whole, end)
        at = max(start, end)
    return times


def _narrow(values: np.ndarray) -> np.ndarray:
    return values.astype(np.int16 if np.abs(values).max(initial=0) < 2**15 else np.int32)


def _measures(section: bytes) -> dict:
    if len(section) < 16 or not section[0]:
        return {}
    p_onset, _, onset, end, t_end = (
        v if v < _NOT_MEASURED else math.nan for v in struct.unpack_from("<5H", section, 6)
    )
    return cart_facts({"qt_ms": t_end - onset, "qrs_ms": end - onset, "pr_ms": onset - p_onset})


def _identity(section: bytes) -> dict[str, str]:
    tags: dict[int, bytes] = {}
    at = 0
    while at + 3 <= len(section) and section[at] != 255:
        tag, length = struct.unpack_from("<BH", section, at)
        tags.setdefault(tag, section[at + 3 : at + 3 + length])
        at += 3 + length
    last, first, code = (decode(tags.get(tag, b"").split(b"\0")[0]) for tag in range(3))
    born, day = (struct.unpack("<HBB", tags.get(tag, b"").ljust(4, b"\0")[:4]) for tag in (5, 25))
    age, age_unit = struct.unpack("<HB", tags.get(4, b"").ljust(3, b"\0")[:3])
    time = tags.get(26, b"").ljust(3, b"\0")[:3]
    return {
        "name": f"{first} {last}",
        "id": code,
        "age": str(age) if age_unit == 1 else "",
        "sex": {b"\1": "M", b"\2": "F"}.get(tags.get(8, b""), ""),
        "birth_date": "{:04}-{:02}-{:02}".format(*born) if all(born) else "",
        "recorded_at": "{:04}-{:02}-{:02} {:02}:{:02}:{:02}".format(*day, *time) if all(day) else "",
    }
