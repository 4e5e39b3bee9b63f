"""The base of views whose points follow an edit at once, and whose fits follow from a job."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QGridLayout, QMenu

from ecgreview.errors import NotMeasurable
from ecgreview.measures.series import Series, moving_average, why_empty
from ecgreview.measures.stages import Stages, stages_or_none
from ecgreview.progress import Progress
from ecgreview.review.beat_edits import count_beats
from ecgreview.review.snapshot import Snapshot

from ..plots.axes import TimeLink
from ..plots.controls import Choice
from ..plots.layers import Band, Layer, Line, Points
from ..plots.plot import Plot
from ..plots.saving import Figure
from ..session import Session, Table, Topic
from ..view import View
from .columns import column

STAGE_COLOURS = {"rest": "ink", "exercise": "orange", "peak": "red", "recovery": "blue", "median": "ink"}
_BEAT_ACTIONS = ("confirm", "reject", "restore", "label", "delete_beat")


@dataclass(frozen=True, eq=False)
class Content:
    layers: Sequence[Layer] = ()
    note: str = ""
    empty: str = ""
    """Why there is nothing, if the layers turn out to hold no value."""


@dataclass(frozen=True, eq=False)
class Fits:
    contents: dict[Hashable, Content] = field(default_factory=dict)
    extra: Any = None


Fitter = Callable[[Snapshot, Table, Progress], Fits]


def _time_link(session: Session) -> TimeLink:
    """The one link of all the session's views. Its zoom ends with the review."""
    if known := session.findChild(TimeLink):
        return known
    link = TimeLink(session)
    session.changed.connect(lambda topics: link.set_zoom(None) if Topic.REVIEW in topics else None)
    return link


class PlotView(View):
    """A subclass adds plots under keys, and gives their content by `points` and by `fitter`."""

    follows = Topic.MARKS | Topic.TABLE | Topic.SELECTION
    fits_need_table = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.link = _time_link(session)
        self.plots: dict[Hashable, Plot] = {}
        self.fits = Fits()
        self.stages: Stages | None = None
        self._refused = False
        self.figure = Figure()
        self.figure.setBackgroundRole(QPalette.ColorRole.Base)
        self.figure.setAutoFillBackground(True)
        self.grid = QGridLayout(self.figure)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(0)
        self.box.addWidget(self.figure, 1)

    def add_plot(self, key: Hashable, plot: Plot, *cell: int) -> Plot:
        """`cell` is the row and the column, and may go on with their spans."""
        self.plots[key] = plot
        self.grid.addWidget(plot, *cell)
        plot.picked.connect(self.session.select)
        plot.enclosed.connect(self._select_many)
        plot.menu_opening.connect(self._add_beat_actions)
        return plot

    def choice(self, name: str, titles: dict | None = None, pattern: str = "{}") -> Choice:
        result = Choice(name, titles, pattern)
        result.chosen.connect(self.reconsider)
        return result

    def reconsider(self) -> None:
        """Start again, as after a change of what is shown."""
        self.fits = Fits()
        self.invalidate()

    def prepare(self) -> None:
        """Bring controls and labels in line with the snapshot. It may raise `NotMeasurable`."""

    def points(self) -> dict[Hashable, Content]:
        """What is quick to make from the session's table."""
        return {}

    def fitter(self) -> Fitter:
        """The slow work, which must not touch a widget."""
        return lambda snapshot, table, progress: Fits()

    def show_extra(self, extra: Any) -> None:
        """Show what the fits hold besides layers."""

    def forget(self) -> None:
        self.fits, self.stages = Fits(), None

    def refresh(self, topics: Topic) -> None:
        session = self.session
        if Topic.REVIEW in topics:
            self.link.set_whole((0.0, session.snapshot.stored.duration_s))
            for plot in self.plots.values():
                plot.zoom_to(self.link.zoom if plot.link else None, None)
        if self._refused or topics & (Topic.MARKS | Topic.REVIEW):
            self._refused = True
            self.prepare()
            self._refused = False
            if "stages" in session.snapshot.values:
                self.stages = stages_or_none(session.snapshot)
            self._fit()
        if topics & (Topic.MARKS | Topic.TABLE | Topic.REVIEW):
            self.draw_plots()
        for plot in self.plots.values():
            plot.set_selection(session.beat, session.selected)

    def _fit(self) -> None:
        fitter = self.fitter()

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> tuple[Stages | None, Fits]:
            return stages_or_none(snapshot), fitter(snapshot, table, progress)

        def show(result: tuple[Stages | None, Fits]) -> None:
            stages, self.fits = result
            moved, self.stages = stages != self.stages, stages
            if moved or self.fits.contents or any(plot.message for plot in self.plots.values()):
                self.draw_plots()
            self.show_extra(self.fits.extra)

        self.compute(work, show, needs_table=self.fits_need_table)

    def draw_plots(self) -> None:
        quick, bands = self.points(), self._bands()
        otherwise = "measuring…" if self.stale or self.session.stale else "no beat that counts has a value"
        for key, plot in self.plots.items():
            now, fitted = quick.get(key, Content()), self.fits.contents.get(key, Content())
            layers = (*(bands if plot.link else ()), *now.layers, *fitted.layers)
            note = " · ".join(filter(None, (now.note, fitted.note)))
            plot.show_layers(layers, note, fitted.empty or now.empty or otherwise)

    def _bands(self) -> list[Band]:
        snapshot = self.session.snapshot
        excluded = snapshot.stored.time_s(snapshot.exclusions).tolist()
        spans = self.stages.spans.items() if self.stages else ()
        bands = [
            Band(name.title(), *span, STAGE_COLOURS[name], False) for name, span in spans if name != "rest"
        ]
        return bands + [Band("Excluded", start, stop, "ink") for start, stop in excluded]

    def beats(self, name: str, average: bool = False, **style: Any) -> Content:
        """A column against time, with every beat. Those that count in no fit are hollow."""
        session, snapshot, shown = self.session, self.session.snapshot, column(name)
        values = session.table.get(name, np.full(len(snapshot.beats), np.nan))
        style = {"colour": shown.colour, "alpha": 0.45 if average else 0.75, **style}
        layers: list[Layer] = [beat_points(snapshot, shown.title, snapshot.time_s, values, **style)]
        if average:
            layers.append(average_line(snapshot, values, "10-beat mean", legend=False))
        if np.isfinite(values).any() or session.stale:
            return Content(layers)
        return Content(empty=why_empty(snapshot, name).replace(name, shown.title))

    def _select_many(self, ids: np.ndarray, adds: bool) -> None:
        session = self.session
        session.select_many(np.union1d(session.targets, ids) if adds else ids)
        if session.selected.size:
            session.say(
                f"{count_beats(session.selected.size)} selected. Space confirms, X rejects, Esc lets go"
            )

    def _add_beat_actions(self, menu: QMenu) -> None:
        owner = self.session.parent()
        if commands := getattr(owner, "commands", None):
            menu.addActions([commands[name] for name in _BEAT_ACTIONS if name in commands])


