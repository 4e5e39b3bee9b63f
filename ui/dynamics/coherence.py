"""The T amplitudes of two leads, and their coherence before and after LOESS."""

from collections.abc import Hashable

from ecgreview.errors import NotMeasurable
from ecgreview.leads import shown_leads
from ecgreview.measures.coherence import TITLES, t_coherence
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot

from ..plots.controls import Bar
from ..plots.layers import Line, Points
from ..plots.plot import Plot
from ..series.base import Content, Fits, Fitter, PlotView
from ..series.columns import T_AMPLITUDE
from ..session import Session, Table


class CoherenceView(PlotView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.first = self.choice("The first lead", pattern="Lead {}")
        self.second = self.choice("The second lead", pattern="against {}")
        self.parameter = self.choice("The parameter", {name: title for name, (title, _) in TITLES.items()})
        self.parameter.set_value("dsk")
        bar = Bar(self.first, self.second, self.parameter)
        bar.say("From the 2 × 2 matrix of each beat's T amplitudes and its neighbours' differences.")
        self.box.insertWidget(0, bar)
        self.add_plot("amplitude", Plot("T amplitude (mV)", title="T amplitude", link=self.link), 0, 0, 2, 1)
        self.add_plot("raw", Plot("", link=self.link), 0, 1).show_x_axis(False)
        self.add_plot("smooth", Plot("", link=self.link), 1, 1)

    def prepare(self) -> None:
        leads = {name: name for name in shown_leads(self.session.snapshot.recording.names)}
        self.first.offer(leads, "I")
        self.second.offer(leads, "II", list(leads)[-1])
        title, unit = TITLES[self.parameter.value]
        self.plots["raw"].set_labels(f"{title} ({unit})", title=title)
        self.plots["smooth"].set_labels(f"{title} ({unit})", title=f"{title} after LOESS")

    def points(self) -> dict[Hashable, Content]:
        leads = {self.second.value: "green", self.first.value: "blue"}
        both = [
            self.beats(T_AMPLITUDE + lead, colour=tone, alpha=0.5, legend=True)
            for lead, tone in leads.items()
        ]
        return {
            "amplitude": Content([layer for each in both[::-1] for layer in each.layers], empty=both[0].empty)
        }

    def fitter(self) -> Fitter:
        first, second, name = self.first.value, self.second.value, self.parameter.value

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            try:
                found = t_coherence(snapshot, table, first, second)
            except NotMeasurable as reason:
                return Fits(dict.fromkeys(("raw", "smooth"), Content(empty=str(reason))))
            beats, title, pair = snapshot.beats, TITLES[name][0], f"{first} against {second}"
            ids, status = beats.ids[found.rows], beats.status_code[found.rows]
            raw = Points(title, found.time_s, found.raw[name], ids, "purple", status, alpha=0.5)
            smooth = Line("LOESS", found.time_s, found.smooth(name), ids, width=2, legend=False)
            return Fits({"raw": Content([raw, smooth], pair), "smooth": Content([smooth], pair)})

        return work
