"""Questions about a project that need neither its lock, its samples nor its analyses' arrays."""

import mmap
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ProjectError
from . import disk, records
from .entries import ANALYSIS, BASE, EDITS, HEAD, Identity
from .file import identity_slots
from .journal import journal_path
from .layout import read_layout
from .problems import LaterVersion, ProjectDamaged


class Glimpse(NamedTuple):
    head: Mapping[str, Any]
    """`fs_hz`, `leads`, `project_id`, `samples_sha256` and more: see docs/project-file.md."""
    has_reader_work: bool
    """Whether it holds an edit, or subject data that a reader entered."""


def peek(path: Path) -> Glimpse:
    """It takes about a millisecond, and is safe while another program edits the project."""
    try:
        with FileIO(path) as file:
            layout, read = read_layout(path, file, log_only=True), partial(disk.read, file)
            log = list(records.run_from(read, layout.log.start, layout.log.stop, (BASE, ANALYSIS, EDITS)))
            slots = identity_slots(layout.identity)
            identity = Identity.latest(records.record_at(read, slot.start, slot.stop) for slot in slots)
            if identity is None or not log or log[0].kind != HEAD:
                raise ProjectDamaged(path, "its subject data or the start of its log are damaged")
            end = log[-1].stop
            edited = any(record.kind == EDITS for record in log)
            edited = edited or records.end_of_writing(read, end, layout.log.stop) > end
    except OSError as error:
        raise ProjectError(path, f"it cannot be read ({error.strerror or error})") from error
    return Glimpse(log[0].content, bool(edited or identity.generation))


def refuse_later_version(path: Path) -> None:
    try:
        peek(path)
    except LaterVersion:
        raise
    except ProjectError:
        pass


def holds_reader_work(path: Path) -> bool:
    """Whether writing over this file could lose a reader's work, in it or in its journal."""
    if not path.is_file() or not path.stat().st_size:
        return False
    try:
        glimpse = peek(path)
    except LaterVersion:
        raise
    except ProjectError:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return content.find(records.MAGIC + EDITS) >= 0
    with suppress(OSError):  # a cluster's worker may have no folder of its own
        return glimpse.has_reader_work or journal_path(glimpse.head["project_id"], path.resolve()).exists()
    return glimpse.has_reader_work
