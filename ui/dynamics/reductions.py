"""The six lead reductions, compared by the error power of their QT series. One click adopts one."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from ecgreview.errors import NotMeasurable
from ecgreview.measures.reductions import METHODS, Reduction, compare_reductions, error_powers
from ecgreview.measures.series import Series
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import CHOICES
from ecgreview.signal.delineation import reduced_lead

from ..plots.controls import Bar, button
from ..plots.layers import Layer, Line, Points
from ..plots.plot import Plot
from ..series.base import STAGE_COLOURS, Content, Fits, Fitter, PlotView
from ..session import Session, Table, Topic
from ..shell.analysing import analyse
from ..words import number, plain_label

_OWN = "own"
_TITLES = {**{method: CHOICES["method"][method] for method in METHODS}, _OWN: "This review"}
_POWERS = {"exercise_ms2": "Exercise", "recovery_ms2": "Recovery", "whole_ms2": "Whole"}
_WAITING = "this shows once the six are compared"
_UNASKED_BEATS = 10_000
_AROUND_S = (1.0, 2.0)


class ReductionsView(PlotView):
    """Marking six times is slow, so it is a job of its own that goes on through edits."""

    fits_need_table = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.found: dict[str, Reduction] = {}
        self.method = METHODS[0]
        self._wanted = False
        self._ids = self._r = np.empty(0, np.int64)
        self.compare = button("Compare the six", "Mark the recording with each reduction", self._ask)
        self.revert = button("Back to the default method", "", partial(self.adopt, "default"))
        self.bar = Bar(self.compare, self.revert)
        self.box.insertWidget(0, self.bar)
        self.grid.addWidget(self._build_table(), 0, 0, 2, 1)
        self.add_plot("qt", Plot("QT (ms)", title="QT", link=self.link), 0, 1, 1, 2)
        self.add_plot("power", Plot("Power (ms²)", "Reduction"), 1, 1)
        self.plots["power"].x_axis.setTicks([[(at, _TITLES[name]) for at, name in enumerate(METHODS)]])
        self.plots["power"].fix_range(x=(-0.5, len(METHODS) - 0.5))
        self.add_plot("lead", Plot("Voltage (mV)", "Time from R (s)", "Transformed lead"), 1, 2)
        self.grid.setColumnStretch(1, 4)
        self.grid.setColumnStretch(2, 3)

    def _build_table(self) -> QWidget:
        table, right = QWidget(), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        grid = QGridLayout(table)
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(12)
        grid.addWidget(plain_label("Error power of QT above 0.04 Hz (ms²)", "heading"), 0, 0, 1, 5)
        for place, title in enumerate(_POWERS.values(), 1):
            grid.addWidget(plain_label(title, "muted"), 1, place, right)
        self.names, self.adopters, self.cells = {}, {}, {}
        for line, (method, title) in enumerate(_TITLES.items(), 2):
            for place, power in enumerate(_POWERS, 1):
                self.cells[method, power] = plain_label("–")
                grid.addWidget(self.cells[method, power], line, place, right)
            if method == _OWN:
                grid.addWidget(plain_label(title, "muted"), line, 0, Qt.AlignmentFlag.AlignCenter)
                continue
            self.names[method] = button(
                title, "Show this QT series", partial(self._show_method, method), True
            )
            tip = "Mark every beat by this method. Your corrections stay, and it can be undone."
            self.adopters[method] = button("Adopt", tip, partial(self.adopt, method))
            grid.addWidget(self.names[method], line, 0)
            grid.addWidget(self.adopters[method], line, 4)
        grid.setRowStretch(len(_TITLES) + 2, 1)
        return table

    def _show_method(self, method: str) -> None:
        self.method = method
        self._show_found()

    def _ask(self) -> None:
        self._wanted = True
        self._compare()

    def adopt(self, method: str) -> None:
        self.method = method if method in METHODS else self.method
        analyse(self.session, replace(self.session.snapshot.settings, method=method))

    def forget(self) -> None:
        super().forget()
        self.found, self._wanted = {}, False

    def refresh(self, topics: Topic) -> None:
        super().refresh(topics)
        if Topic.SELECTION in topics:
            self._show_lead()

    def prepare(self) -> None:
        session, in_use = self.session, self.session.snapshot.settings.method
        for method, adopter in self.adopters.items():
            adopter.setText("In use" if method == in_use else "Adopt")
            adopter.setEnabled(session.editable and method != in_use)
        self.revert.setVisible(session.editable and in_use != "default")
        if self._wanted or len(session.snapshot.beats) <= _UNASKED_BEATS:
            self._compare()

    def _compare(self) -> None:
        session, snapshot = self.session, self.session.snapshot

        def show(found: dict[str, Reduction]) -> None:
            self.found, self._ids, self._r = found, snapshot.beats.ids, snapshot.beats.r
            self.bar.say("Bold is the steadiest QT of the six. Click a name to see its series.")
            self._show_found()

        def refuse(error: Exception) -> None:
            self.found = {}
            self.bar.say(str(error) if isinstance(error, NotMeasurable) else "")
            self._show_found()
            if not isinstance(error, NotMeasurable):
                session.failed.emit(error)

        if not self.found:
            self.bar.say("The comparison marks the recording six times.")
        quick = self.found and np.array_equal(self._r, snapshot.beats.r)
        title = "" if quick else "Comparing lead reductions"
        session.jobs.start(
            "reductions", partial(compare_reductions, snapshot), show, title=title, failed=refuse
        )

    def _show_found(self) -> None:
        self.compare.setVisible(not self.found)
        for power in _POWERS:
            values = {method: getattr(self.found.get(method), power, np.nan) for method in METHODS}
            least = min((value for value in values.values() if np.isfinite(value)), default=None)
            for method, value in values.items():
                cell = self.cells[method, power]
                font = cell.font()
                font.setBold(value == least)
                cell.setFont(font)
                cell.setText(number(value, 1))
        for method, name in self.names.items():
            name.setChecked(method == self.method)
        self.draw_plots()

    def points(self) -> dict[Hashable, Content]:
        own = self.beats("qt_ms", colour="grey", alpha=0.5)
        series: list[Layer] = [
            replace(layer, name=_TITLES[_OWN], legend=True)
            for layer in own.layers
            if isinstance(layer, Points)
        ]
        powers: list[Layer] = []
        if self.found:
            qt = self.found[self.method].qt
            series.append(Points(_TITLES[self.method], qt.time_s, qt.values, self._ids[qt.rows], legend=True))
            shown = list(_POWERS)[:2] if self.stages else list(_POWERS)[2:]
            for power in shown:
                values = np.array([getattr(self.found[method], power) for method in METHODS])
                colour = STAGE_COLOURS.get(_POWERS[power].lower(), "blue")
                powers.append(
                    Points(
                        _POWERS[power], np.arange(len(METHODS)), values, colour=colour, size=9, legend=True
                    )
                )
        return {
            "qt": Content(series, empty=own.empty),
            "power": Content(powers, empty=_WAITING),
            "lead": self._lead(),
        }

    def _show_lead(self) -> None:
        content = self._lead()
        self.plots["lead"].show_layers(content.layers, empty=content.empty)

    def _lead(self) -> Content:
        """The shown reduction's lead around the selected beat, over the leads that it is made from."""
        snapshot, row = self.session.snapshot, self.session.row
        if row is None or not self.found:
            return Content(empty=_WAITING)
        arrays = self.found[self.method].arrays
        fs_hz, r = snapshot.stored.fs_hz, snapshot.beats.r[row]
        start, stop = r - round(_AROUND_S[0] * fs_hz), r + round(_AROUND_S[1] * fs_hz)
        values, time_s = snapshot.signal.read(start, stop), (np.arange(start, stop) - r) / fs_hz
        lead = reduced_lead(values, start, arrays)
        if lead is None:
            return Content(empty="this reduction could not be learned")
        used = np.flatnonzero(np.any(arrays["reduction_weights"], axis=0))[:12]
        names, faint = (
            snapshot.recording.names,
            partial(Line, colour="grey", width=0, alpha=0.5, legend=False),
        )
        sources = [faint(names[index], time_s, values[:, index]) for index in used]
        return Content([*sources, Line(_TITLES[self.method], time_s, lead, colour="blue")])

    def fitter(self) -> Fitter:
        def work(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            return Fits(extra=error_powers(snapshot, Series.of(snapshot, table["qt_ms"])))

        return work

    def show_extra(self, extra: tuple[float, float, float]) -> None:
        for power, value in zip(_POWERS, extra, strict=True):
            self.cells[_OWN, power].setText(number(value, 1))
