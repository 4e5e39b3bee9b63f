"""Where a project's parts lie in its file. HDF5 is asked once, and all else is plain reads and writes."""

import os
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import ProjectError
from ..version import __version__
from . import disk
from .problems import LaterVersion, ProjectDamaged

FORMAT = b"ECG Review project"
FORMAT_VERSION = 1
SUFFIX = ".ecgr"
_HDF5 = b"\x89HDF\r\n\x1a\n"
HDF5_ERRORS = (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError)


def is_project(path: Path) -> bool:
    """By its suffix, or else by its content."""
    if path.suffix.lower() == SUFFIX:
        return True
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises in a folder that cannot be read)
        return False
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    return start.startswith(_HDF5) and FORMAT in start


class Region(NamedTuple):
    start: int
    size: int

    @property
    def stop(self) -> int:
        return self.start + self.size

    @classmethod
    def of(cls, dataset: Any) -> "Region":
        """The bytes of a contiguous dataset."""
        size = dataset.id.get_storage_size()
        return cls(int(dataset.id.get_offset()) if size else 0, size)


@dataclass
class Layout:
    log: Region
    sealed_bytes: int
    """So much of the log was written with the file. A fault in there is damage, never a torn append."""
    identity: Region
    chunks: list[Region]
    measures: Region | None = None
    pyramid: Region | None = None
    pyramid_crc32: int = 0
    table: Region | None = None
    table_dtype: np.dtype | None = None
    table_entries: int = -1
    table_reading: str = ""


def chunk_regions(samples: Any) -> list[Region]:
    rows = samples.chunks[1]
    regions = [Region(0, 0)] * -(-samples.shape[1] // rows)

    def note(chunk: Any) -> None:
        regions[chunk.chunk_offset[1] // rows] = Region(chunk.byte_offset, chunk.size)

    samples.id.chunk_iter(note)
    return regions


def check_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        versions = f"format version {version}, and ECG Review {__version__} reads up to {FORMAT_VERSION}"
        raise LaterVersion(path, f"a later version wrote it ({versions}): update the program")


def read_layout(path: Path, file: FileIO, log_only: bool = False) -> Layout:
    import h5py

    start = disk.read(file, 0, 4096)
    if not start:
        raise ProjectError(path, "it is empty")
    try:
        with h5py.File(file, "r") as root:
            if root.attrs.get("format") != FORMAT:
                raise ProjectError(path, "it is an HDF5 file, but not a project of ECG Review")
            check_version(path, int(root.attrs["format_version"]))
            log = root["log"]
            layout = Layout(Region.of(log), int(log.attrs["sealed_bytes"]), Region.of(root["identity"]), [])
            if not log_only:
                layout.chunks = chunk_regions(root["samples"])
                _find_caches(root, layout)
    except HDF5_ERRORS as error:
        if not start.startswith(_HDF5) and FORMAT not in start:
            raise ProjectError(path, "it is not a project of ECG Review") from None
        fault = "it is truncated" if "truncated" in str(error) else "its HDF5 structure is damaged"
        raise ProjectDamaged(path, fault) from error
    return layout


def _find_caches(root: Any, layout: Layout) -> None:
    try:
        cache = root["cache"]
        if "measures" in cache:
            layout.measures = Region.of(cache["measures"])
        if "pyramid" in cache:
            layout.pyramid_crc32 = int(cache["pyramid"].attrs["crc32"])
            layout.pyramid = Region.of(cache["pyramid"])
        if "table" in cache:
            table = cache["table"]
            layout.table_reading = table.attrs["reading"].decode()
            layout.table_dtype, layout.table_entries = table.dtype, int(table.attrs["entries"])
            layout.table = Region.of(table)
    except HDF5_ERRORS:
        pass  # Caches are disposable.
