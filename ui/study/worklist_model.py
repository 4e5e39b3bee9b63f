"""The rows of the worklist. Cells are made when they are drawn, so 10,000 rows cost no more than 30."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from ecgreview.review.readings import ADJUDICATED
from ecgreview.study.study import Entry

from ..words import plain_tip
from .desk import Desk

Index = QModelIndex | QPersistentModelIndex
HEADINGS = ("Recording", "Status", "Reviewed", "Doubtful", "Beats", "    Readers")
_NUMERIC = (2, 3, 4)
_GLYPHS = {"signed off": "✓", "done": "✓", "failed": "✕", "in progress": "◐", "in adjudication": "◐"}
_ROOT = QModelIndex()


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

    def values(self, entry: Entry) -> tuple[str, str, float | None, float | None, int | None, str]:
        desk = self._desk
        status = desk.status(entry)
        if status is None:
            return desk.title(entry), "not analysed", None, None, None, ""
        if status.error:
            return desk.title(entry), "failed", None, None, None, status.error
        own = status.readings.get(ADJUDICATED if desk.adjudicating else desk.reader)
        words = status.words(None if desk.adjudicating else desk.reader)
        readers = (desk.reader if own else "") if desk.blind else status.readers()
        return (
            desk.title(entry),
            words,
            own and own.reviewed_share,
            status.doubtful_share,
            status.n_beats,
            readers,
        )

    def data(self, index: Index, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignment(index.column())
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        value = self.values(self._desk.order[index.row()])[index.column()]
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
        (column, order), entries = self._sorting, list(self._desk.entries)
        if self._filter:
            texts = ("\n".join(v for v in self.values(e) if isinstance(v, str)).casefold() for e in entries)
            entries = [entry for entry, text in zip(entries, texts, strict=True) if self._filter in text]
        if column > 0:
            entries.sort(key=lambda entry: self.values(entry)[column] or (0 if column in _NUMERIC else ""))
        self.beginResetModel()
        self._desk.order = entries[::-1] if order == Qt.SortOrder.DescendingOrder else entries
        self.endResetModel()
