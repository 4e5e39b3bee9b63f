"""Keeps a review's facts: the recording, its analyses, its log and the subject's data."""

import shutil
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from .. import formats
from ..errors import EcgReviewError, InputError, ProjectError
from ..progress import Progress, silent
from ..recording import Recording
from ..review.edit import Edit, new_id
from ..signal.analysis import Analysis
from ..signal.pyramid import Pyramid
from . import disk
from .anonymous import anonymised
from .caches import Caches
from .chunks import samples_sha256
from .entries import Base, Entry, Identity, describe
from .file import ProjectFile, Stored
from .journal import Journal, journal_path, spot_check
from .lock import Lock
from .moving import MovingSamples
from .problems import NotStored, cause_of
from .saving import lock_for_saving, unwritable, write_copy
from .writing import Contents, write_project

QUICK_BYTES = 2**25
"""A project up to this size is written again, or checked, in a moment."""
_ALWAYS_COPIED_VALUES = 2**20


class Keeper:
    """A change is in memory when its call ends, even if that call raises because the disk failed.

    It goes to the project's log, or to a journal while there is no project, no room or a failing disk.
    Any thread may call any method. `opening.open_project` and `unsaved.restore` make keepers too.
    """

    def __init__(
        self, recording: Recording, base: Analysis, source: Path | None = None, options: Any = None
    ) -> None:
        self._samples = MovingSamples(recording.samples)
        self.recording = replace(recording, samples=self._samples)
        """The same object for the keeper's life, wherever the samples come from after a save."""
        self.analyses = [base]
        """The first is what every reading starts from."""
        self.edits: list[Edit] = []
        self.entries: list[Entry] = [Base(base)]
        """Analyses and edits in the order of their arrival. It only grows."""
        self.source, self.options = source and source.absolute(), options
        self.path: Path | None = None
        self.read_only = False
        self.notes: list[str] = []
        """What the user should hear on opening, such as that a crash left its lock."""
        self.cached_table: Mapping[str, np.ndarray] = {}
        self.project_id = new_id()
        self.made_from = ""
        """A fingerprint of the source and the settings, by which a batch knows finished work."""
        self._identity = Identity(dict(recording.identity))
        self._file: ProjectFile | None = None
        self._lock: Lock | None = None
        self._journal: Journal | None = None
        self._pyramid: Pyramid | None = None
        self._sha256: str | None = None
        self._changing, self._saving = threading.RLock(), threading.Lock()
        self._growing: threading.Thread | None = None
        self._growth_error: Exception | None = None
        self._closed = False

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

    @property
    def identity(self) -> Mapping[str, str]:
        return self._identity.fields

    @property
    def has_reader_work(self) -> bool:
        return bool(self.edits or self._identity.generation)

    @property
    def unsaved(self) -> bool:
        """Whether there is a change that no project file holds."""
        if self._file is None:
            return self.has_reader_work
        stored = self._file.stored
        return (stored.n_entries, stored.generation) != (len(self.entries), self._identity.generation)

    def pyramid(self, progress: Progress = silent) -> Pyramid:
        """From the project, or built by reading every sample: call it in the background."""
        if self._pyramid is None:
            stored = None
            with suppress(ProjectError):  # closed by a save
                stored = self._file.pyramid() if self._file else None
            self._pyramid = Pyramid.build(self.recording, progress) if stored is None else Pyramid(stored)
        return self._pyramid

    def samples_sha256(self, progress: Progress = silent) -> str:
        """Equal for all copies of a recording. A project knows it; otherwise every sample is read once."""
        self._sha256 = self._sha256 or samples_sha256(self._samples, progress)
        return self._sha256

    def sample_faults(self, progress: Progress = silent) -> list[str]:
        """Read every sample from the project again. The list is empty if they give its hash."""
        return self._file.sample_faults(progress) if self._file else []

    def source_sha256(self) -> str:
        """Long sources are opened without their hash. This adds it to the subject data."""
        if self.source and not self._file and "source_sha256" not in self.identity:
            with suppress(InputError):
                digest = {"source_sha256": formats.source_sha256(self.source)}
                with self._changing:
                    self._identity = replace(self._identity, fields={**self.identity, **digest})
        return self.identity.get("source_sha256", "")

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

    def _add(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Base):
                self.analyses[0] = entry.analysis
            elif isinstance(entry, Analysis):
                self.analyses.append(entry)
            else:
                self.edits.append(entry)
        self.entries.extend(entries)

    def _record(self, entries: Sequence[Entry]) -> None:
        with self._changing:
            self._add(entries)
            self.store()

    def store(self) -> None:
        """Put every change on a disk, and raise `NotStored` if the right one fails."""
        with self._changing:
            if not self.unsaved:
                return
            failure: Exception | None = None
            try:
                if self._file and self._store_in_project(self._file):
                    self._drop_journal()
                    return
            except (OSError, ProjectError) as error:
                failure = error
            fate = "The change is kept in a journal on this computer"
            try:
                self._store_in_journal()
            except (OSError, EcgReviewError) as error:
                failure, fate = failure or error, "The change is in memory only"
            if failure:
                path = self.path or journal_path(self.project_id, None)
                cause = cause_of(failure, path) if isinstance(failure, OSError) else str(failure)
                cause = getattr(failure, "cause", cause)
                raise NotStored(path, f"{cause}. {fate}: save the review somewhere else") from failure

    def _store_in_project(self, file: ProjectFile) -> bool:
        if file.update(self.entries, self._identity):
            return True
        if file.size_bytes <= QUICK_BYTES and self._saving.acquire(blocking=False):
            try:
                self._grow()
            finally:
                self._saving.release()
            return True
        error, self._growth_error = self._growth_error, None
        if error:
            raise error
        if self._growing is None:
            self._growing = threading.Thread(target=self._grow_later, name="project growth")
            self._growing.start()
        return False

    def _grow(self) -> None:
        assert self._file and self._lock
        self._write(self._lock, self._file.caches(), silent)

    def _grow_later(self) -> None:
        with self._saving:
            while True:
                with self._changing:
                    if self._growth_error or self._closed or not self.unsaved:
                        self._growing = None
                        return
                try:
                    self._grow()
                except (OSError, ProjectError) as error:
                    self._growth_error = error

    def _head(self) -> dict[str, Any]:
        return describe(self.recording) | {"project_id": self.project_id, "made_from": self.made_from}

    def _store_in_journal(self) -> None:
        if self._journal is None:
            self._journal = Journal(journal_path(self.project_id, self._file.path if self._file else None))
        if self._journal.is_empty:
            origin = {"head": self._head(), "spot_check": spot_check(self._samples)}
            origin |= {
                "project": self._file and str(self._file.path),
                "source": self.source and str(self.source),
            }
            self._journal.begin(origin | {"options": asdict(self.options) if self.options else {}})
        self._journal.update(self.entries, self._identity)
        if self._file:
            needs_copy = not self._file.is_in_place()
        else:
            needs_copy = not self.source or np.prod(self._samples.shape) <= _ALWAYS_COPIED_VALUES
        if needs_copy:
            self._journal.copy_samples(self._head(), self._samples)

    def _drop_journal(self) -> None:
        if self._journal:
            self._journal.close(delete=True)
            self._journal = None

    def _contents(self, caches: Caches) -> Contents:
        if "source_name" in self.identity:
            self.source_sha256()
        pyramid = self._pyramid.finest if self._pyramid else self._file and self._file.pyramid()
        with self._changing:
            head = self._head() | ({"samples_sha256": self._sha256} if self._file else {})
            samples = self._file.samples if self._file else self._samples
            return Contents(head, samples, list(self.entries), self._identity, caches, pyramid)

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
        if file.size_bytes <= QUICK_BYTES or not all(isinstance(entry, Edit) for entry in later):
            return not later
        edits = [entry for entry in later if isinstance(entry, Edit)]
        all_stale = any(change.key.startswith(("setting/", "lead/")) for e in edits for change in e.values)
        return not all_stale and sum(len(change.ids) for e in edits for change in e.beats) < 5000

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

    def _write(self, lock: Lock, caches: Caches, progress: Progress) -> None:
        try:
            while True:
                contents = self._contents(caches)
                layout, head = write_project(lock.temporary, contents, progress)
                stored = Stored(len(contents.entries), layout.sealed_bytes, contents.identity.generation)
                file = ProjectFile(lock.temporary, FileIO(lock.temporary), layout, head, stored)
                try:
                    with self._changing:
                        if file.update(self.entries, self._identity):  # with what came in meanwhile
                            self._move_into(file, lock)
                            return
                finally:
                    if file is not self._file:
                        file.close()
        finally:
            disk.remove(lock.temporary)

    def _move_into(self, file: ProjectFile, lock: Lock) -> None:
        old = self._file if self._file and self._file.path == lock.path else None
        if old:
            with suppress(OSError):
                shutil.copymode(lock.path, lock.temporary)
        with self._samples.moving():
            file.close()
            try:
                disk.rename(lock.temporary, lock.path)
            except PermissionError:
                if old is None:
                    raise
                old.close()  # Windows replaces no file that is open
                try:
                    disk.rename(lock.temporary, lock.path)
                except OSError:
                    old.reopen(lock.path)
                    raise
            file.reopen(lock.path)
            self._samples.home.close()
            self._samples.home = self._file = file
        disk.sync_folder(lock.path.parent)
        if self._lock and self._lock is not lock:
            self._lock.release()
        self._lock, self._sha256, self.read_only = lock, file.head["samples_sha256"], False
        self._growth_error = None
        self._drop_journal()

    def close(self, discard: bool = False) -> None:
        """Wait for a save that is under way. What no project holds stays in the journal, unless discarded."""
        if growing := self._growing:
            growing.join()
        with self._saving, self._changing:
            self._closed = True
            if self._journal:
                self._journal.stop_copying(finish=not discard)
            self._samples.close()
            if self._journal:
                self._journal.close(delete=discard)
            if self._lock:
                self._lock.release()
            self._journal = None
