"""The status bar, and the short messages that appear above it."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QStatusBar, QWidget

from ecgreview.review.beat_edits import count_beats
from ecgreview.review.queue import review_progress

from .. import theme
from ..buttons import tool_button
from ..icons import icon
from ..jobs import Job, JobRunner
from ..session import Topic
from ..words import ShortenedLabel, clock, menu_text, plain_label, sentence

if TYPE_CHECKING:
    from ..window import Window

_SUBJECT_FIELDS = {"name": "{}", "id": "ID {}", "sex": "{}", "age": "age {}", "recorded_at": "{}"}


def _bar(width: int) -> QProgressBar:
    bar = QProgressBar(textVisible=False, maximum=1000)
    bar.setFixedSize(width, 7)
    return bar


def _row(*widgets: QWidget) -> QWidget:
    row = QWidget()
    box = QHBoxLayout(row)
    box.setContentsMargins(8, 0, 8, 0)
    for widget in widgets:
        box.addWidget(widget)
    return row


class Status(QStatusBar):
    def __init__(self, window: "Window") -> None:
        super().__init__(sizeGripEnabled=False)
        self._window, session = window, window.session
        self.about, self.saved = ShortenedLabel(), plain_label(role="muted")
        self.job_title, self.job_bar = plain_label(), _bar(130)
        self.cancel = tool_button("Cancel", self._cancel)
        self.reviewed, self._reviewed_bar = plain_label(), _bar(70)
        self.reader = tool_button(
            "The name that your edits bear", lambda: window.commands["reader"].trigger()
        )
        self.reader.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._job_row = _row(self.job_title, self.job_bar, self.cancel)
        self._review_row = _row(self._reviewed_bar, self.reviewed)
        self.addWidget(_row(self.about), 1)
        for widget in (self._job_row, self._review_row, _row(self.saved), self.reader):
            self.addPermanentWidget(widget)
        self.toast = plain_label(role="toast", parent=window)
        self.toast.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.toast.hide()
        self._toast_timer, self._poll = QTimer(self, singleShot=True), QTimer(self, interval=150)
        self._toast_timer.timeout.connect(self.toast.hide)
        self._poll.timeout.connect(self._show_jobs)
        window.jobs.changed.connect(self._show_jobs)
        session.jobs.changed.connect(self._show_jobs)
        session.changed.connect(self._follow)
        session.said.connect(self.say)
        self._analysing = False
        self._show_jobs()
        self._follow(Topic.THEME | Topic.STATE)

    def say(self, text: str) -> None:
        toast, window = self.toast, self._window
        toast.setText(
            toast.fontMetrics().elidedText(sentence(text), Qt.TextElideMode.ElideRight, window.width() - 80)
        )
        toast.adjustSize()
        over = window.workspace.centralWidget() if window.page_name == "review" else window.centralWidget()
        assert over
        foot = over.mapTo(window, QPoint(over.width() // 2, over.height()))
        toast.move(max(foot.x() - toast.width() // 2, 20), foot.y() - toast.height() - 8)
        toast.show()
        toast.raise_()
        self._toast_timer.start(1800 + 45 * len(text))

    def _foremost(self) -> tuple[JobRunner, Job] | None:
        runners = (self._window.session.jobs, self._window.jobs)
        jobs = [(runner, job) for runner in runners for job in runner.titled]
        return min(jobs, key=lambda pair: pair[1].key != "open", default=None)

    def _show_jobs(self) -> None:
        found, session = self._foremost(), self._window.session
        self._job_row.setVisible(found is not None)
        if found:
            self.job_title.setText(
                self.fontMetrics().elidedText(found[1].title, Qt.TextElideMode.ElideMiddle, 260)
            )
            self.job_bar.setMaximum(1000 if found[1].share else 0)
            self.job_bar.setValue(round(1000 * found[1].share))
        self._poll.start() if found else self._poll.stop()
        if self._analysing != session.analysing:
            self._analysing = session.analysing
            session.notify(Topic.STATE)

    def _cancel(self) -> None:
        if found := self._foremost():
            found[0].cancel(found[1].key)

    def _follow(self, topics: Topic) -> None:
        session = self._window.session
        if Topic.THEME in topics:
            self.cancel.setIcon(icon("close"))
            self.reader.setIcon(icon("reader"))
        if topics & (Topic.MARKS | Topic.STATE | Topic.SELECTION | Topic.THEME):
            self.about.show_text(self._about() if session.is_open else "", theme.current().muted)
        if not topics & (Topic.MARKS | Topic.STATE):
            return
        self.reader.setText(menu_text(self._window.reader[:30]) or "Your name")
        self.saved.setText(self._saved() if session.is_open else "")
        self._review_row.setVisible(session.is_open and len(session.snapshot.beats) > 0)
        if session.is_open and len(session.snapshot.beats):
            done = review_progress(session.snapshot)
            self._reviewed_bar.setValue(round(1000 * done.reviewed / done.beats))
            self.reviewed.setText(
                f"{done.reviewed:,} of {done.beats:,} reviewed  ·  {done.doubtful_left:,} doubtful left"
            )

    def _saved(self) -> str:
        keeper = self._window.session.review.ledger.keeper
        return (
            "Read-only"
            if keeper.read_only
            else "Saved"
            if keeper.path and not keeper.unsaved
            else "Not saved"
        )

    def _about(self) -> str:
        session = self._window.session
        snapshot, recording = session.snapshot, session.snapshot.stored
        if session.stretch or session.selected.size:
            ends = " to ".join(clock(time_s, 1) for time_s in recording.time_s(session.stretch or ()))
            keys = f"{'E excludes, ' * bool(ends)}R rejects, C confirms, L labels, Esc lets go"
            return f"Selected: {count_beats(len(session.selected))}{f', {ends}' * bool(ends)}.  {keys}"
        known = {name: " ".join(value.split()) for name, value in snapshot.identity.items() if value}
        subject = [words.format(known[name]) for name, words in _SUBJECT_FIELDS.items() if name in known]
        leads = "1 lead" if len(recording.leads) == 1 else f"{len(recording.leads)} leads"
        simulated = ["Simulated"] * bool(recording.facts.get("simulated"))
        return "  ·  ".join(
            [
                *simulated,
                *subject,
                leads,
                f"{recording.fs_hz:g} Hz",
                clock(recording.duration_s, int(recording.duration_s < 5)),
            ]
        )
