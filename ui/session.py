"""The open review, with the one selection and the one viewport that all views share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Flag, auto
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QMenu

from ecgreview.api.ledger import Change
from ecgreview.api.review import Review
from ecgreview.errors import EcgReviewError, EditError, NotMeasurable, ProjectError
from ecgreview.measures.waveforms import Waveforms
from ecgreview.progress import Progress
from ecgreview.review.edit import Edit, Proposal
from ecgreview.review.snapshot import Snapshot
from ecgreview.signal.pyramid import Pyramid

from .display import Display
from .jobs import JobRunner

Result = TypeVar("Result")
Table = Mapping[str, np.ndarray]

SHORTEST_SPAN_S = 0.2
_NO_IDS = np.empty(0, np.int64)
_EDITED_BEAT_WAIT_S = 0.02
_REDRAW_S = 0.08
_MANY_STALE = 5000


class Topic(Flag):
    """What has changed. Opening or closing a review sends every topic."""

    REVIEW = auto()
    """Another review is open, or none."""
    MARKS = auto()
    """There is a new snapshot: any edit, a new analysis or another reading. `TABLE` comes with it."""
    TABLE = auto()
    SELECTION = auto()
    PICK = auto()
    """Another mark is picked for the arrow keys. `SELECTION` may mean that too."""
    VIEWPORT = auto()
    POINTER = auto()
    THEME = auto()
    STATE = auto()
    """The review was saved, an analysis began or ended, or a choice of display changed."""


EVERYTHING = ~Topic(0)


class Session(QObject):
    changed = Signal(Topic)
    said = Signal(str)
    """A short message for the reader, which needs no answer."""
    failed = Signal(object)
    """An exception that the reader must see."""
    _published = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = JobRunner(self)
        """Jobs about the open review. They are stopped when it closes."""
        self.jobs.failed.connect(self.failed)
        self._published.connect(self._follow)
        self._after_redraw = QTimer(self, singleShot=True, interval=round(1000 * _REDRAW_S))
        self._after_redraw.timeout.connect(self._measure_current)
        self.display = Display()
        self.menu_extensions: list[Callable[[QMenu, int], object]] = []
        """Each adds to the context menu of a sample of the recording."""
        self._reset(None)

    def _reset(self, review: Review | None) -> None:
        self._review = review
        self._snapshot = review.snapshot if review else None
        self.table: Table = {}
        """Always has the snapshot's rows. Marks and intervals are current; the rest may be `stale`."""
        self.stale = False
        self.beat: int | None = None
        """The id of the current beat."""
        self.selected = _NO_IDS
        """The ids of a selection of several beats, or none."""
        self.stretch: tuple[int, int] | None = None
        """Selected samples, [start, stop)."""
        self.mark: str | None = None
        """The kind of the current beat's mark that the arrow keys move."""
        self.mark_average = ""
        """The name of the averaged beat that `mark` belongs to instead, if any."""
        self.pyramid: Pyramid | None = None
        self.pointer: int | None = None
        """The sample under the mouse."""
        self.start_s, self.span_s = 0.0, 10.0
        self.overlays: Mapping[str, Snapshot] = {}
        """Other readings by name, whose marks are drawn beside this one's."""
        self._selections: dict[str, tuple[Any, ...]] = {}

    @property
    def is_open(self) -> bool:
        return self._review is not None

    @property
    def review(self) -> Review:
        if self._review is None:
            raise NotMeasurable("no recording is open")
        return self._review

    @property
    def snapshot(self) -> Snapshot:
        if self._snapshot is None:
            raise NotMeasurable("no recording is open")
        return self._snapshot

    @property
    def analysing(self) -> bool:
        return self.jobs.is_active("analysis")

    @property
    def editable(self) -> bool:
        return self.is_open and not (self.review.ledger.keeper.read_only or self.snapshot.signed_off)

    def notify(self, topics: Topic) -> None:
        self.changed.emit(topics)

    def say(self, text: str) -> None:
        self.said.emit(text)

    def replace(self, review: Review | None) -> Review | None:
        """Show another review or none. Return the one before, still open, with none of its jobs left."""
        self.jobs.stop()
        self._after_redraw.stop()
        before, span_s = self._review, self.span_s
        if before:
            before.ledger.unsubscribe(self._listen)
        self._reset(review)
        self.span_s = span_s
        self.display = replace(self.display, leads=(), marks=True, calipers=False, median=False)
        if review:
            review.ledger.subscribe(self._listen)
            self._keep_selection(None)
            self._measure(wait_s=None)  # No result may reach the views before the news of the review.
        self.notify(EVERYTHING)
        return before

    def edit(self, gesture: Callable[..., Proposal], *arguments: object, fixed: bool = False) -> Edit | None:
        """Apply `gesture(snapshot, *arguments)` as one edit. A refusal is shown, and gives None."""
        selection = (self.beat, self.selected, self.stretch, self.mark)
        edit = self.attempt(lambda: self.review.ledger.edit(gesture, *arguments, fixed=fixed))
        if edit and (selection[1].size or selection[2] or edit.focus is None):
            self._selections[edit.id] = selection
        return edit

    def attempt(self, call: Callable[[], Result]) -> Result | None:
        """Make any call that changes the review, and show its error."""
        before = self._snapshot
        try:
            return call()
        except (EditError, NotMeasurable) as error:
            self.say(str(error))
        except EcgReviewError as error:
            self.failed.emit(error)
            if isinstance(error, ProjectError) and self._snapshot is not before and self.snapshot.edits:
                return self.snapshot.edits[-1]  # type: ignore[return-value]  # The edit holds, unsaved.
        return None

    def undo(self) -> None:
        self._return_to(self.attempt(self.review.ledger.undo), "Undone")

    def redo(self) -> None:
        self._return_to(self.attempt(self.review.ledger.redo), "Redone")

    def _return_to(self, edit: Edit | None, verb: str) -> None:
        if edit is None:
            return
        same = self.mark if edit.focus in (self.beat, None) else None
        selection = self._selections.get(edit.target, (edit.focus or self.beat, _NO_IDS, None, same))
        self.beat, self.selected, self.stretch, self.mark = selection
        self._keep_selection(edit.focus and int(self.snapshot.beats.lookup("mark/r", edit.focus)[0]))
        self._measure_current()
        if edit.focus is not None:
            self.reveal()
        self.notify(Topic.SELECTION)
        self.say(f"{verb}: {edit.title}")

    def compute(
        self,
        key: str,
        work: Callable[[Snapshot, Progress], Result],
        done: Callable[[Result], object],
        *,
        title: str = "",
        failed: Callable[[Exception], object] | None = None,
        urgent: bool = False,
    ) -> None:
        """Run `work(snapshot, progress)` as a job. If an edit comes first, neither handler is called."""
        snapshot = self.snapshot

        def on_error(error: Exception) -> None:
            if snapshot is self._snapshot or not isinstance(error, EcgReviewError):
                (failed or self.failed.emit)(error)

        def on_result(result: Result) -> None:
            if snapshot is self._snapshot:
                done(result)

        self.jobs.start(
            key, lambda report: work(snapshot, report), on_result, title=title, failed=on_error, urgent=urgent
        )

    def _listen(self, change: Change) -> None:
        self._published.emit(change)

    def _follow(self, change: Change) -> None:
        if self._review is None or self._review.snapshot is self._snapshot:
            return
        before, row, reading = (self.beat, len(self.selected)), self.row, self.snapshot.reading
        sample = None if row is None else int(self.snapshot.beats.r[row])
        self._snapshot = self._review.snapshot
        if self._snapshot.reading != reading:
            self.overlays = {}
        self._keep_selection(sample)
        self.jobs.hush(_REDRAW_S)
        self._measure()
        moved = Topic.SELECTION if before != (self.beat, len(self.selected)) else Topic(0)
        self.notify(Topic.MARKS | Topic.TABLE | moved)

    def _keep_selection(self, near_sample: int | None) -> None:
        """Drop beats that are gone. Where the current one is, its nearest neighbour takes over."""
        beats = self.snapshot.beats
        self.selected = self.selected[beats.find(self.selected) >= 0]
        if self.row is None:
            row = beats.nearest_row(near_sample or int(self.snapshot.stored.sample_at(self.start_s + 1)))
            if row == 0 and not near_sample and len(beats) > 2:
                row = 1  # The first beat has no RR interval, and so no QTc.
            if row is not None and not near_sample:
                row += int(self.snapshot.ectopic[row : row + 3].argmin())  # A usual beat, if one is near.
            self.beat, self.mark = None if row is None else int(beats.ids[row]), None

    def _measure(self, wait_s: float | None = _EDITED_BEAT_WAIT_S) -> None:
        measures = self.review.measures

        def whole(table: Table) -> None:
            self.table, self.stale = table, False
            self.notify(Topic.TABLE)

        self.jobs.cancel("table")
        self.table = measures.current(self.snapshot)
        n_stale = int(np.count_nonzero(measures.stale(self.snapshot)))
        self.stale = bool(n_stale)
        if n_stale < len(self.snapshot.beats):
            self._measure_current(wait_s)
        else:  # Nothing is cached, so the job would only hold up the redraw.
            self.jobs.cancel("beat")
            self._after_redraw.start()
        if self.stale:
            title = "Measuring beats" if n_stale > _MANY_STALE else ""
            self.compute("table", lambda s, progress: measures.refresh(s, None, progress), whole, title=title)

    def _measure_current(self, wait_s: float | None = 0) -> None:
        """The current beat goes first, and is worth a short wait: views then redraw once, not twice."""
        measures, row = self.review.measures, self.row

        def show(table: Table) -> None:
            if self.stale:
                self.table = table
                self.notify(Topic.TABLE)

        if self.stale and row is not None and measures.stale(self.snapshot)[row]:
            self.compute("beat", lambda s, report: measures.refresh(s, [row], report), show, urgent=True)
            if wait_s is not None:
                self.jobs.wait("beat", wait_s)

    def _warm_current(self) -> None:
        """Read what an edit of the current beat will need, while the reader is still looking at it."""
        rows = self.snapshot.beats.find(self.beat or -1)
        self.jobs.hush(_REDRAW_S)
        self.compute("warm", lambda snapshot, _: Waveforms(snapshot).columns(rows), lambda _: None)

    @property
    def row(self) -> int | None:
        """The current beat's row in the snapshot and the table."""
        row = -1 if self.beat is None else int(self.snapshot.beats.find(self.beat)[0])
        return None if row < 0 else row

    @property
    def targets(self) -> np.ndarray:
        """The ids that a command applies to: the selected beats, or else the current one."""
        return self.selected if self.selected.size or self.beat is None else np.array([self.beat])

    def select(self, beat_id: int, *, reveal: bool = True, keep: bool = False) -> None:
        """Go to a beat. Unless `keep` is set, that ends a selection of several beats or of a stretch."""
        if self.snapshot.beats.find(beat_id)[0] < 0:
            return
        if beat_id != self.beat:
            self.beat, self.mark = int(beat_id), None
        if not keep:
            self.selected, self.stretch = _NO_IDS, None
        self._measure_current()
        self._warm_current()
        if reveal:
            self.reveal()
        self.notify(Topic.SELECTION)

    def select_many(self, ids: ArrayLike, stretch: tuple[int, int] | None = None) -> None:
        """Select several beats, or none. The current beat and the viewport stay."""
        ids = np.unique(np.asarray(ids, np.int64))
        self.selected, self.stretch = ids[self.snapshot.beats.find(ids) >= 0], stretch
        self.notify(Topic.SELECTION)

    def select_stretch(self, start: int, stop: int) -> None:
        """Select samples, and the beats whose R peak is among them."""
        first, last = np.searchsorted(self.snapshot.beats.r, [start, stop])
        self.select_many(self.snapshot.beats.ids[first:last], (int(start), int(stop)))

    def pick_mark(self, kind: str | None, average: str = "") -> None:
        if (kind, average) != (self.mark, self.mark_average):
            self.mark, self.mark_average = kind, average
            self.notify(Topic.PICK)

    def set_display(self, **choices: Any) -> None:
        if (wanted := replace(self.display, **choices)) != self.display:
            self.display = wanted
            self.notify(Topic.STATE)

    def point_at(self, sample: int | None) -> None:
        if sample != self.pointer:
            self.pointer = sample
            self.notify(Topic.POINTER)

    def set_overlays(self, readings: Mapping[str, Snapshot]) -> None:
        self.overlays = dict(readings)
        self.notify(Topic.STATE)

    def set_viewport(self, start_s: float, span_s: float | None = None) -> None:
        duration_s = self.snapshot.stored.duration_s
        span_s = max(self.span_s if span_s is None else span_s, SHORTEST_SPAN_S)
        start_s = max(min(start_s, duration_s - span_s), 0.0)
        if (start_s, span_s) != (self.start_s, self.span_s):
            self.start_s, self.span_s = float(start_s), float(span_s)
            self.notify(Topic.VIEWPORT)

    def centre_on(self, time_s: float) -> None:
        self.set_viewport(time_s - self.span_s / 2)

    def reveal(self) -> None:
        """Bring the current beat into the viewport, unless it is there."""
        if (row := self.row) is not None:
            at_s = self.snapshot.time_s[row] - self.start_s
            if not min(0.15, self.span_s / 10) <= at_s <= self.span_s - min(0.45, self.span_s / 10):
                # Left of the middle, where there is room for its T wave and no edge between columns.
                self.set_viewport(self.snapshot.time_s[row] - 0.35 * self.span_s)

    def follow_viewport(self) -> None:
        """After a jump, make a beat on the page the current one, so that no key acts on one out of sight."""
        snapshot, row = self.snapshot, self.row
        if row is not None and not 0 <= snapshot.time_s[row] - self.start_s <= self.span_s:
            middle = snapshot.beats.nearest_row(
                int(snapshot.stored.sample_at(self.start_s + self.span_s / 2))
            )
            assert middle is not None
            self.select(int(snapshot.beats.ids[middle]), reveal=False, keep=True)
