"""An export replaces an earlier export, and never a recording, a project or someone's annotations."""

from contextlib import suppress
from pathlib import Path

from ..errors import FileError, InputError
from ..formats import source_sha256
from ..formats.folders import is_recording
from ..formats.marks import find_marks
from ..formats.reading import locate
from ..formats.refusal import refusing
from ..recording import Recording


def check_target(path: Path, recording: Recording | None = None) -> None:
    if not path.parent.is_dir():
        raise FileError(path, "cannot be written: its folder does not exist")
    if path.is_dir():
        raise FileError(path, "cannot be written: it is a folder")
    if what := path.exists() and _precious(path, recording):
        raise FileError(path, f"is not replaced, because it is {what}: choose another name")


def _precious(path: Path, recording: Recording | None) -> str:
    if not path.is_file():
        return "not a regular file"
    if path.suffix.lower() == ".ecgr":
        return "a project"
    main = path
    with suppress(InputError), refusing(path):
        main = locate(path)[0]
    if main != path and path in find_marks(main):
        return "" if _is_ours(path) else "an annotation file from elsewhere"
    if recording and _is_source(main, recording):
        return "the recording's own source"
    return "a recording" if (main != path or is_recording(path)) and not _is_ours(main) else ""


def _is_source(main: Path, recording: Recording) -> bool:
    for prefix in ("", "second_"):
        if main.name == recording.identity.get(f"{prefix}source_name"):
            with suppress(InputError):
                known = recording.identity.get(f"{prefix}source_sha256")
                return not known or known == source_sha256(main)
    return False


def _is_ours(path: Path) -> bool:
    with refusing(path), path.open("rb") as file:
        return b"ECG Review " in file.read(2**18 if path.suffix == ".hea" else 256).replace(b"_", b" ")
