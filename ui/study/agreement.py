"""The page that compares two readings, of the open recording or of the whole study."""

import numpy as np
from PySide6.QtGui import QShowEvent, QStandardItemModel
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QTableView, QVBoxLayout, QWidget

from ecgreview.errors import EcgReviewError
from ecgreview.export.tables import write_table
from ecgreview.measures.agreement import Comparison, agreement
from ecgreview.progress import Progress
from ecgreview.review.readings import AUTOMATIC
from ecgreview.review.scheme import Scheme
from ecgreview.study.comparison import (
    INTERVAL_TITLES,
    compare_study,
    count_sentences,
    difference_rows,
    measure_title,
)

from ..plots.layers import Layer, Points, Rule
from ..plots.plot import Plot
from ..shell.file_dialogs import ask_save
from ..words import clock, plain_label, sentence
from .desk import Desk
from .widgets import as_list, fill, offer

_STUDY, _RECORDING = "the whole study", "the open recording"
_MOST_LISTED = 2000

Found = tuple[Comparison, dict, dict[str, str]]


class AgreementPage(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk, self.session = desk, desk.window.session
        self.comparison: Comparison | None = None
        self.result: dict = {}
        self._measures: list[str] = []
        self._unmatched = np.empty(0, int)
        self.scope, self.first, self.second = QComboBox(), QComboBox(), QComboBox()
        self._figures, self._differing = QStandardItemModel(self), QStandardItemModel(self)
        self.figures = as_list(QTableView(), self._figures)
        self.differing = as_list(QTableView(), self._differing)
        self.counts = plain_label(wrap=True)
        self.plot = Plot("Difference (ms)", "Mean (ms)", "Bland–Altman")
        self._save, self._back = QPushButton("Save the beats as a table…"), QPushButton("Back")
        self._lay_out()
        self.scope.activated.connect(self._offer_readings)
        self.first.activated.connect(self._compare)
        self.second.activated.connect(self._compare)
        self.figures.selectionModel().currentRowChanged.connect(self._draw)
        self.differing.clicked.connect(lambda index: self._go_to(self._unmatched[index.row()]))
        self.plot.picked.connect(self._go_to)
        self._save.clicked.connect(self._ask_save)
        self._back.clicked.connect(lambda: desk.window.show_page("worklist" if self._whole else "review"))

    def _lay_out(self) -> None:
        head, body, left, page = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(), QVBoxLayout(self)
        head.addWidget(plain_label("Agreement", "title"))
        head.addSpacing(16)
        for widget in (
            plain_label("of"),
            self.first,
            plain_label("and"),
            self.second,
            plain_label("in"),
            self.scope,
        ):
            head.addWidget(widget)
        head.addStretch()
        head.addWidget(self._save)
        head.addWidget(self._back)
        left.addWidget(self.figures, 5)
        left.addWidget(self.counts)
        left.addWidget(
            plain_label("Beats that are missed, added, or labelled or rejected otherwise", "heading")
        )
        left.addWidget(self.differing, 4)
        body.addLayout(left, 4)
        body.addWidget(self.plot, 5)
        page.setContentsMargins(24, 16, 24, 12)
        page.setSpacing(10)
        page.addLayout(head)
        page.addLayout(body, 1)

    @property
    def _whole(self) -> bool:
        return self.scope.currentText() == _STUDY

    @property
    def _pair(self) -> tuple[str, str]:
        return self.first.currentText(), self.second.currentText()

    @property
    def _scheme(self) -> Scheme:
        study = self.desk.study
        return Scheme.from_json(study.rules.scheme) if study and self._whole else self.session.snapshot.scheme

    def showEvent(self, event: QShowEvent) -> None:
        own = self.session.is_open and not self.session.snapshot.blind
        scopes = [_STUDY] * bool(self.desk.study and not self.desk.blind) + [_RECORDING] * own
        offer(self.scope, scopes[::-1] if own and not self.desk.current else scopes, 0)
        self._offer_readings()

    def _offer_readings(self) -> None:
        if self._whole:
            names = self.desk.reading_names()
        else:
            review = self.session.review
            names = [name for name in review.readings if review.snapshot_of(name).edits] or review.readings
        offer(self.first, [*names, AUTOMATIC], int(len(names) < 2))
        offer(self.second, [*names, AUTOMATIC], int(len(names) > 1))
        self._compare()

    def _compare(self) -> None:
        pair, study = self._pair, self.desk.study if self._whole else None
        review = None if study else self.session.review

        def work(progress: Progress) -> Found:
            if study:
                comparison, failures = compare_study(study, *pair, progress)
            else:
                assert review
                comparison, failures = review.comparison(*pair), {}
            return comparison, agreement(comparison), failures

        def failed(error: Exception) -> None:
            self._clear(sentence(str(error)))
            if not isinstance(error, EcgReviewError):
                self.session.failed.emit(error)

        self._clear("Comparing…")
        jobs = self.desk.window.jobs
        jobs.cancel("agreement")
        if pair[0] == pair[1]:
            self._clear(
                "Choose two different readings."
                if self.first.count() > 1
                else "Nobody has read a recording yet."
            )
        else:
            jobs.start("agreement", work, self._show, title="Comparing readings", failed=failed)

    def _clear(self, why: str) -> None:
        self.comparison, self._measures = None, []
        self._figures.setRowCount(0)
        self._differing.setRowCount(0)
        self._save.setEnabled(False)
        self.counts.setText("")
        self.plot.say(why)

    def _show(self, found: Found) -> None:
        if not self.isVisible():
            return
        self.comparison, self.result, failures = found
        self._measures = [name for name, own in self.result["differences"].items() if own["n"]]
        headings = ("Measure", "Beats", "Mean (ms)", "SD (ms)", "95 % limits (ms)")
        fill(self._figures, headings, difference_rows(self.result, self._scheme))
        left_out = [f"{len(failures):,} projects could not be read; the worklist says why."] * bool(failures)
        self.counts.setText("\n".join([*count_sentences(self.result, *self._pair), *left_out]))
        self._list_differing(self.comparison)
        self._save.setEnabled(True)
        self.plot.say("The two readings have no beat in common.")
        self.figures.selectRow(self._measures.index("qt") if "qt" in self._measures else 0)

    def _list_differing(self, comparison: Comparison) -> None:
        words = np.where(
            comparison.rejected, "rejected", np.where(comparison.present, comparison.label, "no beat")
        )
        self._unmatched = np.flatnonzero(words[:, 0] != words[:, 1])[:_MOST_LISTED]
        rows = [
            [comparison.recording[row], clock(comparison.time_s[row], 1), *words[row]]
            for row in self._unmatched
        ]
        fill(self._differing, ("Recording", "Time", *self._pair), rows)
        self.differing.setColumnHidden(0, not self._whole)

    def _draw(self) -> None:
        place = self.figures.currentIndex().row()
        if self.comparison is None or not 0 <= place < len(self._measures):
            return
        name, (first, second) = self._measures[place], self._pair
        rows, own = self.comparison.paired(name), self.result["differences"][name]
        values, title = self.comparison.values_ms[name][rows], measure_title(self._scheme, name)
        if name == "r":
            x, x_label = self.comparison.time_s[rows], "Time (s)"
        else:
            x, x_label = (
                values.mean(axis=1),
                f"Mean {title} (ms{'' if name in INTERVAL_TITLES else ' from R'})",
            )
        layers: list[Layer] = [Points(title, x, values[:, 1] - values[:, 0], rows, size=5)]
        layers.append(Rule("mean", y=own["mean_ms"], colour="ink"))
        limits = zip(("−1.96 SD", "+1.96 SD"), own["limits_ms"] or (), strict=False)
        layers += [Rule(words, y=y, colour="orange") for words, y in limits]
        reach = 1.15 * max(np.abs(values[:, 1] - values[:, 0]).max(), *np.abs(own["limits_ms"] or [0]), 5)
        self.plot.fix_range(y=(-reach, reach))
        self.plot.set_labels(f"{title}: {second} − {first} (ms)", x_label)
        self.plot.show_layers(layers, note="Lines: mean ± 1.96 SD. Click a point to go to its beat")

    def _go_to(self, row: int) -> None:
        assert self.comparison
        sample, pair, session = int(self.comparison.r_sample[row]), self._pair, self.session

        def show() -> None:
            self.desk.window.show_page("review")
            session.set_overlays(
                {n: session.review.snapshot_of(n) for n in pair if n != session.snapshot.reading}
            )
            if (nearest := session.snapshot.beats.nearest_row(sample)) is not None:
                session.select(session.snapshot.beats.ids[nearest])
            session.centre_on(float(session.snapshot.stored.time_s(sample)))

        if self._whole:
            name = self.comparison.recording[row]
            self.desk.inspect(next(entry for entry in self.desk.entries if entry.name == name), show)
        else:
            show()

    def _ask_save(self) -> None:
        assert self.comparison
        table, window = self.comparison.table(), self.desk.window
        ask_save(
            window,
            "Save both readings of each beat",
            "agreement.csv",
            "CSV (*.csv)",
            lambda path: window.jobs.start(
                "agreement table", lambda _: write_table(path, table), essential=True
            ),
        )
