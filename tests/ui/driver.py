"""Works the window as a user does, by mouse and key events that pass through the window system's layer."""

import time

from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication

from ecgreview.api.opening import begin

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Driver:
    def __init__(self, window):
        self.window, self.session = window, window.session

    def until(self, condition, timeout_s=60):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, "the window never got there"
            self.turn()
            time.sleep(0.002)

    def turn(self):
        QApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def settle(self):
        """Wait until no job is left and every visible view is up to date."""
        calm = 0
        while calm < 3:
            self.turn()
            calm = calm + 1 if self._idle() else 0
            self.until(self._idle)

    def _idle(self):
        return self.window.jobs.idle and self.session.jobs.idle and self.window.workspace.settled

    def open(self, path):
        self.window.open_path(path)
        self.settle()

    def show(self, recording, analysis=None):
        """Open a recording from memory. A ready analysis saves the time of marking it."""
        review = begin(recording)
        review.adopt(review.run_analysis() if analysis is None else analysis)
        self.window.show_review(review)
        self.settle()
        return review

    def dock(self, name):
        view = self.window.workspace.reveal(name)
        self.settle()
        return view

    def _top(self):
        return QApplication.activePopupWidget() or QApplication.activeModalWidget() or self.window

    def press(self, *keys):
        """Keys as the help sheet names them, such as `Ctrl+Z`."""
        for key in keys:
            top = self._top()
            if not top.isActiveWindow() and not QApplication.activePopupWidget():
                top.activateWindow()
                self.until(top.isActiveWindow, 10)
            combination = QKeySequence(key)[0]
            QTest.keyClick(top.windowHandle(), combination.key(), combination.keyboardModifiers())
            self.turn()

    def type(self, text):
        QTest.keyClicks(self._top().focusWidget(), text)

    @staticmethod
    def _where(widget, point):
        point = widget.rect().center() if point is None else point
        point = QPoint(round(point[0]), round(point[1])) if isinstance(point, tuple) else point
        point = point.toPoint() if isinstance(point, QPointF) else point
        return widget.window().windowHandle(), widget.mapTo(widget.window(), point)

    def hover(self, widget, point=None):
        QTest.mouseMove(*self._where(widget, point))
        self.turn()

    def click(self, widget, point=None, modifiers=NO_KEY, button=LEFT):
        handle, at = self._where(widget, point)
        QTest.mouseMove(handle, at)
        QTest.mouseClick(handle, button, modifiers, at)
        self.turn()

    def right_click(self, widget, point):
        self.click(widget, point, button=Qt.MouseButton.RightButton)

    def drag(self, widget, *points, modifiers=NO_KEY, release=True):
        """Press at the first point, move through the others, and release at the last."""
        handle, at = self._where(widget, points[0])
        QTest.mouseMove(handle, at)
        QTest.mousePress(handle, LEFT, modifiers, at)
        for point in points[1:]:
            target = self._where(widget, point)[1]
            for step in ((at + target) / 2, target):
                self._move_held(handle, step, modifiers)
            at = target
        if release:
            self.release(widget, points[-1], modifiers)

    def _move_held(self, handle, at, modifiers):
        QTest.mouseEvent(QTest.MouseAction.MouseMove, handle, Qt.MouseButton.NoButton, modifiers, at)
        self.turn()

    def release(self, widget, point, modifiers=NO_KEY):
        handle, at = self._where(widget, point)
        QTest.mouseRelease(handle, LEFT, modifiers, at)
        self.turn()

    def wheel(self, widget, point, notches, modifiers=NO_KEY):
        handle, at = self._where(widget, point)
        QTest.wheelEvent(handle, QPointF(at), QPoint(0, 120 * notches), QPoint(), modifiers)
        self.turn()

    def dialog(self):
        """The dialog that is open, or about to open."""
        self.until(QApplication.activeModalWidget, 20)
        dialog = QApplication.activeModalWidget()
        assert QTest.qWaitForWindowExposed(dialog)
        return dialog

    def push(self, text, within=None):
        """Click the visible button with this text."""
        self.turn()
        buttons = (within or self._top()).findChildren(QAbstractButton)
        named = [
            b for b in buttons if b.isVisible() and text in (b.text().replace("&", ""), b.accessibleName())
        ]
        assert named, f"no button {text!r} among {[b.text() for b in buttons if b.isVisible()]}"
        self.click(named[0])
