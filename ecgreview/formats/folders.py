"""Find each recording of some files and folders once, and name its outputs."""

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .readers import TEXT, WFDB, Head, reader_for
from .reading import locate
from .refusal import refusing
from .source import Damaged
from .text_sniffing import holds_samples
from .wfdb_header import read_header

_RECORDING_SUFFIXES = (".hea", ".edf", ".bdf", ".scp", ".dcm", ".acq", ".ecg", ".mat", ".npy", ".npz")
"""A damaged file of such a name is listed, so that it gets its error and is not passed over."""
_NOT_RECORDINGS = (
    ".ecgr",
    ".json",
    ".md",
    ".pts",
    ".fac",
    ".leadlinks",
    ".log",
    ".py",
    ".m",
    ".info",
    ".html",
)


def find_recordings(paths: Iterable[str | Path]) -> list[tuple[Path, str]]:
    """Return each recording's main file with the name of its outputs.

    Folders are searched with their subfolders. A file that is named itself is always listed, even if
    it is missing or bad, so that reading it gives the error.
    """
    found: dict[Path, Path] = {}
    for path in map(Path, paths):
        for main in _walk(path) if path.is_dir() else [_main_file(path)]:
            found.setdefault(main.resolve(), main)
    files = list(found.values())
    return list(zip(files, output_names(files), strict=True))


def output_names(files: list[Path]) -> list[str]:
    """A name is the file's without its suffix. Names that collide keep their folders and suffix."""
    names = [file.stem for file in files]
    parts = [Path(os.path.normpath(file.absolute())).parts[1:] for file in files]
    for depth in range(2, max(map(len, parts), default=0) + 2):
        counts = Counter(name.casefold() for name in names)
        names = [
            "_".join(own[-depth:]) if counts[name.casefold()] > 1 else name
            for name, own in zip(names, parts, strict=True)
        ]
    taken: set[str] = set()
    for index, name in enumerate(names):  # names that differ only in case collide on Windows and macOS
        number = 1
        while names[index].casefold() in taken:
            number += 1
            names[index] = f"{name}_{number}"
        taken.add(names[index].casefold())
    return names


def _main_file(path: Path) -> Path:
    with suppress(InputError), refusing(path):
        return locate(path)[0]
    return path


def _walk(folder: Path) -> list[Path]:
    recordings = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        files = [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
        headers = [file for file in files if file.suffix.lower() == ".hea"]
        parts = _parts_of(headers)
        stems = {header.stem for header in headers}
        recordings += [
            file for file in files if file.name not in parts and is_recording(file, file.stem in stems)
        ]
    return recordings


def _parts_of(headers: list[Path]) -> set[str]:
    """The signal files and segment headers that these headers name."""
    parts: set[str] = set()
    for path in headers:
        with suppress(Damaged, OSError):
            header = read_header(path)
            parts.update(signal.file for signal in header.signals)
            parts.update(f"{name}.hea" for name, _ in header.segments if name != path.stem)
    return parts


def is_recording(path: Path, beside_header: bool = False) -> bool:
    suffix = path.suffix.lower()
    if suffix in _NOT_RECORDINGS or not path.is_file():
        return False
    if suffix == ".hea":
        return True
    try:
        head = Head.of(path)
    except OSError:
        return suffix in _RECORDING_SUFFIXES
    reader = reader_for(head)
    if reader is None:
        return suffix in (*_RECORDING_SUFFIXES, ".dat") and not beside_header
    if reader is TEXT:
        return suffix in _RECORDING_SUFFIXES or holds_samples(path)
    return reader is not WFDB or not beside_header
