from ecgreview.errors import NotMeasurable
from ecgreview.review import beat_edits
from ecgreview.simulate import resting_ecg
from ui.view import View
from ui.workspace import Dock


class Count(View):
    shown = None

    def refresh(self, topics):
        self.compute(self.count, lambda kept: setattr(self, "shown", kept))

    @staticmethod
    def count(snapshot, table, progress):
        if not snapshot.kept.any():
            raise NotMeasurable("every beat is rejected")
        return int(snapshot.kept.sum())


def test_a_view_follows_edits_only_while_seen_and_says_why_it_is_empty(user):
    session, workspace = user.session, user.window.workspace
    workspace.add(*(Dock(name, name, lambda: Count(session)) for name in ("one", "two")))
    ids = user.show(resting_ecg()).snapshot.beats.ids
    one, two = user.dock("one"), user.dock("two")
    session.edit(beat_edits.reject, ids[0])
    user.settle()
    assert (one.shown, two.shown) == (len(ids), len(ids) - 1)
    assert user.dock("one").shown == len(ids) - 1
    session.edit(beat_edits.reject, ids)
    user.settle()
    assert one.reason == "every beat is rejected"
    session.undo()
    user.settle()
    assert not one.reason and not one.stale
