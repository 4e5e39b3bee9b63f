"""The toolbar, made from the table of actions."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QSizePolicy, QToolBar, QToolButton, QWidget

from ..actions import Action, ActionTable

_RIGHT_FROM = 90


def build_toolbar(commands: ActionTable, widgets: Mapping[int, QWidget]) -> QToolBar:
    bar = QToolBar("Tools", movable=False, iconSize=QSize(18, 18))
    items: list[tuple[int, Action | QWidget]] = [(a.toolbar, a) for a in commands if a.toolbar]
    section = 0
    for place, item in sorted([*items, *widgets.items()], key=lambda pair: pair[0]):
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
