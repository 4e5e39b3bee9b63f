"""From the paths that a user names to jobs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..formats.folders import find_recordings, output_names
from ..project.layout import SUFFIX, is_project
from .job import Job, Outcome


def plan(inputs: Sequence[Path], template: Job) -> tuple[list[Job], list[Outcome]]:
    """Return a job like `template` for each recording, and the inputs that fail at once.

    A folder gives its recordings. Only one that has none gives its projects.
    """
    found: dict[Path, Path] = {}
    refused = []
    for path in inputs:
        if path.is_dir():
            files = [file for file, _ in find_recordings([path])] or sorted(path.rglob(f"[!.]*{SUFFIX}"))
        else:
            files = [path if is_project(path) else find_recordings([path])[0][0]]
        if not files:
            refused.append(
                Outcome(path, path.name, "failed", "the folder holds no recording in a known format")
            )
        for file in files:
            found.setdefault(file.resolve(), file)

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
