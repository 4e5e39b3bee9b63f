"""The base of every view."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QStackedLayout, QVBoxLayout, QWidget

from ecgreview.errors import EcgReviewError, NotMeasurable
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot

from .session import EVERYTHING, Session, Table, Topic
from .words import plain_label, sentence

Result = TypeVar("Result")

_STALE_AFTER_MS = 120


class Part:
    """A widget that holds what a view gave it to show. The view has it `forget` when the review closes."""

    def forget(self) -> None:
        raise NotImplementedError


class View(QWidget):
    """A subclass fills `self.box` and implements `refresh`.

    `refresh` runs once for a burst of changes, and only while the view can be seen and a review is open.
    Where it raises `NotMeasurable`, the view shows that reason in place of its content.
    """

    follows: ClassVar[Topic] = Topic.MARKS | Topic.SELECTION
    """`REVIEW` and `THEME` are always followed."""
    needs_beats: ClassVar[bool] = True
    _edited = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.reason = ""
        """Why the view is empty, or nothing."""
        self._computed_reason = False
        self.stale = False
        self.body = QWidget()
        self.box = QVBoxLayout(self.body)
        self.box.setContentsMargins(0, 0, 0, 0)
        self.box.setSpacing(0)
        self._why = plain_label(role="empty", wrap=True)
        self._why.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.body)
        self._pages.addWidget(self._why)
        self._badge = plain_label("Updating…", role="badge", parent=self)
        self._badge.hide()
        self._pending = EVERYTHING
        self._request: tuple[Callable, Callable, bool, str] | None = None
        self._requested_for: Snapshot | None = None
        self._key = f"{type(self).__name__} {id(self)}"
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.flush)
        # A queued call comes before the next painting and a timer after it, so an edit is painted once.
        self._edited.connect(self.flush, Qt.ConnectionType.QueuedConnection)
        self._badge_timer = QTimer(self, singleShot=True, interval=_STALE_AFTER_MS)
        self._badge_timer.timeout.connect(self._show_badge)
        session.changed.connect(self._note)

    def refresh(self, topics: Topic) -> None:
        """Bring the content up to date with all that has changed since the last call."""
        raise NotImplementedError

    def forget(self) -> None:
        """Let go of the review that has closed, whose caches a hidden view would otherwise keep alive."""

    def invalidate(self, topics: Topic = Topic.MARKS | Topic.TABLE | Topic.SELECTION) -> None:
        """Ask for a refresh, as after a change to one of the view's own controls."""
        self._pending |= topics
        self._soon.start()

    def compute(
        self,
        work: Callable[[Snapshot, Table, Progress], Result],
        show: Callable[[Result], object],
        *,
        needs_table: bool = True,
        title: str = "",
    ) -> None:
        """Run `work(snapshot, table, progress)` off the GUI thread, then `show(result)`.

        The view looks stale meanwhile. With `needs_table` the work waits for the whole table. It starts
        again after an edit, and a later call replaces it. Either function may raise `NotMeasurable`.
        """
        self.session.jobs.cancel(self._key)
        self._request, self._requested_for = (work, show, needs_table, title), None
        self.set_stale(True)
        self._start_request()

    def show_empty(self, reason: str) -> None:
        """Say why there is nothing to see. An empty reason brings the content back."""
        self.reason = reason
        self._why.setText(sentence(reason))
        self._pages.setCurrentIndex(int(bool(reason)))

    def set_stale(self, stale: bool) -> None:
        self.stale = stale
        if not stale:
            self._badge_timer.stop()
            self._badge.hide()
        elif not self._badge_timer.isActive():
            self._badge_timer.start()

    @property
    def on_screen(self) -> bool:
        """Qt counts a dock behind another's tab as visible, but moves it out of the window."""
        corner = self.mapTo(self.window(), self.rect().bottomRight())
        return self.isVisible() and corner.x() >= 0 and corner.y() >= 0

    @property
    def behind(self) -> bool:
        """Whether a refresh is due."""
        return self._soon.isActive()

    def flush(self) -> None:
        if not self.on_screen:
            return
        topics, self._pending = self._pending, Topic(0)
        if obstacle := self._obstacle():
            self._pending, self._request, self._computed_reason = EVERYTHING, None, False
            self.set_stale(False)
            self.show_empty(obstacle)
            return
        if topics & (self.follows | Topic.REVIEW | Topic.THEME):
            reason, self.reason = self.reason, ""
            try:
                self.refresh(topics)
            except NotMeasurable as error:
                self._pending, self._request = topics & (Topic.REVIEW | Topic.THEME), None
                self.set_stale(False)
                self.reason = str(error)
                self._computed_reason = False
            if self.reason or not (self._computed_reason and reason):
                self.show_empty(self.reason)
            else:  # The reason that a job gave holds until another job has ended.
                self.reason = reason
        self._start_request()

    def _obstacle(self) -> str:
        if not self.session.is_open:
            return "no recording is open"
        if self.needs_beats and not len(self.session.snapshot.beats):
            return "the beats are being marked…" if self.session.analysing else "this recording has no beats"
        return ""

    def _note(self, topics: Topic) -> None:
        if Topic.REVIEW in topics:
            self._request, self._requested_for, self._computed_reason = None, None, False
            for widget in self.findChildren(QWidget):
                if isinstance(widget, Part):
                    widget.forget()
            self.forget()
        wanted = self.follows | Topic.REVIEW | Topic.THEME
        if topics & wanted or self._request or (self.reason and topics & (Topic.STATE | Topic.MARKS)):
            self._pending |= topics
            if self.isVisible():
                self._soon.start()
                if Topic.MARKS in topics and Topic.REVIEW not in topics:
                    self._edited.emit()

    def _start_request(self) -> None:
        if self._request is None or self._requested_for is self.session.snapshot:
            return
        work, show, needs_table, title = self._request
        if needs_table and self.session.stale:
            return
        self._requested_for, table = self.session.snapshot, self.session.table

        def settle(reason: str) -> None:
            self._request, self._requested_for, self._computed_reason = None, None, bool(reason)
            self.set_stale(False)
            self.show_empty(reason)

        def done(result: Any) -> None:
            settle("")
            try:
                show(result)
            except NotMeasurable as error:
                settle(str(error))

        def failed(error: Exception) -> None:
            settle(str(error) if isinstance(error, EcgReviewError) else "this view could not be computed")
            if not isinstance(error, EcgReviewError):
                self.session.failed.emit(error)

        self.session.compute(
            self._key, lambda s, report: work(s, table, report), done, title=title, failed=failed
        )

    def _show_badge(self) -> None:
        self._badge.adjustSize()
        self._badge.move(self.width() - self._badge.width() - 8, self.height() - self._badge.height() - 6)
        self._badge.show()
        self._badge.raise_()

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._badge.isVisible():
            self._show_badge()
