"""Dialogs for files and folders. They do not block, and start where the last one ended."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QTransform
from PySide6.QtWidgets import QFileDialog, QToolButton, QWidget

from ..icons import icon
from ..preferences import Preferences

Then = Callable[[Path], object]


def _theme_arrows(dialog: QFileDialog) -> None:
    """Those of Qt's own dialog are black in any theme. A native dialog has no such buttons."""
    back = icon("previous")
    up = QIcon(back.pixmap(36).transformed(QTransform().rotate(90)))
    for name, arrow in {"backButton": back, "forwardButton": icon("next"), "toParentButton": up}.items():
        if button := dialog.findChild(QToolButton, name):
            button.setIcon(arrow)


def _dialog(parent: QWidget, title: str, filters: str, then: Then) -> QFileDialog:
    preferences = Preferences()
    dialog = QFileDialog(parent, title, preferences.get("folder", str(Path.cwd())), filters)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _theme_arrows(dialog)

    def chosen() -> None:
        path = Path(dialog.selectedFiles()[0])
        preferences.set("folder", str(path.parent))
        then(path)

    dialog.accepted.connect(chosen)
    return dialog


def ask_open(parent: QWidget, title: str, filters: str, then: Then) -> None:
    dialog = _dialog(parent, title, filters, then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.open()


def ask_folder(parent: QWidget, title: str, then: Then) -> None:
    dialog = _dialog(parent, title, "", then)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    dialog.open()


def ask_save(parent: QWidget, title: str, suggested_name: str, filters: str, then: Then) -> None:
    """A name without a suffix gets that of the chosen filter."""
    dialog = _dialog(parent, title, filters, then)

    def use_suffix(name_filter: str) -> None:
        suffix = re.search(r"\*\.([\w.]+)", name_filter)
        dialog.setDefaultSuffix(suffix[1] if suffix else "")

    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.filterSelected.connect(use_suffix)
    use_suffix(filters.partition(";;")[0])
    dialog.selectFile(suggested_name)
    dialog.open()
