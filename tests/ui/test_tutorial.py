"""The tutorial's steps, and the view of CONTRIBUTING.md."""

import numpy as np

import ecgreview
from tests.docs.examples import examples, run_example
from tests.reviews import plain_review
from tests.shared_data import ROOT
from tests.ui.surfaces import choose_file


def test_the_tutorial_works_from_the_keyboard(user, tmp_path):
    session = user.session
    user.window.files.open_demo("exercise")
    user.settle()
    before = session.review.table()["qt_ms"]
    user.press("Shift+T", "Shift+Right", "Shift+Right", "S")
    user.settle()
    user.press("Return")
    user.settle()
    assert 14 <= np.nanmedian(session.review.table()["qt_ms"] - before) <= 22
    user.press("N", "X", *["Space"] * 30, "Shift+Space")
    user.settle()
    assert session.snapshot.beats.reviewed.all()
    user.press("Ctrl+2", "Ctrl+S")
    choose_file(user, tmp_path / "demo.ecgr")
    with ecgreview.open(tmp_path / "demo.ecgr", read_only=True) as saved:
        assert saved.summary()["beats_by_status"]["rejected"] == 1


def test_a_view_is_added_as_contributing_says(user):
    run_example(examples(ROOT / "CONTRIBUTING.md")[2])["install"](user.window)
    user.window.show_review(plain_review())
    user.settle()
    view = user.dock("poincare")
    user.session.review.move_mark(3, "r", 505)
    user.settle()
    assert np.nanmax(view.plot.layers[0].y) == 820