def beat_points(snapshot: Snapshot, name: str, x: np.ndarray, y: np.ndarray, **style: Any) -> Points:
    beats = snapshot.beats
    return Points(name, x, y, beats.ids, status=beats.status_code, left_out=~snapshot.in_series, **style)


def average_line(snapshot: Snapshot, values: np.ndarray, name: str, beats: int = 10, **style: Any) -> Line:
    """The moving average of the beats that count. It breaks where they are far apart."""
    mean = moving_average(Series.of(snapshot, values), beats)
    gaps = np.flatnonzero(np.diff(mean.time_s) > 10) + 1
    time_s, ids = np.insert(mean.time_s, gaps, mean.time_s[gaps]), snapshot.beats.ids[mean.rows]
    shown = np.insert(mean.values, gaps, np.nan) if len(mean) > beats else np.full(len(time_s), np.nan)
    return Line(name, time_s, shown, np.insert(ids, gaps, ids[gaps]), **{"width": 1.0, **style})


def stage_points(
    snapshot: Snapshot, spans: Mapping[str, tuple[float, float]], x: np.ndarray, y: np.ndarray, **style: Any
) -> list[Layer]:
    """The beats that count, in the colour of their stage."""
    beats, layers = snapshot.beats, list[Layer]()
    for name, span in spans.items():
        rows = np.arange(*np.searchsorted(snapshot.time_s, span))
        rows = rows[snapshot.in_series[rows]]
        colour = "grey" if name == "rest" else STAGE_COLOURS[name]
        layers.append(
            Points(name.title(), x[rows], y[rows], beats.ids[rows], colour, beats.status_code[rows], **style)
        )
    return layers


def attempted(make: Callable[..., Content], *arguments: object) -> Content:
    """The content, or why the recording does not allow it."""
    try:
        return make(*arguments)
    except NotMeasurable as reason:
        return Content(empty=str(reason))
