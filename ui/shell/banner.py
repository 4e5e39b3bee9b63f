"""Notes and warnings above the trace."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from .. import theme
from ..buttons import tool_button
from ..icons import icon
from ..session import Session, Topic
from ..words import menu_text, plain_label

Button = tuple[str, Callable[[], object]]

_MOST_SHOWN = 2


@dataclass(frozen=True)
class Notice:
    text: str
    warning: bool
    button: Button | None


class Banner(QWidget):
    """Shows two notices at most, warnings first. The others follow as those are dismissed."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.notices: dict[str, Notice] = {}
        self._session = session
        self._dismissed: set[tuple[str, str]] = set()
        self._rows: list[QFrame] = []
        self._box = QVBoxLayout(self)
        self._box.setContentsMargins(0, 0, 0, 0)
        self._box.setSpacing(1)
        session.changed.connect(self._follow)

    def post(self, key: str, text: str, warning: bool = False, button: Button | None = None) -> None:
        """A notice that the reader dismissed stays away while its text is the same."""
        before = self.notices.get(key)
        if (key, text) not in self._dismissed:
            self.notices[key] = Notice(text, warning, button)
            if not before or before.text != text:
                self._rebuild()

    def withdraw(self, key: str) -> None:
        if self.notices.pop(key, None):
            self._rebuild()

    def clear(self) -> None:
        self.notices.clear()
        self._dismissed.clear()
        self._rebuild()

    def dismiss(self, key: str) -> None:
        if key in self.notices:
            self._dismissed.add((key, self.notices[key].text))
            self.withdraw(key)

    def _follow(self, topics: Topic) -> None:
        if Topic.THEME in topics:
            self._rebuild()

    def _rebuild(self) -> None:
        for row in self._rows:
            row.hide()
            row.deleteLater()
        keys = sorted(
            self.notices, key=lambda key: (not self.notices[key].button, not self.notices[key].warning)
        )
        self._rows = [self._row(key) for key in keys[:_MOST_SHOWN]]
        for row in self._rows:
            self._box.addWidget(row)

    def _row(self, key: str) -> QFrame:
        notice, look, row = self.notices[key], theme.current(), QFrame()
        row.setProperty("role", "warning" if notice.warning else "note")
        box, sign = QHBoxLayout(row), QLabel()
        box.setContentsMargins(10, 2, 6, 2)
        picture = icon("warning", look.warning) if notice.warning else icon("info", look.accent)
        sign.setPixmap(picture.pixmap(16, 16))
        box.addWidget(sign)
        box.addWidget(plain_label(notice.text, wrap=True), 1)
        if notice.button:
            title, run = notice.button
            button = QPushButton(menu_text(title))
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(lambda: self._session.attempt(run))
            box.addWidget(button)
        close = tool_button("Dismiss", lambda: self.dismiss(key))
        close.setIcon(icon("close"))
        box.addWidget(close)
        return row
