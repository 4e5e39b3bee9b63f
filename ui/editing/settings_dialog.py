"""The settings that change numbers."""

from dataclasses import asdict

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from ecgreview.review.value_edits import change_settings
from ecgreview.settings import CHOICES, MARKING, Settings

from ..session import Session
from ..shell.analysing import analyse
from ..words import plain_label

_SECTIONS = {
    "Marks": {"method": "Method", "t_end": "T end"},
    "Signal": {"filter": "Filter", "notch_hz": "Mains notch"},
    "Vectors": {"vcg": "Transform", "zero": "Zero level", "pcr": "PCR denoising"},
    "Series": {"skip_ectopic": "Ectopic beats", "st_offset_ms": "ST level at"},
}


class SettingsDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Settings of this review")
        self._session, self._before = session, asdict(session.snapshot.settings)
        self.boxes: dict[str, QComboBox] = {}
        form = QFormLayout(self)
        form.setContentsMargins(16, 12, 16, 12)
        for heading, titles in _SECTIONS.items():
            form.addRow(plain_label(heading, "heading"))
            for name, title in titles.items():
                self.boxes[name] = box = QComboBox()
                box.addItems(list(CHOICES[name].values()))
                box.setCurrentIndex(list(CHOICES[name]).index(self._before[name]))
                box.setEnabled(name not in MARKING or session.snapshot.takes_automatic_marks)
                form.addRow(title, box)
        note = "A change under Marks analyses the recording again. Your corrections stay."
        form.addRow(plain_label(note, "muted", wrap=True))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self.setMinimumWidth(420)
        self.accepted.connect(self._apply)

    def _apply(self) -> None:
        wanted = {name: list(CHOICES[name])[box.currentIndex()] for name, box in self.boxes.items()}
        changed = {name: value for name, value in wanted.items() if value != self._before[name]}
        self._session.edit(
            change_settings, {name: value for name, value in changed.items() if name not in MARKING}
        )
        if set(changed) & set(MARKING):
            analyse(self._session, Settings.from_dict(self._before | changed))
