"""The actions that bring recordings and marks in."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

from ecgreview.formats import OptionNeeded, ReadOptions
from ecgreview.formats.imported import ImportedMarks
from ecgreview.progress import Progress
from ecgreview.review.adoption import import_marks

from ..actions import Action, Needs
from ..session import Topic
from ..shell.errors import show_error
from ..shell.file_dialogs import ask_open

if TYPE_CHECKING:
    from ..window import Window

_ANY_MARKS = (
    "All files (*);;WFDB annotations (*.atr *.rev *.qrs *.q1c *.q2c *.pu*);;Beat tables (*.csv *.mat)"
)


class Importing:
    def __init__(self, window: "Window") -> None:
        self._window, self._session = window, window.session
        self._marks: list[Path] = []
        """Those that lie beside or inside the open recording."""

    @property
    def source(self) -> Path | None:
        """The open recording's file, until the review is saved and unless it is blind."""
        review = self._session.review
        return None if review.path or review.snapshot.blind else review.ledger.keeper.source

    def ask_options(self, path: Path, options: ReadOptions | None) -> None:
        from .dialog import ImportDialog

        dialog = ImportDialog(self._window, self._window.jobs, path, options or ReadOptions())
        dialog.chosen.connect(partial(self._window.open_path, path))
        dialog.open()

    def rescue(self, path: Path, options: ReadOptions | None, error: Exception) -> bool:
        if isinstance(error, OptionNeeded):
            self.ask_options(path, options)
        return isinstance(error, OptionNeeded)

    def reopen(self) -> None:
        if self.source:
            self.ask_options(self.source, self._session.review.ledger.keeper.options)

    def follow(self, topics: Topic) -> None:
        if Topic.REVIEW not in topics:
            return
        self._marks = []
        if self._session.is_open and (source := self.source):
            from ecgreview.formats.marks import find_marks

            self._session.jobs.start("find marks", lambda _: find_marks(source), self._found)
            QTimer.singleShot(0, self._window, self._state_guesses)

    def _found(self, paths: list[Path]) -> None:
        self._marks = paths
        if paths:
            self._session.say("This recording comes with marks. File ▸ Import marks (Ctrl+I) takes them in")

    def _state_guesses(self) -> None:
        if not self._session.is_open:
            return
        recording = self._session.snapshot.stored
        guesses = [note for note in recording.notes if re.search(r"\(--(units|leads|gain|fs)\)\.$", note)]
        if guesses:
            text = re.sub(r" \(--\w+\)", "", " ".join(guesses))
            self._window.banner.post("guesses", text, button=("Change…", self.reopen))
        untouched = self._session.review.ledger.keeper.options is None
        if (
            untouched
            and "leads" in recording.facts.get("assumed", ())
            and not recording.facts.get("single_beat")
        ):
            self.reopen()

    def ask_physionet(self) -> None:
        from .physionet_dialog import PhysioNetDialog

        dialog = PhysioNetDialog(self._window)
        dialog.chosen.connect(self._fetch)
        dialog.open()

    def _fetch(self, database: str, record: str) -> None:
        from ecgreview.formats.physionet import fetch

        window = self._window
        failed = partial(show_error, window, headline="This record cannot be fetched")
        title = f"Fetching {database}/{record}"
        window.jobs.start(
            "fetch", partial(fetch, database, record), window.open_path, title=title, failed=failed
        )

    def ask_marks(self) -> None:
        browse = partial(ask_open, self._window, "Import marks", _ANY_MARKS, self._import)
        if not self._marks or self._session.snapshot.blind:
            browse()
            return
        from .marks_dialog import MarksDialog

        dialog = MarksDialog(self._window, self._marks)
        dialog.chosen.connect(self._import)
        dialog.browse.connect(browse)
        dialog.open()

    def _import(self, path: Path) -> None:
        session, recording = self._session, self._session.snapshot.stored

        def work(_: Progress) -> ImportedMarks:
            from ecgreview.formats.marks import read_marks

            return read_marks(path, recording)

        def done(imported: ImportedMarks) -> None:
            if session.edit(import_marks, imported):
                session.say(f"Imported the marks of {len(imported.marks['r']):,} beats. Undo takes them back")
            elif session.editable:
                session.say("The review has these marks already")

        failed = partial(show_error, self._window, headline="These marks cannot be imported")
        session.jobs.start("import marks", work, done, title="Importing marks", failed=failed)


def install(window: "Window") -> None:
    importing = Importing(window)
    window.open_rescuers.append(importing.rescue)
    window.session.changed.connect(importing.follow)
    window.commands.add(
        Action(
            "open_physionet",
            "Open from PhysioNet…",
            importing.ask_physionet,
            "File",
            needs=Needs.NOTHING,
            group=10,
            icon="download",
        ),
        Action(
            "import_options",
            "Open again with other options…",
            importing.reopen,
            "File",
            group=30,
            tip="Change the rate, unit, gain or lead names with which the recording was read",
            enabled=lambda: importing.source,
        ),
        Action(
            "import_marks",
            "Import marks…",
            importing.ask_marks,
            "File",
            ("Ctrl+I",),
            Needs.EDITING,
            group=30,
            tip="Take WFDB, EDF+, ISHNE or aECG annotations, or a beat table, as your own marks",
            enabled=lambda: not window.session.review.ledger.awaits_analysis,
        ),
    )
