"""Chooses the leads that the trace shows."""

from collections.abc import Collection
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ecgreview.leads import CHEST, LIMB

from ..session import Session
from ..words import plain_label
from .strip import offered_leads


class LeadChoice(QDialog):
    """The trace follows each tick at once."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Choose the leads")
        self._session, self._leads = session, offered_leads(session.snapshot)
        self.list = QListWidget()
        self.list.setWrapping(True)
        self.list.setSpacing(2)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        for lead in self._leads:
            self.list.addItem(QListWidgetItem(lead))
        self._tick(session.display.leads or self._leads)
        self.list.itemChanged.connect(self._apply)
        sets, box = QHBoxLayout(), QVBoxLayout(self)
        for title, leads in {"All": self._leads, "None": (), "Limb": LIMB, "Chest": CHEST}.items():
            if not leads or set(leads) & set(self._leads):
                button = QPushButton(title, autoDefault=False)
                button.clicked.connect(partial(self._tick, leads))
                sets.addWidget(button)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok)
        close.accepted.connect(self.accept)
        box.addLayout(sets)
        box.addWidget(self.list)
        box.addWidget(plain_label("A hidden lead still counts for the marks and the measures.", "muted"))
        box.addWidget(close)

    def _tick(self, leads: Collection[str], checked: bool = False) -> None:
        for row, lead in enumerate(self._leads):
            self.list.item(row).setCheckState(
                Qt.CheckState.Checked if lead in leads else Qt.CheckState.Unchecked
            )

    def _apply(self) -> None:
        ticked = (
            self.list.item(row).checkState() == Qt.CheckState.Checked for row in range(len(self._leads))
        )
        self._session.set_display(
            leads=tuple(lead for lead, on in zip(self._leads, ticked, strict=True) if on)
        )
