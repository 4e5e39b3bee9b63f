"""Opening, saving and closing a review, and what is offered when one of them fails."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

from ecgreview.api import opening
from ecgreview.api.review import Review
from ecgreview.errors import EcgReviewError
from ecgreview.formats import ReadOptions
from ecgreview.maps.matching import is_map
from ecgreview.progress import Progress
from ecgreview.project import unsaved as journals
from ecgreview.project.problems import NotStored, ProjectDamaged, ProjectInUse
from ecgreview.signal.pyramid import Pyramid

from ..session import Topic
from .analysing import analyse, opens_on_median
from .errors import show_error
from .file_dialogs import ask_open, ask_save
from .questions import tell
from .warming import with_first_page

if TYPE_CHECKING:
    from ..window import Window

PROJECTS = "ECG Review projects (*.ecgr)"
OPENABLE = (
    "ECGs and projects (*.ecgr *.hea *.edf *.bdf *.dcm *.xml *.scp *.ecg *.acq *.mat *.npy *.npz *.csv *.tsv "
    f"*.txt);;{PROJECTS};;All files (*)"
)
_MOST_RECENT = 10


def edits_text(count: int) -> str:
    return "1 edit" if count == 1 else f"{count:,} edits"


class Files:
    def __init__(self, window: "Window") -> None:
        self._window, self._session = window, window.session

    @property
    def _path(self) -> Path | None:
        """Of the project or else the source, unless the reader is not to know it."""
        keeper = self._session.review.ledger.keeper
        return None if self._session.snapshot.blind else keeper.path or keeper.source

    @property
    def stem(self) -> str:
        """What to call the files made from the open review."""
        simulated = self._session.snapshot.stored.facts.get("simulated")
        return self._path.stem if self._path else "simulated" if simulated else "review"

    @property
    def window_title(self) -> str:
        if not self._session.is_open:
            return "ECG Review"
        snapshot = self._session.snapshot
        nameless = "Simulated recording" if snapshot.stored.facts.get("simulated") else "Recording"
        name = "Blind reading" if snapshot.blind else self._path.name if self._path else nameless
        return f"{name}{' •' * self.unsaved} – ECG Review"

    @property
    def unsaved(self) -> bool:
        keeper = self._session.review.ledger.keeper if self._session.is_open else None
        return keeper is not None and keeper.unsaved and not keeper.read_only

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in self._window.preferences.get("recent", []) if isinstance(name, str)]

    def _remember(self, path: Path) -> None:
        if not self._session.snapshot.blind:
            paths = dict.fromkeys([path.absolute(), *self.recent])
            self._window.preferences.set("recent", [str(each) for each in paths][:_MOST_RECENT])

    def choose(self) -> None:
        ask_open(self._window, "Open a recording or a project", OPENABLE, self._window.open_path)

    def load(
        self,
        name: str,
        work: Callable[[], Review],
        failed: Callable[[Exception], object],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Show the review that `work` returns, and lose no edit of the one that is open."""

        def show(review: Review) -> None:
            kept = self.unsaved
            self._window.show_review(review)
            then()
            if kept:
                self._session.say("The unsaved review is kept. The start page offers it back")

        def start() -> None:
            title = f"Opening {name}"
            self._window.jobs.start(
                "open",
                lambda _: with_first_page(work()),
                show,
                title=title,
                failed=failed,
                dropped=Review.close,
            )

        if self._edits_are_safe():
            start()
        else:
            self.close(then=start)

    def _edits_are_safe(self) -> bool:
        try:
            if self.unsaved:
                self._session.review.ledger.keeper.store()
        except NotStored:
            return False
        return True

    def open(
        self,
        path: Path,
        options: ReadOptions | None = None,
        electrodes: str | Path | None = None,
        read_only: bool = False,
    ) -> None:
        window, session = self._window, self._session
        if session.is_open and session.review.path == path.absolute() and session.editable and not electrodes:
            window.show_page("review")
            return

        def failed(error: Exception) -> None:
            choices: dict[str, Callable[[], object]] = {}
            if isinstance(error, ProjectInUse):
                choices["Open read-only"] = partial(self.open, path, read_only=True)
            elif isinstance(error, ProjectDamaged):
                name, recover = f"{path.stem}-recovered.ecgr", partial(self._recover, path)
                choices["Recover to a new file…"] = partial(
                    ask_save, window, "Recover", name, PROJECTS, recover
                )
            if not any(rescue(path, options, error) for rescue in window.open_rescuers):
                show_error(window, error, "This file cannot be opened", choices)

        def opened() -> None:
            self._remember(path)
            if session.review.path is None:
                self._offer_earlier_work(path.absolute())

        reader = window.reader
        self.load(
            path.name,
            lambda: opening.load(path, options, None, reader, read_only, electrodes),
            failed,
            opened,
        )

    def _offer_earlier_work(self, source: Path) -> None:
        window = self._window

        def offer(found: list[journals.Unsaved]) -> None:
            project = source.with_suffix(".ecgr")
            if same := next((unsaved for unsaved in found if unsaved.source == source), None):
                text = f"This recording has an unsaved review with {edits_text(same.n_edits)}."
                window.banner.post("earlier", text, True, ("Go on with it", partial(self.restore, same)))
            elif project.is_file():
                text = f"There is a saved review beside this recording: {project.name}."
                window.banner.post("earlier", text, button=("Open it", partial(self.open, project)))

        self._session.jobs.start("earlier work", lambda _: journals.list_unsaved(), offer)

    def open_demo(self, kind: str) -> None:
        def work() -> Review:
            from ecgreview import simulate

            return opening.begin(
                simulate.map_test() if kind == "map" else simulate.exercise_test(), reader=reader
            )

        reader = self._window.reader
        self.load("the demo", work, self._window.show_error)

    def restore(self, unsaved: journals.Unsaved, recording_file: Path | None = None) -> None:
        window, reader = self._window, self._window.reader

        def failed(error: Exception) -> None:
            find = partial(ask_open, window, "Find the recording", OPENABLE, partial(self.restore, unsaved))
            choices = {"Find the recording…": find} if isinstance(error, journals.RecordingNeeded) else None
            show_error(window, error, "This review cannot be restored", choices)

        self.load(
            "the unsaved review", lambda: Review(journals.restore(unsaved, recording_file), reader), failed
        )

    def _recover(self, path: Path, new_path: Path) -> None:
        def work(progress: Progress) -> list[str]:
            from ecgreview.project.recovery import recover

            return recover(path, new_path, progress=progress).lines

        def done(lines: list[str]) -> None:
            tell(
                self._window,
                "Recovered",
                "\n".join(lines),
                {"Open": partial(self.open, new_path)},
                warning=False,
            )

        self._window.jobs.start("recover", work, done, title="Recovering")

    def arrived(self) -> None:
        """Start what a review that has just been shown needs."""
        session, workspace = self._session, self._window.workspace
        keeper = session.review.ledger.keeper

        def show(pyramid: Pyramid) -> None:
            session.pyramid = pyramid
            session.notify(Topic.STATE)

        if is_map(session.snapshot.recording) or workspace.wanted_layout == "maps":
            self._window.use_layout("maps" if is_map(session.snapshot.recording) else "marking")
        session.set_display(median=opens_on_median(session.snapshot))
        session.jobs.start("pyramid", keeper.pyramid, show, urgent=True)
        if session.review.ledger.awaits_analysis and not session.snapshot.analysis.notes:
            analyse(session)

    def save(self, then: Callable[[], object] | None = None) -> None:
        review = self._session.review
        if review.path is None or review.ledger.keeper.read_only:
            self.save_as(then)
        else:
            self._write(review.path, then)

    def save_as(self, then: Callable[[], object] | None = None) -> None:
        name = str(self._path.with_suffix(".ecgr")) if self._path else f"{self.stem}.ecgr"
        ask_save(self._window, "Save the review", name, PROJECTS, lambda path: self._write(path, then))

    def _write(self, path: Path, then: Callable[[], object] | None) -> None:
        session, review = self._session, self._session.review

        def done(_: None) -> None:
            self._remember(path)
            self._window.banner.withdraw("earlier")
            session.notify(Topic.STATE)
            session.say("Saved. Each further edit is saved as you make it")
            if then:
                QTimer.singleShot(
                    0, self._window, lambda: session.is_open and session.review is review and then()
                )

        def failed(error: Exception) -> None:
            plain = EcgReviewError(error.cause) if isinstance(error, NotStored) else error
            headline = "The review was not saved. Your edits are kept"
            show_error(self._window, plain, headline, {"Save as…": partial(self.save_as, then)})

        session.jobs.start(
            "save",
            lambda report: review.save(path, report),
            done,
            title="Saving",
            failed=failed,
            essential=True,
        )

    def save_anonymous_copy(self) -> None:
        session, review = self._session, self._session.review

        def write(path: Path) -> None:
            def done(_: None) -> None:
                session.say("Saved a copy without names, identifiers and dates")

            session.jobs.start(
                "copy", partial(review.save_copy, path, True), done, title="Saving a copy", essential=True
            )

        ask_save(self._window, "Save an anonymous copy", "anonymous.ecgr", PROJECTS, write)

    def close(self, then: Callable[[], object] = lambda: None) -> None:
        """Close the review, after asking about edits that no project holds."""

        def finish(discard: bool = False) -> None:
            self._window.close_review(discard)
            QTimer.singleShot(0, self._window, then)

        if not self.unsaved:
            finish()
            return
        choices: dict[str, Callable[[], object]] = {"Save…": partial(self.save_as, finish)}
        text = "Its edits could not be written to a disk."
        if self._edits_are_safe():
            choices["Keep for later"] = finish
            text = "If you keep it for later, the start page offers it back."
        tell(
            self._window,
            "Save this review?",
            text,
            choices | {"Discard": partial(finish, True)},
            warning=False,
        )
