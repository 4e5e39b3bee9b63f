"""Where things are on the trace and in the beat view, and the gestures that several tests share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QListView

from ecgreview.api.opening import begin
from tests.ui.exams import exam

SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def trace(user):
    return user.window.workspace.centralWidget().canvas


def beat_view(user):
    return user.window.workspace.view("beat")


def mark(user, kind, row=None):
    return int(user.session.snapshot.beats.mark(kind)[user.session.row if row is None else row])


def on(canvas, position):
    """A point of a surface at a sample, clear of the flags and the ticks."""
    return canvas.x_of(position), canvas.height() - 26


def drag_mark(user, canvas, kind, samples, **options):
    at = canvas.target.marks[kind]
    user.drag(canvas, on(canvas, at), on(canvas, at + samples), **options)
    user.settle()


def choose_file(user, path):
    dialog = user.dialog()
    assert isinstance(dialog, QFileDialog)
    # A file that is selected in the list wins over the name, unless the name has the focus.
    dialog.findChild(QListView, "listView").selectionModel().clearSelection()
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()
    user.settle()


def saved_project(path, *details):
    recording, analysis = exam(*details)
    with begin(recording) as review:
        review.adopt(analysis)
        review.save(path)
    return path
