"""Small controls that the study's pages share."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractItemModel, Qt
from PySide6.QtGui import QAction, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QComboBox, QPushButton, QTableView


def as_list(table: QTableView, model: QAbstractItemModel) -> QTableView:
    table.setModel(model)
    table.setSelectionBehavior(table.SelectionBehavior.SelectRows)
    table.setSelectionMode(table.SelectionMode.SingleSelection)
    table.setEditTriggers(table.EditTrigger.NoEditTriggers)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 10)
    table.horizontalHeader().setStretchLastSection(True)
    table.horizontalHeader().setHighlightSections(False)
    table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    return table


def fill(model: QStandardItemModel, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    model.setRowCount(0)
    model.setHorizontalHeaderLabels(list(headings))
    for row in rows:
        model.appendRow([QStandardItem(text) for text in row])


def offer(combo: QComboBox, names: Sequence[str], default: int) -> None:
    """Replace the choices, and keep the chosen one if it is among them."""
    chosen = combo.currentText()
    combo.setSizeAdjustPolicy(combo.SizeAdjustPolicy.AdjustToContents)
    combo.clear()
    combo.addItems(list(names))
    combo.setCurrentIndex(names.index(chosen) if chosen in names else min(default, len(names) - 1))


def action_button(action: QAction, text: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(action.toolTip())
    button.setEnabled(action.isEnabled())
    button.clicked.connect(action.trigger)
    action.enabledChanged.connect(button.setEnabled)
    return button
