"""The queue: the beats that nobody has reviewed, most doubtful first, and how far the review has come."""

import numpy as np
from PySide6.QtCore import Qt

from ecgreview.review.queue import DOUBTFUL, after_gap, priority, queue_rows, review_progress
from ecgreview.signal.analysis import reason_text

from ..actions import ActionTable
from ..plots.controls import Bar, button
from ..plots.rows import RowList
from ..session import Session, Topic
from ..view import View
from ..words import clock, number, plain_label
from .walk import QueueWalk

_MANY = 100
_BUTTONS = {"queue_accept": "Accept  Space", "queue_reject": "Reject  X", "queue_next": "Next  N"}


class QueueView(View):
    follows = Topic.MARKS | Topic.SELECTION

    def __init__(self, session: Session, walk: QueueWalk, commands: ActionTable) -> None:
        super().__init__(session)
        self.ids, self._walk = np.empty(0, np.int64), walk
        self.head = Bar()
        self.list = RowList("Queue")
        self.list.set_columns(("Time", "Doubt", "Why"), ("00:00:00.0", "0.00", ""), (0, 1))
        self.list.chosen.connect(lambda row: walk.go_to(int(self.ids[row])))
        self.done = plain_label(
            "Every beat is reviewed.\nCtrl+2 shows the results, and Ctrl+P writes the report.",
            "empty",
            wrap=True,
        )
        self.done.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.buttons = {}
        for name, text in (_BUTTONS | {"queue_rest": "Confirm the rest"}).items():
            self.buttons[name] = button(text, "", commands[name].trigger)
            self.buttons[name].setToolTip(commands[name].toolTip())
            self.buttons[name].setEnabled(commands[name].isEnabled())
            commands[name].enabledChanged.connect(self.buttons[name].setEnabled)
        foot = Bar(*(self.buttons[name] for name in _BUTTONS))
        foot.row.addWidget(self.buttons["queue_rest"])
        for widget in (self.head, self.list, self.done, foot):
            self.box.addWidget(widget, int(not isinstance(widget, Bar)))

    def refresh(self, topics: Topic) -> None:
        if Topic.MARKS in topics:
            self._fill()
        place = np.flatnonzero(self.ids == self.session.beat)
        self.list.set_current(
            int(place[0]) if len(place) else None, scroll=self.session.beat == self._walk.entered
        )

    def _fill(self) -> None:
        snapshot = self.session.snapshot
        beats, rows, state = snapshot.beats, queue_rows(snapshot), review_progress(snapshot)
        self.ids, doubt, gap = beats.ids[rows], priority(snapshot)[rows], after_gap(snapshot)[rows]

        def cell(place: int, column: int) -> str:
            if column == 0:
                return clock(snapshot.time_s[rows[place]], 1)
            if column == 1:
                return number(min(doubt[place], 1), 2)
            unnamed = "uncertain marks" if doubt[place] >= DOUBTFUL else "nothing stands out"
            reasons = (
                "the readings differ" * int(beats["disputed"][rows[place]]),
                "a beat may be missing before it" * int(gap[place]),
                reason_text(beats["reason"][rows[place]]),
            )
            return ", ".join(filter(None, reasons)) or unnamed

        self.list.is_muted = lambda place: doubt[place] < DOUBTFUL
        self.list.show_rows(len(rows), cell)
        self.list.setVisible(bool(len(rows)))
        self.done.setVisible(not len(rows))
        self.head.say(_advice(state.doubtful_left, len(rows)))


def _advice(doubtful: int, waiting: int) -> str:
    """The status bar has the progress, and this the next step."""
    if doubtful > _MANY:
        return f"{doubtful:,} doubtful. In Families, check one beat of each and spread it."
    if doubtful:
        return f"{doubtful:,} doubtful left. N goes to the next, Q corrects at the pointer."
    return "No doubtful beat left. Check the series, then confirm the rest." if waiting else ""
