"""The angles against time, with their slopes during exercise and their modulation by breathing."""

from collections.abc import Hashable

from ecgreview.errors import NotMeasurable
from ecgreview.measures.angle_dynamics import angle_trend, breathing
from ecgreview.measures.lead_system import vector_obstacle
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot

from ..plots.controls import Bar
from ..plots.layers import Line
from ..plots.plot import Plot
from ..series.base import STAGE_COLOURS, Content, Fits, Fitter, PlotView
from ..series.columns import column
from ..session import Session, Table
from ..words import number

SETS = {
    ("tcrt", "cos_qrst", "cos_plane"): "TCRT, QRST angle and plane angle",
    ("rr_ms", "cos_rt_dower", "cos_rt_svd"): "RR, and cosRT by Dower and by SVD",
    ("mean_angle_deg", "peak_angle_deg", "svg_mv_ms"): "Mean angle, peak angle and gradient",
}


def require_vectors(snapshot: Snapshot) -> None:
    if vector_obstacle(snapshot, "svd") and (obstacle := vector_obstacle(snapshot)):
        raise NotMeasurable(obstacle)


def _slope(snapshot: Snapshot, table: Table, name: str) -> Content:
    shown = column(name)
    try:
        trend = angle_trend(snapshot, table, name)
    except NotMeasurable:
        return Content()
    line = Line("Slope", trend.time_s, trend.values, colour="red", width=2, legend=False)
    slope = number(trend.slope_per_min, min(shown.decimals + 1, 3))
    return Content([line], f"slope in exercise {slope} {shown.unit}/min")


def _breathing(snapshot: Snapshot, table: Table, name: str) -> Content:
    lines, reasons = [], []
    for stage in ("rest", "exercise"):
        try:
            found = breathing(snapshot, table, name, stage)
        except NotMeasurable as reason:
            reasons.append(str(reason))
            continue
        title = f"{stage.title()} {column(name).text(found.size)} at {found.rate_per_min:.0f}/min"
        lines.append(Line(title, found.frequency_per_min, found.density, colour=STAGE_COLOURS[stage]))
    return Content(lines, empty=reasons[0] if reasons else "")


class AnglesView(PlotView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.names = self.choice("The series that are shown", SETS)
        self.bar = Bar(self.names)
        self.box.insertWidget(0, self.bar)
        for place in range(3):
            series = self.add_plot(place, Plot("", link=self.link), place, 0)
            swing = self.add_plot((place, "breathing"), Plot("Size", "Rate (1/min)", "Breathing"), place, 1)
            for plot in (series, swing):
                plot.show_x_axis(place == 2)
            swing.fix_range(x=(5, 62))
            self.grid.setRowStretch(place, 13 if place == 2 else 10)
        self.grid.setColumnStretch(0, 12)
        self.grid.setColumnStretch(1, 7)

    def prepare(self) -> None:
        require_vectors(self.session.snapshot)
        for place, name in enumerate(self.names.value):
            shown = column(name)
            self.plots[place].set_labels(shown.label, title=shown.title)
            self.plots[place, "breathing"].set_labels(f"Size ({shown.unit})" if shown.unit else "Size")

    def points(self) -> dict[Hashable, Content]:
        return {place: self.beats(name, average=True) for place, name in enumerate(self.names.value)}

    def fitter(self) -> Fitter:
        names = self.names.value

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            contents: dict[Hashable, Content] = {}
            for place, name in enumerate(names):
                progress(place / len(names))
                contents[place] = _slope(snapshot, table, name)
                contents[place, "breathing"] = _breathing(snapshot, table, name)
            said = "The line is the mean of 10 beats. Hollow points count in no fit."
            try:
                angle_trend(snapshot, table, names[0])
            except NotMeasurable as reason:
                said = f"No slopes. {reason}"
            return Fits(contents, said)

        return work

    def show_extra(self, extra: str) -> None:
        self.bar.say(extra)
