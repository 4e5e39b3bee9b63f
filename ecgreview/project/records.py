"""Checksummed records of JSON and arrays: what the log, the identity slots and the journals consist of."""

import json
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

MAGIC = b"\x89REC"
_SIZES = struct.Struct("<4s4sQQ")
_HEAD = struct.Struct("<4s4sQQII")
_SEARCHED_AT_ONCE = 2**22

Read = Callable[[int, int], bytes]
"""Give `size` bytes from `offset`."""


class Packer:
    """Collects a record's arrays, and names each by its place."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._size = 0

    def array(self, values: np.ndarray) -> dict[str, Any]:
        stored = storable(np.asarray(values))
        place = {"dtype": stored.dtype.str, "shape": stored.shape, "at": self._size}
        self._parts += [
            stored.tobytes(),
            padding := bytes(-stored.nbytes % 8),
        ]  # NumPy is slow on odd addresses
        self._size += stored.nbytes + len(padding)
        return place

    def record(self, kind: bytes, content: Any) -> bytes:
        text = json.dumps(content, separators=(",", ":"), default=_plain).encode()
        data = b"".join(self._parts)
        sizes = _SIZES.pack(MAGIC, kind, len(text), len(data))
        sums = struct.pack("<II", zlib.crc32(text, zlib.crc32(sizes)), zlib.crc32(data))
        return b"".join((sizes, sums, text, data))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else dict(value)


def storable(values: np.ndarray) -> np.ndarray:
    """Little-endian numbers, or UTF-8 of a fixed width."""
    if values.dtype.kind in "UO":
        try:
            return values.astype("S")
        except UnicodeError:
            return np.char.encode(values.astype(str), "utf-8", "replace")
    return values.astype(values.dtype.newbyteorder("<"), copy=False)


def usable(stored: np.ndarray) -> np.ndarray:
    """The reverse of `storable`."""
    if stored.dtype.kind != "S":
        return stored
    try:
        return stored.astype("U")
    except UnicodeError:
        return np.char.decode(stored, "utf-8", "replace")


@dataclass(frozen=True)
class Record:
    kind: bytes
    content: Any
    data: bytes
    start: int
    stop: int

    def array(self, place: dict[str, Any]) -> np.ndarray:
        stored = np.frombuffer(self.data, place["dtype"], math.prod(place["shape"]), place["at"])
        return usable(stored.reshape(place["shape"]))


def record_at(read: Read, start: int, end: int, without_data: tuple[bytes, ...] = ()) -> Record | None:
    """Return the record that begins at `start`, if it is whole and ends by `end`."""
    head = read(start, _HEAD.size)
    if len(head) < _HEAD.size:
        return None
    magic, kind, n_text, n_data, text_sum, data_sum = _HEAD.unpack(head)
    stop = start + _HEAD.size + n_text + n_data
    if magic != MAGIC or stop > end:
        return None
    text = read(start + _HEAD.size, n_text)
    if zlib.crc32(text, zlib.crc32(head[: _SIZES.size])) != text_sum:
        return None
    data = b"" if kind in without_data else read(stop - n_data, n_data)
    if kind not in without_data and zlib.crc32(data) != data_sum:
        return None
    return Record(kind, json.loads(text), data, start, stop)


def run_from(read: Read, start: int, end: int, without_data: tuple[bytes, ...] = ()) -> Iterator[Record]:
    """The records that follow each other from `start`, up to the first that is not whole."""
    while record := record_at(read, start, end, without_data):
        yield record
        start = record.stop


def search(read: Read, start: int, end: int) -> Iterator[Record]:
    """Every whole record from `start` to `end`, whatever lies between them."""
    while start < end:
        block = read(start, min(_SEARCHED_AT_ONCE + len(MAGIC), end - start))
        found = block.find(MAGIC)
        while found >= 0 and not (run := list(run_from(read, start + found, end))):
            found = block.find(MAGIC, found + 1)
        if found < 0:
            start += _SEARCHED_AT_ONCE
        else:
            yield from run
            start = run[-1].stop


def end_of_writing(read: Read, start: int, end: int) -> int:
    """The offset after the last byte that is not zero, or `start` if there is none."""
    last = start
    for offset in range(start, end, _SEARCHED_AT_ONCE):
        block = read(offset, min(_SEARCHED_AT_ONCE, end - offset))
        if block != bytes(len(block)):
            last = offset + len(block.rstrip(b"\0"))
    return last
