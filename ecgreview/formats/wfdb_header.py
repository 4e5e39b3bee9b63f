"""The WFDB header, after header(5) of the WFDB Applications Guide.

The wfdb package takes a second to import and reads no window of a multi-rate record, hence this parser.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from .source import Damaged, check_channel_count, read_whole
from .text_encoding import decode

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(
    rf"([^\s/,;]+)(?:/(\d+))?\s+(\d+)(?:\s+({_NUMBER})(?:/\S+)?(?:\s+(\d+)(?:\.0)?(?:\s+(.*))?)?)?"
)
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(rf"({_NUMBER})(?:\(([-+]?\d+)(?:\.0*)?\))?(?:/(\S*))?")
_WHOLE_NUMBERS = re.compile(r"(?:[-+]?\d+(?:\.0*)?(?:\s+|$)){0,5}")
_DEFAULT_GAIN = 200.0


@dataclass
class Signal:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    calibrated: bool
    baseline: int
    unit: str
    initial: int
    name: str


@dataclass
class Header:
    path: Path
    fs_hz: float | None
    n_frames: int
    started: str
    signals: list[Signal] = field(default_factory=list)
    segments: list[tuple[str, int]] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)


def looks_like_header(text: str) -> bool:
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    record = _RECORD.fullmatch(lines[0]) if len(lines) > 1 else None
    if not record:
        return False
    fields = lines[1].split()
    if len(fields) < 2 or not _FORMAT.fullmatch(fields[1]):
        return False
    return bool(record[2]) or not re.fullmatch(_NUMBER, fields[0].replace(",", "."))


def read_header(path: Path) -> Header:
    lines = [line.strip() for line in decode(read_whole(path, 2**24)).splitlines()]
    comments = [line.lstrip("# ") for line in lines if line.startswith("#")]
    lines = [line for line in lines if line and not line.startswith("#")]
    record = _RECORD.fullmatch(lines[0]) if lines else None
    if not record:
        raise Damaged(f"the first line of {path.name} is not that of a WFDB header")
    fs_hz = float(record[4]) if record[4] else None
    header = Header(path, fs_hz, int(record[5] or 0), record[6] or "", comments=comments)
    count, what = (int(record[2]), "segments") if record[2] else (int(record[3]), "signals")
    if not record[2]:
        check_channel_count(count)
    if len(lines) - 1 < count or not count:
        raise Damaged(f"{path.name} claims {count} {what} and describes {len(lines) - 1}")
    for line in lines[1 : count + 1]:
        try:
            if record[2]:
                name, length = line.split()[:2]
                header.segments.append((name, _natural(length)))
            else:
                header.signals.append(_signal(line))
        except ValueError:
            raise Damaged(f"{path.name} has a line that cannot be read: {line[:60]!r}") from None
    return header


def _natural(text: str) -> int:
    if not text.isdigit():
        raise ValueError(text)
    return int(text)


def _signal(line: str) -> Signal:
    """Fields may be left out from the right. Scripts do so before the name too, and write 0 as `0.0`."""
    file, layout, scale, rest = [*line.split(None, 3), "", ""][:4]
    numbers = _WHOLE_NUMBERS.match(rest)
    assert numbers
    _, zero, initial = [*re.sub(r"\.0*", "", numbers[0]).split(), "", "", ""][:3]
    name = rest[numbers.end() :]
    if len(numbers[0].split()) < 5 and re.search(r"\s0(\s|$)", name):  # a damaged number, then more fields
        raise ValueError(line)
    form, gain = _FORMAT.fullmatch(layout), _GAIN.fullmatch(scale or "0")
    if not form or not gain:
        raise ValueError(line)
    return Signal(
        file=file,
        format=int(form[1]),
        per_frame=max(int(form[2] or 1), 1),
        skew=int(form[3] or 0),
        offset=int(form[4] or 0),
        gain=float(gain[1]) or _DEFAULT_GAIN,
        calibrated=float(gain[1]) != 0,
        baseline=int(gain[2] or zero or 0),
        unit=gain[3] or "mV",
        initial=int(initial or zero or 0),
        name=name.strip(),
    )


def beside(header: Header, name: str) -> Path:
    """Return a file that a header names. It must lie in the header's folder or below it."""
    if Path(name).is_absolute() or Path(name).drive or ".." in re.split(r"[\\/]", name):
        raise Damaged(f"{header.path.name} names a file outside its folder: {name}")
    return header.path.parent / name
