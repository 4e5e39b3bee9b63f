"""Every write, sync and rename of a project or a journal goes through here."""

import os
import sys
from contextlib import suppress
from io import FileIO
from pathlib import Path

Bytes = bytes | bytearray | memoryview


def write(file: FileIO, offset: int, data: Bytes) -> None:
    file.seek(offset)
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


def sync(file: FileIO) -> None:
    os.fsync(file.fileno())
    if sys.platform == "darwin":  # there, fsync leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)


def rename(temporary: Path, path: Path) -> None:
    temporary.replace(path)


def sync_folder(folder: Path) -> None:
    """Make a new name durable. Windows and some network drives have no such call."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def read(file: FileIO, offset: int, size: int) -> bytes:
    """Fewer than `size` bytes come back only at the end of the file."""
    file.seek(offset)
    parts = []
    while size > 0 and (data := file.read(min(size, 2**30))):
        parts.append(data)
        size -= len(data)
    return b"".join(parts)


def remove(path: Path) -> None:
    """Delete a file of our own that does no harm if it stays."""
    with suppress(OSError):
        path.unlink()
