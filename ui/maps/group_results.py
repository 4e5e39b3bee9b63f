"""What a comparison of groups shows: maps, the two tables with ROC curves, and the summary's numbers."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from ecgreview.maps import group_text
from ecgreview.maps.charts import group_charts
from ecgreview.maps.group_tables import Row, scalar_roc
from ecgreview.maps.groups import Cohort, sign_of
from ecgreview.maps.parameters import MAPS, PARAMETERS
from ecgreview.maps.statistics import Roc, roc
from ecgreview.maps.surface import surface_of

from ..plots.layers import Layer, Line, Points, Text
from ..plots.plot import Plot
from ..plots.saving import Figure
from ..words import plain_label
from .base import choice_box, control_row
from .electrodes import Electrodes
from .panel import MapPanel
from .rows import Rows


class _TablePage(QWidget):
    """A table over the selected row's subjects and its ROC curve."""

    def __init__(self, name: str, explanation: str) -> None:
        super().__init__()
        self.table, self.figure = Rows(name), Figure()
        self.rows: list[Row] = []
        self.values, self.curve = (
            Plot("", ""),
            Plot("Sensitivity (%)", "100 − specificity (%)", "ROC"),
        )
        self.values.show_x_axis(False)
        self.curve.fixed = {"x": (-4, 104), "y": (-5, 105)}
        plots, column = QHBoxLayout(self.figure), QVBoxLayout(self)
        plots.setContentsMargins(0, 0, 0, 0)
        plots.addWidget(self.values, 3)
        plots.addWidget(self.curve, 2)
        column.addWidget(plain_label(explanation, role="muted", wrap=True))
        column.addWidget(self.table, 6)
        column.addWidget(self.figure, 5)

    def show_row(self, title: str, groups: dict[str, np.ndarray], curves: dict[str, Roc | None]) -> None:
        layers: list[Layer] = []
        for place, ((group, values), tint) in enumerate(zip(groups.items(), ("blue", "orange"), strict=True)):
            spread = 0.5 * (np.arange(len(values)) * 0.618 % 1 - 0.5)
            layers.append(Points(group, place + spread, values, colour=tint, legend=True))
            if np.isfinite(values).any():
                layers.append(
                    Line(
                        "Mean", place + np.array([-0.32, 0.32]), np.full(2, np.nanmean(values)), legend=False
                    )
                )
        self.values.fixed["x"] = (-0.6, 1.6)
        self.values.set_labels(y_label=title)
        self.values.show_layers(layers, empty="No subject has a value")
        layers = []
        for (name, curve), tint in zip(curves.items(), ("purple", "green"), strict=False):
            if curve:
                title = f"{name} {curve.auc:.2f}"
                layers.append(
                    Line(
                        title,
                        100 - 100 * curve.specificities,
                        100 * curve.sensitivities,
                        colour=tint,
                        width=2,
                    )
                )
                at = np.array([100 - 100 * curve.specificity]), np.array([100 * curve.sensitivity])
                layers.append(Points("Threshold", *at, colour=tint, size=8, alpha=1))
        if layers:
            ends = np.array([0.0, 100])
            layers += [
                Line("Chance", ends, ends, colour="grey", width=1, dashed=True, legend=False),
                Text("chance", 62, 45),
            ]
        self.curve.show_layers(layers, empty="A group has no value")


