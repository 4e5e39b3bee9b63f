"""Where a project may be written, and how a whole file takes its name."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ..errors import ProjectError
from ..progress import Progress, silent
from . import disk
from .file import ProjectFile
from .layout import is_project
from .lock import Lock
from .peek import holds_reader_work, refuse_later_version
from .problems import cause_of
from .writing import Contents, write_project


def lock_for_saving(path: Path) -> Lock:
    if path.is_dir():
        raise ProjectError(path, "it is a folder: give the project a name, such as exam.ecgr")
    if path.exists() and (not path.is_file() or (path.stat().st_size and not is_project(path))):
        raise ProjectError(path, "it is not a project, and is not written over: use another name")
    if path.exists() and not os.access(path, os.W_OK):
        raise ProjectError(path, "it cannot be written: the file is read-only")
    if path.exists():
        refuse_later_version(path)
    return Lock(path)


def unwritable(path: Path, error: OSError) -> ProjectError:
    return ProjectError(path, f"it cannot be written: {cause_of(error, path)}")


def take_name(file: ProjectFile, path: Path, replaced: ProjectFile | None) -> None:
    """Rename a new project, and keep it open. If that fails, the one that it would replace is still open."""
    file.close()
    if replaced:
        with suppress(OSError):
            shutil.copymode(path, file.path)
    try:
        disk.rename(file.path, path)
    except PermissionError:
        if replaced is None:
            raise
        replaced.close()  # Windows replaces no file that is open
        try:
            disk.rename(file.path, path)
        except OSError:
            replaced.reopen(path)
            raise
    file.reopen(path)
    disk.sync_folder(path.parent)


def write_copy(path: Path, contents: Contents, progress: Progress = silent, over_work: bool = True) -> None:
    """Without `over_work`, a project that holds a reader's work is not replaced."""
    lock = lock_for_saving(path.resolve())
    try:
        if not over_work and holds_reader_work(lock.path):
            raise ProjectError(path, "it holds edits, and is not written over")
        write_project(lock.temporary, contents, progress)
        disk.rename(lock.temporary, lock.path)
        disk.sync_folder(lock.path.parent)
    finally:
        disk.remove(lock.temporary)
        lock.release()
