"""A study from a folder to a release, with real events."""

import shutil

import numpy as np
import wfdb
from PySide6.QtWidgets import QLabel

from ecgreview.review.queue import review_progress
from ecgreview.study.study import STUDY_FOLDER, Study
from tests.reviews import mark, plain_review
from tests.studies import recordings_folder
from tests.ui.surfaces import beat_view, choose_file
from ui.session import Topic


def fill_in(user, field, text):
    user.click(field)
    user.press("Ctrl+A")
    user.type(text)


def acknowledge(user):
    text = user.dialog().text()
    user.push("OK")
    user.settle()
    return text


def read_blind(user, reader, steps):
    """Move the third beat's T end by some samples in each recording, and sign it off."""
    worklist, session, moved = user.window.pages["worklist"], user.session, []
    fill_in(user, worklist.reader, reader)
    user.push("Open the next to do")
    for count in steps:
        user.settle()
        assert (session.snapshot.reading, session.snapshot.identity) == (reader, {})
        shown = [label.text() for label in user.window.findChildren(QLabel) if label.isVisible()]
        assert not any("exam" in text for text in (user.window.windowTitle(), *shown) if "exam's" not in text)
        assert not user.window.commands["agreement"].isEnabled()
        session.select(3)
        user.hover(user.window.statusBar())
        user.press("5", *["Right"] * count)
        moved.append(mark(session.review, 3, "t_end"))
        user.press("Ctrl+Return")
    user.settle()
    assert user.window.page_name == "worklist"
    assert "3 signed off" in worklist.counts.text()
    return np.array(moved)


def test_two_blind_readings_are_merged_adjudicated_and_released(user, tmp_path):
    window, session = user.window, user.session
    folder = recordings_folder(tmp_path / "study")
    user.press("Ctrl+Shift+O")
    choose_file(user, folder)
    rules = user.dialog()
    user.click(rules.blind, (8, 8))
    rules.tolerances["t_end"].setValue(5)
    user.push("Create the study")
    user.settle()
    worklist = window.pages["worklist"]
    assert worklist.model.index(2, 0).data() == "Recording 3"
    copy = shutil.copytree(folder / STUDY_FOLDER, tmp_path / "laptop" / STUDY_FOLDER)

    first = read_blind(user, "A", [1, 1, 1])
    user.open(copy)
    second = read_blind(user, "B", [7, 7, 7])
    assert (second - first).tolist() == [6, 6, 6]

    user.open(folder)
    worklist.role.setFocus()
    user.press("Down")
    user.push("Merge a copy…")
    choose_file(user, copy)
    assert "3 projects gained" in acknowledge(user)
    assert "3 to adjudicate" in worklist.counts.text()

    user.push("Agreement")
    user.settle()
    page = window.pages["agreement"]
    assert page.result["differences"]["qt"]["n"] == page.result["matched"] > 20
    points = page.plot.layers[0]
    far = int(np.argmax(points.y))
    user.click(page.plot.viewport(), (page.plot.frame.px(points.x[far]), page.plot.frame.py(points.y[far])))
    user.settle()
    assert (window.page_name, session.beat, set(session.overlays)) == ("review", 3, {"A", "B"})
    user.press("R", "Ctrl+Return")
    assert not session.snapshot.edits

    user.press("Ctrl+4")
    user.click(worklist.table.viewport(), (20, 10))
    user.press("Return")
    for key in "[]\\":
        user.settle()
        assert (session.beat, set(session.overlays)) == (3, {"A", "B"})
        user.press("Ctrl+Return")
        assert not session.snapshot.signed_off
        user.press(key, "Ctrl+Return")
    user.settle()
    assert "3 done" in worklist.counts.text()

    (tmp_path / "release").mkdir()
    user.push("Release…")
    choose_file(user, tmp_path / "release")
    assert "3 recordings" in acknowledge(user)
    for name, t_end in zip(["exam1", "exam2", "exam10"], np.add(first, [0, 6, 3]), strict=True):
        notes = wfdb.rdann(str(tmp_path / "release" / name), "atr")
        third_t = np.flatnonzero(np.array(notes.symbol) == "t")[2]
        assert (notes.symbol[third_t + 1], notes.sample[third_t + 1]) == (")", t_end)
        released, source = (
            wfdb.rdrecord(str(place / name)).p_signal for place in (tmp_path / "release", folder)
        )
        np.testing.assert_allclose(released, source, atol=1e-6)


def test_one_project_holds_readings_and_a_sign_off_is_reopened_with_a_reason(user):
    review, window = plain_review(), user.window
    window.show_review(review)
    user.settle()
    window.commands["readings"].trigger()
    fill_in(user, user.dialog().name, "<b>second")
    user.push("Begin")
    user.settle()
    user.press("R", "Ctrl+Return", "Ctrl+Z")
    assert (
        review.reading == "<b>second"
        and review.snapshot.signed_off
        and review.snapshot.beats["rejected"].any()
    )
    window.commands["reopen"].trigger()
    user.dialog()
    user.type("one more look")
    user.press("Return")
    assert review.history()[-1]["title"] == "Reopen: one more look"
    user.press("Ctrl+5")
    user.settle()
    assert window.pages["agreement"].differing.model().rowCount() == 1


