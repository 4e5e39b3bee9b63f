"""A small table of text, to read and to copy."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QTableWidget, QTableWidgetItem

from ..words import plain_tip


class Rows(QTableWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)

    def show_rows(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        bold: Sequence[bool] = (),
        tips: Sequence[str] = (),
    ) -> None:
        """The first column names a row. The others are flush right."""
        self.setColumnCount(len(header))
        self.setRowCount(len(rows))
        for row, cells in enumerate([header, *rows], -1):
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                if row < 0:
                    self.setHorizontalHeaderItem(column, item)
                    continue
                font = self.font()
                font.setBold(bool(bold and bold[row]))
                item.setFont(font)
                item.setToolTip(plain_tip(tips[row]) if tips else "")
                self.setItem(row, column, item)
        self._share_width()

    def _share_width(self) -> None:
        header, columns = self.horizontalHeader(), range(self.columnCount())
        needed = [max(self.sizeHintForColumn(column), header.sectionSizeHint(column)) for column in columns]
        spare = max(self.viewport().width() - sum(needed), 0) // max(len(needed), 1)
        for column, width in enumerate(needed):
            self.setColumnWidth(column, width + spare)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def texts(self, row: int) -> list[str]:
        items = (self.item(row, column) for column in range(self.columnCount()))
        return [item.text() if item else "" for item in items]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            rows = sorted({index.row() for index in self.selectedIndexes()})
            QApplication.clipboard().setText("\n".join("\t".join(self.texts(row)) for row in rows))
        else:
            super().keyPressEvent(event)
