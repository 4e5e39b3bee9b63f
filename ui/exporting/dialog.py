"""Choose what to export."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QRadioButton,
    QWidget,
)

from ecgreview.export.writers import WRITERS

from ..words import plain_label


class ExportDialog(QDialog):
    chosen = Signal(str, bool)
    """The kind, and whether it is to be anonymous."""

    def __init__(self, parent: QWidget, kind: str, anonymous: bool, blind: bool) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export")
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(18)
        grid.setVerticalSpacing(9)
        self._kinds = QButtonGroup(self)
        for row, (name, writer) in enumerate(WRITERS.items()):
            button = QRadioButton(writer.title)
            button.setAccessibleDescription(writer.purpose)
            self._kinds.addButton(button, row)
            grid.addWidget(button, row, 0)
            grid.addWidget(plain_label(writer.purpose, "muted"), row, 1)
            grid.addWidget(plain_label(writer.suffixes[0], "muted"), row, 2)
            if name == kind or row == 0:
                button.setChecked(True)
                button.setFocus()
        self.anonymous = QCheckBox(
            "&Anonymous: leave out names, identifiers, dates and the source's file name"
        )
        self.anonymous.setChecked(anonymous or blind)
        self.anonymous.setEnabled(not blind)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Export…", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        grid.setRowMinimumHeight(len(WRITERS), 4)
        grid.addWidget(self.anonymous, len(WRITERS) + 1, 0, 1, 3)
        grid.addWidget(buttons, len(WRITERS) + 2, 0, 1, 3)

    def accept(self) -> None:
        super().accept()
        self.chosen.emit(list(WRITERS)[self._kinds.checkedId()], self.anonymous.isChecked())