def test_a_list_with_bad_files_names_each_cause_and_can_be_filtered(user, tmp_path):
    folder = recordings_folder(tmp_path / "study", ["good"])
    for number in range(30):
        (folder / f"bad{number}.hea").write_text("not a header")
    user.open(Study.create(folder).folder)
    worklist = user.window.pages["worklist"]
    assert "30 failed, 1 to read" in worklist.counts.text()
    assert worklist.model.index(0, 5).data().strip()
    fill_in(user, worklist.search, "to read")
    assert [entry.name for entry in worklist.desk.order] == ["good"]


def test_a_blind_reader_passes_what_is_in_use_or_bad_and_learns_no_name(user, tmp_path):
    folder = recordings_folder(tmp_path / "study", ["exam1", "exam2", "exam3"])
    (folder / "exam2.dat").unlink()
    study = Study.create(folder, blind=True)
    with study.open(study.entries()[0], "B"):
        user.open(folder)
        worklist = user.window.pages["worklist"]
        assert "exam" not in worklist.model.index(1, 5).data()
        user.press("Return")
        assert "Recording 1: it is open in another window" in acknowledge(user)
        user.push("Open the next to do")
        user.settle()
        assert worklist.desk.current.name == "exam3"
    user.window.files.save_as()
    choose_file(user, tmp_path / "elsewhere.ecgr")
    user.press("Ctrl+Return")
    assert user.session.snapshot.signed_off and worklist.desk.current is None
    assert not worklist.desk.status(study.entry("exam3")).readings


def test_a_project_that_opens_on_untouched_marks_points_to_its_readings(user, tmp_path):
    with plain_review() as review:
        review.start_reading("second")
        review.reject(2)
        review.save(tmp_path / "exam.ecgr")
    user.open(tmp_path / "exam.ecgr")
    user.push("Readings…")
    user.dialog().table.selectRow(1)
    user.push("Go to it")
    user.settle()
    assert user.session.snapshot.beats["rejected"].any()
    shown = [label.text() for label in user.window.findChildren(QLabel) if label.isVisible()]
    assert not any("other readings" in text for text in shown)


def test_an_adjudication_that_is_opened_first_shows_its_disputes_as_work_left(user, monkeypatch):
    review, heard = plain_review(), []
    review.table()
    for reader, shift in (("A", -15), ("B", 15)):
        review.start_reading(reader)
        review.confirm(review.snapshot.beats.ids)
        review.move_mark(2, "t_end", mark(review, 2, "t_end") + shift)
    review.start_adjudication("A", "B")
    wait = user.session.jobs.wait
    monkeypatch.setattr(user.session.jobs, "wait", lambda key, seconds: wait(key, 10))  # A quick machine.
    user.session.changed.connect(heard.append)
    user.window.show_review(review)
    user.settle()
    assert Topic.REVIEW in next(topics for topics in heard if Topic.TABLE in topics)
    assert user.window.workspace.views["disputes"].on_screen
    assert user.dock("queue").ids.tolist() == [2]
    progress = review_progress(user.session.snapshot)
    assert (progress.beats - progress.reviewed, progress.doubtful_left) == (1, 1)
    user.press("]")
    user.settle()
    assert not len(user.dock("queue").ids)


def test_a_recording_that_was_only_looked_at_is_still_the_next_to_do(user, tmp_path):
    folder = recordings_folder(tmp_path / "study", ["exam1"])
    user.open(Study.create(folder).folder)
    desk = user.window.pages["worklist"].desk
    desk.inspect(desk.entries[0], lambda: None)
    user.settle()
    notices = user.window.banner.notices
    assert "read-only" not in notices
    assert notices["study"].text == "exam1, with the automatic marks, to look at only."
    user.press("Ctrl+4")
    user.push("Open the next to do")
    user.settle()
    assert user.window.page_name == "review" and user.session.editable
    user.press("Ctrl+4")
    user.push("Open the next to do")
    assert user.window.page_name == "review"


def test_the_beat_view_says_which_reader_rejected_relabelled_or_missed_the_beat(user):
    review = plain_review()
    review.start_reading("A")
    review.reject(2)
    review.relabel(3, "V")
    review.start_reading("B")
    review.delete_beat(4)
    review.start_adjudication("A", "B")
    user.window.show_review(review)
    user.settle()
    captions = []
    for _ in range(3):
        captions.append(list(beat_view(user).canvas.scene.others))
        user.press("D")
        user.settle()
    assert captions == [["A: rejected", "B"], ["A: ventricular", "B: normal"], ["A", "B: no such beat"]]
