"""The editable table of subjects and their groups."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFileDialog, QHeaderView, QTableWidget, QTableWidgetItem

from ecgreview.api.cohorts import Member
from ecgreview.errors import EcgReviewError

from ..words import plain_tip

_PATH = Qt.ItemDataRole.UserRole


class Members(QTableWidget):
    """A group that is typed goes to all selected rows. A double click on a project opens it."""

    edited = Signal()
    opened = Signal(object)

    def __init__(self) -> None:
        super().__init__(0, 2)
        self.setAccessibleName("Subjects")
        self.setHorizontalHeaderLabels(["Project", "Group"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setWordWrap(False)
        self.itemChanged.connect(self._spread_group)
        self.itemDoubleClicked.connect(self._open)

    def _cell(self, row: int, column: int) -> QTableWidgetItem:
        item = self.item(row, column)
        assert item
        return item

    def _listed(self) -> list[Member]:
        rows = range(self.rowCount())
        return [(Path(self._cell(row, 0).data(_PATH)), self._cell(row, 1).text().strip()) for row in rows]

    def members(self) -> list[Member]:
        for path, group in self._listed():
            if not group:
                raise EcgReviewError(f"{path.stem} has no group yet: type one beside it")
        return self._listed()

    def set_members(self, members: Sequence[Member]) -> None:
        self.blockSignals(True)
        self.setRowCount(len(members))
        for row, (path, group) in enumerate(members):
            name = QTableWidgetItem(path.stem.removesuffix(".summary"))
            name.setData(_PATH, str(path))
            name.setToolTip(plain_tip(str(path)))
            name.setFlags(name.flags() & ~Qt.ItemFlag.ItemIsEditable)
            self.setItem(row, 0, name)
            self.setItem(row, 1, QTableWidgetItem(group))
        self.blockSignals(False)
        self.edited.emit()

    def add(self, paths: Sequence[str]) -> None:
        """The new rows are selected, so that one typed group serves them all."""
        listed = self._listed()
        known = {path.resolve() for path, _ in listed}
        self.set_members(listed + [(Path(path), "") for path in paths if Path(path).resolve() not in known])
        self.setCurrentCell(len(listed), 1)
        for row in range(len(listed), self.rowCount()):
            self._cell(row, 1).setSelected(True)
        self.setFocus()

    def ask_to_add(self) -> None:
        dialog = QFileDialog(self, "Add projects", "", "Projects (*.ecgr);;Summaries (*.summary.json)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.filesSelected.connect(self.add)
        dialog.open()

    def remove_selected(self) -> None:
        gone = {index.row() for index in self.selectedIndexes()}
        self.set_members([member for row, member in enumerate(self._listed()) if row not in gone])

    def _spread_group(self, changed: QTableWidgetItem) -> None:
        self.blockSignals(True)
        for index in self.selectedIndexes() if changed.isSelected() else ():
            self._cell(index.row(), 1).setText(changed.text())
        self.blockSignals(False)
        self.edited.emit()

    def _open(self, item: QTableWidgetItem) -> None:
        if item.column() == 0 and item.data(_PATH).lower().endswith(".ecgr"):
            self.opened.emit(Path(item.data(_PATH)))
