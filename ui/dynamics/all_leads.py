"""Twelve leads side by side: their averaged beats, their ST levels or their T amplitudes."""

from collections.abc import Hashable

import numpy as np

from ecgreview.leads import shown_leads
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot

from ..plots.axes import TIME_LABEL
from ..plots.controls import Bar
from ..plots.layers import Rule, data_range
from ..plots.plot import Plot
from ..series.base import STAGE_COLOURS, Content, Fits, Fitter, PlotView, average_line
from ..series.columns import ST, T_AMPLITUDE
from ..session import Session, Table
from ..words import number
from .stage_beats import BEAT_AXIS, StageBeats

_BEATS = "beats"
_KINDS = {_BEATS: "Averaged beats", ST: "ST level", T_AMPLITUDE: "T amplitude"}
_ACROSS, _PAGE = 6, 12
_MEAN_BEATS = 30


class AllLeadsView(PlotView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.leads: list[str] = []
        self.kind, self.page = self.choice("What is shown", _KINDS), self.choice("Leads")
        self.bar = Bar(self.kind, self.page)
        self.box.insertWidget(0, self.bar)
        self._built_for: tuple = ()

    def prepare(self) -> None:
        leads = shown_leads(self.session.snapshot.recording.names)
        pages = {at: f"{leads[at]} to {leads[at : at + _PAGE][-1]}" for at in range(0, len(leads), _PAGE)}
        self.page.offer(pages)
        self.page.setVisible(len(pages) > 1)
        self.leads, kind = leads[self.page.value :][:_PAGE], self.kind.value
        self.fits_need_table = kind != _BEATS
        if self._built_for == (kind, self.leads):
            return
        self._built_for = kind, self.leads
        for plot in self.plots.values():
            plot.hide()
        for place, lead in enumerate(self.leads):
            if place not in self.plots:
                self.add_plot(place, Plot(""), *divmod(place, _ACROSS))
            plot = self.plots[place]
            plot.set_link(None if kind == _BEATS else self.link)
            label = {_BEATS: "Voltage (mV)", ST: "ST (mV)", T_AMPLITUDE: "T (mV)"}[kind]
            plot.set_labels(label, BEAT_AXIS if kind == _BEATS else TIME_LABEL, lead)
            plot.show_x_axis(place >= len(self.leads) - _ACROSS)
            plot.show()

    def fitter(self) -> Fitter:
        kind, leads = self.kind.value, self.leads

        def beats(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            averaged, contents = StageBeats.of(snapshot), dict[Hashable, Content]()
            read_at = "peak" if "peak" in averaged.beats else next(iter(averaged.beats))
            for place, lead in enumerate(leads):
                note = f"ST {number(averaged.st_mv(lead)[read_at], 2)} mV"
                contents[place] = Content(
                    averaged.layers(lead, legend=False), note, "this lead is unreadable"
                )
            colours = ", ".join(
                f"{name} {STAGE_COLOURS[name]}" for name in averaged.beats if name not in ("rest", "median")
            )
            offset = f"ST at J + {snapshot.settings.st_offset_ms} ms, of the {read_at} beat."
            return Fits(contents, f"Against rest: {colours}. {offset}" if colours else offset)

        def trends(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            count = int(np.clip(snapshot.in_series.sum() // 50, 1, _MEAN_BEATS))
            contents: dict[Hashable, Content] = {}
            for place, lead in enumerate(leads):
                line = average_line(snapshot, table[kind + lead], lead, count, colour="blue", legend=False)
                contents[place] = Content([Rule(y=0), line], empty="no beat that counts has a value")
            return Fits(contents, f"The mean of {count} beats, against the PQ level." if count > 1 else "")

        return beats if kind == _BEATS else trends

    def show_extra(self, extra: str) -> None:
        """Each row has one scale."""
        self.bar.say(extra)
        for first in range(0, len(self.leads), _ACROSS):
            row = [self.plots[place] for place in range(first, min(first + _ACROSS, len(self.leads)))]
            low, high = data_range([layer for plot in row for layer in plot.layers], "y", False) or (0, 0)
            margin = 0.06 * (high - low) + 0.02
            for plot in row:
                plot.fix_range(y=(round(min(low, 0) - margin, 2), round(max(high, 0) + margin, 2)))
