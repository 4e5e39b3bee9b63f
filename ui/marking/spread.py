"""Carry one beat's marks to the beats like it, with a look at what would move."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QVBoxLayout, QWidget

from ecgreview.errors import EcgReviewError
from ecgreview.progress import Progress
from ecgreview.review.beat_edits import confirm, count_beats
from ecgreview.review.edit import Proposal
from ecgreview.review.snapshot import Snapshot
from ecgreview.review.spread import plan_spread
from ecgreview.review.spread_plan import SpreadPlan, apply_spread

from ..plots.layers import Points, Rule
from ..plots.plot import Plot
from ..session import Session
from ..words import clock, number, plain_label, sentence
from .scopes import ScopeBox

_JOB = "spread"
_COLOURS = {"qrs_onset": "green", "qrs_end": "teal", "t_peak": "gold", "t_end": "purple"}


def _plan(
    session: Session,
    stretch: tuple[int, int] | None,
    done: Callable[[SpreadPlan], object],
    failed: Callable[[str], object],
) -> None:
    """An edit made meanwhile does not drop the plan, and wins where the two meet."""
    snapshot, beat = session.snapshot, session.beat
    assert beat is not None
    if session.display.median:  # The reader must see the marks that are carried, and they are this beat's.
        session.set_display(median=False)

    def work(progress: Progress) -> SpreadPlan:
        return plan_spread(snapshot, beat, stretch, progress=progress)

    def on_error(error: Exception) -> None:
        failed(str(error) if isinstance(error, EcgReviewError) else "the spread could not be planned")
        if not isinstance(error, EcgReviewError):
            session.failed.emit(error)

    session.jobs.start(_JOB, work, done, title="Matching beats", failed=on_error)


def movements(snapshot: Snapshot, plan: SpreadPlan) -> list[str]:
    """How far each kind of mark would move, in words."""
    lines = []
    for kind in plan.marks:
        shifts = plan.shifts_ms(snapshot, kind)
        known, title = shifts[np.isfinite(shifts)], snapshot.scheme.title(kind)
        if known.any():
            usual, most = np.median(known), np.abs(known).max()
            lines.append(
                f"{title} {'+' * bool(usual > 0)}{number(usual)} ms (median; at most {number(most)} ms)"
            )
        if other := int(
            ((snapshot.beats.lookup(f"mark/{kind}", plan.ids) < 0) != (plan.marks[kind] < 0)).sum()
        ):
            lines.append(f"{title} placed or cleared in {count_beats(other)}")
    return lines


def _left(plan: SpreadPlan) -> str:
    count = len(plan.left_ids)
    return (
        f"{count_beats(count)} too unlike it {'goes' if count == 1 else 'go'} to the queue." if count else ""
    )


def _spread_and_confirm(snapshot: Snapshot, plan: SpreadPlan) -> Proposal:
    """To spread a beat's marks is to accept them, so that beat leaves the queue."""
    spread, row = apply_spread(snapshot, plan), snapshot.beats.find(plan.source_id)[0]
    if row < 0 or snapshot.beats.reviewed[row]:
        return spread
    return replace(spread, beats=spread.beats + confirm(snapshot, plan.source_id).beats)


def _apply(session: Session, plan: SpreadPlan) -> None:
    moved = movements(session.snapshot, plan)[-1:]
    if edit := session.edit(_spread_and_confirm, plan):
        session.say(f"{': '.join([edit.title, *moved])}. {_left(plan)}".strip())
    else:
        session.say("No beat has changed")


def spread_at_once(session: Session) -> None:
    _plan(session, session.stretch, lambda plan: _apply(session, plan), session.say)


class SpreadDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(
            f"Spread the marks of the beat at {clock(session.snapshot.time_s[session.row or 0], 1)}"
        )
        self.session = session
        self.plan: SpreadPlan | None = None
        self._accepted = False
        self.scope = ScopeBox(session)
        self.scope.currentIndexChanged.connect(self._start)
        self.summary, self.details = plain_label(role="value"), plain_label(wrap=True)
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setMinimumHeight(5 * self.fontMetrics().lineSpacing())
        self.plot = Plot("Shift (ms)")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.apply = buttons.addButton("Spread", QDialogButtonBox.ButtonRole.AcceptRole)
        self.apply.setDefault(True)
        self.apply.setToolTip("Enter, or S again")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        QShortcut(QKeySequence("S"), self, self.apply.click)
        form, box = QFormLayout(), QVBoxLayout(self)
        form.addRow("Spread to", self.scope)
        box.addLayout(form)
        kept = plain_label(
            "Beats that were confirmed or edited never move. One undo takes it all back.", "muted"
        )
        for widget in (self.summary, self.details, self.plot, kept, buttons):
            box.addWidget(widget, int(widget is self.plot))
        self.resize(600, 440)
        self._start()

    def _start(self) -> None:
        self.plan, self._accepted, span_s = None, False, self.scope.span_s
        self.summary.setText("Matching beats…")
        self.details.clear()
        self.plot.say("")
        self.apply.setEnabled(True)
        stretch = None
        if span_s:
            start, stop = self.session.snapshot.stored.sample_at(span_s).tolist()
            stretch = start, stop
        _plan(self.session, stretch, self._show, self._refuse)

    def _refuse(self, reason: str) -> None:
        self.summary.setText("Nothing to spread")
        self.details.setText(sentence(reason))
        self.apply.setEnabled(False)

    def _show(self, plan: SpreadPlan) -> None:
        self.plan, snapshot = plan, self.session.snapshot
        if self._accepted:
            self.accept()
            return
        self.summary.setText(f"{count_beats(len(plan.ids))} will take these marks")
        self.details.setText(
            "\n".join([*(movements(snapshot, plan) or ["No mark moves."]), _left(plan)]).strip()
        )
        self.apply.setEnabled(bool(len(plan.ids) or len(plan.left_ids)))
        time_s = snapshot.stored.time_s(snapshot.beats.lookup("mark/r", plan.ids))
        layers = [
            Points(
                snapshot.scheme.title(kind), time_s, shifts, colour=_COLOURS.get(kind, "grey"), legend=True
            )
            for kind in plan.marks
            if np.nan_to_num(shifts := plan.shifts_ms(snapshot, kind)).any()
        ]
        self.plot.show_layers([Rule(y=0), *layers], empty="no mark moves")

    def accept(self) -> None:
        """A reader who does not wait for the preview gets the spread as soon as it is planned."""
        self._accepted = True
        if self.plan:
            super().accept()
            _apply(self.session, self.plan)

    def done(self, result: int) -> None:
        self.session.jobs.cancel(_JOB)
        super().done(result)
