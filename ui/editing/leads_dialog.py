"""Repairs of leads: names, signs, units, reversed electrodes, and leads to leave out."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ecgreview.measures.lead_system import use_common_gain
from ecgreview.review import value_edits

from ..session import Session, Topic
from ..shell.questions import ask_text
from ..words import plain_label

_UNIT_FACTORS = {"The values are in µV: divide by 1,000": 1e-3, "The values are in V: multiply by 1,000": 1e3}


class LeadsDialog(QDialog):
    """Each button makes one edit at once, so the trace behind shows what it did."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Repair the leads")
        self._session = session
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.list.setHeaderLabels(["Lead", "In the file", "Factor", "Use"])
        self._side = QVBoxLayout()
        self._wanted: dict[QPushButton, Callable[[int], bool]] = {}
        self._button("Rename…", self._rename, lambda count: count == 1)
        self._button(
            "Swap two", lambda: session.edit(value_edits.swap_leads, *self.chosen), lambda count: count == 2
        )
        self._button("Invert", self._invert, bool)
        self._button("Exclude", lambda: session.edit(value_edits.exclude_leads, self.chosen, True), bool)
        self._button("Include", lambda: session.edit(value_edits.exclude_leads, self.chosen, False), bool)
        self._side.addSpacing(12)
        reversals = {
            name.capitalize(): partial(session.edit, value_edits.undo_reversal, name)
            for name in value_edits.REVERSALS
        }
        units = {title: partial(self._rescale, factor) for title, factor in _UNIT_FACTORS.items()}
        self._menu("Reversed electrodes", reversals)
        self._menu(
            "Unit and gain", units | {"One gain for all leads": partial(session.edit, use_common_gain)}
        )
        self._side.addStretch()
        earlier_work = session.review.ledger.next_undo
        self._button("Undo", session.undo, lambda _: session.review.ledger.next_undo is not earlier_work)
        self._button("Close", self.accept, lambda _: True).setDefault(True)
        row, box = QHBoxLayout(), QVBoxLayout(self)
        row.addWidget(self.list, 1)
        row.addLayout(self._side)
        box.addLayout(row)
        box.addWidget(
            plain_label("The recorded samples stay as they are. Ctrl+click selects several leads.", "muted")
        )
        self.resize(620, 400)
        self.list.itemSelectionChanged.connect(self._enable)
        session.changed.connect(self._follow)
        self._follow(Topic.MARKS)

    @property
    def chosen(self) -> list[str]:
        return [item.text(0) for item in self.list.selectedItems()]

    def _button(self, title: str, run: Callable[[], object], wanted: Callable[[int], bool]) -> QPushButton:
        button = QPushButton(title, autoDefault=False)
        button.clicked.connect(lambda: run())
        self._side.addWidget(button)
        self._wanted[button] = wanted
        return button

    def _menu(self, title: str, entries: dict[str, partial]) -> None:
        button = QPushButton(f"{title}   ", autoDefault=False)
        button.setMenu(menu := QMenu(button))
        for text, run in entries.items():
            menu.addAction(text, run)
        self._side.addWidget(button)

    def _rename(self) -> None:
        name = self.chosen[0]
        ask_text(
            self,
            "Rename the lead",
            "New name:",
            partial(self._session.edit, value_edits.rename_lead, name),
            name,
        )

    def _invert(self) -> None:
        self._session.edit(
            value_edits.scale_leads, dict.fromkeys(self.chosen, -1), f"Invert lead {', '.join(self.chosen)}"
        )

    def _rescale(self, factor: float) -> None:
        leads = self.chosen or self._session.snapshot.recording.names
        self._session.edit(value_edits.scale_leads, dict.fromkeys(leads, factor), "Change the unit")

    def _enable(self) -> None:
        for button, wanted in self._wanted.items():
            button.setEnabled(wanted(len(self.chosen)))

    def _follow(self, topics: Topic) -> None:
        if Topic.MARKS not in topics or Topic.REVIEW in topics:
            return
        snapshot = self._session.snapshot
        for index, lead in enumerate(snapshot.stored.leads):
            repair, item = (
                snapshot.lead_repair(index),
                self.list.topLevelItem(index) or QTreeWidgetItem(self.list),
            )
            use = (
                "Excluded"
                if repair["excluded"]
                else "Dead or noisy"
                if index in snapshot.unusable_leads
                else "Used"
            )
            factor = (
                ""
                if repair["scale"] == 1
                else "Inverted"
                if repair["scale"] == -1
                else f"× {repair['scale']:.4g}"
            )
            for column, text in enumerate((repair["name"], lead.source_name or lead.name, factor, use)):
                item.setText(column, text)
        self._enable()
