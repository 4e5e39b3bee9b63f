"""The table of readers. A file's first bytes choose its reader, and its suffix plays no part."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from .options import ReadOptions
from .source import Source
from .text_encoding import decode, is_text
from .wfdb_header import looks_like_header

_HEAD_BYTES = 2**14
# The version is followed by a date and a time, or where those were blanked by the first signal's name.
_EDF = rb"\xffBIOSEMI|0[ \0]{7}[^\n]{160}((\d\d[.:/-]\d\d[.:/-]\d\d){2}|[^\n]{88}[^\n]{0,15}[A-DF-Za-df-z])"
_DICOM = rb".{128}DICM|[\x02\x08]\0[\0-\x20]\0([A-Z]{2}|[\0-\x40]\0\0\0)"  # with or without its preamble


class Head(NamedTuple):
    """The start of a file. `text` is empty where it is binary."""

    data: bytes
    text: str

    @classmethod
    def of(cls, path: Path) -> "Head":
        with path.open("rb") as file:
            data = file.read(_HEAD_BYTES)
        text = decode(data) if _may_be_text(data) else ""
        return cls(data, text if is_text(text) else "")

    @property
    def xml_root(self) -> str:
        if not self.text.lstrip().startswith("<"):
            return ""
        root = re.search(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.sub(r"<!--.*?-->", "", self.text, flags=re.S))
        declared = re.search(r"<!DOCTYPE\s+([\w.-]+)", self.text)
        return (root[1] if root else declared[1] if declared else "?").lower()


def _may_be_text(data: bytes) -> bool:
    """Rule out binary data before any time goes into finding an encoding."""
    return len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:2048])) <= len(data[:2048]) / 16


def _is_matlab_4(data: bytes) -> bool:
    for order in ("little", "big"):
        kind, rows, columns, imaginary, name = (
            int.from_bytes(data[i : i + 4], order) for i in range(0, 20, 4)
        )
        known = kind // 1000 == (order == "big") and kind % 1000 < 53 and kind % 10 < 3
        if (
            known
            and rows
            and columns
            and imaginary < 2
            and re.fullmatch(rb"[A-Za-z]\w*\0", data[20 : 20 + name])
        ):
            return True
    return False


def _is_scp(data: bytes) -> bool:
    """Early versions lack the signature, but all start with section 0, whose first pointer is to itself."""
    return data[16:22] == b"SCPECG" or (
        data[8:10] == data[22:24] == b"\0\0"
        and data[24:28] == data[10:14]
        and data[28:32] in (b"\6\0\0\0", b"\7\0\0\0")
    )


def _is_acqknowledge(data: bytes) -> bool:
    """It has no signature, but starts with a file revision and the length of its header."""
    return any(
        30 <= int.from_bytes(data[2:6], order) <= 200 and 100 < int.from_bytes(data[6:10], order) < 2**17
        for order in ("little", "big")
    )


class Reader(NamedTuple):
    name: str
    module: str
    """Imported only when a file needs it. It has `read(path, options) -> Source`."""
    matches: Callable[[Head], object]

    def read(self, path: Path, options: ReadOptions) -> Source:
        return import_module(f".{self.module}", __package__).read(path, options)


WFDB = Reader("WFDB", "wfdb_record", lambda head: looks_like_header(head.text))
TEXT = Reader("text", "text_recording", lambda head: head.text.strip() and not head.xml_root)
READERS = (
    Reader("EDF", "edf", lambda head: re.match(_EDF, head.data)),
    Reader("ISHNE", "ishne", lambda head: head.data.startswith(b"ISHNE1.0")),
    Reader("DICOM", "dicom", lambda head: re.match(_DICOM, head.data, re.S)),
    Reader("SCP-ECG", "scp", lambda head: _is_scp(head.data)),
    Reader(
        "MATLAB", "matlab", lambda head: head.data.startswith(b"MATLAB ") and head.data[126:128] in b"IMI"
    ),
    Reader("MATLAB", "matlab", lambda head: _is_matlab_4(head.data)),
    Reader(
        "NumPy",
        "numpy_file",
        lambda head: re.match(rb"\x93NUMPY|PK\x03\x04.{26}[^\0]*?\.npy", head.data, re.S),
    ),
    Reader("GE MUSE XML", "muse", lambda head: head.xml_root == "restingecg"),
    Reader("Philips XML", "philips", lambda head: head.xml_root == "restingecgdata"),
    Reader("HL7 aECG", "aecg", lambda head: head.xml_root == "annotatedecg"),
    WFDB,
    Reader("AcqKnowledge", "acqknowledge", lambda head: not head.text and _is_acqknowledge(head.data)),
    TEXT,
)


def reader_for(head: Head) -> Reader | None:
    return next((reader for reader in READERS if reader.matches(head)), None)
