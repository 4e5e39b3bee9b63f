"""Ask for a PhysioNet database and record."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from ecgreview.formats.physionet import cached

from ..words import plain_label

_DATABASES = {
    "ludb": ("Lobachevsky University ECG Database: 12 leads, with wave bounds", "data/1"),
    "qtdb": ("QT Database: 2 leads, with wave bounds", "sel100"),
    "mitdb": ("MIT-BIH Arrhythmia Database: 2 leads, every beat labelled", "100"),
    "stdb": ("MIT-BIH ST Change Database: exercise tests", "300"),
    "ptbdb": ("PTB Diagnostic ECG Database: 12 leads and Frank's", "patient001/s0010_re"),
    "ptb-xl": ("PTB-XL: 12 leads, 10 s", "records500/00000/00001_hr"),
    "incartdb": ("St Petersburg INCART Database: 12 leads, 30 min", "I01"),
}


class PhysioNetDialog(QDialog):
    chosen = Signal(str, str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Open from PhysioNet")
        self.setMinimumWidth(540)
        self._cached = cached()
        self.database, self.record = QComboBox(editable=True), QComboBox(editable=True)
        self.database.addItems(list(dict.fromkeys([*(name for name, _ in self._cached), *_DATABASES])))
        self.record.setCompleter(None)  # type: ignore[arg-type]  # 10 must not become 100
        self.about, self.state = plain_label(role="muted"), plain_label(role="muted")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self.open_button.setDefault(True)
        form = QFormLayout(self)
        form.addRow("&Database", self.database)
        form.addRow("", self.about)
        form.addRow("&Record", self.record)
        form.addRow("", self.state)
        form.addRow(buttons)
        self.database.currentTextChanged.connect(self._show_database)
        self.record.currentTextChanged.connect(self._show_state)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._show_database()

    @property
    def _choice(self) -> tuple[str, str]:
        return self.database.currentText().strip(), self.record.currentText().strip()

    def _show_database(self) -> None:
        database = self._choice[0]
        title, example = _DATABASES.get(database, ("Any open database, by its short name", ""))
        self.about.setText(title)
        self.record.clear()
        self.record.addItems([record for name, record in self._cached if name == database])
        if field := self.record.lineEdit():
            field.setPlaceholderText(example and f"such as {example}")
        self._show_state()

    def _show_state(self) -> None:
        here = self._choice in self._cached
        self.state.setText(
            "On this computer: it opens offline" if here else "Downloaded once, then kept for offline use"
        )
        self.open_button.setEnabled(all(self._choice))

    def accept(self) -> None:
        super().accept()
        self.chosen.emit(*self._choice)
