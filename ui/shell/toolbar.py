"""The toolbar, made from the table of actions."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolBar, QToolButton, QWidget

from ..actions import Action, ActionTable

_RIGHT_FROM = 90


class ToolBar(QToolBar):
    def __init__(self, commands: ActionTable, widgets: Mapping[int, QWidget]) -> None:
        super().__init__("Tools", movable=False, iconSize=QSize(18, 18))
        self._titled: list[QToolButton] = []
        items: list[tuple[int, Action | QWidget]] = [(a.toolbar, a) for a in commands if a.toolbar]
        section = 0
        for place, item in sorted([*items, *widgets.items()], key=lambda pair: pair[0]):
            if place // 10 != section:
                self._separate(place >= _RIGHT_FROM)
            section = place // 10
            if isinstance(item, QWidget):
                self.addWidget(item)
                continue
            self.addAction(commands[item.name])
            if isinstance(button := self.widgetForAction(commands[item.name]), QToolButton):
                button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                self._titled += [button] if item.short_title else []

    def _separate(self, push_right: bool) -> None:
        if push_right:
            gap = QWidget()
            gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
            self.addWidget(gap)
        else:
            self.addSeparator()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window the buttons lose their titles, from the left, before any is hidden."""
        super().resizeEvent(event)
        for button in self._titled:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        excess_px = self.sizeHint().width() - self.width()
        for button in self._titled:
            if excess_px > 0:
                excess_px -= button.sizeHint().width()
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
                excess_px += button.sizeHint().width()
