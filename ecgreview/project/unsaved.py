"""Reviews that were never saved, or whose project failed: what the start page offers back."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from .. import formats
from ..errors import EcgReviewError, ProjectError
from ..locations import user_folder
from ..recording import Samples
from ..settings import Settings
from ..signal.analysis import Analysis
from .entries import EDITS, Identity, described
from .file import ProjectFile
from .journal import ORIGIN, SUFFIX, Journal, merged, read_records, samples_copy, spot_check
from .keeper import Keeper
from .layout import is_project
from .opening import open_project
from .peek import peek


class RecordingNeeded(ProjectError):
    """The journal's recording has moved or changed. Restore it again with the file that holds it."""


@dataclass(frozen=True)
class Unsaved:
    journal: Path
    title: str
    """The name of the project or the source."""
    source: Path | None
    project: Path | None
    """Set where the changes could not be written to a project."""
    n_edits: int
    changed_at: datetime


def list_unsaved() -> list[Unsaved]:
    """Newest first, and without the reviews that are open now."""
    found = []
    for path in user_folder("journals").glob(f"*{SUFFIX}"):
        with suppress(OSError, ProjectError):
            journal, unsaved = Journal(path), None
            try:
                unsaved = _summary(path)
            except OSError:
                journal.close(delete=False)
                raise
            journal.close(delete=unsaved is None)
            found += [unsaved] if unsaved else []
    return sorted(found, key=lambda unsaved: unsaved.changed_at, reverse=True)


def _summary(path: Path) -> Unsaved | None:
    """None for a journal that a crash cut before its first change."""
    records = read_records(path)
    identity = Identity.latest(records) or Identity()
    ids = {edit["id"] for record in records if record.kind == EDITS for edit in record.content}
    if not (ids or identity.generation):
        return None
    origin = records[0].content if records[0].kind == ORIGIN else {}
    project, source = (Path(origin[key]) if origin.get(key) else None for key in ("project", "source"))
    nameless = (
        "Simulated recording" if origin.get("head", {}).get("facts", {}).get("simulated") else "Recording"
    )
    title = (
        project.name if project else source.name if source else identity.fields.get("source_name", nameless)
    )
    return Unsaved(path, title, source, project, len(ids), datetime.fromtimestamp(path.stat().st_mtime, UTC))


def discard(unsaved: Unsaved) -> None:
    Journal(unsaved.journal).close(delete=True)


def restore(unsaved: Unsaved, recording_file: Path | None = None) -> Keeper:
    """Return the review as it was. It has a path only if its project can be opened again."""
    try:
        records = read_records(unsaved.journal)
    except OSError as error:
        raise ProjectError(unsaved.journal, f"it cannot be read ({error.strerror})") from error
    if not records or records[0].kind != ORIGIN:
        raise ProjectError(unsaved.journal, "the journal's start is damaged")
    origin, identity = records[0].content, Identity.latest(records) or Identity()
    if unsaved.project and _project_id(unsaved.project) == origin["head"]["project_id"]:
        return open_project(unsaved.project)

    with ExitStack() as on_failure:
        journal = Journal(unsaved.journal)
        on_failure.callback(journal.close, delete=False)
        options = formats.ReadOptions(**origin["options"])
        places = [recording_file, samples_copy(unsaved.journal), unsaved.source]
        samples = _find_samples([place for place in places if place], options, origin["spot_check"])
        if samples is None:
            wanted = recording_file or unsaved.project or unsaved.source or Path(unsaved.title)
            raise RecordingNeeded(wanted, "it is missing, or is not the recording that these edits belong to")
        on_failure.pop_all()
    source = recording_file if recording_file and not is_project(recording_file) else unsaved.source
    keeper = Keeper(described(origin["head"], samples, identity), Analysis.empty(Settings()), source, options)
    keeper.project_id = origin["head"]["project_id"]
    keeper.resume(merged([], records), identity, journal=journal)
    journal.holds(len(keeper.entries), identity)
    return keeper


def _project_id(path: Path) -> str | None:
    try:
        return str(peek(path).head["project_id"])
    except ProjectError:
        return None


def _find_samples(places: list[Path], options: formats.ReadOptions, expected: str) -> Samples | None:
    for place in places:
        with suppress(OSError, EcgReviewError), ExitStack() as unless_right:
            samples = (
                ProjectFile.open(place)[0] if is_project(place) else formats.read(place, options).samples
            )
            unless_right.callback(samples.close)
            if spot_check(samples) == expected:
                unless_right.pop_all()
                return samples
    return None
