"""The heart rate with its stages, and the ST level with each stage's averaged beat."""

from collections.abc import Hashable

from ecgreview.errors import NotMeasurable
from ecgreview.leads import shown_leads
from ecgreview.measures.stages import BOUNDS, move_stage, reset_stages, set_stages, stages_of
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot
from ecgreview.review.value_edits import change_settings
from ecgreview.settings import CHOICES

from ..plots.controls import Bar, Choice, button
from ..plots.layers import Band, Layer, Rule
from ..plots.plot import Plot
from ..plots.rows import RowList
from ..series.base import Content, Fits, Fitter, PlotView, average_line, beat_points
from ..series.columns import ST
from ..session import Session, Table
from ..words import clock, number
from .stage_beats import BEAT_AXIS, StageBeats


class TrendView(PlotView):
    fits_need_table = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.lead = self.choice("The lead of the ST level", pattern="Lead {}")
        self.offset = Choice(
            "Where the ST level is read, against the PQ level", CHOICES["st_offset_ms"], "ST at {}"
        )
        self.offset.chosen.connect(self._set_offset)
        self.staging = button("Set stages", "", self._restage)
        self.bar = Bar(self.lead, self.offset, self.staging)
        self.box.insertWidget(0, self.bar)
        rate = self.add_plot("rate", Plot("Rate (1/min)", title="Heart rate", link=self.link), 0, 0)
        rate.show_x_axis(False)
        rate.rule_moved.connect(self._move_stage)
        self.add_plot("st", Plot("ST (mV)", link=self.link), 1, 0)
        self.add_plot("beats", Plot("Voltage (mV)", BEAT_AXIS), 0, 1, 2, 1)
        self.levels = RowList("ST level in each lead and stage")
        self.levels.chosen.connect(lambda row: self.lead.choose(list(self.lead.titles)[row]))
        self.grid.addWidget(self.levels, 0, 2, 2, 1)
        for line, share in enumerate((8, 5)):
            self.grid.setColumnStretch(line, share)

    def _set_offset(self, offset_ms: int) -> None:
        self.session.edit(change_settings, {"st_offset_ms": offset_ms})
        self.offset.set_value(self.session.snapshot.settings.st_offset_ms)

    def _move_stage(self, title: str, time_s: float) -> None:
        self.session.edit(move_stage, next(bound for bound in BOUNDS if BOUNDS[bound] == title), time_s)

    def _restage(self) -> None:
        session, stored = self.session, self.session.snapshot.stored
        if "stages" in session.snapshot.values:
            session.edit(reset_stages)
        elif session.stretch:
            session.edit(set_stages, *stored.time_s(session.stretch).tolist())
        else:
            session.edit(set_stages, stored.duration_s / 4, stored.duration_s * 2 / 3)

    def prepare(self) -> None:
        snapshot = self.session.snapshot
        self.lead.offer({name: name for name in shown_leads(snapshot.recording.names)}, "V5", "II")
        self.offset.set_value(snapshot.settings.st_offset_ms)
        self.plots["st"].set_labels(title=f"ST level in {self.lead.value}")
        self.plots["beats"].set_labels(title=self.lead.value)

    def points(self) -> dict[Hashable, Content]:
        snapshot, stages = self.session.snapshot, self.stages
        rate = 60_000 / snapshot.rr_ms
        layers: list[Layer] = [beat_points(snapshot, "Heart rate", snapshot.time_s, rate)]
        layers.append(average_line(snapshot, rate, "10-beat mean", legend=False))
        if stages:
            layers += [Band(name.title(), *span, "", True) for name, span in stages.spans.items()]
            movable = self.session.editable
            layers += [
                Rule(title, getattr(stages, bound), movable=movable) for bound, title in BOUNDS.items()
            ]
        level = self.beats(ST + self.lead.value, average=True)
        return {
            "rate": Content(layers, empty="no two successive beats give a heart rate"),
            "st": Content([Rule(y=0), *level.layers], empty=level.empty),
        }

    def fitter(self) -> Fitter:
        lead = self.lead.value

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            try:
                stages = stages_of(snapshot)
                span = f"{clock(stages.exercise_start_s)} to {clock(stages.peak_s)}"
                said = f"Exercise from {span}. Drag a dashed line to move a stage."
            except NotMeasurable as reason:
                said = str(reason) if "stages" in str(reason) else f"No stages. {reason}"
            try:
                averaged = StageBeats.of(snapshot)
            except NotMeasurable as reason:
                return Fits({"beats": Content(empty=str(reason))}, (said, None))
            return Fits({"beats": Content(averaged.layers(lead))}, (said, averaged))

        return work

    def show_extra(self, extra: tuple[str, StageBeats | None]) -> None:
        said, averaged = extra
        self.bar.say(said)
        by_hand = bool(self.stages and self.stages.edited)
        self.staging.setText("Find stages again" if by_hand else "Set stages")
        self.staging.setToolTip(
            "From the heart rate" if by_hand else "The selected stretch becomes the exercise"
        )
        self.staging.setVisible(self.session.editable and (by_hand or not self.stages))
        self.levels.setVisible(averaged is not None)
        if averaged:
            leads, names = list(self.lead.titles), [name.title() for name in averaged.beats]
            widths = ["V00", *["−0.00"] * len(names)]
            self.levels.set_columns(["ST (mV)", *names], widths, range(1, len(widths)))
            self.levels.show_texts(
                [[lead, *(number(mv, 2) for mv in averaged.st_mv(lead).values())] for lead in leads]
            )
            self.levels.set_current(leads.index(self.lead.value))
            self.levels.setFixedWidth(self.levels.full_width)
