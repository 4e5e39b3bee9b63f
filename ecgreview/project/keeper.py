"""Keeps a review's facts, and is all that the review knows of files."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import ProjectError
from ..formats import ReadOptions
from ..progress import Progress, silent
from ..recording import Recording
from ..review.edit import Edit
from ..signal.analysis import Analysis
from ..signal.pyramid import Pyramid
from .anonymous import anonymised
from .caches import Caches
from .entries import Base, Entry, Identity
from .file import ProjectFile
from .journal import Journal
from .lock import Lock
from .saving import lock_for_saving, unwritable, write_copy
from .storage import Storage

_MOST_STALE_EDITS, _MOST_STALE_VALUES = 50, 5000
"""Beyond these, measuring again at each opening takes longer than writing a large file once."""


class Keeper(Storage):
    """A change is in memory when its call ends, even if that call raises because the disk failed.

    Any thread may call any method. `opening.open_project` and `unsaved.restore` make keepers too.
    """

    def __init__(
        self,
        recording: Recording,
        base: Analysis,
        source: Path | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        super().__init__(recording, base, source, options)
        self.notes: list[str] = []
        """What the user should hear on opening, such as that a crash left its lock."""
        self.cached_table: Mapping[str, np.ndarray] = {}

    def resume(
        self,
        entries: Sequence[Entry],
        identity: Identity,
        file: ProjectFile | None = None,
        lock: Lock | None = None,
        journal: Journal | None = None,
    ) -> None:
        """Take over what an earlier run left."""
        self.entries.clear()
        self._add(entries)
        self._identity, self._file, self._lock, self._journal = identity, file, lock, journal
        if file:
            self.path, self.read_only, self._sha256 = file.path, lock is None, file.head["samples_sha256"]

    def pyramid(self, progress: Progress = silent) -> Pyramid:
        """From the project, or built by reading every sample: call it in the background."""
        if self._pyramid is None:
            stored = None
            with suppress(ProjectError):  # closed by a save
                stored = self._file.pyramid() if self._file else None
            self._pyramid = Pyramid.build(self.recording, progress) if stored is None else Pyramid(stored)
        return self._pyramid

    def sample_faults(self, progress: Progress = silent) -> list[str]:
        """Read every sample from the project again. The list is empty if they give its hash."""
        return self._file.sample_faults(progress) if self._file else []

    def set_base(self, analysis: Analysis) -> None:
        """Replace the empty first analysis of a review that has no edit yet."""
        self._record([Base(analysis)])

    def add_analysis(self, analysis: Analysis) -> None:
        self._record([analysis])

    def append(self, edits: Sequence[Edit]) -> None:
        self._record(edits)

    def set_identity(self, identity: Mapping[str, str]) -> None:
        with self._changing:
            self._identity = Identity(dict(identity), self._identity.generation + 1)
            self.store()

    def _record(self, entries: Sequence[Entry]) -> None:
        with self._changing:
            self._add(entries)
            self.store()

    def is_saved_as(self, path: Path, reading: str) -> bool:
        """Whether writing the file again would bring nothing, or too little for a large file."""
        file = self._file
        if (
            not file
            or file.path != path.resolve()
            or not file.is_in_place()
            or self.unsaved
            or self.read_only
        ):
            return False
        if file.layout.table is None or file.layout.table_reading != reading:
            return False
        later = self.entries[file.layout.table_entries :]
        if file.is_small or not all(isinstance(entry, Edit) for entry in later):
            return not later
        edits = [entry for entry in later if isinstance(entry, Edit)]
        all_stale = any(change.key.startswith(("setting/", "lead/")) for e in edits for change in e.values)
        n_values = sum(len(change.ids) for edit in edits for change in edit.beats)
        return not all_stale and len(edits) < _MOST_STALE_EDITS and n_values < _MOST_STALE_VALUES

    def save(self, path: Path, caches: Caches, progress: Progress = silent) -> None:
        """Write a whole file, and keep the review in it. Edits and reads go on meanwhile."""
        with self._saving:
            if self._closed:
                raise ProjectError(path, "the review is closed")
            try:
                target = path.resolve()
                if self.read_only and self._file and self._file.path == target:
                    raise ProjectError(path, "it is open read-only: use another name")
                own = self._lock if self._lock and self._lock.path == target else None
                lock = own or lock_for_saving(target)
                try:
                    self._write(lock, caches, progress)
                finally:
                    if lock is not self._lock:
                        lock.release()
            except OSError as error:
                raise unwritable(path, error) from error
            self.path = path.absolute()

    def save_copy(
        self, path: Path, caches: Caches, anonymous: bool, progress: Progress, over_work: bool = True
    ) -> None:
        """Write a project that this keeper does not go on with. See `write_copy`."""
        with self._saving:
            contents = self._contents(caches)
            try:
                if self._file and self._file.path == path.resolve():
                    raise ProjectError(path, "it is the project itself: give the copy another name")
                write_copy(path, anonymised(contents) if anonymous else contents, progress, over_work)
            except OSError as error:
                raise unwritable(path, error) from error
