"""Corrections with the mouse and the keys."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from ecgreview.api.opening import begin
from ecgreview.review import beat_edits
from ecgreview.simulate import resting_ecg
from tests.ui.exams import exam, pick
from tests.ui.surfaces import CTRL, SHIFT, beat_view, drag_mark, mark, on, trace
from ui.trace.beats import tick_points


@pytest.fixture
def review(user):
    return user.show(*exam())


def test_a_mark_dragged_past_its_neighbour_stops_there_and_only_the_t_peak_gives_way(user, review):
    canvas = beat_view(user).canvas
    drag_mark(user, canvas, "qrs_onset", 40)
    assert mark(user, "qrs_onset") == mark(user, "r") - 1
    wanted = mark(user, "t_peak") - 10
    drag_mark(user, canvas, "t_end", wanted - mark(user, "t_end"))
    assert (mark(user, "t_peak"), mark(user, "t_end")) == (wanted - 1, wanted)
    drag_mark(user, canvas, "qrs_end", 80)
    assert mark(user, "qrs_end") == mark(user, "t_peak") - 1
    assert len(review.history()) == 3


def test_a_click_on_a_mark_and_a_drag_that_is_given_up_change_nothing(user, review):
    canvas = beat_view(user).canvas
    user.click(canvas, on(canvas, mark(user, "t_end")))
    assert user.session.mark == "t_end"
    drag_mark(user, canvas, "t_end", 12, release=False)
    user.press("Esc")
    user.release(canvas, on(canvas, mark(user, "t_end") + 12))
    assert not review.history()


def test_another_beats_mark_is_dragged_by_its_tick_in_either_pane(user, review):
    canvas, snapshot = trace(user), user.session.snapshot
    before, second = mark(user, "t_end", 4), canvas.panes[1]
    _, x, y = tick_points(second, canvas.strip, snapshot, np.array([4]), "t_end")[2]
    x += second.area.right()
    user.drag(canvas, (x, y), (x + 6, y))
    assert user.session.row == 4
    assert mark(user, "t_end") - before == pytest.approx(6 / second.px_per_s * 250, abs=1)


def test_a_cleared_t_end_keeps_rr_and_qrs_and_a_click_places_it_again(user, review):
    session, view, before = user.session, beat_view(user), dict(user.session.table)
    row, at = session.row, mark(user, "t_end")
    user.click(view.canvas, view.canvas.flag_boxes()["t_end"].center())
    user.press("Backspace")
    user.settle()
    assert np.isnan(session.table["qt_ms"][row]) and view.numbers.texts["qt_ms"] == "–"
    assert all(session.table[name][row] == before[name][row] for name in ("rr_ms", "qrs_ms"))
    user.press("Esc")
    user.click(view.canvas, view.canvas.flag_boxes()["t_end"].center())
    user.click(view.canvas, on(view.canvas, at + 3))
    assert mark(user, "t_end") == at + 3


def test_keys_put_a_mark_at_the_pointer_and_nudge_it_while_zoom_and_selection_stay(user, review):
    session, canvas, at = user.session, beat_view(user).canvas, mark(user, "t_end")
    user.press("+", "+")
    user.wheel(canvas, on(canvas, at), 3, CTRL)
    view = (session.start_s, session.span_s, session.beat, canvas.range_s)
    user.hover(canvas, on(canvas, at + 7))
    user.press("5", "Right", "Right", "Left", "Shift+Left")
    user.settle()
    assert mark(user, "t_end") == at + 7 + 1 - 2
    assert (session.start_s, session.span_s, session.beat, canvas.range_s) == view
    user.press("Ctrl+Right")
    assert (session.row, session.mark) == (2, "t_end")


def test_the_pointer_follows_a_beat_that_arrives_under_a_mouse_at_rest(user, review):
    canvas = beat_view(user).canvas
    user.hover(canvas, on(canvas, mark(user, "r") + 85))
    user.press("Right")
    user.settle()
    user.press("5")
    assert user.session.row == 2 and mark(user, "t_end") == pytest.approx(mark(user, "r") + 85, abs=1)


def test_a_deleted_beat_is_inserted_again_at_its_peak(user, review):
    session, count, r = user.session, len(user.session.snapshot.beats), mark(user, "r")
    user.press("Del")
    assert len(session.snapshot.beats) == count - 1
    user.hover(trace(user), on(trace(user), r + 9))
    user.press("I")
    assert len(session.snapshot.beats) == count and abs(mark(user, "r") - r) <= 2
    user.press("I")
    assert "within 100 ms" in user.window.statusBar().toast.text()


@pytest.mark.parametrize("key", ["R", "Del"])
def test_every_view_works_without_the_first_beat_the_last_or_all(user, review, key):
    session, workspace = user.session, user.window.workspace
    for going in (("Home", "Left"), ("End", *["Right"] * 6), ("Ctrl+A",)):
        user.press(*going, key)
    assert not session.snapshot.kept.any()
    for name, spec in workspace.specs.items():
        if spec.places:
            user.dock(name).grab()
    user.press("Ctrl+1", "Ctrl+Z")
    user.settle()
    assert session.snapshot.kept.sum() == len(exam()[1]) - 2 and not beat_view(user).reason


def test_a_stretch_of_hundreds_of_beats_is_one_edit_and_undo_brings_the_selection_back(user):
    review, session, canvas = user.show(*exam(300, exercise=True)), user.session, trace(user)
    user.press("W")
    user.settle()
    user.drag(canvas, (80, 200), (400, 200), modifiers=SHIFT)
    selected = session.selected
    user.press("L", "V", "Esc")
    assert len(selected) > 300 and (session.snapshot.beats.lookup("label", selected) == "V").all()
    assert len(review.history()) == 1 and not session.selected.size
    user.press("Ctrl+Z")
    assert np.array_equal(session.selected, selected)
    user.press("E")
    assert not session.snapshot.kept[session.snapshot.beats.rows(selected)].any()
    user.hover(canvas, (200, 200))
    user.press("Shift+E")
    assert session.snapshot.kept.all()


def test_every_correction_stays_through_another_filter_and_another_method(user, review):
    session = user.session
    drag_mark(user, beat_view(user).canvas, "t_end", 9)
    beat, at = session.beat, mark(user, "t_end")
    user.press("Ctrl+,")
    for name in ("filter", "method"):
        user.dialog().boxes[name].setCurrentIndex(1)
    user.push("OK")
    user.settle()
    assert (review.settings["filter"], review.settings["method"]) == ("lipponen", "wavelet")
    assert (session.beat, mark(user, "t_end")) == (beat, at)


def test_an_edit_wins_over_the_analysis_that_was_running(user, review, monkeypatch):
    gate, session = threading.Event(), user.session
    monkeypatch.setattr(review, "run_analysis", lambda *_: gate.wait(60) and exam()[1])
    user.press("Ctrl+R", "5", "Shift+Right")
    at = mark(user, "t_end")
    assert session.analysing
    gate.set()
    user.settle()
    assert mark(user, "t_end") == at != exam()[1].marks["t_end"][session.row]
    np.testing.assert_equal(dict(session.table), review.table())


def test_a_resting_ecg_is_corrected_on_its_median_beat_beside_the_carts_values(user):
    user.window.show_review(begin(replace(resting_ecg(), facts={"cart": {"qt_ms": 402}})))
    user.settle()
    view = beat_view(user)
    before = int(view.numbers.texts["qt_ms"])
    assert view.caption.text().startswith("Median") and view.numbers.cart == {"qt_ms": "402"}
    drag_mark(user, view.canvas, "t_end", 10)
    user.press("Right", "Right")
    user.settle()
    assert int(view.numbers.texts["qt_ms"]) == pytest.approx(before + 24, abs=2)
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z", "C")
    user.settle()
    assert int(view.numbers.texts["qt_ms"]) == before and user.session.snapshot.beats.reviewed.sum() > 5


def test_a_studys_own_marks_labels_and_reasons(user, review):
    session, canvas = user.session, beat_view(user).canvas
    own = {"own_labels": {"F": "Fusion"}, "reject_reasons": ["Cough"]}
    review.set_scheme(before={"p_onset": "P onset"}, single_lead=["t_end@V2"], **own)
    user.settle()
    r = mark(user, "r")
    for key, at in (("6", r - 30), ("7", r + 80)):
        user.hover(canvas, on(canvas, at))
        user.press(key)
    user.press("L", "F", "Shift+R", "1")
    beats = session.snapshot.beats
    assert (mark(user, "p_onset"), mark(user, "t_end@V2")) == (r - 30, r + 80)
    assert (beats["label"][session.row], beats["reject_reason"][session.row]) == ("F", "Cough")


def test_leads_are_repaired_and_what_a_user_types_stays_text(user, review):
    stored = review.samples(0, 500)
    user.press("Ctrl+L")
    dialog = user.dialog()
    user.click(dialog.list.viewport(), dialog.list.visualItemRect(dialog.list.topLevelItem(1)).center())
    user.push("Invert")
    user.push("Rename…")
    user.dialog().setTextValue("<b>x")
    user.push("OK")
    user.push("Close")
    assert review.leads[1] == "<b>x" and np.array_equal(review.samples(0, 500)[:, 1], -stored[:, 1])
    user.press("K")
    user.dialog().setTextValue("<i>=1+1")
    user.push("OK")
    user.session.edit(beat_edits.reject, user.session.beat, "<u>noise")
    user.settle()
    assert "<b>x" in [cell.lead for page in trace(user).panes for cell in page.cells]
    assert [comment["text"] for comment in user.session.snapshot.under("comment").values()] == ["<i>=1+1"]
    shown = [label for label in user.window.findChildren(QLabel) if "<" in label.text()]
    assert shown and all(label.textFormat() == Qt.TextFormat.PlainText for label in shown)


def test_the_context_menu_acts_on_the_beat_under_the_pointer(user, review):
    user.right_click(trace(user), on(trace(user), mark(user, "r", 4)))
    pick(user, "Reject or restore")
    assert not QApplication.activePopupWidget()
    assert np.flatnonzero(user.session.snapshot.beats["rejected"]).tolist() == [4]


def test_a_signed_off_reading_refuses_a_drag_and_says_why(user, review):
    review.sign_off()
    user.settle()
    before = mark(user, "t_end")
    drag_mark(user, beat_view(user).canvas, "t_end", 10)
    assert mark(user, "t_end") == before and "signed off" in user.window.statusBar().toast.text()
