"""The toolbar, made from the table of actions."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from ..actions import ActionTable

_RIGHT_FROM = 90


def choice_button(tip: str) -> QToolButton:
    """A button that names the current choice, and opens a menu of the others."""
    button = QToolButton(
        toolTip=tip, accessibleName=tip, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup
    )
    button.setProperty("role", "choice")
    button.setMenu(QMenu(button))
    return button


def build_toolbar(commands: ActionTable, widgets: Mapping[int, QWidget]) -> QToolBar:
    bar = QToolBar("Tools", movable=False, objectName="tools", iconSize=QSize(18, 18))
    actions = [(action.toolbar, action) for action in commands if action.toolbar]
    section = 0
    for place, item in sorted([*actions, *widgets.items()], key=lambda pair: pair[0]):
        if place // 10 != section and place >= _RIGHT_FROM:
            gap = QWidget()
            gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
            bar.addWidget(gap)
        elif place // 10 != section:
            bar.addSeparator()
        section = place // 10
        if isinstance(item, QWidget):
            bar.addWidget(item)
            continue
        bar.addAction(commands[item.name])
        button = bar.widgetForAction(commands[item.name])
        if isinstance(button, QToolButton) and item.short_title:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    for button in bar.findChildren(QToolButton):
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return bar
