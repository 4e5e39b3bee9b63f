"""RR, QT and an angle against time: where a wrong mark stands out."""

from collections.abc import Hashable
from functools import partial

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMenu

from ecgreview.measures.lead_system import vector_obstacle

from ..plots.controls import fill_choices
from ..plots.layers import data_range
from ..plots.plot import Plot
from ..session import Session, Topic
from .base import Content, PlotView
from .columns import column, measured

_STACKED_PX = 290
_VECTOR_LEADS = 8
_FEW_BEATS = 500
_LEAST_SPAN_MS = 20
"""On a narrower axis, a step of one sample would look like an outlier."""


class SeriesView(PlotView):
    fits_need_table = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.names = ["rr_ms", "qt_ms", "mean_angle_deg"]
        self._chosen: dict[int, str] = {}
        self._stacked = False
        for place in range(len(self.names)):
            plot = self.add_plot(place, Plot("", link=self.link), 0, place)
            plot.title_menu = QMenu(plot)
            plot.title_menu.aboutToShow.connect(partial(self._offer, plot.title_menu, place))

    def _offer(self, menu: QMenu, place: int) -> None:
        titles = {name: column(name).label for name in measured(self.session.table)}
        fill_choices(menu, titles, self.names[place], partial(self._choose, place))

    def _choose(self, place: int, name: str) -> None:
        self.names[place] = self._chosen[place] = name
        self.reconsider()

    def refresh(self, topics: Topic) -> None:
        super().refresh(topics)
        self._show_values()

    def _show_values(self) -> None:
        row = self.session.row
        for place, name in enumerate(self.names):
            values = self.session.table.get(name)
            value = np.nan if row is None or values is None else values[row]
            self.plots[place].set_readout(column(name).text(value))

    def prepare(self) -> None:
        snapshot = self.session.snapshot
        no_angles = len(snapshot.stored.leads) < _VECTOR_LEADS and vector_obstacle(snapshot)
        self.names[2] = self._chosen.get(2, "qtc_fridericia_ms" if no_angles else "mean_angle_deg")
        for place, name in enumerate(self.names):
            self.plots[place].set_labels(column(name).label, title=column(name).title)

    def points(self) -> dict[Hashable, Content]:
        return {place: self.beats(name) for place, name in enumerate(self.names)}

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Side by side where the dock is low."""
        super().resizeEvent(event)
        if self._stacked != (self.height() >= _STACKED_PX):
            self._stacked = not self._stacked
            for place in range(len(self.names)):
                self.grid.addWidget(self.plots[place], *((place, 0) if self._stacked else (0, place)))
            self._place_time_axis()

    def draw_plots(self) -> None:
        super().draw_plots()
        for place, name in enumerate(self.names):
            plot = self.plots[place]
            few = column(name).unit == "ms" and len(self.session.snapshot.beats) < _FEW_BEATS
            low, high = (few and data_range(plot.layers, "y", robust=False)) or (0, np.inf)
            spare = (_LEAST_SPAN_MS - (high - low)) / 2
            plot.fix_range(y=(low - spare, high + spare) if spare > 1 else None)
        self._place_time_axis()

    def _place_time_axis(self) -> None:
        lowest = next((plot for plot in reversed(self.plots.values()) if not plot.message), None)
        for plot in self.plots.values():
            plot.show_x_axis(not self._stacked or plot is lowest)
