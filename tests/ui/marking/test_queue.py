import numpy as np

from tests.ui.exams import click_row, exam


def test_the_keyboard_alone_verifies_a_recording(user):
    review, session = user.show(*exam()), user.session
    queue = user.dock("queue")
    assert queue.list.texts([0])[0][1:] == ["0.90", "flat T"]
    user.press("N")
    assert session.row == 20
    user.press("Space")
    assert session.row == 5
    user.press("N")
    assert session.row == 12
    user.press("X")
    assert session.row == 5, "a skipped beat comes back before any undoubtful one"
    user.press("Shift+N")
    assert session.row == 12
    user.press("Shift+Space")
    user.settle()
    assert review.table()["status"][[20, 5, 12, 0]].tolist() == ["confirmed", "auto", "rejected", "confirmed"]
    assert "1 doubtful left" in queue.head.label.text()
    user.press("N", "Space")
    user.settle()
    assert queue.done.isVisible() and review.snapshot.beats.reviewed.all()
    user.press("Ctrl+Z", "Ctrl+Z")
    user.settle()
    assert queue.list.rows.count == len(session.snapshot.beats) - 2


def test_one_key_corrects_confirms_and_goes_on(user):
    review, session = user.show(*exam()), user.session
    before = review.table()
    user.press("N", "Q")
    assert not review.history(), "without a pointer nothing changes"
    session.point_at(int(before["t_end_sample"][20]) + 5)
    user.press("Q")
    assert review.table()["qt_ms"][20] == before["qt_ms"][20] + 20
    assert (session.row, len(review.history())) == (5, 1)
    user.press("Q")
    assert len(review.history()) == 1, "the pointer is now on another beat"
    user.press("Ctrl+Z")
    assert np.array_equal(review.table()["status"], before["status"])


def test_a_click_enters_the_queue_at_that_beat(user):
    user.show(*exam())
    click_row(user, user.dock("queue").list, 1)
    assert user.session.row == 5
    user.press("Space")
    assert user.session.row == 12
