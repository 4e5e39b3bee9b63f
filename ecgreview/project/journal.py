"""A review's log in the user's own folder, for as long as no project file holds it."""

import hashlib
import os
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from io import FileIO
from pathlib import Path
from typing import Any

from ..errors import Cancelled, EcgReviewError
from ..formats import ReadOptions
from ..locations import user_folder
from ..recording import Samples
from . import disk, records
from .entries import Entry, Identity, decode, encode, entry_key
from .lock import Lock
from .records import Packer, Record
from .writing import Contents, write_project

ORIGIN = b"FROM"
SUFFIX = ".journal"
_COPIED_AT_ONCE_BYTES = 2**25


def journal_path(project_id: str, project: Path | None) -> Path:
    """Copies of a project share its id, so its place is part of the name."""
    name = hashlib.sha256(project_id.encode() + os.fsencode(project or "")).hexdigest()[:24]
    return user_folder("journals") / f"{name}{SUFFIX}"


def samples_copy(journal: Path) -> Path:
    return journal.with_suffix(".samples")


def spot_check(samples: Samples) -> str:
    """A hash of a few windows, to know a long recording again without reading all of it."""
    n_samples, digest = samples.shape[0], hashlib.sha256(repr(tuple(map(int, samples.shape))).encode())
    for start in range(0, n_samples, n_samples // 8 + 1):
        window = samples.read(start, min(start + 512, n_samples))
        digest.update(window.astype(samples.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()


def read_records(path: Path) -> list[Record]:
    with FileIO(path) as file:
        return list(records.search(partial(disk.read, file), 0, path.stat().st_size))


def merged(entries: Sequence[Entry], journal: Sequence[Record]) -> list[Entry]:
    """The entries, then those of the journal that they lack."""
    known = {entry_key(entry): entry for entry in entries}
    added = {key: entry for entry in decode(journal) if (key := entry_key(entry)) not in known}
    return [*entries, *added.values()]


class Journal:
    """It is locked while its review is open, and so is not offered to another window."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = Lock(path)
        self._size = path.stat().st_size if path.exists() else 0
        self._n_entries, self._generation = 0, -1
        self._copying: threading.Thread | None = None
        self._dropped = False

    @property
    def is_empty(self) -> bool:
        return not self._size

    def holds(self, n_entries: int, identity: Identity) -> None:
        """Say what an earlier run has written."""
        self._n_entries, self._generation = n_entries, identity.generation

    def begin(
        self,
        head: Mapping[str, Any],
        samples: Samples,
        project: Path | None,
        source: Path | None,
        options: ReadOptions | None,
    ) -> None:
        """Say what the recording is, and where its samples can be found again."""
        origin = {
            "head": head,
            "spot_check": spot_check(samples),
            "project": str(project) if project else None,
            "source": str(source) if source else None,
            "options": asdict(options) if options else {},
        }
        self.path.touch(0o600)
        self._append(Packer().record(ORIGIN, origin))
        disk.sync_folder(self.path.parent)

    def _append(self, data: bytes) -> None:
        with FileIO(self.path, "r+") as file:
            disk.write(file, self._size, data)
            disk.sync(file)
        self._size += len(data)

    def update(self, entries: Sequence[Entry], identity: Identity) -> None:
        parts = [] if identity.generation == self._generation else [identity.encoded()]
        self._append(b"".join(parts + [record for record, _ in encode(entries[self._n_entries :])]))
        self.holds(len(entries), identity)

    def copy_samples(self, head: Mapping[str, Any], samples: Samples) -> None:
        """Keep samples that exist nowhere else. Many of them are copied in the background."""
        if self._copying or samples_copy(self.path).exists():
            return
        if samples.shape[0] * samples.shape[1] * samples.dtype.itemsize <= _COPIED_AT_ONCE_BYTES:
            self._copy(head, samples)
            return

        def copy() -> None:
            with suppress(OSError, EcgReviewError):  # restoring then asks for the recording
                self._copy(head, samples)

        self._copying = threading.Thread(target=copy, name="journal samples")
        self._copying.start()

    def _copy(self, head: Mapping[str, Any], samples: Samples) -> None:
        def progress(share: float) -> None:
            if self._dropped:
                raise Cancelled

        try:
            write_project(self._lock.temporary, Contents(head, samples), progress)
            disk.rename(self._lock.temporary, samples_copy(self.path))
            disk.sync_folder(self.path.parent)
        finally:
            disk.remove(self._lock.temporary)

    def stop_copying(self, finish: bool) -> None:
        self._dropped = not finish
        if self._copying:
            self._copying.join()

    def close(self, delete: bool) -> None:
        self.stop_copying(finish=not delete)
        if delete:
            disk.remove(self.path)
            disk.remove(samples_copy(self.path))
        self._lock.release()
