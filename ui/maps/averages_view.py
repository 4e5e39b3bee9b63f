"""The averaged rest and peak beats in the beat view, where their marks are corrected like any other."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QGridLayout

from ecgreview.maps.comparison import Comparison
from ecgreview.maps.windows import NAMES
from ecgreview.review.value_edits import set_values

from ..beat.averaged import AveragedBeatEditor
from ..words import number, plain_label
from .base import ComparisonView, ElectrodeChoice, button, control_row
from .butterfly import beat_note

if TYPE_CHECKING:
    from ..window import Window


class AveragesView(ComparisonView):
    def __init__(self, window: "Window", choice: ElectrodeChoice) -> None:
        super().__init__(window, choice)
        self.editors = {name: AveragedBeatEditor(self.session) for name in NAMES}
        self.headings = {name: plain_label(role="heading") for name in NAMES}
        self.reset = button("Automatic marks", "Drop your corrections of both averaged beats")
        self.reset.clicked.connect(self._reset_marks)
        self.shift = plain_label(role="muted")
        self._grid = QGridLayout()
        self._grid.setSpacing(0)
        self._grid.setHorizontalSpacing(6)
        self._grid.addLayout(control_row(self.headings["rest"], None, self.reset), 0, 0)
        self._grid.addLayout(control_row(self.headings["peak"], None, self.shift), 0, 1)
        for column, editor in enumerate(self.editors.values()):
            self._grid.addWidget(editor, 1, column)
        self._grid.setRowStretch(1, 1)
        self.box.addLayout(self._grid)

    def _reset_marks(self) -> None:
        beats = self.comparison.beats.values() if self.comparison else ()
        keys = dict.fromkeys(f"average/{window.beat.name}" for window in beats)
        self.session.edit(set_values, "Mark the averaged beats automatically", keys)

    def redraw(self, comparison: Comparison) -> None:
        for column, (name, editor) in enumerate(self.editors.items()):
            note = beat_note(comparison, name) if name in comparison.beats else "no beat can be averaged"
            self.headings[name].setText(f"{name.capitalize()}: {note}" * (name in comparison.windows))
            self._grid.setColumnStretch(column, int(name in comparison.windows))
            editor.setVisible(name in comparison.beats)
            if name in comparison.beats:
                editor.lead = "" if self.choice.lead is None else comparison.names[self.electrode]
                editor.show_beat(comparison.beats[name].beat)
        shift_ms = number(-comparison.shift * 1000 / comparison.fs_hz, 2)
        self.shift.setText(f"Shifted by {shift_ms} ms onto rest" * (len(comparison.beats) > 1))
        edited = any(window.beat.edited for window in comparison.beats.values())
        self.reset.setEnabled(self.session.editable and edited)
