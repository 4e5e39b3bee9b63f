"""The comparison of groups: who is in which, and what sets them apart."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ecgreview.api import cohorts
from ecgreview.errors import EcgReviewError
from ecgreview.maps.group_tables import Row, group_tables
from ecgreview.maps.groups import Cohort, Subject
from ecgreview.maps.surface import surface_of
from ecgreview.progress import Progress, part

from ..plots import saving
from ..shell.file_dialogs import ask_folder, ask_open, ask_save
from ..words import plain_label, sentence
from .base import PICTURES, choice_box
from .group_members import Members
from .group_results import Results

if TYPE_CHECKING:
    from ..window import Window

_TABLES = "Table of projects and groups (*.csv *.tsv *.txt)"
_START = "Open a table with the columns project and group, or add projects and type each one's group."


class GroupsWindow(QDialog):
    def __init__(self, window: "Window") -> None:
        super().__init__(window, Qt.WindowType.Window)
        self.setWindowTitle("Compare groups")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.main, self._key = window, f"groups {id(self)}"
        self._subjects: list[Subject] = []
        self.tables: dict[str, list[Row]] = {}
        self.status = plain_label(_START, role="muted", wrap=True)
        self.members, self.results = Members(), Results()
        self.members.opened.connect(window.open_path)
        self.members.edited.connect(lambda: self.status.setText("The subjects have changed: press Compare."))
        self.reference = choice_box("The group that should test negative")
        self.reference.activated.connect(lambda: self._start(self._subjects, self.reference.currentText()))
        self.compare_button = self._button("Compare", self.compare)
        self.compare_button.setProperty("role", "primary")
        self._savers = [
            self._button("Save the tables…", self._ask_folder),
            self._button("Save the picture…", self._ask_picture),
        ]
        rows: list[list[QWidget]] = [
            [
                self._button(
                    "Open a table…",
                    lambda: ask_open(self, "Open a table of groups", _TABLES, self.open_table),
                ),
                self._button("Save this table…", self._ask_table),
            ],
            [
                self._button("Add projects…", self.members.ask_to_add),
                self._button("Remove", self.members.remove_selected),
            ],
            [self.members],
            [plain_label("Reference"), self.reference],
            [self.compare_button],
        ]
        side, foot, right, whole = QVBoxLayout(), QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        for widgets in rows:
            line = QHBoxLayout()
            for widget in widgets:
                line.addWidget(widget, int(widget is self.reference))
            side.addLayout(line)
        foot.addWidget(self.status, 1)
        for saver in self._savers:
            saver.setEnabled(False)
            foot.addWidget(saver)
        right.addWidget(self.results, 1)
        right.addLayout(foot)
        whole.addLayout(side)
        whole.addLayout(right, 1)
        self.members.setFixedWidth(260)
        self.resize(window.size().boundedTo(window.screen().availableSize()) * 0.96)

    def _button(self, text: str, run: Callable[[], object]) -> QPushButton:
        result = QPushButton(text, autoDefault=False)
        result.clicked.connect(lambda: self._attempt(run))
        return result

    def _attempt(self, run: Callable[[], object]) -> None:
        try:
            run()
        except EcgReviewError as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, EcgReviewError):
            self.main.show_error(error)
        self.status.setText(sentence(str(error)))
        if not self.tables:
            self.results.say(sentence(str(error)))

    def open_table(self, path: Path) -> None:
        def read() -> None:
            self.members.set_members(cohorts.read_members(path))
            self.compare()

        self._attempt(read)

    def compare(self) -> None:
        members = self.members.members()
        reference = self.reference.currentText()
        self._start(members, reference if reference in {group for _, group in members} else None)

    def _start(self, who: list[cohorts.Member] | list[Subject], reference: str | None) -> None:
        """Members are read from their files first."""

        def work(progress: Progress) -> tuple[Cohort, dict[str, list[Row]]]:
            subjects = [subject for subject in who if isinstance(subject, Subject)]
            subjects += cohorts.load_subjects(
                [m for m in who if isinstance(m, tuple)], part(progress, 0, 0.8)
            )
            cohort = Cohort(subjects, reference)
            if cohort.placement:
                surface_of(cohort.placement)
            return cohort, group_tables(cohort, part(progress, 0.8, 1))

        self.tables = {}
        for saver in self._savers:
            saver.setEnabled(False)
        self.status.setText("")
        self.results.say(f"Measuring {len(who)} subjects…")
        self.main.jobs.start(self._key, work, self._show, title="Comparing groups", failed=self._fail)

    def _show(self, result: tuple[Cohort, dict[str, list[Row]]]) -> None:
        cohort, self.tables = result
        self._subjects = cohort.subjects
        self.reference.clear()
        self.reference.addItems(cohort.groups)
        sizes = ", ".join(f"{cohort.members(group).sum()} {group}" for group in cohort.groups)
        self.status.setText(" ".join([f"{sizes}.", *cohort.notes()]))
        self.results.show_cohort(cohort, self.tables)
        for saver in self._savers:
            saver.setEnabled(True)

    def _saving(self, write: Callable[[Path], object]) -> Callable[[Path], None]:
        def save(path: Path) -> None:
            def run() -> None:
                write(path)
                self.status.setText(f"Saved to {path}")

            self._attempt(run)

        return save

    def _ask_table(self) -> None:
        members = self.members.members()
        ask_save(
            self,
            "Save the table of groups",
            "groups.csv",
            "CSV table (*.csv)",
            self._saving(lambda path: cohorts.write_members(path, members)),
        )

    def _ask_folder(self) -> None:
        ask_folder(
            self,
            "Choose a folder for the tables",
            self._saving(lambda path: cohorts.write_group_tables(path, self.tables)),
        )

    def _ask_picture(self) -> None:
        ask_save(
            self,
            "Save the picture",
            "groups.png",
            PICTURES,
            self._saving(lambda path: saving.save(self.results.figure(), path)),
        )

    def done(self, result: int) -> None:
        self.main.jobs.cancel(self._key)
        super().done(result)
