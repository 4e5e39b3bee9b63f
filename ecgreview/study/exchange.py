"""Bringing readings into a study: from a copy of it, or from annotation files."""

import shutil
from pathlib import Path

from ..api.review import Review
from ..errors import EditError, InputError
from ..export.tables import replacing
from ..formats.marks import read_marks
from ..progress import Progress, silent
from ..review.adoption import import_marks
from .study import Entry, Study


def merge_study(study: Study, other: Study, progress: Progress = silent) -> tuple[int, dict[str, str]]:
    """Take in every edit of a copy. Return the number of projects that gained one, and the failures."""
    theirs = {entry.name: entry.project for entry in other.entries() if entry.project.exists()}
    own = {entry.name: entry for entry in study.entries()}
    if own and theirs and own.keys().isdisjoint(theirs):
        raise InputError(
            other.folder, "it has no recording in common with this study, so it is no copy of it"
        )
    new = [name for name in theirs if name not in own]
    for name in new:
        with replacing(study.entry(name).project) as temporary:
            temporary.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(theirs[name], temporary)
    # A recording that has no project here is analysed first, so that the merge can compare their samples.
    entries = [own.get(name) or study.entry(name) for name in theirs]
    gained, failures = study.visit(entries, lambda e, review: review.merge(theirs[e.name]), False, progress)
    return len({*new, *(name for name, count in gained.items() if count)}), failures


def import_reading(review: Review, path: Path, name: str) -> None:
    """Make a file's marks a reading of their own, with no automatic mark in it, and sign it off."""
    marks = read_marks(path, review.snapshot.stored)
    import_marks(review.snapshot, marks)  # Refuses marks of another recording before the reading exists.
    review.start_reading(name, "blank")
    review.ledger.edit(import_marks, marks)
    review.sign_off()


def import_annotator(
    study: Study, suffix: str, name: str, progress: Progress = silent
) -> tuple[int, dict[str, str]]:
    """Import the file with this suffix beside each recording. Return their number, and the failures."""
    files = {e.name: e.source.with_suffix(f".{suffix.lstrip('.')}") for e in study.entries() if e.source}
    entries = [entry for entry in study.entries() if entry.source and files[entry.name].is_file()]
    if not entries:
        raise EditError(f"no recording of the study has a .{suffix.lstrip('.')} file beside it")

    def work(entry: Entry, review: Review) -> None:
        import_reading(review, files[entry.name], name)

    done, failures = study.visit(entries, work, False, progress)
    return len(done), failures
