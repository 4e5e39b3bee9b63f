import numpy as np

from tests.ui.exams import exam, exercise


def corrected(user, recording_and_analysis):
    review = user.show(*recording_and_analysis)
    before = review.table()
    row = int(np.flatnonzero(before["in_series"])[3])
    user.session.select(int(before["beat_id"][row]))
    review.move_mark(user.session.beat, "t_end", before["t_end_sample"][row] + 5)
    user.settle()
    return review, review.table()


def test_the_preview_tells_what_moves_and_one_undo_takes_it_back(user):
    review, before = corrected(user, exam())
    user.press("S")
    dialog = user.dialog()
    user.settle()
    count = len(dialog.plan.ids)
    assert count > 30 and f"{count} beats" in dialog.summary.text()
    said = dialog.details.text()
    assert len(review.history()) == 1
    user.press("Return")
    user.settle()
    after = review.table()
    moved = after["status"] == "spread"
    shift_ms = np.median((after["qt_ms"] - before["qt_ms"])[moved])
    assert moved.sum() == count and 16 <= shift_ms <= 24 and f"T end +{shift_ms:.0f} ms" in said
    user.press("Ctrl+Z")
    assert np.array_equal(review.table()["qt_ms"], before["qt_ms"], equal_nan=True)


def test_a_spread_is_limited_to_a_stage_by_a_reader_who_does_not_wait(user):
    review, _ = corrected(user, exercise())
    user.press("S")
    dialog = user.dialog()
    user.type("Rest")
    assert dialog.scope.currentText().startswith("Rest")
    stop_s = dialog.scope.span_s[1]
    user.press("Return")
    user.settle()
    table = review.table()
    assert 0 < table["time_s"][table["status"] == "spread"].max() <= stop_s


def test_escape_changes_nothing_and_a_rejected_beat_is_refused(user):
    review, _ = corrected(user, exam())
    user.press("S")
    user.dialog()
    user.press("Esc")
    user.settle()
    assert len(review.history()) == 1
    review.reject(user.session.beat)
    user.press("S")
    dialog = user.dialog()
    user.settle()
    assert "reject" in dialog.details.text() and not dialog.apply.isEnabled()


def test_one_key_spreads_within_the_selected_stretch(user):
    review, _ = corrected(user, exam())
    user.session.select_stretch(2500, 5000)
    user.press("Shift+S")
    user.settle()
    table = review.table()
    moved = table["r_sample"][table["status"] == "spread"]
    assert len(moved) > 5 and moved.min() >= 2500 and moved.max() < 5000
