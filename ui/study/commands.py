"""What the Study menu does."""

import hashlib
import os
from dataclasses import asdict
from pathlib import Path

from ecgreview.export.tables import write_table
from ecgreview.locations import user_folder
from ecgreview.study.exchange import import_annotator, merge_study
from ecgreview.study.release import release
from ecgreview.study.rules import Rules
from ecgreview.study.study import STUDY_FOLDER, Study, find_study

from ..shell.file_dialogs import ask_folder, ask_open, ask_save
from ..shell.questions import ask_text, tell
from .desk import Desk
from .rules_dialog import RulesDialog

_MOST_FAILURES = 8


def _tell(desk: Desk, headline: str, text: str, failures: dict[str, str]) -> None:
    """Show a job's outcome, with the recordings that it left out."""
    lines = [f"{name}: {cause}" for name, cause in failures.items()]
    if lines:
        text += f"\n\nLeft out ({len(lines):,}):\n" + "\n".join(lines[:_MOST_FAILURES])
    details = "\n".join(lines) if len(lines) > _MOST_FAILURES else ""
    tell(desk.window, headline, text, warning=bool(lines), details=details)


def _elsewhere(folder: Path) -> Path:
    """Where the study of a folder that cannot be written is kept."""
    resolved = folder.resolve()
    return user_folder("studies") / f"{resolved.name}-{hashlib.sha256(os.fsencode(resolved)).hexdigest()[:8]}"


def open_folder(desk: Desk, folder: Path) -> None:
    if known := find_study(folder) or find_study(_elsewhere(folder)):
        desk.open_study(known)
        return
    writable = os.access(folder, os.W_OK) and folder.stat().st_mode & 0o222
    own = folder / STUDY_FOLDER if writable else _elsewhere(folder)

    def create(rules: Rules) -> None:
        desk.open_study(Study.create(folder, own, **asdict(rules)).folder)

    intro = f"The recordings stay as they are. The projects and the rules are kept in {own}"
    RulesDialog(desk.window, Rules(title=folder.resolve().name), create, intro).open()


def edit_rules(desk: Desk) -> None:
    study = desk.study
    assert study

    def save(rules: Rules) -> None:
        study.set_rules(rules)
        desk.release_projects()
        desk.prepare()

    RulesDialog(desk.window, study.rules, save).open()


def _report(desk: Desk, title: str, text: str, failures: dict[str, str]) -> None:
    assert desk.study
    desk.open_study(desk.study.folder)
    _tell(desk, title, text, failures)


def merge_copy(desk: Desk) -> None:
    def merge(folder: Path) -> None:
        study = desk.study
        assert study
        desk.release_projects()
        desk.window.jobs.start(
            "study: write",
            lambda progress: merge_study(study, Study(folder), progress),
            lambda done: _report(
                desk, "Merged", f"{done[0]:,} projects gained edits from the copy.", done[1]
            ),
            title="Merging the copy",
        )

    ask_folder(desk.window, "Choose the copy of this study", merge)


def import_reference(desk: Desk) -> None:
    def take(text: str) -> None:
        study, suffix = desk.study, text.strip().lstrip(".")
        assert study
        desk.release_projects()
        desk.window.jobs.start(
            "study: write",
            lambda progress: import_annotator(study, suffix, suffix, progress),
            lambda done: _report(
                desk, "Imported", f"{done[0]:,} recordings now have the reading {suffix}.", done[1]
            ),
            title="Importing the reference",
        )

    question = "The suffix of the annotation file beside each recording, such as atr or q1c:"
    ask_text(desk.window, "Import a reference", question, take, "atr")


def release_study(desk: Desk) -> None:
    def write(folder: Path) -> None:
        study = desk.study
        assert study
        out = folder / f"{STUDY_FOLDER}-release" if folder.is_dir() and any(folder.iterdir()) else folder
        desk.window.jobs.start(
            "study: release",
            lambda progress: release(study, out, progress=progress),
            lambda done: _tell(desk, "Released", f"{len(done[0]):,} recordings are in {out}", done[1]),
            title="Writing the release",
        )

    ask_folder(desk.window, "Choose a folder for the data set", write)


def sign_off(desk: Desk) -> None:
    session = desk.window.session
    if not session.snapshot.signed_off:
        session.review.sign_off()
        session.say("Signed off")
    if desk.current:
        desk.open_next()


def reopen(desk: Desk) -> None:
    session = desk.window.session
    question = "Why is this reading reopened? The reason goes into the audit trail."
    ask_text(desk.window, "Reopen", question, lambda why: session.attempt(lambda: session.review.reopen(why)))


def merge_project(desk: Desk) -> None:
    session = desk.window.session

    def merge(path: Path) -> None:
        review = session.review
        session.jobs.start(
            "merge",
            lambda progress: review.merge(path, progress),
            lambda count: session.say(f"{count:,} edits were taken from the copy"),
            title="Merging the copy",
        )

    ask_open(desk.window, "Choose a copy of this project", "ECG Review projects (*.ecgr)", merge)


def export_trail(desk: Desk) -> None:
    session = desk.window.session

    def write(path: Path) -> None:
        review = session.review
        session.jobs.start(
            "audit trail",
            lambda progress: write_table(path, review.audit_trail()),
            lambda _: session.say(f"Wrote {path.name}"),
            title="Writing the audit trail",
            essential=True,
        )

    ask_save(
        desk.window, "Export the audit trail", f"{desk.window.files.stem}.audit.csv", "CSV (*.csv)", write
    )


def verify(desk: Desk) -> None:
    session = desk.window.session
    sound = "Every edit replays, and the samples match their hash."
    session.jobs.start(
        "verify",
        session.review.verify,
        lambda faults: tell(
            desk.window, "Verification", "\n".join(faults[:20]) or sound, warning=bool(faults)
        ),
        title="Verifying the project",
    )
