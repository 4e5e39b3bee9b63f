"""The preview in which the reader confirms the unit, the front and the up of electrode positions."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QPushButton,
    QVBoxLayout,
)

from ecgreview.errors import EcgReviewError
from ecgreview.maps.attach import read_placement, with_torso
from ecgreview.maps.charts import preview_chart
from ecgreview.maps.layouts import layouts
from ecgreview.maps.matching import leads_in_order
from ecgreview.maps.pictures import Chart
from ecgreview.maps.placement import (
    AXES,
    METRES_PER_UNIT,
    UNROLLED_FRONTS,
    Placement,
    place_electrodes,
    placement_of,
)
from ecgreview.maps.surface import Surface, surface_of
from ecgreview.progress import Progress

from ..shell.file_dialogs import ask_open
from ..words import plain_label, sentence
from .electrodes import Electrodes
from .panel import MapPanel

if TYPE_CHECKING:
    from ..window import Window

_FILES = "Electrode positions (*.csv *.tsv *.txt *.pts *.leadlinks);;All files (*)"
_ADVICE = "The torso should stand upright and face you, and a normal QRS should peak (+) on the left chest."
_EMPTY = "Open a table with the columns name, x, y and z, or a .pts file, or choose a built-in layout."
_FAR_M = 0.03


class PositionsDialog(QDialog):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self.setWindowTitle("Electrode positions")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.session = window.session
        self.placement: Placement | None = None
        self._key = f"positions {id(self)}"
        self.source = plain_label(role="heading", wrap=True)
        self.open_button, self.torso_button = QPushButton("Open a file…"), QPushButton("Open a torso mesh…")
        self.open_button.clicked.connect(
            lambda: ask_open(self, "Open electrode positions", _FILES, self.read)
        )
        self.torso_button.clicked.connect(
            lambda: ask_open(self, "Open a torso", "Torso (*.pts *.fac)", self.read_torso)
        )
        self.layouts = QComboBox(placeholderText="Choose…")
        self.layouts.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for name, layout in layouts().items():
            if leads_in_order(self.session.snapshot.stored, len(layout.points)):
                self.layouts.addItem(layout.stated["title"], name)
        if not self.layouts.count():
            self.layouts.setPlaceholderText(f"None has {len(self.session.snapshot.stored.leads)} electrodes")
            self.layouts.setEnabled(False)
        self.layouts.activated.connect(lambda: self.read(self.layouts.currentData()))
        self.unit, self.front, self.up = QComboBox(), QComboBox(), QComboBox()
        self.unit.addItems(list(METRES_PER_UNIT))
        self.mirrored, self.named = QCheckBox("Left and right are mirrored"), QCheckBox("Show the names")
        for box in (self.unit, self.front, self.up):
            box.activated.connect(self._read_choices)
        for check in (self.mirrored, self.named):
            check.clicked.connect(self._read_choices)
        self.facts, self.problem = plain_label(role="muted", wrap=True), plain_label(role="badge", wrap=True)
        self.panel, self.waiting = MapPanel(), plain_label(_EMPTY, role="empty", wrap=True)
        self.waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = self.buttons.addButton("Confirm", QDialogButtonBox.ButtonRole.AcceptRole)
        self.confirm.setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        for other in (self.open_button, self.torso_button):
            other.setAutoDefault(False)
        self._lay_out()
        self._take(placement_of(self.session.snapshot))
        source = self.session.review.ledger.keeper.source
        if self.placement is None and source and (likely := source.with_name("electrodes.csv")).is_file():
            self.read(likely)

    def _lay_out(self) -> None:
        form, side, row, whole = QFormLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for label, field in (
            ("Built in", self.layouts),
            ("Unit", self.unit),
            ("Front", self.front),
            ("Up", self.up),
        ):
            form.addRow(label, field)
        self.source.setFixedWidth(270)
        side.addWidget(self.source)
        side.addWidget(self.open_button)
        side.addLayout(form)
        for widget in (self.mirrored, self.named, self.torso_button, self.facts):
            side.addWidget(widget)
        side.addStretch(1)
        row.addLayout(side)
        row.addWidget(self.panel, 1)
        row.addWidget(self.waiting, 1)
        whole.addLayout(row, 1)
        whole.addWidget(self.problem)
        foot = QHBoxLayout()
        foot.addWidget(plain_label(_ADVICE, role="muted"), 1)
        foot.addWidget(self.buttons)
        whole.addLayout(foot)
        self.resize(1120, 500)

    def _attempt(self, read: Callable[[], Placement]) -> None:
        try:
            self._take(read())
        except EcgReviewError as error:
            self._say(str(error))

    def read(self, electrodes: str | Path) -> None:
        if isinstance(electrodes, Path):
            self.layouts.setCurrentIndex(-1)
        self._attempt(lambda: read_placement(electrodes, self.session.snapshot.recording))

    def read_torso(self, path: Path) -> None:
        if placement := self.placement:
            self._attempt(lambda: with_torso(placement, path))

    def _say(self, problem: str) -> None:
        self.problem.setText(sentence(problem))
        self.problem.setVisible(bool(problem))

    def _take(self, placement: Placement | None) -> None:
        self.placement = placement
        for widget in (
            self.unit,
            self.front,
            self.up,
            self.mirrored,
            self.named,
            self.torso_button,
            self.confirm,
        ):
            widget.setEnabled(placement is not None)
        self.source.setText(placement.title if placement else "No positions yet")
        self._say("")
        self.panel.setVisible(placement is not None)
        self.waiting.setVisible(placement is None)
        if placement is None:
            return
        axes = {axis: axis.replace("-", "−") for axis in AXES}
        fronts, ups = (
            (UNROLLED_FRONTS, {"+y": "Rising values", "-y": "Falling values"})
            if placement.unrolled
            else (axes, axes)
        )
        for box, choices, current in ((self.front, fronts, placement.front), (self.up, ups, placement.up)):
            box.clear()
            for key, title in choices.items():
                box.addItem(title, key)
            box.setCurrentIndex(box.findData(current))
        self.unit.setCurrentText(placement.unit)
        self.mirrored.setChecked(placement.mirrored)
        self.torso_button.setEnabled(not placement.unrolled)
        self._preview(placement)

    def _read_choices(self) -> None:
        assert self.placement
        chosen = {"front": self.front.currentData(), "up": self.up.currentData()}
        self.placement = replace(
            self.placement, unit=self.unit.currentText(), mirrored=self.mirrored.isChecked(), **chosen
        )
        self._preview(self.placement)

    def _preview(self, placement: Placement) -> None:
        self.session.jobs.cancel(self._key)
        self._say(placement.problem())
        self.confirm.setEnabled(not placement.problem() and self.session.editable)
        if placement.problem():
            return
        snapshot, confirmed = self.session.snapshot, replace(placement, confirmed=True)

        def work(progress: Progress) -> tuple[Surface, Chart]:
            return surface_of(confirmed), preview_chart(snapshot, placement, progress)

        self.session.jobs.start(self._key, work, self._show, urgent=True)

    def _show(self, result: tuple[Surface, Chart]) -> None:
        surface, chart = result
        placement, recording = surface.placement, self.session.snapshot.recording
        names = [recording.names[lead] for lead in placement.leads]
        live = np.isfinite(chart.values) | (not chart.has_values)
        self.panel.show_charts([chart], Electrodes(surface, names, live, named=self.named.isChecked()))
        width, depth, height = 100 * np.ptp(placement.body_m, axis=0)
        torso = "their own torso" if placement.own_torso else "the generic torso"
        facts = [
            f"{len(names)} electrodes on {torso}.",
            f"They span {width:.0f} cm across, {depth:.0f} in depth and {height:.0f} in height.",
        ]
        if far := int((surface.off_skin_m > _FAR_M).sum()):
            facts.append(f"{far} of them lie more than {100 * _FAR_M:.0f} cm off its skin.")
        self.facts.setText(" ".join([*facts, placement.note]))

    def accept(self) -> None:
        if self.placement:
            self.session.edit(place_electrodes, replace(self.placement, confirmed=True))
        super().accept()

    def done(self, result: int) -> None:
        self.session.jobs.cancel(self._key)
        super().done(result)
