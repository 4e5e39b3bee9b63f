"""From the paths that a user names to jobs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.folders import find_recordings, output_names
from ..project.layout import SUFFIX, is_project
from .job import Job, Outcome


def _files_of(path: Path) -> list[Path]:
    """A folder gives its recordings. Only one that has none gives its projects."""
    if not path.is_dir():
        return [path if is_project(path) else find_recordings([path])[0][0]]
    files = [file for file, _ in find_recordings([path])] or sorted(path.rglob(f"[!.]*{SUFFIX}"))
    if not files:
        raise InputError(path, "the folder holds no recording in a known format")
    return files


def plan(inputs: Sequence[Path], template: Job) -> tuple[list[Job], list[Outcome]]:
    """Return a job like `template` for each recording, and the inputs that fail at once."""
    found: dict[Path, Path] = {}
    refused = []
    for path in inputs:
        try:
            for file in _files_of(path):
                found.setdefault(file.resolve(), file)
        except (InputError, OSError, RuntimeError) as error:  # the last is a loop of links
            cause = error.cause if isinstance(error, InputError) else f"it cannot be read ({error})"
            refused.append(Outcome(path, path.name, "failed", cause))

    jobs, files, out = [], list(found.values()), template.out.resolve()
    sources = {*found, template.electrodes and template.electrodes.resolve()}
    for file, name in zip(files, output_names(files), strict=True):
        job = replace(template, source=file, name=name)
        outputs = {out / path.name for path in (job.project, job.table, job.summary)}
        if taken := (outputs & sources) - {file.resolve()}:
            refused.append(job.failed(f"its output {min(taken).name} is an input too: use another --out"))
        else:
            jobs.append(job)
    return jobs, refused
