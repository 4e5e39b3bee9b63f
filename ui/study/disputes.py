"""The queue of beats on which two readings differ, and the keys that settle them."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QHBoxLayout, QTableView, QVBoxLayout

from ecgreview.errors import NotMeasurable
from ecgreview.review.adjudication import disputes

from ..session import Session, Topic
from ..view import View
from ..words import clock, menu_text, plain_label
from .widgets import action_button, as_list, fill

if TYPE_CHECKING:
    from ..window import Window

_MOST_LISTED = 300


def is_adjudication(session: Session) -> bool:
    return session.is_open and "adjudication" in session.snapshot.values


def next_dispute(session: Session) -> None:
    beats = session.snapshot.beats
    rows = np.flatnonzero(beats["disputed"])
    if len(rows):
        session.select(beats.ids[rows[np.searchsorted(rows, session.row or 0, side="left") % len(rows)]])
    else:
        session.say("Every dispute is settled. Ctrl+Return signs the reading off")


def skip_dispute(session: Session) -> None:
    beats = session.snapshot.beats
    if len(beats) and session.row is not None:
        session.select(beats.ids[(session.row + 1) % len(beats)], reveal=False)
    next_dispute(session)


def settle(session: Session, choice: str) -> None:
    assert session.beat is not None
    session.review.settle(session.beat, choice)
    next_dispute(session)


class DisputesView(View):
    needs_beats = False

    def __init__(self, window: "Window") -> None:
        super().__init__(window.session)
        self._ids: list[int] = []
        self._model = QStandardItemModel(self)
        self.table = as_list(QTableView(), self._model)
        self.table.clicked.connect(lambda index: self.session.select(self._ids[index.row()]))
        self.count = plain_label(role="heading")
        self.buttons = [action_button(window.commands[f"take_{c}"], "") for c in ("first", "second", "mean")]
        self.buttons[2].setText("Mean  \\")
        head, body = QHBoxLayout(), QVBoxLayout()
        for button in (*self.buttons, action_button(window.commands["next_dispute"], "Next  D")):
            head.addWidget(button)
        head.setSpacing(6)
        body.setContentsMargins(8, 4, 8, 4)
        body.addWidget(self.count)
        body.addWidget(self.table, 1)
        body.addLayout(head)
        self.box.addLayout(body)

    def refresh(self, topics: Topic) -> None:
        session = self.session
        if not is_adjudication(session):
            raise NotMeasurable("this reading is no adjudication: start one under Study › Readings")
        snapshot = session.snapshot
        if topics & (Topic.MARKS | Topic.REVIEW):
            about, waiting = snapshot.values["adjudication"], session.review.disputes()
            self._ids = list(waiting)[:_MOST_LISTED]
            times = snapshot.time_s[snapshot.beats.rows(self._ids)]
            rows = [[clock(time_s, 1), waiting[i]] for i, time_s in zip(self._ids, times, strict=True)]
            fill(self._model, ("Time", "The readings differ in"), rows)
            total = len(disputes(snapshot))
            self.count.setText(
                f"{total - len(waiting):,} of {total:,} settled" if total else "The readings agree"
            )
            for button, key, side in zip(self.buttons, "[]", ("first", "second"), strict=False):
                button.setText(menu_text(f"{about[side][:12]}  {key}"))
        if session.beat in self._ids:
            self.table.selectRow(self._ids.index(session.beat))
        else:
            self.table.clearSelection()
