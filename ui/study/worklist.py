"""The page that lists a study's recordings."""

from collections import Counter

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from ecgreview.review.readings import ADJUDICATED

from ..words import plain_label
from .desk import Desk
from .widgets import action_button, as_list, offer
from .worklist_model import WorklistModel


class Worklist(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk, self.model = desk, WorklistModel(desk)
        self.title, self.counts = plain_label(role="title"), plain_label(role="muted")
        self.reader = QLineEdit(placeholderText="Your name")
        self.reader.setMaximumWidth(180)
        self.role = QComboBox()
        self.role.addItems(["read", "adjudicate"])
        self.pair = QComboBox(), QComboBox()
        self.search = QLineEdit(placeholderText="Filter by name, status or reader", clearButtonEnabled=True)
        self.search.setMaximumWidth(280)
        self.start = QPushButton("Open the next to do")
        self.start.setProperty("role", "primary")
        self.table = as_list(QTableView(), self.model)
        self.table.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)
        for column, width in enumerate((280, 170, 100, 100, 90)):
            self.table.setColumnWidth(column, width)
        self._lay_out()

        self._timer = QTimer(self, interval=500)
        self._timer.timeout.connect(self._update_counts)
        self.reader.editingFinished.connect(self._rename)
        self.role.activated.connect(lambda index: desk.set_role(index == 1))
        for combo in self.pair:
            combo.activated.connect(self._choose_pair)
        self.search.textChanged.connect(self.model.set_filter)
        self.start.clicked.connect(desk.open_next_or_resume)
        self.table.activated.connect(lambda index: desk.open_entry(desk.order[index.row()]))
        desk.changed.connect(self._update)

    def _lay_out(self) -> None:
        head, controls, page = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        head.addWidget(self.title, 1)
        buttons = {"study_rules": "Rules…", "merge_study": "Merge a copy…", "agreement": "Agreement"}
        for name, text in (buttons | {"release": "Release…"}).items():
            head.addWidget(action_button(self.desk.window.commands[name], text))
        for widget in (
            plain_label("I am"),
            self.reader,
            plain_label("and I"),
            self.role,
            *self.pair,
            self.start,
        ):
            controls.addWidget(widget)
        controls.addStretch()
        controls.addWidget(self.search, 1)
        page.setContentsMargins(24, 16, 24, 12)
        page.setSpacing(10)
        page.addLayout(head)
        page.addLayout(controls)
        page.addWidget(self.table, 1)
        page.addWidget(self.counts)

    def _rename(self) -> None:
        if (name := self.reader.text().strip()) != self.desk.reader:
            self.desk.release_projects()
            self.desk.window.set_reader(name)
            self._update()

    def _choose_pair(self) -> None:
        self.desk.pair = self.pair[0].currentText(), self.pair[1].currentText()

    def _update(self) -> None:
        desk = self.desk
        if desk.study is None or not self.isVisible():
            return
        self.title.setText(desk.study.rules.title + (" (blind)" if desk.blind else ""))
        if not self.reader.hasFocus():
            self.reader.setText(desk.reader)
        self.role.setCurrentIndex(int(desk.adjudicating))
        names = (
            [name for name in desk.reading_names() if not name.startswith(ADJUDICATED)]
            if desk.adjudicating
            else []
        )
        for place, combo in enumerate(self.pair):
            offer(combo, names, place)
            combo.setVisible(len(names) > 2)
        self._choose_pair()
        row = self.table.currentIndex().row()
        self.model.arrange()
        self.table.selectRow(desk.order.index(desk.current) if desk.current in desk.order else max(row, 0))
        desk.window.commands.update()
        self._update_counts()

    def _update_counts(self) -> None:
        desk = self.desk
        reading = None if desk.adjudicating else desk.reader
        counts = Counter(s.words(reading) if s else "not analysed" for s in map(desk.status, desk.entries))
        listed = ", ".join(f"{count:,} {words}" for words, count in counts.most_common())
        hint = "Enter opens a recording; there, Ctrl+Return signs it off and opens the next."
        empty = "This folder holds no recording that ECG Review can read."
        self.counts.setText(f"{len(desk.entries):,} recordings: {listed}.   {hint}" if counts else empty)
        self.table.viewport().update()
        if desk.preparing and self.isVisible():
            self._timer.start()
        else:
            self._timer.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._update()
        self.table.setFocus()
