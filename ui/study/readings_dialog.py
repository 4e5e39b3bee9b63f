"""The readings of the open project: go to one, begin one, import one, or adjudicate two."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from ecgreview.errors import EcgReviewError
from ecgreview.review.readings import ADJUDICATED, AUTOMATIC, STARTS
from ecgreview.study.exchange import import_reading

from ..shell.file_dialogs import ask_open
from ..words import plain_label, sentence
from .widgets import as_list, fill, offer

if TYPE_CHECKING:
    from ..window import Window


class ReadingsDialog(QDialog):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self.setWindowTitle("Readings")
        self.setMinimumWidth(680)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._window, self._review = window, window.session.review
        self._names = self._review.readings
        model = QStandardItemModel(self)
        fill(
            model, ("Reading", "Beats", "Reviewed", "State", "Edited by"), [self._row(n) for n in self._names]
        )
        self.table = as_list(QTableView(), model)
        self.table.selectRow(self._names.index(self._review.reading))
        self.table.doubleClicked.connect(lambda: self._try(self._use))
        self.name = QLineEdit(
            "" if window.reader in self._names else window.reader, placeholderText="Its name"
        )
        self.start, self.blind = QComboBox(), QCheckBox("Blind")
        for value, title in STARTS.items():
            self.start.addItem(title, value)
        self.pair = QComboBox(), QComboBox()
        for place, combo in enumerate(self.pair):
            offer(combo, [*self._names[1:], self._names[0], AUTOMATIC], place)
        self._problem = plain_label("A name is a label, not a login.", "muted", wrap=True)

        chosen, form, box = QHBoxLayout(), QGridLayout(), QVBoxLayout(self)
        chosen.addWidget(self._button("Go to it", self._use))
        chosen.addWidget(self._button("Show its marks beside mine", self._overlay))
        chosen.addStretch()
        chosen.addWidget(self._button("Import a file as a reading…", self._import))
        rows: list[list[QWidget]] = [
            [
                plain_label("New reading"),
                self.name,
                self.start,
                self.blind,
                self._button("Begin", self._begin),
            ],
            [plain_label("Adjudicate"), *self.pair, QWidget(), self._button("Start", self._adjudicate)],
        ]
        for row, widgets in enumerate(rows):
            for column, widget in enumerate(widgets):
                form.addWidget(widget, row, column)
        box.addWidget(self.table)
        box.addLayout(chosen)
        box.addSpacing(12)
        box.addLayout(form)
        box.addWidget(self._problem)

    def _row(self, name: str) -> list[str]:
        snapshot = self._review.snapshot_of(name)
        state = "signed off" if snapshot.signed_off else "in progress" if snapshot.edits else "untouched"
        readers = ", ".join(dict.fromkeys(edit.reader for edit in snapshot.edits))
        return [name, f"{len(snapshot.beats):,}", f"{snapshot.beats.reviewed.sum():,}", state, readers]

    def _button(self, text: str, call: Callable[[], object]) -> QPushButton:
        button = QPushButton(text, autoDefault=False)
        button.clicked.connect(lambda: self._try(call))
        return button

    def _try(self, call: Callable[[], object]) -> None:
        try:
            call()
        except EcgReviewError as error:
            self._problem.setText(f"⚠ {sentence(str(error))}")
        else:
            self.accept()

    @property
    def _chosen(self) -> str:
        return self._names[max(self.table.currentIndex().row(), 0)]

    def _use(self) -> None:
        self._review.use_reading(self._chosen)

    def _overlay(self) -> None:
        other = {self._chosen} - {self._review.reading}
        self._window.session.set_overlays({name: self._review.snapshot_of(name) for name in other})

    def _begin(self) -> None:
        self._review.start_reading(self.name.text().strip(), self.start.currentData(), self.blind.isChecked())

    def _adjudicate(self) -> None:
        names = [ADJUDICATED, *(f"{ADJUDICATED} {number}" for number in range(2, len(self._names) + 2))]
        name = next(free for free in names if free not in self._names)
        self._review.start_adjudication(self.pair[0].currentText(), self.pair[1].currentText(), name=name)

    def _import(self) -> None:
        review, session = self._review, self._window.session

        def take(path: Path) -> None:
            session.attempt(lambda: import_reading(review, path, path.suffix.lstrip(".") or "imported"))

        ask_open(self._window, "Import marks as a reading", "All files (*)", take)
