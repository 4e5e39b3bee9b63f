"""An open project file: samples read by window, and changes written in place, one sync each."""

import errno
import hashlib
import os
import threading
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ProjectError
from ..progress import Progress
from ..signal.pyramid import BIN_SAMPLES
from . import disk, records
from .caches import Caches, decode_measures
from .chunks import ChunkedSamples
from .entries import EDITS, HEAD, Entry, Identity, decode, encode
from .layout import Layout, Region, read_layout
from .problems import ProjectDamaged, cause_of
from .records import Read, Record

SMALL_BYTES = 2**25


@dataclass
class Stored:
    """What of a review is in a file."""

    n_entries: int
    log_bytes: int
    generation: int


def identity_slots(region: Region) -> tuple[Region, Region]:
    half = region.size // 2
    return Region(region.start, half), Region(region.start + half, half)


def whole_log(path: Path, read: Read, layout: Layout) -> tuple[list[Record], int]:
    """Return the log's records, and the number of bytes of a torn one behind them."""
    log, run = layout.log, list(records.run_from(read, layout.log.start, layout.log.stop))
    while True:
        end = run[-1].stop if run else log.start
        written = records.end_of_writing(read, end, log.stop)
        # A record may end in zeros, so the search for one goes on to the end.
        later = next(records.search(read, end, log.stop), None) if written > end else None
        if later is None and end >= log.start + layout.sealed_bytes and run[0].kind == HEAD:
            return run, written - end
        if not (appended := list(records.run_from(read, end, log.stop))):
            break
        run += appended  # by the project's writer, while this reader looked
    n_edits = sum(len(record.content) for record in run if record.kind == EDITS)
    place = f"after edit {n_edits}" if n_edits else "before the first edit"
    raise ProjectDamaged(path, f"its log is damaged {place}, at byte {end} of the file")


