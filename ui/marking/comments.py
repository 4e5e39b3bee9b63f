"""The comments, in the order of time."""

from typing import Any

from ecgreview.errors import NotMeasurable
from ecgreview.review.value_edits import set_values

from ..plots.controls import Bar, button
from ..plots.rows import RowList
from ..session import Session, Topic
from ..shell.questions import ask_text
from ..view import View
from ..words import clock
from .history import show_stretch


class CommentsView(View):
    follows = Topic.MARKS
    needs_beats = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._comments: list[tuple[int, str, dict[str, Any]]] = []
        self.list = RowList("Comments")
        self.list.set_columns(("Time", "Comment", "Reader"), ("00:00–00:00", "n" * 28, ""))
        self.list.chosen.connect(self._jump)
        self.list.doubleClicked.connect(self._reword)
        self.bar = Bar(button("Edit…", "Change the text", self._reword), button("Delete", "", self._delete))
        self.box.addWidget(self.list)
        self.box.addWidget(self.bar)

    def refresh(self, topics: Topic) -> None:
        snapshot = self.session.snapshot
        self._comments = sorted(
            (
                note["start"] if "start" in note else int(snapshot.beats.lookup("mark/r", note["beat"])[0]),
                key,
                note,
            )
            for key, note in snapshot.under("comment").items()
        )

        def when(start: int, note: dict[str, Any]) -> str:
            ends = snapshot.stored.time_s([start, note["stop"]] if "stop" in note else [start])
            return "–".join(clock(time_s, int(len(ends) == 1)) for time_s in ends)

        self.list.show_texts(
            [(when(at, note), note["text"], note["reader"]) for at, _, note in self._comments]
        )
        self.list.set_current(None)
        self.bar.setEnabled(False)
        if not self._comments:
            raise NotMeasurable("there are no comments. K adds one to the selected beat or stretch")

    def _jump(self, place: int) -> None:
        session, (start, _, note) = self.session, self._comments[place]
        self.list.set_current(place)
        self.bar.setEnabled(session.editable)
        if "stop" in note:
            show_stretch(session, start, note["stop"])
        else:
            session.centre_on(float(session.snapshot.stored.time_s(start)))
            session.select(note["beat"])

    def _delete(self) -> None:
        if self.list.current is not None:
            _, key, note = self._comments[self.list.current]
            self.session.edit(set_values, "Delete a comment", {f"comment/{key}": None}, note.get("beat"))

    def _reword(self) -> None:
        if self.list.current is None or not self.session.editable:
            return
        _, key, note = self._comments[self.list.current]

        def keep(text: str) -> None:
            changed = {**note, "text": text, "reader": self.session.review.ledger.reader}
            self.session.edit(set_values, "Edit a comment", {f"comment/{key}": changed}, note.get("beat"))

        ask_text(self, "Edit the comment", "Comment:", keep, note["text"])
