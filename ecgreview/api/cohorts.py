"""From a table of projects, with a group for each, to their comparison and its files."""

import json
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from ..errors import FileError, InputError
from ..export.tables import plain, write_table
from ..formats.text_table import read_table
from ..maps.group_tables import Row, as_columns
from ..maps.groups import Subject
from ..maps.placement import placement_of
from ..progress import Progress, part, silent
from .opening import is_project, load_project

Member = tuple[Path, str]
"""A project or a summary, and its group."""

_SUMMARY = ".summary.json"


def _find(folder: Path, cell: str) -> Path | None:
    """A name alone, or that of a recording, stands for the project or the summary of that name."""
    for text in dict.fromkeys([cell, PureWindowsPath(cell).as_posix()]):
        path = folder / text
        if path.is_file() and (is_project(path) or path.suffix.lower() == ".json"):
            return path
        for stem in (path, path.parent / path.stem):
            for suffix in (".ecgr", _SUMMARY):
                if (candidate := Path(f"{stem}{suffix}")).is_file():
                    return candidate
    return None


def read_members(path: Path) -> list[Member]:
    """Read the columns `project` and `group`. Paths count from the table's folder."""
    table = read_table(path)
    rows = list(zip(table.line_numbers, table.rows, strict=True))
    project = table.column(
        "project", "project file", "file", "path", "summary", "record", "recording", "subject", "name"
    )
    group = table.column("group", "class", "diagnosis", "label")
    if project is None or group is None:
        if table.width != 2:
            raise InputError(path, "it needs the columns project and group")
        project, group = 0, 1
        if table.header and _find(path.parent, table.header[0]):
            rows.insert(0, (1, table.header))
    members: dict[Path, Member] = {}
    spellings: dict[str, str] = {}
    for line, row in rows:
        if not row[project] or not row[group]:
            raise InputError(path, f"on line {line}, the {'group' if row[project] else 'project'} is missing")
        if not (found := _find(path.parent, row[project])):
            raise InputError(path, f"on line {line}, there is no project or summary {row[project]!r}")
        if found.resolve() in members:
            raise InputError(path, f"on line {line}, {row[project]} comes again")
        name = " ".join(unicodedata.normalize("NFKC", row[group]).replace("\0", "").split())
        members[found.resolve()] = found, spellings.setdefault(name.casefold().rstrip("."), name)
    if len(spellings) < 2:
        raise InputError(path, "a comparison needs subjects in two groups or more")
    return list(members.values())


def write_members(path: Path, members: Sequence[Member]) -> None:
    folder = path.absolute().parent
    files = [file.absolute() for file, _ in members]
    names = [(f.relative_to(folder) if f.is_relative_to(folder) else f).as_posix() for f in files]
    write_table(path, {"project": names, "group": [group for _, group in members]})


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror or error})") from error
    except ValueError:
        summary = None
    if not isinstance(summary, dict) or "version" not in summary:
        raise InputError(path, "it is no summary of ECG Review")
    return summary


def load_subject(path: Path, group: str, progress: Progress = silent) -> Subject:
    """A project is measured as its reader left it, and is not changed."""
    if not is_project(path):
        return Subject(path.name.removesuffix(_SUMMARY), group, _read_summary(path))
    with load_project(path, read_only=True) as review:
        summary = plain(review.summary_of(review.snapshot, progress))
        return Subject(path.stem, group, summary, placement_of(review.snapshot))


def load_subjects(members: Sequence[Member], progress: Progress = silent) -> list[Subject]:
    subjects = []
    for done, member in enumerate(members):
        progress(done / len(members))
        subjects.append(load_subject(*member, part(progress, done / len(members), (done + 1) / len(members))))
    return subjects


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(folder, f"the folder cannot be made: {error.strerror or error}") from error


def write_group_tables(folder: Path, tables: dict[str, list[Row]]) -> list[Path]:
    make_folder(folder)
    paths = [folder / f"{name}.csv" for name in tables]
    for path, rows in zip(paths, tables.values(), strict=True):
        write_table(path, as_columns(rows))
    return paths
