"""The open study: who works on it, which recording is open, and the next one, loaded ahead."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from ecgreview.api.review import Review
from ecgreview.errors import EcgReviewError, EditError
from ecgreview.progress import Progress, part
from ecgreview.project.problems import ProjectInUse
from ecgreview.review.edit import MAIN_READING
from ecgreview.review.readings import ADJUDICATED
from ecgreview.study.status import Status, status_of
from ecgreview.study.study import Entry, Study, cause_of

from ..session import Topic

if TYPE_CHECKING:
    from ..window import Window

_LOADING = "study: load"
_PREPARING = "study: prepare"
_BY_HAND = " At the pointer, I inserts a beat and 1 to 9 place its marks. S spreads them."


class Desk(QObject):
    changed = Signal()
    """Another study, another list of recordings or another role."""

    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self.window = window
        self.study: Study | None = None
        self.entries: list[Entry] = []
        self.order: list[Entry] = []
        """As the worklist shows them, which is the order of work."""
        self.numbers: dict[str, int] = {}
        self.adjudicating = False
        self.pair = ("", "")
        """The readings to adjudicate, where a recording has more than two."""
        self.current: Entry | None = None
        self._current_review: Review | None = None
        self._ahead: tuple[Entry, Review | None] | None = None
        self._arrival: Callable[[Entry, Review], object] | None = None
        self._skipping = False
        self._in_use: set[str] = set()
        """Recordings that another reader has open, in a folder that they share."""
        window.session.changed.connect(self._follow)
        window.on_close.append(self._drop_ahead)

    @property
    def reader(self) -> str:
        return str(self.window.reader)

    @property
    def blind(self) -> bool:
        return bool(self.study and self.study.rules.blind and not self.adjudicating)

    @property
    def preparing(self) -> bool:
        return self.window.jobs.is_active(_PREPARING)

    @property
    def _looking(self) -> bool:
        return bool(self._current_review and self._current_review.ledger.keeper.read_only)

    def title(self, entry: Entry) -> str:
        """A file's name may identify the subject."""
        return f"Recording {self.numbers[entry.name]}" if self.blind else entry.name

    def cause(self, text: str) -> str:
        """Why a recording failed, which for a blind reader must name none of its files."""
        return "it cannot be read; whoever adjudicates is told why" if self.blind else text

    def status(self, entry: Entry) -> Status | None:
        return self.study.index.last(entry.name) if self.study else None

    def reading_names(self) -> list[str]:
        statuses = filter(None, map(self.status, self.entries))
        return sorted({name for status in statuses for name in status.readings})

    def open_study(self, folder: Path) -> None:
        def work(progress: Progress) -> tuple[Study, list[Entry]]:
            study = Study(folder)
            return study, study.entries()

        self.window.jobs.start(
            "study: open", work, lambda found: self._show(*found), title="Opening the study"
        )

    def _show(self, study: Study, entries: list[Entry]) -> None:
        self._drop_ahead()
        if self.study is None or self.study.folder != study.folder:
            self.release_projects()
            self.adjudicating = False
        self.study, self.entries, self.order = study, entries, list(entries)
        self.numbers = {entry.name: number for number, entry in enumerate(entries, 1)}
        self.window.show_page("worklist")
        self.prepare()

    def prepare(self) -> None:
        """Analyse what has no project, and read the status of each project that changed."""
        study, entries = self.study, list(self.entries)

        def work(progress: Progress) -> None:
            for number, entry in enumerate(entries):
                own = part(progress, number / len(entries), (number + 1) / len(entries))
                own(0)
                assert study
                study.prepare(entry, own)

        self.window.jobs.start(_PREPARING, work, lambda _: self.changed.emit(), title="Analysing the study")
        self.changed.emit()

    def release_projects(self) -> None:
        """Close what is open of the study, before its role changes or a job writes to its projects."""
        self._drop_ahead()
        if self.current:
            self.window.close_review()
            self.window.show_page("worklist")

    def set_role(self, adjudicating: bool) -> None:
        self.release_projects()
        self.adjudicating = adjudicating
        self.prepare()  # Other readers of a shared folder may have gone on.

    def _pair_of(self, status: Status) -> tuple[str, str] | None:
        names = [name for name in status.readings if name not in status.adjudications()]
        if self.pair[0] != self.pair[1] and set(self.pair) <= set(names):
            return self.pair
        return (min(names), max(names)) if len(names) == 2 else None

    def _is_due(self, entry: Entry) -> bool:
        status = self.status(entry)
        if not self.adjudicating:
            return status is None or status.words(self.reader) in ("to read", "in progress")
        if status is None or status.adjudications():
            return status is not None and not any(
                status.readings[n].signed_off for n in status.adjudications()
            )
        pair = self._pair_of(status)
        return pair is not None and all(status.readings[name].signed_off for name in pair)

    def next_due(self) -> Entry | None:
        current = self.current.name if self.current and not self._looking else None
        place = next((number for number, entry in enumerate(self.order, 1) if entry.name == current), 0)
        passed = {current, *self._in_use}
        following = self.order[place:] + self.order[:place]
        return next((entry for entry in following if entry.name not in passed and self._is_due(entry)), None)

    def open_next(self) -> None:
        self._in_use.clear()
        self._open_next()

    def open_next_or_resume(self) -> None:
        """The open recording is the next to do once no other is."""
        if self.current and self._is_due(self.current) and not self.next_due():
            self.open_entry(self.current)
        else:
            self.open_next()

    def _open_next(self) -> None:
        if not (entry := self.next_due()):
            self.window.show_page("worklist")
            elsewhere = f", but for {len(self._in_use):,} open elsewhere" if self._in_use else ""
            verb = "adjudicated" if self.adjudicating else "read"
            self.window.session.say(f"Nothing else is waiting to be {verb}{elsewhere}")
        else:
            self.open_entry(entry, skipping=True)

    def open_entry(self, entry: Entry, skipping: bool = False) -> None:
        """Open a recording for work, in the reader's own reading or in the adjudicated one.

        With `skipping`, one that cannot be opened gives way to the next.
        """
        self._skipping = skipping
        if not self.reader.strip():
            self.window.session.say("Enter your name first: each reading bears its reader's")
        else:
            self._load(entry, self._enter)

    def inspect(self, entry: Entry, then: Callable[[], object]) -> None:
        """Open a recording read-only, so that no stray key begins a reading that nobody meant."""
        study, reader = self.study, self.reader

        def work(progress: Progress) -> Review:
            assert study
            review = study.open(entry, reader, True, progress)
            review.use_reading(ADJUDICATED if ADJUDICATED in review.readings else review.readings[0])
            return review

        def show(review: Review) -> None:
            self._show_review(entry, review)
            self.window.session.set_display(median=False)
            untouched = review.reading == MAIN_READING and not review.snapshot.edits
            shown = "with the automatic marks" if untouched else f"reading “{review.reading}”"
            text = f"{self.title(entry)}, {shown}, to look at only."
            verb = "Adjudicate it" if self.adjudicating else "Read it"
            self.window.banner.dismiss("read-only")
            self.window.banner.post("study", text, button=(verb, lambda: self.open_entry(entry)))
            then()

        if entry == self.current and self._current_review and not self._current_review.snapshot.blind:
            then()
        else:
            self._drop_ahead()
            self.window.jobs.start(_LOADING, work, show, dropped=Review.close, urgent=True)

    def _load(self, entry: Entry, arrival: Callable[[Entry, Review], object] | None) -> None:
        """Without `arrival`, the review is kept until it is asked for."""
        if arrival and entry == self.current and self._current_review and not self._looking:
            arrival(entry, self._current_review)
            return
        if (
            self._ahead
            and self._ahead[0] == entry
            and (self._ahead[1] or self.window.jobs.is_active(_LOADING))
        ):
            self._arrival = arrival or self._arrival
            if self._ahead[1]:
                self._loaded(self._ahead[1])
            return
        self._drop_ahead()
        self._ahead, self._arrival = (entry, None), arrival
        study, reader = self.study, self.reader

        def work(progress: Progress) -> Review:
            assert study
            return study.open(entry, reader, progress=progress)

        def failed(error: Exception) -> None:
            wanted, self._ahead, self._arrival = self._arrival, None, None
            if isinstance(error, ProjectInUse):
                self._in_use.add(entry.name)
            elif self.study:
                self.study.index.put(entry.name, None, Status(error=cause_of(error)))
                self.changed.emit()
            if wanted and self._skipping:
                self._open_next()
            elif wanted:
                self._refuse(entry, error)

        title = f"Opening {self.title(entry)}" if arrival else ""
        self.window.jobs.start(
            _LOADING, work, self._loaded, title=title, failed=failed, dropped=Review.close, urgent=True
        )

    def _refuse(self, entry: Entry, error: Exception) -> None:
        cause = cause_of(error) if isinstance(error, ProjectInUse) else self.cause(cause_of(error))
        self.window.show_error(EcgReviewError(f"{self.title(entry)}: {cause}"))

    def _loaded(self, review: Review) -> None:
        assert self._ahead
        entry, arrival = self._ahead[0], self._arrival
        self._ahead, self._arrival = None if arrival else (entry, review), None
        if arrival:
            self.window.session.attempt(lambda: arrival(entry, review))
            if review is not self._current_review:
                review.close()

    def _drop_ahead(self) -> None:
        self.window.jobs.cancel(_LOADING)
        if self._ahead and self._ahead[1]:
            self._ahead[1].close()
        self._ahead, self._arrival = None, None

    def _enter(self, entry: Entry, review: Review) -> None:
        assert self.study
        review.ledger.reader = self.reader
        if not self.adjudicating:
            self.study.enter_as_reader(review)
        elif (pair := self._pair_of(status_of(review))) or ADJUDICATED in review.readings:
            self.study.enter_as_adjudicator(review, *(pair or self.pair))
        else:
            raise EditError("adjudication needs two readings: merge the readers' copies, or choose two above")
        self._present(entry, review)
        if following := self.next_due():
            self._load(following, None)

    def _show_review(self, entry: Entry, review: Review) -> None:
        if review is self._current_review:
            self.window.show_page("review")
        else:
            self.current, self._current_review = entry, review
            self.window.show_review(review)

    def _present(self, entry: Entry, review: Review) -> None:
        self._show_review(entry, review)
        due = sum(map(self._is_due, self.entries))
        text = f"{self.title(entry)}, reading “{review.reading}”. {due:,} of {len(self.entries):,} to go."
        if not (self.adjudicating or review.snapshot.takes_automatic_marks or review.snapshot.signed_off):
            text += _BY_HAND
        button = "Sign off and open the next", self.window.commands["sign_off"].trigger
        self.window.banner.post("study", text, button=button)

    def _follow(self, topics: Topic) -> None:
        session = self.window.session
        if not session.is_open or session.review is not self._current_review:
            self.current, self._current_review = None, None
        elif self.current and session.review.path != self.current.project.absolute():
            self.current, self._current_review = None, None
            text = "This is now a copy outside the study. Merge it back to make its edits count."
            self.window.banner.post("study", text, warning=True)
        elif Topic.MARKS in topics and self.study and self.current:
            self.window.jobs.hush(0.1)
            self.study.index.put(self.current.name, None, status_of(session.review))
