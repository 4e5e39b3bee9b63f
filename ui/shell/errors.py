"""How errors reach the reader. None closes the window."""

import logging
import platform
import sys
import threading
import traceback
from logging.handlers import RotatingFileHandler
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox

from ecgreview.errors import EcgReviewError, EditError, FileError, NotMeasurable
from ecgreview.locations import user_folder
from ecgreview.project.problems import NotStored
from ecgreview.version import __version__

from ..words import sentence
from .questions import Choices, tell

if TYPE_CHECKING:
    from ..window import Window

_UNEXPECTED = "Something went wrong"


def error_text(window: "Window", error: Exception) -> str:
    """A blind reader is told the cause without the file's name."""
    blind = window.session.is_open and window.session.snapshot.blind
    if isinstance(error, FileError):
        return sentence(error.cause) if blind else f"{error.path}\n{sentence(error.cause)}"
    return sentence(str(error))


def show_error(
    window: "Window", error: Exception, headline: str = "", choices: Choices | None = None
) -> None:
    if isinstance(error, NotStored):
        text = f"Not saved: {error.cause}."
        window.banner.post("not stored", text, warning=True, button=("Save as…", window.files.save_as))
    elif isinstance(error, EditError | NotMeasurable) and not headline:
        window.session.say(str(error))
    elif isinstance(error, EcgReviewError):
        tell(window, headline or "That did not work", error_text(window, error), choices)
    elif isinstance(error, MemoryError):
        tell(window, headline or "That did not work", "There is not enough memory. Your edits are kept.")
    else:
        sys.excepthook(type(error), error, error.__traceback__)


class _Reporter(QObject):
    _caught = Signal(str)

    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window = window
        self._caught.connect(self._tell, Qt.ConnectionType.QueuedConnection)
        self._told: set[str] = set()

    def report(
        self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._caught.emit("".join(traceback.format_exception(kind, error, trace)))

    def _tell(self, details: str) -> None:
        """A fault in drawing recurs with every frame, so each fault opens one dialog at most."""
        try:
            path = user_folder("logs") / "ecgreview.log"
            log = RotatingFileHandler(path, maxBytes=2**20, backupCount=1, encoding="utf-8")
            log.setFormatter(
                logging.Formatter(f"%(asctime)s {__version__} {platform.platform()}\n%(message)s")
            )
            log.emit(logging.makeLogRecord({"msg": details}))
            log.close()
            where = f"The details are in {path}"
        except OSError:
            where = "The details could not be written to the log."
        boxes = self._window.findChildren(QMessageBox)
        if details not in self._told and not any(
            b.isVisible() and b.windowTitle() == _UNEXPECTED for b in boxes
        ):
            self._told.add(details)
            text = f"This is a fault of the program. Your edits are kept, and you can go on.\n\n{where}"
            tell(self._window, _UNEXPECTED, text, details=details)


def catch_unexpected(window: "Window") -> None:
    """Send each exception that nothing else catches to the log file and to a dialog."""
    reporter = _Reporter(window)
    sys.excepthook = reporter.report
    threading.excepthook = lambda caught: reporter.report(
        caught.exc_type, caught.exc_value, caught.exc_traceback
    )
