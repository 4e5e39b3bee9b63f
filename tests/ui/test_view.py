import gc
import weakref
from dataclasses import replace

import pytest

from ecgreview.errors import NotMeasurable
from ecgreview.review import beat_edits
from ecgreview.simulate import resting_ecg
from tests.maps.builders import analysed
from tests.ui.exams import exercise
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


@pytest.mark.parametrize("exam", [exercise, analysed])
def test_no_view_keeps_a_closed_review_alive(user, exam):
    session, workspace, held = user.session, user.window.workspace, []
    user.show(*map(replace, exam()))
    for name in workspace.docks:
        user.dock(name)
        session.edit(beat_edits.confirm, session.snapshot.beats.ids[len(held) // 4])
        user.settle()
        snapshot = session.snapshot
        held += map(weakref.ref, (session.review, snapshot, snapshot.stored, snapshot.analysis))
    del snapshot
    user.window.close_review()
    user.settle()
    gc.collect()
    assert not [type(reference()).__name__ for reference in held if reference()]
