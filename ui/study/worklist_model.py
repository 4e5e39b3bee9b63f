"""The rows of the worklist. Cells are made when they are drawn, so 10,000 rows cost no more than 30."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from ecgreview.review.readings import ADJUDICATED
from ecgreview.study.status import Status
from ecgreview.study.study import Entry

from ..words import plain_tip
from .desk import Desk

Index = QModelIndex | QPersistentModelIndex
HEADINGS = ("Recording", "Status", "Reviewed", "Doubtful", "Beats", "    Readers")
_NUMERIC = (2, 3, 4)
_GLYPHS = {"signed off": "✓", "done": "✓", "failed": "✕", "in progress": "◐", "in adjudication": "◐"}
_ROOT = QModelIndex()
_UNKNOWN = Status()


class WorklistModel(QAbstractTableModel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self._filter = ""
        self._sorting = (0, Qt.SortOrder.AscendingOrder)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._desk.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignment(section)
        return HEADINGS[section] if role == Qt.ItemDataRole.DisplayRole else None

    @staticmethod
    def _alignment(column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if column in _NUMERIC else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter

    def _columns(self) -> tuple[Callable[[Entry, Status], Any], ...]:
        """What gives each column's value, so that a sort of 10,000 rows computes no other."""
        desk, blind, reader = self._desk, self._desk.blind, self._desk.reader
        about, own = (None, ADJUDICATED) if desk.adjudicating else (reader, reader)

        def readers(entry: Entry, status: Status) -> str:
            if status.error:
                return desk.cause(status.error)
            return reader * (reader in status.readings) if blind else status.readers

        return (
            lambda entry, status: desk.title(entry),
            lambda entry, status: "not analysed" if status is _UNKNOWN else status.words(about),
            lambda entry, status: status.readings[own].reviewed_share if own in status.readings else None,
            lambda entry, status: status.doubtful_share,
            lambda entry, status: None if status is _UNKNOWN or status.error else status.n_beats,
            readers,
        )

    def data(self, index: Index, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignment(index.column())
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        entry = self._desk.order[index.row()]
        value = self._columns()[index.column()](entry, self._desk.status(entry) or _UNKNOWN)
        if index.column() == 1:
            text = f"{_GLYPHS.get(str(value), '○')}  {value}"
        elif index.column() == 5:
            text = f"    {value}"
        elif isinstance(value, str) or value is None:
            text = value or ""
        else:
            text = f"{value:,}" if index.column() == 4 else f"{100 * value:.0f} %"
        return text if role == Qt.ItemDataRole.DisplayRole else plain_tip(text)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self.arrange()

    def set_filter(self, text: str) -> None:
        self._filter = text.casefold().strip()
        self.arrange()

    def arrange(self) -> None:
        (column, order), columns, desk = self._sorting, self._columns(), self._desk
        rows = [(entry, desk.status(entry) or _UNKNOWN) for entry in desk.entries]
        if wanted := self._filter:
            name, words, *_, readers = columns
            rows = [
                row for row in rows if wanted in f"{name(*row)}\n{words(*row)}\n{readers(*row)}".casefold()
            ]
        if column > 0:
            value, empty = columns[column], 0 if column in _NUMERIC else ""
            rows.sort(key=lambda row: value(*row) or empty)
        entries = [entry for entry, _ in rows]
        self.beginResetModel()
        self._desk.order = entries[::-1] if order == Qt.SortOrder.DescendingOrder else entries
        self.endResetModel()
