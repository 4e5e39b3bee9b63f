"""Starts the application."""

import ctypes
import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from ecgreview.formats import ReadOptions
from ecgreview.version import __version__

from .icons import icon
from .shell.errors import catch_unexpected
from .window import Window

_M_ARENA_MAX = -8


def application() -> QApplication:
    if (app := QApplication.instance()) is None:
        _use_one_heap()
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)
        app = QApplication(sys.argv[:1])
    assert isinstance(app, QApplication)
    if app.applicationVersion() != __version__:
        app.setApplicationName("ECG Review")
        app.setApplicationVersion(__version__)
        app.setWindowIcon(icon("app"))
        if sys.platform == "linux":
            font = app.font()
            font.setPointSizeF(min(font.pointSizeF(), 9.5))
            app.setFont(font)
        # The GUI thread lets go of the interpreter at many calls, and must get it back soon.
        sys.setswitchinterval(0.0005)
        _collect_on_gui_thread(app)
        # Later it would stall the window, and PySide makes its classes safely on this thread only.
        import pyqtgraph  # noqa: F401

        gc.freeze()  # What exists now lives to the end, and would only make each collection longer.
    return app


def _use_one_heap() -> None:
    """glibc would give the jobs' threads heaps of their own, and each would keep all that it has freed."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)


def _collect_on_gui_thread(app: QApplication) -> None:
    """A collection that a job set off would destroy Qt objects on that job's thread, and crash."""

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > 2000:
            gc.collect(2 if old > 30 else 1 if middle > 5 else 0)

    gc.disable()
    timer = QTimer(app, interval=250)
    timer.timeout.connect(collect)
    timer.start()


def run(path: Path | None = None, options: ReadOptions | None = None, demo: str | None = None) -> int:
    """Show the window, with a file or the `exercise` or `map` demo, until it is closed."""
    app = application()
    window = Window()
    catch_unexpected(window)
    window.show()
    if path:
        window.open_path(path, options)
    elif demo:
        window.files.open_demo(demo)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    return app.exec()
