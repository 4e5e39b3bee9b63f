"""Nothing is lost, whatever happens to files and jobs."""

import errno
import sys
import threading
import time

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QTextBrowser

import ecgreview
from ecgreview.api import review as review_module
from ecgreview.api.opening import begin, load
from ecgreview.locations import MANUAL
from ecgreview.project.file import ProjectFile
from ecgreview.project.unsaved import list_unsaved
from ecgreview.version import NOTICE
from tests.ui.exams import exam
from tests.ui.surfaces import choose_file, saved_project, trace
from ui.shell.errors import catch_unexpected


@pytest.fixture
def project(tmp_path):
    return saved_project(tmp_path / "Müller 心电图.ecgr")


def rejected(review):
    return int(review.snapshot.beats["rejected"].sum())


@pytest.mark.parametrize("content", [None, b"", b"\x00\x01\x02\xff" * 99, b"a 1 500 9999\na.dat 16\n"])
def test_a_bad_file_is_named_and_the_open_review_is_unharmed(user, tmp_path, content):
    review = user.show(*exam())
    user.press("R")
    if content is not None:
        (tmp_path / "a.hea").write_bytes(content)
    user.open(tmp_path / "a.hea")
    assert "a.hea" in user.dialog().text()
    user.press("Esc")
    assert user.session.review is review and rejected(review) == 1


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")
def test_a_dropped_project_opens_and_each_edit_is_on_disk(user, project):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(project))])
    how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    for event in (QDragEnterEvent(QPoint(9, 99), *how), QDropEvent(QPointF(9, 99), *how)):
        QApplication.sendEvent(user.window, event)
    user.settle()
    user.window.set_reader("Zoë 李")
    user.press("R")
    with ecgreview.open(project, read_only=True) as on_disk:
        assert rejected(on_disk) == 1 and on_disk.history()[0]["reader"] == "Zoë 李"


def test_an_unsaved_review_is_asked_about_kept_and_offered_back(user):
    user.show(*exam())
    user.press("R", "Ctrl+Q")
    user.push("Cancel", user.dialog())
    assert user.window.isVisible() and user.session.is_open
    user.press("Ctrl+W")
    user.push("Keep for later", user.dialog())
    user.settle()
    user.push("Simulated recording")
    user.settle()
    assert rejected(user.session.review) == 1
    user.press("Ctrl+W")
    user.push("Discard", user.dialog())
    assert not list_unsaved()


def test_saving_on_the_way_out_saves_and_then_quits(user, tmp_path):
    user.show(*exam())
    user.press("R", "Ctrl+Q")
    user.push("Save…", user.dialog())
    choose_file(user, tmp_path / "out.ecgr")
    user.until(lambda: not user.window.isVisible())
    with ecgreview.open(tmp_path / "out.ecgr") as saved:
        assert rejected(saved) == 1


def test_a_full_disk_keeps_the_edit_and_offers_save_as(user, project, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    user.open(project)
    with monkeypatch.context() as patch:
        patch.setattr(ProjectFile, "update", full)
        user.press("R", "Right", "R")
        assert "the disk is full" in user.window.banner.notices["not stored"].text
        user.press("Ctrl+S")
        assert "disk is full" in user.dialog().text()
    user.push("Save as…")
    choose_file(user, tmp_path / "elsewhere.ecgr")
    assert "not stored" not in user.window.banner.notices
    with ecgreview.open(tmp_path / "elsewhere.ecgr", read_only=True) as saved:
        assert rejected(saved) == 2


def test_a_project_in_use_opens_read_only_until_it_is_saved_elsewhere(user, project, tmp_path):
    with load(project):
        user.open(project)
        user.push("Open read-only", user.dialog())
        user.settle()
        user.press("R")
        assert not rejected(user.session.review)
        user.push("Save as…")
        choose_file(user, tmp_path / "mine.ecgr")
    user.press("R")
    assert rejected(user.session.review) == 1 and "read-only" not in user.window.banner.notices


@pytest.mark.parametrize("how", ["cancel", "close", "open"])
def test_leaving_during_the_analysis_leaves_no_thread_and_no_late_result(user, project, monkeypatch, how):
    def slow(self, settings, progress):
        while True:
            progress(0.4)
            time.sleep(0.005)

    threads, session = threading.active_count(), user.session
    monkeypatch.setattr(review_module.Review, "run_analysis", slow)
    user.window.show_review(first := begin(exam()[0]))
    user.until(lambda: trace(user).ready and user.window.statusBar().job_bar.value() == 400)
    assert np.isfinite(trace(user).strip.leads_mv["II"]).any()
    if how == "cancel":
        user.push("Cancel")
        user.settle()
        assert "not marked" in user.window.banner.notices["analyse"].text
    else:
        user.press("Ctrl+W") if how == "close" else user.open(project)
    user.settle()
    assert threading.active_count() == threads and not len(first.snapshot.beats)
    assert session.is_open == (how != "close")


def test_a_blind_reading_shows_no_identity_and_no_file_name(user, tmp_path):
    with load(saved_project(tmp_path / "Smith.ecgr")) as review:
        review.set_subject(name="Smith", id="4711")
        review.start_reading(user.window.reader, blind=True)
    user.open(tmp_path / "Smith.ecgr")
    user.window.show_page("start")
    user.settle()
    widgets = [*user.window.findChildren(QLabel), *user.window.findChildren(QAbstractButton)]
    texts = [user.window.windowTitle(), user.window.files.stem, *(w.text() for w in widgets if w.isVisible())]
    assert user.session.snapshot.blind and not [text for text in texts if "Smith" in text or "4711" in text]


def test_an_anonymous_copy_has_no_name(user, tmp_path):
    user.show(*exam()).set_subject(name="Smith")
    user.window.commands["save_anonymous"].trigger()
    choose_file(user, tmp_path / "copy.ecgr")
    assert b"Smith" not in (tmp_path / "copy.ecgr").read_bytes()


def test_an_unexpected_exception_goes_to_the_log_and_a_dialog(user, user_home, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    catch_unexpected(user.window)
    user.window.jobs.start("bug", lambda progress: 1 / 0)
    assert "ZeroDivisionError" in user.dialog().detailedText()
    user.press("Esc")
    assert (
        "ZeroDivisionError" in (user_home / "logs" / "ecgreview.log").read_text() and user.window.isVisible()
    )


def test_help_has_every_key_the_manual_and_the_notice(user):
    commands = user.window.commands
    for name in ("keys", "manual"):
        commands[name].trigger()
    keys, manual = (text.toPlainText() for text in user.window.findChildren(QTextBrowser))
    assert all(a.title.rstrip("…") in keys for a in commands if a.keys and commands[a.name].isVisible())
    assert (MANUAL / "tutorial.md").read_text("utf-8").splitlines()[0].removeprefix("# ") in manual
    commands["about"].trigger()
    assert NOTICE in user.dialog().text()
