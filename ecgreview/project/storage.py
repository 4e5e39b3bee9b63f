"""Gets each change onto a disk: into the project's log, or else into a journal."""

import math
import threading
from io import FileIO
from pathlib import Path

from ..errors import FileError, ProjectError
from ..formats import ReadOptions
from ..progress import Progress, silent
from ..recording import Recording
from ..signal.analysis import Analysis
from ..signal.pyramid import Pyramid
from . import disk
from .caches import Caches
from .facts import Facts
from .file import ProjectFile, Stored
from .journal import Journal, journal_path
from .lock import Lock
from .problems import NotStored, cause_of
from .saving import take_name
from .writing import Contents, write_project

_ALWAYS_COPIED_VALUES = 2**20
_JOURNALS = Path("the folder for journals, which ECGREVIEW_HOME can move")


class Storage(Facts):
    """`_changing` guards the facts, and is held briefly. `_saving` is held while a whole file is written."""

    def __init__(
        self, recording: Recording, base: Analysis, source: Path | None, options: ReadOptions | None
    ) -> None:
        super().__init__(recording, base, source, options)
        self.path: Path | None = None
        self.read_only = False
        self._file: ProjectFile | None = None
        self._lock: Lock | None = None
        self._journal: Journal | None = None
        self._pyramid: Pyramid | None = None
        self._saving = threading.Lock()
        self._growing: threading.Thread | None = None
        self._growth_error: Exception | None = None
        self._closed = False

    @property
    def unsaved(self) -> bool:
        """Whether there is a change that no project file holds."""
        if self._file is None:
            return self.has_reader_work
        stored = self._file.stored
        return (stored.n_entries, stored.generation) != (len(self.entries), self._identity.generation)

    def store(self) -> None:
        """Put every change on a disk, and raise `NotStored` if the right one fails."""
        with self._changing:
            if not self.unsaved:
                return
            path = self.path or _JOURNALS
            failure: OSError | FileError | None = None
            try:
                if self._file and self._store_in_project(self._file):
                    self._drop_journal()
                    return
            except (OSError, ProjectError) as error:
                failure = error
            fate = "The change is kept in a journal on this computer"
            try:
                self._store_in_journal()
            except (OSError, FileError) as error:
                fate = "The change is in memory only"
                if failure is None:
                    path, failure = self._journal.path if self._journal else _JOURNALS, error
            if failure:
                cause = cause_of(failure, path) if isinstance(failure, OSError) else failure.cause
                raise NotStored(path, f"{cause}. {fate}: save the review somewhere else") from failure

    def _store_in_project(self, file: ProjectFile) -> bool:
        if file.update(self.entries, self._identity):
            return True
        if file.is_small and self._saving.acquire(blocking=False):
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

    def _store_in_journal(self) -> None:
        project = self._file.path if self._file else None
        if self._journal is None:
            self._journal = Journal(journal_path(self.project_id, project))
        if self._journal.is_empty:
            self._journal.begin(self._head(), self._samples, project, self.source, self.options)
        self._journal.update(self.entries, self._identity)
        if self._file:
            needs_copy = not self._file.is_in_place()
        else:
            needs_copy = not self.source or math.prod(self._samples.shape) <= _ALWAYS_COPIED_VALUES
        if needs_copy:
            self._journal.copy_samples(self._head(), self._samples)

    def _drop_journal(self) -> None:
        if self._journal:
            self._journal.close(delete=True)
            self._journal = None

    def _contents(self, caches: Caches) -> Contents:
        if not self._file and "source_name" in self.identity:
            self.source_sha256()
        pyramid = self._pyramid.finest if self._pyramid else self._file.pyramid() if self._file else None
        with self._changing:
            head = self._head() | ({"samples_sha256": self._sha256} if self._file else {})
            samples = self._file.samples if self._file else self._samples
            return Contents(head, samples, list(self.entries), self._identity, caches, pyramid)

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
        with self._samples.moving():
            take_name(file, lock.path, self._file if self._file and self._file.path == lock.path else None)
            self._samples.home.close()
            self._samples.home = self._file = file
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