class Results(QStackedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cohort: Cohort | None = None
        self._tables: dict[str, list[Row]] = {}
        self.message = plain_label(
            "Mean and SD maps, tests and ROC curves will show here.", role="empty", wrap=True
        )
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.pair, self.parameter = choice_box("Groups"), choice_box("Parameter")
        for key, parameter in MAPS.items():
            self.parameter.addItem(parameter.label, key)
        self.parameter.setCurrentIndex(self.parameter.findData("delta_ms"))
        self.pair.activated.connect(self._show_pair)
        self.parameter.currentIndexChanged.connect(self._show_maps)
        self.panel, self.verdict = MapPanel(torso=False), plain_label(wrap=True)
        maps = QWidget()
        column = QVBoxLayout(maps)
        top = control_row(self.parameter)
        top.addWidget(self.verdict, 1)
        column.addLayout(top)
        column.addWidget(self.panel, 1)
        self.tabs = QTabWidget()
        self.tabs.addTab(maps, "Maps")
        self.pages = {name: _TablePage(*words) for name, words in group_text.HEADINGS.items()}
        for name, page in self.pages.items():
            page.table.currentCellChanged.connect(lambda row, *_, name=name: self._show_row(name, row))
            self.tabs.addTab(page, group_text.HEADINGS[name][0])
        self.tabs.setCornerWidget(self.pair)
        self.addWidget(self.message)
        self.addWidget(self.tabs)

    def say(self, text: str) -> None:
        self.message.setText(text)
        self.setCurrentWidget(self.message)

    def figure(self) -> QWidget:
        page = self.tabs.currentWidget()
        return page.figure if isinstance(page, _TablePage) else self.panel

    def show_cohort(self, cohort: Cohort, tables: dict[str, list[Row]]) -> None:
        self.cohort, self._tables = cohort, tables
        self.pair.clear()
        self.pair.addItems([f"{positive} against {reference}" for positive, reference in cohort.pairs])
        self.tabs.setTabVisible(0, cohort.placement is not None)
        for name, page in self.pages.items():
            self.tabs.setTabVisible(self.tabs.indexOf(page), name in tables)
        self.setCurrentWidget(self.tabs)
        self._show_pair()

    @property
    def _pair(self) -> tuple[str, str]:
        assert self.cohort
        return self.cohort.pairs[self.pair.currentIndex()]

    def _show_pair(self) -> None:
        self._show_maps()
        for name, page in self.pages.items():
            page.rows = [
                row for row in self._tables.get(name, ()) if (row["group"], row["reference"]) == self._pair
            ]
            header, cells = group_text.as_text(name, page.rows)
            page.table.show_rows(header, cells, [row.get("p", 1) < 0.05 for row in page.rows])
            if page.rows:
                page.table.setCurrentCell(max(page.table.currentRow(), 0), 0)
                self._show_row(name, page.table.currentRow())

    def _show_maps(self) -> None:
        cohort, key = self.cohort, self.parameter.currentData()
        if cohort is None or cohort.placement is None:
            return
        test, live = cohort.test(key, *self._pair), np.isfinite(cohort.values(key)).any(axis=0)
        electrodes = Electrodes(
            surface_of(cohort.placement), cohort.electrodes, live, ringed=tuple(test.chosen.tolist())
        )
        self.panel.show_charts(group_charts(cohort, key, *self._pair), electrodes, [MAPS[key].title] * 6)
        self.verdict.setText(group_text.verdict(cohort, test))

    def _show_row(self, name: str, index: int) -> None:
        cohort, page = self.cohort, self.pages[name]
        if cohort is None or not 0 <= index < len(page.rows):
            return
        row, (positive, reference) = page.rows[index], self._pair
        if key := row.get("measure"):
            title, values, curves = (
                key,
                cohort.scalars[key],
                {"AUC": scalar_roc(cohort, key, positive, reference)},
            )
        else:
            key = row["parameter"]
            sign = {"lowest": -1, "highest": 1}.get(row.get("extreme", ""), sign_of(key))
            title, values = PARAMETERS[key].label, cohort.score(key, sign)
            curves = {"AUC": roc(values[cohort.members(positive)], values[cohort.members(reference)], sign)}
            if name == "table2" and key in MAPS:
                curves["Optimised set"] = cohort.test(key, positive, reference).optimised
        page.show_row(
            title, {group: values[cohort.members(group)] for group in (reference, positive)}, curves
        )
