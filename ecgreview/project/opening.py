"""Open a project, with whatever a crash or a failing disk left in its journal."""

import os
from contextlib import ExitStack, suppress
from pathlib import Path

from ..errors import ProjectError
from ..settings import Settings
from ..signal.analysis import Analysis
from .entries import Base, Entry, Identity, described
from .file import ProjectFile
from .journal import Journal, journal_path, merged, read_records
from .keeper import Keeper
from .lock import Lock
from .problems import NotStored, ProjectDamaged, cause_of


def open_project(path: Path, read_only: bool = False) -> Keeper:
    """Raise `ProjectInUse`, `ProjectDamaged` or another `ProjectError`. See the keeper's `notes` too."""
    try:
        if not path.is_file():
            raise ProjectError(path, "it is a folder" if path.is_dir() else "there is no such file")
        with ExitStack() as on_failure:
            keeper = _open(path.resolve(), read_only, on_failure)
            on_failure.pop_all()
    except OSError as error:
        raise ProjectError(path, f"it cannot be read ({error.strerror or error})") from error
    keeper.path = path.absolute()
    return keeper


def _lock_if_writable(path: Path, notes: list[str]) -> Lock | None:
    cause = "the file is read-only"
    if os.access(path, os.W_OK):
        try:
            lock = Lock(path)
        except OSError as error:
            cause = cause_of(error, path)
        else:
            if lock.left_by_crash:
                notes.append(
                    "The project was not closed last time. Its edits are kept, and its lock is removed."
                )
            return lock
    notes.append(f"Opened read-only, because {cause}. Save it under another name to edit it.")
    return None


def _open(path: Path, read_only: bool, on_failure: ExitStack) -> Keeper:
    notes: list[str] = []
    lock = None if read_only else _lock_if_writable(path, notes)
    if lock:
        on_failure.callback(lock.release)
    file, entries, identity = ProjectFile.open(path)
    on_failure.callback(file.close)
    if not entries or not isinstance(entries[0], Base):
        raise ProjectDamaged(path, "its log holds no analysis")
    if file.is_small:
        file.check_chunks()
    if file.torn_bytes and lock:
        notes.append(
            "The log's last record was incomplete, as a crash during an edit leaves it, and is dropped."
        )
        with suppress(OSError):  # the next append writes over it
            file.clear_torn_record()

    journal, entries, identity = _with_journal(file, entries, identity, lock is not None)
    keeper = Keeper(described(file.head, file, identity), Analysis.empty(Settings()))
    keeper.resume(entries, identity, file, lock, journal)
    keeper.project_id, keeper.made_from = file.head["project_id"], file.head["made_from"]
    keeper.cached_table, keeper.notes = file.measures(), notes
    if keeper.unsaved:
        notes.append("Changes that could not be written last time were taken from their journal.")
        try:
            if lock:
                keeper.store()
        except NotStored as error:
            notes.append(f"They still cannot be written: {error.cause}.")
    return keeper


def _with_journal(
    file: ProjectFile, entries: list[Entry], identity: Identity, writing: bool
) -> tuple[Journal | None, list[Entry], Identity]:
    try:
        path = journal_path(file.head["project_id"], file.path)
        found = read_records(path)
    except OSError:
        return None, entries, identity
    entries, newest = merged(entries, found), Identity.latest(found)
    if newest and newest.generation > identity.generation:
        identity = newest
    if not writing:
        return None, entries, identity
    journal = Journal(path)
    if (len(entries), identity.generation) == (file.stored.n_entries, file.stored.generation):
        journal.close(delete=True)
        return None, entries, identity
    return journal, entries, identity
