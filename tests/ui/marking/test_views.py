import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from tests.ui.exams import choose, click_row, exam, exercise, layer, pick, pixel


def test_a_series_follows_an_edit_leads_to_the_beat_and_keeps_its_zoom(user):
    review, session = user.show(*exam()), user.session
    plot, table = user.dock("series").plots[1], review.table()
    user.wheel(plot, pixel(plot, table["time_s"][30], table["qt_ms"][30]), 2)
    zoom = plot.frame.x_range
    review.move_mark(table["beat_id"][30], "t_end", table["t_end_sample"][30] + 10)
    user.settle()
    assert layer(plot, "QT").y[30] == table["qt_ms"][30] + 40
    assert plot.frame.x_range == zoom
    user.click(
        plot, (pixel(plot, table["time_s"][30], 0)[0], float(plot.frame.pinned(table["qt_ms"][30] + 40)))
    )
    assert session.row == 30
    assert session.start_s < table["time_s"][30] < session.start_s + session.span_s
    user.click(plot, plot.title_rect.center())
    pick(user, "QTc Bazett (ms)")
    assert layer(plot, "QTc Bazett").y[30] == review.table()["qtc_bazett_ms"][30]


def test_a_box_around_hundreds_of_beats_is_one_edit(user):
    review = user.show(*exercise())
    plot = user.dock("series").plots[0]
    rect = plot.frame.rect
    user.drag(plot, (pixel(plot, 50, 0)[0], rect.top() + 1), (pixel(plot, 250, 0)[0], rect.bottom() - 1))
    user.press("X")
    table = review.table()
    rejected = table["time_s"][table["status"] == "rejected"]
    assert len(rejected) > 200 and 48 < rejected.min() < 53 and 247 < rejected.max() < 252
    user.press("Ctrl+Z")
    assert "rejected" not in review.table()["status"]
    assert len(user.session.selected) == len(rejected)


def test_a_rule_selects_what_it_counts(user):
    review = user.show(*exam())
    table = review.table()
    review.move_mark(table["beat_id"][8], "t_end", table["t_end_sample"][8] + 45)
    user.settle()
    user.press("Ctrl+F")
    dialog = user.dialog()
    user.type("QT")
    for spin, limit in ((dialog.low, "200"), (dialog.high, "530")):
        spin.setFocus()
        spin.selectAll()
        user.type(limit)
    assert dialog.count.text() == "1 beat"
    user.press("Return")
    assert user.session.selected.tolist() == [table["beat_id"][8]]


def test_a_family_is_relabelled_rejected_and_restored(user):
    review = user.show(*exam())
    view, odd = user.dock("families"), review.table()["family"] == 1
    user.click(view.gallery.viewport(), view.gallery.visualItemRect(view.gallery.item(1)).center())
    user.settle()
    assert f"{odd.sum()} beat" in view.gallery.item(1).text()
    assert layer(view.plot, "Beats").ids.tolist() == review.table()["beat_id"][odd].tolist()
    assert odd[user.session.row]
    choose(user, view.relabel, "Q  Unknown")
    user.click(view.rejection)
    user.settle()
    table = review.table()
    assert np.array_equal(table["label"] == "Q", odd) and np.array_equal(table["status"] == "rejected", odd)
    user.click(view.rejection)
    assert "rejected" not in review.table()["status"]


def test_a_false_beat_stands_out_in_its_family_and_is_picked(user):
    review = user.show(*exam())
    table = review.table()
    row = int(np.flatnonzero(table["in_series"])[6])
    review.move_mark(table["beat_id"][row], "r", table["qrs_end_sample"][row] - 1)
    view = user.dock("families")
    outliers = layer(view.plot, "Outliers")
    assert outliers.ids[0] == table["beat_id"][row]
    peak = np.nanargmax(outliers.y[0])
    user.click(view.plot, pixel(view.plot, outliers.x[peak], outliers.y[0, peak]))
    assert user.session.row == row
    user.press("X")
    user.settle()
    assert table["beat_id"][row] not in layer(view.plot, "Outliers").ids


def test_the_table_sorts_selects_and_copies(user):
    review, session = user.show(*exam()), user.session
    view = user.dock("table")
    header = view.list.horizontalHeader()
    at = (header.sectionViewportPosition(view.names.index("rr_ms")) + 20, 8)
    user.click(header.viewport(), at)
    user.settle()
    by_rr = review.table()["beat_id"][np.argsort(review.table()["rr_ms"], kind="stable")]
    click_row(user, view.list, 0)
    assert session.beat == by_rr[0]
    user.press("Down")
    user.settle()
    assert session.beat == by_rr[1]
    click_row(user, view.list, 3, modifiers=Qt.KeyboardModifier.ShiftModifier)
    assert session.selected.tolist() == sorted(by_rr[1:4])
    user.press("Ctrl+C")
    assert len(QApplication.clipboard().text().splitlines()) == 4
    user.press("X")
    user.settle()
    assert "Rejected" in view.list.texts([int(np.flatnonzero(view.ids == by_rr[2])[0])])[0][2]


def test_the_history_jumps_to_each_edit(user):
    review, session = user.show(*exam()), user.session
    view, ids = user.dock("history"), review.table()["beat_id"]
    assert "nothing has been edited" in view.reason
    review.delete_beat(ids[40])
    review.reject(ids[30:33])
    review.exclude_stretch(4000, 4500)
    review.undo()
    user.settle()
    titles = ["Undo: Exclude a stretch", "Exclude a stretch (undone)", "Reject 3 beats", "Delete 1 beat"]
    assert [row[1] for row in view.list.texts()] == titles
    click_row(user, view.list, 2)
    assert session.selected.tolist() == ids[30:33].tolist() and session.beat == ids[30]
    click_row(user, view.list, 1)
    assert session.stretch == (4000, 4500)
    click_row(user, view.list, 3)
    assert session.start_s > 25


def test_comments_stay_text_lead_to_their_beat_and_can_be_changed(user):
    review = user.show(*exam())
    view, beat = user.dock("comments"), int(review.table()["beat_id"][30])
    review.comment("<b>x", beat)
    review.comment("=1+1", stretch=(500, 1000))
    user.settle()
    assert [row[1] for row in view.list.texts()] == ["=1+1", "<b>x"]
    click_row(user, view.list, 1)
    assert user.session.beat == beat
    user.push("Edit…", view)
    user.dialog()
    user.type("U wave")
    user.press("Return")
    user.settle()
    click_row(user, view.list, 0)
    user.push("Delete", view)
    user.settle()
    assert [row[1] for row in view.list.texts()] == ["U wave"]


def test_the_context_menu_saves_a_view_and_acts_on_the_selection(user, tmp_path):
    review = user.show(*exam())
    plot = user.dock("series").plots[1]
    user.click(plot, button=Qt.MouseButton.RightButton)
    pick(user, "Save all plots of this view…")
    user.dialog()
    user.press("Ctrl+A")
    user.type(str(tmp_path / "qt.svg"))
    user.press("Return")
    user.settle()
    assert all(name in (tmp_path / "qt.svg").read_text("utf-8") for name in ("RR (ms)", "QT (ms)"))
    user.click(plot, button=Qt.MouseButton.RightButton)
    pick(user, user.window.commands["reject"].text())
    assert review.table()["status"][user.session.row] == "rejected"
