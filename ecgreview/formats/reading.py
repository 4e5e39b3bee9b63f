"""Open any recording."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..recording import Recording
from .assemble import assemble
from .options import ReadOptions
from .readers import READERS, TEXT, WFDB, Head, Reader, reader_for
from .refusal import refusing
from .source import Damaged, Source
from .wfdb_header import read_header

_HASHED_AT_ONCE_BYTES = 2**26


def read(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Open a recording of any known format. Long binary files are then read by window.

    Raises `OptionNeeded` where the user must say more, and `InputError` for any other fault of the file.
    """
    options = options or ReadOptions()
    with refusing(path):
        main, source = read_source(Path(path), options)
        recording = assemble(Path(path), source, options)
        identity = {**recording.identity, "source_name": main.name}
        files = source.files or [main]
        if sum(file.stat().st_size for file in files) <= _HASHED_AT_ONCE_BYTES:
            identity["source_sha256"] = _sha256(files)
    return replace(recording, identity=identity)


def source_files(path: str | Path) -> list[Path]:
    """Return all the files that hold a recording, the main one first."""
    with refusing(path):
        main, reader = locate(Path(path))
        return reader.read(main, ReadOptions()).files if reader is WFDB else [main]


def source_sha256(path: str | Path) -> str:
    """Hash a recording's files. `read` does so itself only up to 64 MB, to open long files quickly."""
    with refusing(path):
        return _sha256(source_files(path))


def _sha256(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            while block := file.read(2**22):
                digest.update(block)
    return digest.hexdigest()


def read_source(path: Path, options: ReadOptions) -> tuple[Path, Source]:
    main, reader = locate(path)
    return main, reader.read(main, options)


def locate(path: Path) -> tuple[Path, Reader]:
    """Return a recording's main file and its reader. Any file of a WFDB record leads to its header."""
    if not path.is_file() and Path(f"{path}.hea").is_file():
        return Path(f"{path}.hea"), WFDB
    if path.is_dir():
        raise Damaged("it is a folder, not a recording")
    if path.exists() and not path.is_file():
        raise Damaged("it is not a regular file")
    head = Head.of(path)
    reader = reader_for(head)
    if reader is WFDB or (path.suffix.lower() == ".hea" and reader is TEXT):
        return path, WFDB
    if header := _header_of(path, reader):
        return header, WFDB
    if reader:
        return path, reader
    if not head.data.strip():
        raise Damaged("it is empty")
    if head.data.startswith(b"ANN  1.0") and path.with_suffix(".ecg").is_file() and path.suffix != ".ecg":
        return locate(path.with_suffix(".ecg"))
    if head.xml_root:
        raise Damaged(f"it is XML, but <{head.xml_root}> starts no GE MUSE, Philips or HL7 aECG file")
    if path.suffix.lower() == ".dat":
        raise Damaged(f"it is in no known format; a WFDB signal file needs its header, {path.stem}.hea")
    known = ", ".join(dict.fromkeys(reader.name for reader in READERS))
    raise Damaged(f"it is not a recording in a known format ({known})")


def _header_of(path: Path, reader: Reader | None) -> Path | None:
    """Return the header that lists a file, or that an annotation file lies beside."""
    namesakes = [file for suffix in (".hea", ".HEA") if (file := path.with_suffix(suffix)).is_file()]
    if namesakes and reader is None:
        return namesakes[0]
    if reader is None:
        # A signal file may have a name of its own, which most often starts as the record's does.
        namesakes = sorted(path.parent.glob("*.hea"), key=lambda file: not path.name.startswith(file.stem))
    for file in namesakes[:200]:
        with suppress(Damaged, OSError):
            if any(signal.file == path.name for signal in read_header(file).signals):
                return file
    return None
