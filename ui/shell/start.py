"""The start page: ways in, the reviews that were never saved, and recent files."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ecgreview.project.unsaved import Unsaved, discard, list_unsaved
from ecgreview.version import NOTICE

from .. import theme
from ..icons import icon
from ..session import Topic
from ..words import plain_label, plain_tip
from .files import edits_text
from .questions import tell

if TYPE_CHECKING:
    from ..window import Window

_WIDTH_PX = 860
_WAYS_IN = {
    "open": ("Open a recording or a project", "Or drop a file on this window"),
    "open_study": ("Open a folder as a study", "A worklist, blind readings and agreement"),
    "demo_exercise": ("Try an exercise test", "Simulated: 12 leads, rest to recovery"),
    "demo_map": ("Try a body surface map", "Simulated: rest against peak on the torso"),
}


class StartPage(QScrollArea):
    def __init__(self, window: "Window") -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._window = window
        self.unsaved: list[Unsaved] = []
        window.session.changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._build()
        self._look_for_unsaved()

    def _follow(self, topics: Topic) -> None:
        if Topic.THEME in topics and self.isVisible():
            self._build()

    def _look_for_unsaved(self) -> None:
        def show(found: list[Unsaved]) -> None:
            if found != self.unsaved:
                self.unsaved = found
                self._build()

        self._window.jobs.start("unsaved reviews", lambda _: list_unsaved(), show)

    def _build(self) -> None:
        column, page = QWidget(maximumWidth=_WIDTH_PX), QWidget()
        box, around = QVBoxLayout(column), QHBoxLayout(page)
        around.addStretch()
        around.addWidget(column, 100)
        around.addStretch()
        box.setSpacing(6)
        box.addStretch(2)
        box.addLayout(self._heading())
        box.addSpacing(18)
        box.addLayout(self._ways_in())
        session = self._window.session
        if not (session.is_open and session.snapshot.blind):
            self._add_lists(box)
        box.addStretch(3)
        box.addWidget(plain_label(NOTICE, "muted", wrap=True))
        if before := self.takeWidget():
            before.setParent(self)
            before.deleteLater()
        self.setWidget(page)

    def _heading(self) -> QHBoxLayout:
        row, words, logo = QHBoxLayout(), QVBoxLayout(), QLabel()
        logo.setPixmap(icon("app").pixmap(64, 64))
        words.setSpacing(0)
        words.addWidget(plain_label("ECG Review", "title"))
        words.addWidget(
            plain_label(
                "Every beat marked for you. Correct the few that are wrong, and the measures follow.", "muted"
            )
        )
        row.addWidget(logo)
        row.addSpacing(10)
        row.addLayout(words, 1)
        return row

    def _ways_in(self) -> QGridLayout:
        grid, commands = QGridLayout(), self._window.commands
        grid.setSpacing(10)
        for place, action in enumerate(a for name in _WAYS_IN for a in commands if a.name == name):
            card = self._card(action.icon, *_WAYS_IN[action.name], commands[action.name].trigger, 72)
            grid.addWidget(card, *divmod(place, 2))
        return grid

    def _card(
        self, sign: str, title: str, detail: str, run: Callable[[], object], height: int
    ) -> QPushButton:
        """A tall card has its detail below the title, and a low one beside it."""
        card, picture, tall = QPushButton(), QLabel(), height > 50
        card.setAccessibleName(title)
        card.setProperty("role", "card")
        card.setFixedHeight(height)
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        card.clicked.connect(lambda: run())
        picture.setPixmap(icon(sign, theme.current().accent).pixmap(*(32, 32) if tall else (18, 18)))
        row, words = QHBoxLayout(card), QVBoxLayout() if tall else QHBoxLayout()
        row.setContentsMargins(*(16, 16, 12, 16) if tall else (12, 0, 12, 0))
        row.setSpacing(12)
        words.setSpacing(2 if tall else 12)
        elided = self.fontMetrics().elidedText
        words.addWidget(plain_label(elided(title, Qt.TextElideMode.ElideMiddle, 260), "heading"))
        words.addWidget(plain_label(elided(detail, Qt.TextElideMode.ElideMiddle, 400), "muted"), 1)
        row.addWidget(picture)
        row.addLayout(words, 1)
        return card

    def _add_lists(self, box: QVBoxLayout) -> None:
        files = self._window.files
        if self.unsaved:
            box.addSpacing(14)
            box.addWidget(plain_label("Not saved yet", "heading"))
        for unsaved in self.unsaved:
            when = f"{unsaved.changed_at.astimezone():%d %b %Y at %H:%M}"
            detail = f"{edits_text(unsaved.n_edits)}, the last on {when}. Click to go on"
            row, drop = QHBoxLayout(), QPushButton("Discard…")
            drop.setFixedHeight(34)
            drop.clicked.connect(partial(self._ask_discard, unsaved))
            row.addWidget(
                self._card("restore", unsaved.title, detail, partial(files.restore, unsaved), 34), 1
            )
            row.addWidget(drop)
            box.addLayout(row)
        if files.recent:
            box.addSpacing(14)
            box.addWidget(plain_label("Recent", "heading"))
        for path in files.recent[: max(7 - len(self.unsaved), 3)]:
            sign = "save" if path.suffix == ".ecgr" else "marking"
            card = self._card(sign, path.name, str(path.parent), partial(self._window.open_path, path), 34)
            card.setToolTip(plain_tip(str(path)))
            box.addWidget(card)

    def _ask_discard(self, unsaved: Unsaved, checked: bool = False) -> None:
        def drop() -> None:
            self._window.session.attempt(partial(discard, unsaved))
            self._look_for_unsaved()

        text = f"{unsaved.title} has {edits_text(unsaved.n_edits)}, which cannot be brought back."
        tell(self._window, "Discard this review?", text, {"Discard": drop})
