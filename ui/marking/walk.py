"""The way through the queue, one key a beat."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from ecgreview.errors import EditError
from ecgreview.review import beat_edits
from ecgreview.review.edit import Proposal
from ecgreview.review.queue import DOUBTFUL, correct, priority, queue_rows, review_progress, undoubtful_ids

from ..session import Session, Topic
from ..words import done


class QueueWalk(QObject):
    """Goes to the most doubtful beat that was not skipped. Skipped ones come before any undoubtful one."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self._skipped: set[int] = set()
        self._trail: list[int] = []
        self.entered: int | None = None
        """The beat to which the queue led last."""
        session.changed.connect(self._follow)

    def _follow(self, topics: Topic) -> None:
        if Topic.REVIEW in topics:
            self._skipped, self._trail, self.entered = set(), [], None

    def _next(self) -> int | None:
        snapshot = self.session.snapshot
        rows = queue_rows(snapshot)
        rows = rows[snapshot.beats.ids[rows] != self.session.beat]
        doubtful = rows[priority(snapshot)[rows] >= DOUBTFUL]
        ids = snapshot.beats.ids[doubtful if len(doubtful) else rows]
        fresh = next((int(beat) for beat in ids if beat not in self._skipped), None)
        if fresh is None and len(ids):
            self._skipped.difference_update(ids.tolist())
            return int(ids[0])
        return fresh

    def go_to(self, beat: int) -> None:
        """Enter the queue at this beat, as if those above it had been skipped."""
        snapshot = self.session.snapshot
        ids = snapshot.beats.ids[queue_rows(snapshot)].tolist()
        self._skipped = set(ids[: ids.index(beat)]) if beat in ids else self._skipped
        self._visit(beat)

    def _visit(self, beat: int) -> None:
        if self.session.beat is not None:
            self._trail.append(self.session.beat)
        self.entered = beat
        if self.session.display.median:
            self.session.set_display(median=False)
        self.session.select(beat)

    def skip(self) -> None:
        """From a beat that the queue did not lead to, this goes to the queue's head."""
        session = self.session
        if session.beat is not None and session.beat == self.entered:
            self._skipped.add(session.beat)
        self._advance()

    def back(self) -> None:
        if self._trail:
            self.entered = self._trail.pop()
            self._skipped.discard(self.entered)
            self.session.select(self.entered)

    def _advance(self) -> None:
        if (beat := self._next()) is not None:
            self._visit(beat)
        elif not len(queue_rows(self.session.snapshot)):
            self.session.select_many([])
            self.session.say("Every beat is reviewed")

    def _settle(self, gesture: Callable[..., Proposal], *arguments: object) -> None:
        session, before = self.session, review_progress(self.session.snapshot).doubtful_left
        several = session.selected.size > 0
        edit = session.edit(gesture, *arguments)
        if edit and several:
            session.select_many([])
            session.say(done(edit.title))
            return
        self._advance()
        rest = len(undoubtful_ids(session.snapshot))
        if before and rest and not review_progress(session.snapshot).doubtful_left:
            session.say(
                f"No doubtful beat is left. Shift+Space confirms the other {beat_edits.count_beats(rest)}"
            )

    def accept(self) -> None:
        self._settle(beat_edits.confirm, self.session.targets)

    def reject(self) -> None:
        self._settle(beat_edits.reject, self.session.targets)

    def correct(self) -> None:
        session = self.session
        if session.pointer is None:
            raise EditError(
                "point at where the mark belongs, in the trace or the beat, and press the key again"
            )
        edit = session.edit(correct, session.beat, session.pointer, session.mark)
        if edit:
            session.say(f"Done: {edit.title}. Shift+N goes back to that beat")
            self._advance()

    def confirm_rest(self) -> None:
        session = self.session
        if edit := session.edit(beat_edits.confirm, undoubtful_ids(session.snapshot)):
            session.say(done(edit.title))
        elif session.editable:
            session.say("Only doubtful beats are left. N goes to the next")
