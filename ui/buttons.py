"""Small buttons that leave the keyboard with the window's commands."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QToolButton


def tool_button(
    tip: str, run: Callable[[], object] | None = None, text: str = "", role: str = ""
) -> QToolButton:
    """Without `run` it opens its `menu()`. `role` picks a style of the theme: choice or segment."""
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tip)
    button.setAccessibleName(text or tip)
    button.setProperty("role", role)
    button.setCheckable(role == "segment")
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if run:
        button.clicked.connect(lambda: run())
    else:
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setMenu(QMenu(button))
    return button
