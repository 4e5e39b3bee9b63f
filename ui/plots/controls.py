"""Small controls for a view's bar. None takes the keyboard, which belongs to the review."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QToolButton, QWidget

from ..words import menu_text, plain_label, plain_tip


def button(
    text: str, tip: str, run: Callable[[], object] | None = None, checkable: bool = False
) -> QToolButton:
    result = QToolButton()
    result.setText(menu_text(text))
    result.setAccessibleName(text)
    result.setToolTip(plain_tip(tip))
    result.setCheckable(checkable)
    result.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    result.setProperty("role", "segment" if checkable else "choice")
    if run:
        result.clicked.connect(lambda: run())
    return result


def fill_choices(menu: QMenu, titles: Mapping[Any, str], value: Any, choose: Callable[[Any], object]) -> None:
    menu.clear()
    group = menu.findChild(QActionGroup) or QActionGroup(menu)
    for key, title in titles.items():
        action = menu.addAction(menu_text(title), partial(choose, key))
        action.setCheckable(True)
        action.setChecked(key == value)
        group.addAction(action)


class Choice(QToolButton):
    """One of several values. `pattern` has `{}` where the chosen one's title goes."""

    chosen = Signal(object)

    def __init__(self, name: str, titles: Mapping[Any, str] | None = None, pattern: str = "{}") -> None:
        super().__init__()
        self.titles: Mapping[Any, str] = {}
        self.value: Any = None
        self._pattern = pattern
        self._chosen: Any = None
        self.setAccessibleName(name)
        self.setToolTip(plain_tip(name))
        self.setProperty("role", "choice")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.options = QMenu(self)
        self.clicked.connect(self._open)
        self.offer(titles or {})

    def offer(self, titles: Mapping[Any, str], *preferred: Any) -> None:
        """The user's choice stays while it is offered. Otherwise the first of `preferred` takes over."""
        self.titles = titles
        self.set_value(
            next((key for key in (self._chosen, *preferred, self.value, *titles) if key in titles), None)
        )

    def set_value(self, value: Any) -> None:
        self.value = value
        self.setText(menu_text(self._pattern.format(self.titles.get(value, "–"))) + " ▾")

    def choose(self, value: Any) -> None:
        self._chosen = value
        self.set_value(value)
        self.chosen.emit(value)

    def _open(self) -> None:
        fill_choices(self.options, self.titles, self.value, self.choose)
        self.options.popup(self.mapToGlobal(self.rect().bottomLeft()))


class Bar(QWidget):
    """A row of controls, with a line of text in the room that they leave."""

    def __init__(self, *controls: QWidget) -> None:
        super().__init__()
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(4, 2, 4, 2)
        self.row.setSpacing(4)
        for control in controls:
            self.row.addWidget(control)
        self.label = plain_label(role="muted")
        self.label.setIndent(4)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.row.addWidget(self.label, 1)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str, tip: str = "") -> None:
        self.label.setText(text)
        self.label.setToolTip(plain_tip(tip or text))