class ProjectFile:
    """`read` is safe from any thread, and never waits for a write. Only the lock's holder may `update`."""

    def __init__(self, path: Path, file: FileIO, layout: Layout, head: Mapping[str, Any], stored: Stored):
        self.path, self.layout, self.head, self.stored = path, layout, head, stored
        self._reader, self._reading = file, threading.Lock()
        self._status = os.fstat(file.fileno())
        self._first_bytes = self._bytes(layout.log.start, 32)
        self._append_failed = False
        self.torn_bytes = 0
        self.samples = ChunkedSamples(path, head, head["chunk_rows"], self._chunk)
        self.shape, self.dtype, self.read = self.samples.shape, self.samples.dtype, self.samples.read

    @classmethod
    def open(cls, path: Path) -> tuple["ProjectFile", list[Entry], Identity]:
        file = FileIO(path)

        def read(offset: int, size: int) -> bytes:
            return disk.read(file, offset, size)

        try:
            layout = read_layout(path, file)
            log, torn_bytes = whole_log(path, read, layout)
            slots = identity_slots(layout.identity)
            identity = Identity.latest(records.record_at(read, slot.start, slot.stop) for slot in slots)
            if identity is None:
                raise ProjectDamaged(path, "its subject data are damaged")
            entries = decode(log)
            stored = Stored(len(entries), log[-1].stop - layout.log.start, identity.generation)
            project = cls(path, file, layout, log[0].content, stored)
        except BaseException:
            file.close()
            raise
        project.torn_bytes = torn_bytes
        return project, entries, identity

    @property
    def is_small(self) -> bool:
        """Whether it can be checked, or written again, in a moment."""
        return self._status.st_size <= SMALL_BYTES

    def _bytes(self, offset: int, size: int) -> bytes:
        with self._reading:
            try:
                if self._reader.closed:
                    raise ProjectError(self.path, "it is closed")
                return disk.read(self._reader, offset, max(min(size, self._status.st_size - offset), 0))
            except OSError as error:
                raise ProjectError(self.path, f"it cannot be read: {cause_of(error, self.path)}") from error

    def _chunk(self, index: int) -> bytes:
        return self._bytes(*self.layout.chunks[index]) if index < len(self.layout.chunks) else b""

    def check_chunks(self) -> None:
        for index in range(-(-self.shape[0] // self.samples.rows)):
            self.samples.packed(index)

    def sample_faults(self, progress: Progress) -> list[str]:
        self.samples.close()  # forget what was read before
        digest, faults, n_samples = hashlib.sha256(), [], self.shape[0]
        for start in range(0, n_samples, self.samples.rows):
            progress(start / n_samples)
            try:
                digest.update(self.read(start, min(start + self.samples.rows, n_samples)).data)
            except ProjectDamaged as error:
                faults.append(error.cause)
        if faults or digest.hexdigest() == self.head["samples_sha256"]:
            return faults
        return ["the samples do not give the hash that was stored with them"]

    def measures(self) -> dict[str, np.ndarray]:
        region = self.layout.measures
        return decode_measures(records.record_at(self._bytes, region.start, region.stop)) if region else {}

    def caches(self) -> Caches:
        layout = self.layout
        table = np.frombuffer(self._bytes(*layout.table), layout.table_dtype) if layout.table else None
        return Caches(self.measures(), table, layout.table_reading, max(layout.table_entries, 0))

    def pyramid(self) -> np.ndarray | None:
        if self.layout.pyramid is None:
            return None
        # In pieces, so that a read of samples gets its turn.
        start, stop = self.layout.pyramid.start, self.layout.pyramid.stop
        data = b"".join(self._bytes(at, min(2**22, stop - at)) for at in range(start, stop, 2**22))
        if zlib.crc32(data) != self.layout.pyramid_crc32:
            return None
        return np.frombuffer(data, self.dtype).reshape(2, -(-self.shape[0] // BIN_SAMPLES), self.shape[1])

    def is_in_place(self) -> bool:
        """Whether its name still leads to it, and nothing else has written to it.

        POSIX lets a write to a deleted file succeed, and a copy can overwrite a file where it lies.
        """
        log = self.layout.log
        try:
            same = os.path.samestat(self.path.stat(), self._status)
            ends_here = self._bytes(log.start + self.stored.log_bytes, 1) == b"\0"
            same = same and self._bytes(log.start, len(self._first_bytes)) == self._first_bytes
        except (OSError, ProjectError):
            return False
        return same and (ends_here or self._append_failed or self.torn_bytes > 0)

    def _writer(self) -> FileIO:
        if not self.is_in_place():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        return FileIO(self.path, "r+")

    def clear_torn_record(self) -> None:
        with self._writer() as writer:
            disk.write(writer, self.layout.log.start + self.stored.log_bytes, bytes(self.torn_bytes))
            disk.sync(writer)
        self.torn_bytes = 0

    def update(self, entries: Sequence[Entry], identity: Identity) -> bool:
        """Write what the file lacks. Return False if there is no room; after an error, call it again."""
        stored, log = self.stored, self.layout.log
        if (stored.n_entries, stored.generation) == (len(entries), identity.generation):
            return True
        with self._writer() as writer:
            for record, count in encode(entries[stored.n_entries :]):
                if stored.log_bytes + len(record) >= log.size:  # a zero byte always ends the log
                    return False
                self._append_failed = True
                disk.write(writer, log.start + stored.log_bytes, record)
                disk.sync(writer)
                self._append_failed = False
                stored.n_entries, stored.log_bytes = stored.n_entries + count, stored.log_bytes + len(record)
            return stored.generation == identity.generation or self._replace_identity(writer, identity)

    def _replace_identity(self, writer: FileIO, identity: Identity) -> bool:
        """Fill the slot that is not in use, and only then wipe the other."""
        record, slots = identity.encoded(), identity_slots(self.layout.identity)
        if len(record) > slots[0].size:
            return False
        first = records.record_at(self._bytes, slots[0].start, slots[0].stop)
        second = records.record_at(self._bytes, slots[1].start, slots[1].stop)
        first_in_use = first and (not second or first.content["generation"] > second.content["generation"])
        for slot, data in zip(slots[::-1] if first_in_use else slots, (record, b""), strict=True):
            disk.write(writer, slot.start, data.ljust(slot.size, b"\0"))
            disk.sync(writer)
        self.stored.generation = identity.generation
        return True

    def close(self) -> None:
        with self._reading:
            self._reader.close()
        self.samples.close()

    def reopen(self, path: Path) -> None:
        """Read on from the same file, which had to be closed for Windows to rename it or to try to."""
        with self._reading:
            self._reader, self.path = FileIO(path), path
            self.samples.path = path
            self._status = os.fstat(self._reader.fileno())
