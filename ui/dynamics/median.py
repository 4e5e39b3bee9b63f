"""An averaged beat with its marks, and all that is measured on it."""

from PySide6.QtWidgets import QHBoxLayout

from ecgreview.errors import NotMeasurable
from ecgreview.measures.averaged import averaged_beat, averaged_values
from ecgreview.measures.lead_system import vector_obstacle
from ecgreview.measures.stages import STAGES, stages_or_none
from ecgreview.progress import Progress
from ecgreview.review.averaged import AveragedBeat
from ecgreview.review.beat_edits import count_beats
from ecgreview.review.snapshot import Snapshot

from ..beat.averaged import AveragedBeatEditor
from ..plots.controls import Bar, Choice
from ..plots.rows import RowList
from ..series.columns import COLUMNS
from ..session import Session, Table, Topic
from ..view import View
from ..words import number

_INTERVALS = [name for name, column in COLUMNS.items() if column.unit == "ms"]
_ANGLES = [name for name in COLUMNS if name not in (*_INTERVALS, "doubt")]


class MedianView(View):
    follows = Topic.MARKS

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.name = Choice("The averaged beat", {"median": "Median"}, "{} beat")
        self.name.chosen.connect(lambda: self.invalidate())
        self.bar, self.editor = Bar(self.name), AveragedBeatEditor(session)
        self.intervals, self.angles = RowList("Intervals"), RowList("Angles")
        row = QHBoxLayout()
        row.setSpacing(8)
        row.addWidget(self.editor, 1)
        for table, title in ((self.intervals, "Interval"), (self.angles, "Angle")):
            table.set_columns((title, "Value"), ("Ventricular gradient", "000.0 mV·ms"), (1,))
            table.setFixedWidth(table.full_width)
            row.addWidget(table)
        self.box.addWidget(self.bar)
        self.box.addLayout(row, 1)

    def refresh(self, topics: Topic) -> None:
        wanted = self.name.value

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> tuple:
            names = ("median", *(STAGES if stages_or_none(snapshot) else ()))
            try:
                beat = averaged_beat(snapshot, wanted if wanted in names else "median")
            except NotMeasurable:  # A stage without beats must not hide the choice of another.
                beat = averaged_beat(snapshot)
            return names, beat, averaged_values(snapshot, beat), vector_obstacle(snapshot)

        self.compute(work, lambda result: self._show(*result), needs_table=False)

    def _show(
        self, names: tuple[str, ...], beat: AveragedBeat, values: dict[str, float], obstacle: str | None
    ) -> None:
        self.name.offer({name: name.title() for name in names})
        self.name.set_value(beat.name)
        self.name.setVisible(len(names) > 1)
        self.bar.say(
            f"The median of {count_beats(len(beat.beat_ids))}. Drag a mark to correct it. {obstacle or ''}"
        )
        self.editor.show_beat(beat)
        rate = [("Heart rate", f"{number(60_000 / values['rr_ms'])} /min")]
        self.intervals.show_texts(
            rate + [(COLUMNS[name].title, COLUMNS[name].text(values[name])) for name in _INTERVALS]
        )
        self.angles.show_texts([(COLUMNS[name].title, COLUMNS[name].text(values[name])) for name in _ANGLES])
