"""The main window, which only assembles: features add the actions, docks, pages and openers."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu, QStackedWidget, QVBoxLayout, QWidget

from ecgreview.api.ledger import default_reader
from ecgreview.api.review import Review
from ecgreview.formats import ReadOptions

from . import theme
from .actions import ActionTable
from .features import features
from .jobs import JobRunner
from .preferences import Preferences
from .session import Session, Topic
from .shell.banner import Banner
from .shell.errors import show_error
from .shell.files import Files
from .shell.toolbar import ToolBar
from .workspace import Workspace

_QUIET_TOPICS = Topic.POINTER | Topic.VIEWPORT | Topic.TABLE


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences()
        theme.apply(theme.known(self.preferences.get("theme", "")))
        self.reader: str = self.preferences.get("reader", "") or default_reader()
        self.session = Session(self)
        self.jobs = JobRunner(self)
        """For work that outlives a review, such as opening the next one."""
        self.workspace = Workspace(self.preferences)
        self.commands = ActionTable(self, self.session, lambda: self.page_name == "review")
        self.banner = Banner(self.session)
        self.files = Files(self)
        self.openers: list[Callable[[Path], bool]] = []
        """Asked in turn before a path is opened as a recording. True means that one has taken it."""
        self.open_rescuers: list[Callable[[Path, ReadOptions | None, Exception], bool]] = []
        """Asked in turn before an error in opening is shown."""
        self.on_close: list[Callable[[], object]] = []
        self.toolbar_widgets: dict[int, QWidget] = {}
        self.ask_before_closing = True
        self.page_name = ""
        self._pages, self._builders = QStackedWidget(), dict[str, Callable[[], QWidget]]()
        self.pages: dict[str, QWidget] = {}
        self.setCentralWidget(self._pages)
        self.add_page("review", self._review_page)
        for install in features():
            install(self)
        self.commands.build_menus()
        self.commands.set_icons()
        self.addToolBar(ToolBar(self.commands, self.toolbar_widgets))
        self.session.changed.connect(self._follow)
        self.session.failed.connect(self.show_error)
        self.jobs.failed.connect(self.show_error)
        self.setAcceptDrops(True)
        self._restore_geometry()
        self.show_page("start")
        self._follow(Topic.STATE)

    def _review_page(self) -> QWidget:
        page = QWidget()
        box = QVBoxLayout(page)
        box.setContentsMargins(0, 0, 0, 0)
        box.setSpacing(0)
        box.addWidget(self.banner)
        box.addWidget(self.workspace, 1)
        return page

    def _restore_geometry(self) -> None:
        if not self.restoreGeometry(QByteArray.fromBase64(self.preferences.get("geometry", "").encode())):
            self.resize(QGuiApplication.primaryScreen().availableSize().boundedTo(QSize(1680, 1000)))

    def _follow(self, topics: Topic) -> None:
        if Topic.THEME in topics:
            self.commands.set_icons()
        if topics & ~_QUIET_TOPICS:
            self.commands.update()
            self.setWindowTitle(self.files.window_title)

    def add_page(self, name: str, build: Callable[[], QWidget]) -> None:
        self._builders[name] = build

    def show_page(self, name: str) -> QWidget:
        name = "start" if name == "review" and not self.session.is_open else name
        if name not in self.pages:
            self.pages[name] = self._builders[name]()
            self._pages.addWidget(self.pages[name])
        self.page_name = name
        self._pages.setCurrentWidget(self.pages[name])
        self.commands.update()
        return self.pages[name]

    def use_layout(self, name: str) -> None:
        self.workspace.use_layout(name)
        self.show_page("review")

    def set_reader(self, name: str) -> None:
        self.reader = name.strip()
        self.preferences.set("reader", self.reader)
        if self.session.is_open:
            self.session.review.ledger.reader = self.reader
        self.session.notify(Topic.STATE)

    def set_theme(self, name: str) -> None:
        theme.apply(name)
        self.preferences.set("theme", name)
        self.session.notify(Topic.THEME)

    def show_error(self, error: Exception) -> None:
        show_error(self, error)

    def open_path(
        self, path: Path, options: ReadOptions | None = None, electrodes: str | Path | None = None
    ) -> None:
        """Load in the background. If that fails, the open review stays as it is."""
        if not any(opener(Path(path)) for opener in self.openers):
            self.files.open(Path(path), options, electrodes)

    def show_review(self, review: Review) -> None:
        """Close the open review and show this one. If it has no marks yet, its analysis starts."""
        self._replace(review)
        self.session.jobs.hush(0.15)
        self.show_page("review")
        self.files.arrived()

    def close_review(self, discard: bool = False) -> None:
        """Edits that no project holds stay in their journal, unless they are discarded."""
        self._replace(None, discard)
        self.show_page("start")

    def _replace(self, review: Review | None, discard: bool = False) -> None:
        for child in self.children():
            if isinstance(child, QDialog) and child.isModal() and child.isVisible():
                child.reject()  # It is about the review that is going.
        self.banner.clear()
        if before := self.session.replace(review):
            before.close(discard)

    def createPopupMenu(self) -> QMenu:
        """Qt's own menu would offer to hide the toolbar, with no way back."""
        return None  # type: ignore[return-value]

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:
            event.acceptProposedAction()
            self.open_path(next((path for path in paths if path.suffix == ".hea"), paths[0]))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.ask_before_closing and self.files.unsaved:
            event.ignore()
            self.files.close(then=self.close)
            return
        self.workspace.remember()
        self.preferences.set("geometry", bytes(self.saveGeometry().toBase64().data()).decode())
        self.jobs.stop()
        for release in self.on_close:
            release()
        self._replace(None)
        self.preferences.flush()
