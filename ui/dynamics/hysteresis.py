"""An angle against RR, in exercise and in recovery."""

from collections.abc import Hashable

import numpy as np

from ecgreview.measures.angle_dynamics import hysteresis
from ecgreview.measures.stages import stages_of
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot

from ..plots.controls import Bar
from ..plots.layers import Line
from ..plots.plot import Plot
from ..series.base import STAGE_COLOURS, Content, Fits, Fitter, PlotView, attempted, stage_points
from ..series.columns import column
from ..session import Session, Table
from ..words import number
from .angles import require_vectors

_OTHERS = ("cos_rt", "tcrt", "cos_qrst", "cos_plane", "mean_angle_deg", "peak_angle_deg", "qt_ms")


def _limbs(snapshot: Snapshot, table: Table, name: str) -> Content:
    found = hysteresis(snapshot, table, name)
    lines = [
        Line(stage.title(), found.bins_s, limb.mean, colour=STAGE_COLOURS[stage], width=1.8, spread=limb.sd)
        for stage, limb in (("exercise", found.exercise), ("recovery", found.recovery))
    ]
    if np.isnan(found.value):
        return Content(lines, "no RR bin has beats of both")
    return Content(
        lines, f"hysteresis {number(found.value, column(name).decimals)} {column(name).unit}".strip()
    )


class HysteresisView(PlotView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.third = self.choice(
            "The third plot", {name: column(name).title for name in _OTHERS}, "Third plot: {}"
        )
        bar = Bar(self.third)
        bar.say(
            "Mean ± SD in RR bins of 50 ms. Hysteresis is exercise minus recovery, where both have beats."
        )
        self.box.insertWidget(0, bar)
        for place in range(3):
            self.add_plot(place, Plot("", "RR (s)"), 0, place)

    @property
    def names(self) -> tuple[str, ...]:
        return "cos_rt_dower", "cos_rt_svd", self.third.value

    def prepare(self) -> None:
        require_vectors(self.session.snapshot)
        for place, name in enumerate(self.names):
            self.plots[place].set_labels(column(name).label, title=column(name).title)

    def points(self) -> dict[Hashable, Content]:
        snapshot, table = self.session.snapshot, self.session.table
        if not self.stages:
            return {}
        ramps, rr_s = self.stages.ramps, snapshot.rr_ms / 1000
        return {
            place: Content(stage_points(snapshot, ramps, rr_s, table[name], alpha=0.3))
            for place, name in enumerate(self.names)
        }

    def fitter(self) -> Fitter:
        names = self.names

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            stages_of(snapshot)
            return Fits({place: attempted(_limbs, snapshot, table, name) for place, name in enumerate(names)})

        return work
