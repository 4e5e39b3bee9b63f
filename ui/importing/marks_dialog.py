"""Choose among the marks that came with a recording."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QVBoxLayout, QWidget

from ..words import plain_label


class MarksDialog(QDialog):
    chosen = Signal(object)
    browse = Signal()

    def __init__(self, parent: QWidget, paths: list[Path]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Import marks")
        self.resize(440, 300)
        self._paths = paths
        self.list = QListWidget()
        self.list.setAccessibleName("Marks")
        self.list.addItems([path.name for path in paths])
        self.list.setCurrentRow(0)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        other = buttons.addButton("Another file…", QDialogButtonBox.ButtonRole.ResetRole)
        other.setAutoDefault(False)
        other.clicked.connect(self._browse)
        box = QVBoxLayout(self)
        box.addWidget(
            plain_label("They replace the present marks of the same beats, as one step of undo.", wrap=True)
        )
        box.addWidget(self.list)
        box.addWidget(buttons)
        self.list.itemDoubleClicked.connect(self.accept)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def _browse(self) -> None:
        self.reject()
        self.browse.emit()

    def accept(self) -> None:
        super().accept()
        self.chosen.emit(self._paths[self.list.currentRow()])
