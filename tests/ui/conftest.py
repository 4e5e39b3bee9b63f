"""A real window on a real X server, with real OpenGL."""

import gc
import threading

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from tests.ui.display import ensure_display
from tests.ui.driver import Driver
from ui.app import application


@pytest.fixture(scope="session")
def qapp():
    ensure_display()
    return application()


@pytest.fixture(autouse=True)
def _collect_as_usual_afterwards(qapp):
    """The application collects garbage on the GUI thread alone. Other tests have no event loop."""
    gc.disable()
    yield
    gc.collect(1)
    gc.enable()


@pytest.fixture
def window(qtbot, user_home):
    """Empty. An exception in a slot or a job fails the test, and so does a thread left over."""
    from ui.window import Window

    threads = set(threading.enumerate())
    window = Window()
    window.resize(1366, 768)
    window.show()
    qtbot.waitExposed(window)
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    yield window
    while dialog := QApplication.activePopupWidget() or QApplication.activeModalWidget():
        dialog.close()
    window.ask_before_closing = False
    window.close()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [thread.name for thread in set(threading.enumerate()) - threads if not thread.daemon]


@pytest.fixture
def user(window):
    return Driver(window)
