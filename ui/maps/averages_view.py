"""The averaged rest and peak beats, large enough to correct their marks."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QHBoxLayout

from ecgreview.maps.comparison import Comparison
from ecgreview.maps.windows import NAMES
from ecgreview.review.value_edits import set_values

from ..plots.saving import Figure
from ..words import number, plain_label
from .base import ComparisonView, ElectrodeChoice, button, control_row
from .butterfly import Butterfly

if TYPE_CHECKING:
    from ..window import Window


class AveragesView(ComparisonView):
    def __init__(self, window: "Window", choice: ElectrodeChoice) -> None:
        super().__init__(window, choice)
        self.butterflies = {name: Butterfly(scrubs=False) for name in NAMES}
        self.reset = button("Automatic marks", "Drop your corrections of both averaged beats")
        self.reset.clicked.connect(self._reset_marks)
        self.shift = plain_label(role="muted")
        hint = plain_label(
            "Drag a mark to correct it. Scroll to zoom, and click a curve to choose its electrode.", "muted"
        )
        hint.setMinimumWidth(1)
        self.box.addLayout(control_row(hint, None, self.shift, self.reset))
        figure = Figure()
        row = QHBoxLayout(figure)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        for name, butterfly in self.butterflies.items():
            butterfly.rule_moved.connect(partial(self.move_mark, name))
            butterfly.picked.connect(self.choose)
            row.addWidget(butterfly)
        self.box.addWidget(figure, 1)

    def _reset_marks(self) -> None:
        beats = self.comparison.beats.values() if self.comparison else ()
        keys = dict.fromkeys(f"average/{window.beat.name}" for window in beats)
        self.session.edit(set_values, "Mark the averaged beats automatically", keys)

    def redraw(self, comparison: Comparison) -> None:
        for name, butterfly in self.butterflies.items():
            butterfly.setVisible(name in comparison.windows)
            if name in comparison.beats:
                butterfly.show_beat(comparison, name, self.session.editable, None)
                butterfly.set_selection(self.electrode if self.choice.lead is not None else None)
            else:
                butterfly.say(f"The {name} window holds no beat that can be averaged.")
        shift_ms = number(-comparison.shift * 1000 / comparison.fs_hz, 2)
        self.shift.setText(f"Peak shifted by {shift_ms} ms onto rest" * (len(comparison.beats) > 1))
        self.reset.setEnabled(self.session.editable and any(w.beat.edited for w in comparison.beats.values()))
