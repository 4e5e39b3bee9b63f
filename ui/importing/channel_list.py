"""The file's channels: tick those to read, and name them."""

from itertools import groupby

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from ecgreview.formats.preview import Preview

_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def as_ranges(indices: list[int]) -> str:
    """Turn indices from 0 into `1-3,7`."""
    runs = [[index + 1 for _, index in run] for _, run in groupby(enumerate(indices), lambda p: p[1] - p[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


class ChannelList(QTableWidget):
    ticked = Signal()
    renamed = Signal()

    def __init__(self) -> None:
        super().__init__(0, 1)
        self.own_names: dict[int, str] = {}
        """What the user typed, by channel."""
        self._names: list[str] = []
        self.horizontalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setAccessibleName("Channels")
        self.itemChanged.connect(self._changed)

    def show_preview(self, preview: Preview) -> None:
        if self.state() == QAbstractItemView.State.EditingState:
            return
        self.blockSignals(True)
        self._names = [self.own_names.get(row, name) for row, name in enumerate(preview.names)]
        self.setRowCount(len(self._names))
        picked = set(preview.picked)
        for row, name in enumerate(self._names):
            if (item := self.item(row, 0)) is None:
                self.setItem(row, 0, item := QTableWidgetItem())
            item.setText(name)
            item.setCheckState(_TICKED if row in picked else _UNTICKED)
        self.blockSignals(False)

    @property
    def picked(self) -> list[int]:
        items = (self.item(row, 0) for row in range(self.rowCount()))
        return [row for row, item in enumerate(items) if item and item.checkState() == _TICKED]

    def names_of(self, rows: list[int]) -> tuple[str, ...]:
        return tuple(self.own_names.get(row) or self._names[row] or f"ECG{row + 1}" for row in rows)

    def _changed(self, item: QTableWidgetItem) -> None:
        if item.text() == self._names[item.row()]:
            self.ticked.emit()
        else:
            self.own_names[item.row()] = self._names[item.row()] = item.text().strip()
            self.renamed.emit()
