"""The main window, which only assembles: features add the actions, docks, pages and openers."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from ecgreview.api.review import Review

from . import theme
from .actions import ActionTable
from .features import features
from .jobs import JobRunner
from .preferences import Preferences
from .session import Session, Topic
from .workspace import Workspace


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences()
        theme.apply("light")
        self.session = Session(self)
        self.jobs = JobRunner(self)
        self.workspace = Workspace(self.preferences)
        self.commands = ActionTable(self, self.session, lambda: self.page_name == "review")
        self.openers: list[Callable[[Path], bool]] = []
        self.open_rescuers: list[Callable[..., bool]] = []
        self.on_close: list[Callable[[], object]] = []
        self.page_name = "review"
        self._pages = QStackedWidget()
        self._pages.addWidget(self.workspace)
        self.workspace.setCentralWidget(QWidget())
        self.setCentralWidget(self._pages)
        for install in features():
            install(self)
        self.commands.build_menus()
        self.commands.set_icons()
        self.session.changed.connect(self._follow)
        self.session.failed.connect(self.show_error)

    def _follow(self, topics: Topic) -> None:
        self.commands.update()

    def show_error(self, error: Exception) -> None:
        raise error

    def show_review(self, review: Review) -> None:
        if before := self.session.replace(review):
            before.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.jobs.stop()
        if before := self.session.replace(None):
            before.close()
