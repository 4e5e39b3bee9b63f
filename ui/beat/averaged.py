"""The beat view for any averaged beat, such as a map's rest and peak."""

from ecgreview.review.averaged import AveragedBeat

from ..session import Session, Topic
from .canvas import BeatCanvas
from .scene import average_scene


class AveragedBeatEditor(BeatCanvas):
    """It makes its own edits. Its owner computes the average again after one, and shows that."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        session.changed.connect(self._follow)

    def show_beat(self, beat: AveragedBeat) -> None:
        self.show_scene(average_scene(self.session, beat))

    def _follow(self, topics: Topic) -> None:
        if Topic.REVIEW in topics:
            self.scene = None
            self.cancel()
        if topics & (Topic.MARKS | Topic.THEME | Topic.PICK | Topic.SELECTION):
            self.redraw()
