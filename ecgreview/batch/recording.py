"""From one input to its project, its beat table and its summary."""

import hashlib
import json
import traceback
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..api.opening import load, load_project
from ..api.review import Review
from ..errors import Cancelled, EcgReviewError, FileError, ProjectError
from ..export.tables import write_json, write_table
from ..formats import ReadOptions
from ..locations import user_folder
from ..measures.lead_system import has_own_gains, limb_warning, use_common_gain, vector_obstacle
from ..progress import Progress, part, silent
from ..project.layout import is_project
from ..project.peek import holds_reader_work, peek
from ..project.problems import cause_of
from ..project.saving import lock_for_saving
from ..settings import Settings
from ..version import __version__
from .job import Job, Outcome

_BATCH_READER = "ecgreview analyze"
_READ_AS_BEFORE = (
    "The project keeps its rate, leads and gains, whatever the options for reading say. "
    "Only --common-gain can be applied, with the project as input and another --out."
)


def run_job(job: Job, progress: Progress = silent) -> Outcome:
    """Whatever goes wrong is in the outcome. Only a cancellation is raised."""
    try:
        if job.version != __version__:
            return job.failed(f"the worker runs ECG Review {__version__}, and not {job.version}")
        return _from_project(job, progress) if is_project(job.source) else _from_recording(job, progress)
    except Cancelled:
        raise
    except FileError as error:
        named = error.path if error.path.absolute() == job.source.resolve() else job.source
        return job.failed(str(error).removeprefix(f"{named}: "))
    except EcgReviewError as error:
        return job.failed(str(error))
    except MemoryError:
        return job.failed("it needs more memory than this computer has")
    except OSError as error:
        path = Path(error.filename or job.project)
        return job.failed(f"{path}: {cause_of(error, path)}")
    except Exception as error:
        return job.failed(f"a fault in the program ({type(error).__name__}: {error}){_logged(job)}")


def _logged(job: Job) -> str:
    with suppress(OSError):
        path = user_folder("logs") / "analyze.log"
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"ECG Review {__version__}, {job.source}\n{traceback.format_exc()}\n")
        return f"; see {path}"
    return ""


def _from_recording(job: Job, progress: Progress) -> Outcome:
    settings = Settings.from_dict(job.settings)
    with load(job.source, job.options, settings, electrodes=job.electrodes) as review:
        if holds_reader_work(job.project):
            return _from_kept(job, review, progress)
        keeper = review.ledger.keeper
        asked = [keeper.source_sha256(), asdict(settings), asdict(job.options), job.anonymous, job.version]
        asked.append(keeper.recording.facts.get("electrodes"))
        keeper.made_from = hashlib.sha256(json.dumps(asked, sort_keys=True, default=str).encode()).hexdigest()
        if job.resume and _is_done(job, keeper.made_from):
            return Outcome(job.source, job.name, "skipped", "done before")
        _refuse_if_open(job.project)
        review.adopt(review.run_analysis(progress=part(progress, 0, 0.55)))
        caches = review.caches(part(progress, 0.55, 0.8))
        summary = review.summary_of(review.snapshot, part(progress, 0.8, 0.85))
        job.summary.unlink(missing_ok=True)
        keeper.save_copy(job.project, caches, job.anonymous, part(progress, 0.85, 1), over_work=False)
        return Outcome(job.source, job.name, "analysed", *_write_tables(job, review, summary))


def _refuse_if_open(project: Path) -> None:
    """Before the work, and before any older output is touched."""
    if project.exists():
        lock_for_saving(project.resolve()).release()


def _is_done(job: Job, made_from: str) -> bool:
    """The tables are not synced, so a power cut may have left them short."""
    try:
        n_beats = json.loads(job.summary.read_bytes())["n_beats"]
        whole = job.table.read_bytes().count(b"\n") == n_beats + 1
        return bool(whole and peek(job.project).head["made_from"] == made_from)
    except (OSError, ValueError, LookupError, TypeError, ProjectError):
        return False


def _other_settings(job: Job, review: Review) -> dict[str, Any]:
    return {name: value for name, value in job.settings.items() if review.settings[name] != value}


