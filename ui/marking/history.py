"""The log of edits, newest first. A click goes to where an edit was made."""

from datetime import datetime

import numpy as np

from ecgreview.errors import NotMeasurable
from ecgreview.review.edit import Edit

from ..plots.rows import RowList
from ..session import Session, Topic
from ..view import View

_VERBS = {"undo": "Undo: ", "redo": "Redo: "}


def _local_time(edit: Edit) -> str:
    try:
        moment = datetime.fromisoformat(edit.time).astimezone()
    except (ValueError, OSError):
        return edit.time
    return moment.strftime("%H:%M:%S" if moment.date() == datetime.now().date() else "%Y-%m-%d")


class HistoryView(View):
    follows = Topic.MARKS
    needs_beats = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.list = RowList("History")
        self.list.set_columns(("When", "Edit", "Reader"), ("0000-00-00", "n" * 28, ""))
        self.list.chosen.connect(self._jump)
        self.box.addWidget(self.list)

    def refresh(self, topics: Topic) -> None:
        edits = self.session.snapshot.edits[::-1]
        if not edits:
            self.list.show_texts([])
            raise NotMeasurable("nothing has been edited yet. Every edit will be listed here")
        latest = {edit.target: edit.kind for edit in reversed(edits) if edit.target}

        def cell(place: int, column: int) -> str:
            edit = edits[place]
            if column == 1:
                undone = " (undone)" if latest.get(edit.id) == "undo" else ""
                return _VERBS.get(edit.kind, "") + edit.title + undone
            return edit.reader if column else _local_time(edit)

        self.list.is_muted = lambda place: edits[place].target or latest.get(edits[place].id) == "undo"
        self.list.show_rows(len(edits), cell)
        self.list.set_current(None)

    def _jump(self, place: int) -> None:
        session = self.session
        edit, beats = session.snapshot.edits[-1 - place], session.snapshot.beats
        self.list.set_current(place)
        values = [change.after or change.before for change in edit.values]
        stretch = next((value for value in values if isinstance(value, dict) and "stop" in value), None)
        if edit.focus is not None and beats.find(edit.focus)[0] >= 0:
            session.select(edit.focus)
            touched = np.unique(np.concatenate([[edit.focus], *(change.ids for change in edit.beats)]))
            if len(touched) > 1:
                session.select_many(touched)
        elif edit.focus is not None and (sample := beats.lookup("mark/r", edit.focus)[0]) >= 0:
            session.centre_on(float(session.snapshot.stored.time_s(sample)))
            session.say("That beat was here, and is no longer in the review")
        elif stretch:
            show_stretch(session, stretch["start"], stretch["stop"])
        else:
            session.say("That edit belongs to the whole recording")


def show_stretch(session: Session, start: int, stop: int) -> None:
    session.set_viewport(float(session.snapshot.stored.time_s(start)) - session.span_s / 10)
    session.select_stretch(start, stop)
