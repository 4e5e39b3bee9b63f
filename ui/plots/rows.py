"""A table that asks for a cell's text only when it is drawn, so that its length costs nothing."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from .. import theme
from ..view import Part
from ..words import plain_tip

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    def __init__(self, view: "RowList") -> None:
        super().__init__(view)
        self.headers: tuple[str, ...] = ()
        self.numeric: Collection[int] = ()
        self.count = 0
        self.arrows: dict[int, str] = {}
        """Marks the column by which the rows are sorted."""
        self.cell: Callable[[int, int], str] = lambda row, column: ""

    def rowCount(self, parent: Index = _ROOT) -> int:
        return self.count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headers)

    def data(self, index: Index, role: int = 0) -> Any:
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            text = self.cell(index.row(), index.column())
            return plain_tip(text if len(text) > 24 else "") if role else text
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headers):
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _RIGHT if section in self.numeric else _LEFT
        arrow = self.arrows.get(section, "")
        return None if role else f"{arrow} {self.headers[section]}".strip()


class _Cells(QStyledItemDelegate):
    """Qt's own delegate asks the model seven times for each cell."""

    def __init__(self, view: "RowList") -> None:
        super().__init__(view)
        self._view = view

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        view, look, row, column = self._view, theme.current(), index.row(), index.column()
        rect = option.rect
        if row == view.current:
            painter.fillRect(rect, look.tint)
        elif view.is_marked(row):
            painter.fillRect(rect, look.warning_tint)
        elif row % 2:
            painter.fillRect(rect, look.alternate)
        painter.setPen(look.muted if view.is_muted(row) else look.text)
        text = " ".join(view.rows.cell(row, column).split())
        rect = rect.adjusted(6, 0, -6, 0)
        if len(text) > 8:
            text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, rect.width())
        painter.drawText(rect, _RIGHT if column in view.rows.numeric else _LEFT, text)


class RowList(QTableView, Part):
    """Its owner keeps the selection: it answers `chosen`, and sets `current`."""

    chosen = Signal(int, object)
    """A row that was clicked or reached by the arrow keys, and the keyboard's modifiers."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.current: int | None = None
        self.is_marked: Callable[[int], object] = lambda row: False
        self.is_muted: Callable[[int], object] = lambda row: False
        self.full_width = 0
        self._looks: dict[int, tuple] = {}
        self.rows = _Model(self)
        self.setModel(self.rows)
        self.setItemDelegate(_Cells(self))
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionsClickable(False)
        self.setMinimumHeight(50)
        self.clicked.connect(lambda at: self.chosen.emit(at.row(), QGuiApplication.keyboardModifiers()))

    def set_columns(
        self, headers: Sequence[str], widest: Sequence[str], numeric: Collection[int] = ()
    ) -> None:
        """`widest` has a long value of each column, which sets its width."""
        if tuple(headers) == self.rows.headers:
            return
        self.rows.beginResetModel()
        self.rows.headers, self.rows.numeric, self.rows.count = tuple(headers), numeric, 0
        self.rows.endResetModel()
        room = 30 if self.horizontalHeader().sectionsClickable() else 16
        width = self.fontMetrics().horizontalAdvance
        widths = [max(width(h) + room, width(value) + 16) for h, value in zip(headers, widest, strict=True)]
        for column, pixels in enumerate(widths):
            self.setColumnWidth(column, pixels)
        self.full_width = sum(widths) + 14

    def show_rows(self, count: int, cell: Callable[[int, int], str]) -> None:
        """The scroll position stays."""
        model, before = self.rows, self.rows.count
        model.cell = cell
        if count != before:
            begin = model.beginInsertRows if count > before else model.beginRemoveRows
            begin(_ROOT, min(before, count), max(before, count) - 1)
            model.count = count
            model.endInsertRows() if count > before else model.endRemoveRows()
        self._redraw_changes()

    def forget(self) -> None:
        self.current, self.is_marked, self.is_muted = None, lambda row: False, lambda row: False
        self.show_texts([])

    def show_texts(self, rows: Sequence[Sequence[str]]) -> None:
        self.show_rows(len(rows), lambda row, column: rows[row][column])

    def set_current(self, row: int | None, scroll: bool = True) -> None:
        self.current = row
        if row is not None and scroll:
            bar = self.horizontalScrollBar()
            across = bar.value()
            self.updateGeometries()  # The scroll bars learn of new rows only later.
            self.scrollTo(self.rows.index(row, 0))
            bar.setValue(across)
        self._redraw_changes()

    def _redraw_changes(self) -> None:
        first, height = max(self.rowAt(0), 0), self.verticalHeader().defaultSectionSize()
        rows = range(first, min(first + self.viewport().height() // height + 2, self.rows.count))
        before = self._looks
        self._looks = {
            row: (texts, row == self.current, bool(self.is_marked(row)), bool(self.is_muted(row)))
            for row, texts in zip(rows, self.texts(rows), strict=True)
        }
        for row in rows:
            if self._looks[row] != before.get(row):
                self.viewport().update(0, self.rowViewportPosition(row), self.viewport().width(), height)

    def texts(self, rows: Sequence[int] | None = None) -> list[list[str]]:
        columns = range(len(self.rows.headers))
        wanted = range(self.rows.count) if rows is None else rows
        return [[self.rows.cell(row, column) for column in columns] for row in wanted]

    def rows_to_copy(self) -> Sequence[int] | None:
        """None stands for all."""
        return None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if step and self.rows.count:
            row = 0 if self.current is None else min(max(self.current + step, 0), self.rows.count - 1)
            self.chosen.emit(row, event.modifiers())
        elif event.matches(QKeySequence.StandardKey.Copy):
            lines = (self.rows.headers, *self.texts(self.rows_to_copy()))
            QGuiApplication.clipboard().setText(
                "\n".join("\t".join(line) for line in lines).replace("−", "-")
            )
        else:
            event.ignore()
