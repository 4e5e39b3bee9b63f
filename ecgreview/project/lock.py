"""One writer for each project or journal. The system holds the lock, so a crash releases it."""

import errno
import gc
import os
import threading
import weakref
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from . import disk
from .problems import ProjectInUse

_held: set[Path] = set()


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")


def _release(lock: BaseFileLock, marker: Path, path: Path) -> None:
    _held.discard(path)
    # POSIX must remove the name while it is still locked. Windows refuses, and filelock removes it there.
    disk.remove(marker)
    lock.release()


class Lock:
    def __init__(self, path: Path) -> None:
        """Raise `ProjectInUse`, or `OSError` where the folder takes no lock file."""
        self.path = path
        self.temporary = _beside(path, "part")
        """Where the holder writes a whole file before it renames it."""
        marker = _beside(path, "lock")
        if not path.parent.is_dir():  # filelock would make it, on the wrong disk if a drive was unplugged
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        if path in _held and threading.current_thread() is threading.main_thread():
            gc.collect()  # a script may have dropped its review without closing it
        self.left_by_crash = marker.exists()
        lock = FileLock(marker, thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            cause = "it is open in another window or program: close it there, or use another name"
            raise ProjectInUse(path, cause) from None
        self.release = weakref.finalize(self, _release, lock, marker, path)
        _held.add(path)
        disk.remove(self.temporary)