def _write_tables(
    job: Job, review: Review, summary: dict[str, Any], note: str = ""
) -> tuple[str, tuple[str, ...]]:
    """Return the outcome's message and notes."""
    snapshot = review.snapshot
    write_table(job.table, review.fresh_table(snapshot))
    write_json(job.summary, summary)
    unused = ", ".join(_other_settings(job, review))
    own = unused and f"The project's own settings hold, and not those given for {unused}."
    notes = [own, note, *summary["notes"], limb_warning(snapshot)]
    if "vcg" in job.settings:
        notes.append(vector_obstacle(snapshot))
    n_beats = len(snapshot.beats)
    return f"{n_beats or 'no'} beat{'s' * (n_beats != 1)}", tuple(dict.fromkeys(filter(None, notes)))


def _needs_common_gain(job: Job, review: Review) -> bool:
    return job.options.common_gain and has_own_gains(review.snapshot.recording)


def _option_notes(job: Job, given: Review, kept: Review) -> tuple[str, ...]:
    """Say so where options were given for reading the recording, and the project does not follow them."""
    asked, held = given.snapshot.stored, kept.snapshot.stored
    others = replace(job.options, common_gain=False) != ReadOptions()
    unheeded = others and (is_project(job.source) or (asked.fs_hz, asked.leads) != (held.fs_hz, held.leads))
    return (_READ_AS_BEFORE,) if unheeded or _needs_common_gain(job, kept) else ()


def _from_kept(job: Job, given: Review, progress: Progress) -> Outcome:
    """The project in the output folder holds edits: leave it alone, and write its tables."""
    with load_project(job.project, read_only=True) as review:
        ours, kept = given.ledger.keeper, review.ledger.keeper
        same_source = ours.source_sha256() and ours.source_sha256() == kept.source_sha256()
        if not same_source and ours.samples_sha256() != kept.samples_sha256():
            return job.failed(f"{job.project} holds edits of another recording: use another --out")
        if job.anonymous and kept.identity:
            return job.failed(f"{job.project} holds edits and is not anonymous: analyse it to another --out")
        which = review.use_leading_reading()
        beats, notes = _write_tables(job, review, review.summary_of(review.snapshot, progress), which)
        notes = _option_notes(job, given, review) + notes
        message = f"{job.project.name} holds edits, so it is kept and the tables are written from it; {beats}"
        return Outcome(job.source, job.name, "kept", message, notes)


def _from_project(job: Job, progress: Progress) -> Outcome:
    """A project keeps its marks. Its copy in the output folder takes the settings that were given."""
    with load_project(job.source, read_only=True) as review:
        keeper = review.ledger.keeper
        in_place = job.project.exists() and job.project.samefile(job.source)
        edited = holds_reader_work(job.project)
        if edited and (in_place or not _includes(review, job.project)):
            return _from_kept(job, review, progress)
        if in_place and job.anonymous and keeper.identity:
            return job.failed("an anonymous copy cannot replace it: use another --out")
        review.use_leading_reading()
        if not in_place:
            _refuse_if_open(job.project)
            job.summary.unlink(missing_ok=True)
            caches = review.caches(part(progress, 0, 0.2))
            keeper.save_copy(job.project, caches, job.anonymous, part(progress, 0.2, 0.5), over_work=edited)
        changed = {} if review.snapshot.signed_off else _other_settings(job, review)
        regain = _needs_common_gain(job, review) and not review.snapshot.signed_off
    with load_project(job.project, _BATCH_READER, read_only=not (changed or regain)) as review:
        which = review.use_leading_reading()
        if regain:
            review.ledger.edit(use_common_gain)
        if changed or regain:
            review.configure(**changed)
            review.save(progress=part(progress, 0.5, 0.9))
        summary = review.summary_of(review.snapshot, part(progress, 0.9, 1))
        beats, notes = _write_tables(job, review, summary, which)
        notes = _option_notes(job, review, review) + notes
        if job.electrodes:
            notes = ("A project keeps its own electrode positions.", *notes)
        return Outcome(job.source, job.name, "analysed", f"{beats}, with the project's own marks", notes)


def _includes(review: Review, project: Path) -> bool:
    """Whether the review has all the work that the project holds, as after an earlier run on it."""
    keeper = review.ledger.keeper
    with load_project(project, read_only=True) as other:
        theirs = other.ledger.keeper
        edits = {edit.id for edit in theirs.edits if edit.reader != _BATCH_READER}
        same_subject = theirs.identity.items() <= keeper.identity.items()
        return (
            theirs.project_id == keeper.project_id and same_subject and edits <= {e.id for e in keeper.edits}
        )
