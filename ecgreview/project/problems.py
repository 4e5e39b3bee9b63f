"""What can go wrong with a project, in words that name the cause."""

import errno
import os
from pathlib import Path

from ..errors import ProjectError


class ProjectInUse(ProjectError):
    """Another window or program has it open. It can still be opened read-only."""


class LaterVersion(ProjectError):
    """A later version of the program wrote it, in a format that this one does not know."""


class ProjectDamaged(ProjectError):
    """`recovery.recover` copies what is whole to a new file."""

    def __str__(self) -> str:
        return f"{super().__str__()}. `ecgreview recover` copies all that is whole to a new file"


class NotStored(ProjectError):
    """A change was made, but could not be written to the project. The user should save elsewhere."""


def cause_of(error: OSError, path: Path) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full"
    if error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ESTALE):
        if os.path.isdir(path.parent):  # noqa: PTH112 (Path.is_dir raises where a share is gone)
            return "the file was moved, replaced or deleted"
        return "its folder does not exist, or is no longer there"
    if error.errno == errno.EFBIG:
        return "the disk is full, or takes no file of this size"
    if error.errno == errno.EROFS:
        return "its disk is read-only"
    if isinstance(error, PermissionError):
        return "the file or its folder is read-only, or another program holds it"
    return f"the disk failed ({error.strerror or error})"
