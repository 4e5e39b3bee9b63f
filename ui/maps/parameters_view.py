"""All nine parameters at a glance, with their noise floor."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QSizePolicy, QVBoxLayout

from ecgreview.errors import NotMeasurable
from ecgreview.maps.charts import parameter_charts
from ecgreview.maps.comparison import Comparison
from ecgreview.maps.parameters import ANGLES, MAPS, PARAMETERS

from ..plots.colours import colour
from ..plots.plot import Plot
from ..words import number, plain_label
from .base import NO_POSITIONS, ComparisonView, ElectrodeChoice, control_row
from .butterfly import BEAT_COLOURS, TIME_LABEL, show_electrode
from .legend import Drawn
from .panel import MapPanel
from .rows import Rows

if TYPE_CHECKING:
    from ..window import Window


class AngleCard(Drawn):
    """The two parameters that belong to the whole map, each drawn as the angle that it is."""

    title = "β"

    def __init__(self) -> None:
        super().__init__()
        self.angles: dict[str, float] = {}
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        bold, line = self.font(), self.fontMetrics().height()
        bold.setBold(True)
        height = self.height() / len(ANGLES)
        for row, (key, degrees) in enumerate(self.angles.items()):
            heading = QRectF(0, row * height + 2, self.width(), line)
            painter.setFont(bold)
            painter.setPen(colour("ink", self.palette()))
            painter.drawText(
                heading, Qt.AlignmentFlag.AlignCenter, f"{ANGLES[key].title} {number(degrees, 1)}°"
            )
            if not np.isfinite(degrees):
                continue
            turn, room = np.radians(degrees), height - 2 * line - 14
            length = min(
                self.width() * (0.6 if degrees < 90 else 0.2), room / max(np.sin(min(turn, np.pi / 2)), 1e-3)
            )
            corner = QPointF(
                self.width() * (0.2 if degrees < 90 else 0.4),
                heading.bottom() + line / 2 + (room + length * np.sin(turn)) / 2,
            )
            painter.setFont(self.small_font)
            for name, angle, drop in (("rest", 0.0, 0.7 * line), ("peak", turn, 0)):
                tip = corner + QPointF(np.cos(angle), -np.sin(angle)) * length
                painter.setPen(QPen(colour(BEAT_COLOURS[name], self.palette()), 1.6))
                painter.drawLine(corner, tip)
                painter.drawText(tip + QPointF(5, drop), name)


class ParametersView(ComparisonView):
    def __init__(self, window: "Window", choice: ElectrodeChoice) -> None:
        super().__init__(window, choice)
        self.panel, self.table, self.overlay = (
            MapPanel(columns=4, torso=False),
            Rows("Parameters"),
            Plot("mV", TIME_LABEL),
        )
        self.angles = AngleCard()
        self.panel.set_spare(self.angles, len(MAPS))
        self.panel.picked.connect(self.choose)
        self.panel.menu_wanted.connect(partial(self.fill_menu, self.panel))
        self.floor = QCheckBox("Map the noise floor")
        self.floor.setToolTip("The same parameters between odd and even beats")
        self.floor.toggled.connect(self.redraw_now)
        self.note = plain_label(role="muted")
        self.note.setMinimumWidth(1)
        self.box.addLayout(control_row(self.floor, None, self.note, self.save_button(self.panel)))
        side, row = QVBoxLayout(), QHBoxLayout()
        self.table.setFixedHeight(10 * self.table.verticalHeader().defaultSectionSize() + 8)
        self.table.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 41)
        side.addWidget(self.table)
        side.addWidget(self.overlay, 1)
        row.addWidget(self.panel, 3)
        row.addLayout(side, 1)
        self.box.addLayout(row, 1)

    def redraw(self, comparison: Comparison) -> None:
        if comparison.obstacle:
            raise NotMeasurable(comparison.obstacle)
        electrode = self.electrode
        values, floors = (
            {key: row[electrode] for key, row in maps.items()} | angles
            for maps, angles in (comparison.parameters, comparison.noise_floor)
        )
        rows = [
            [
                p.label + ", whole map" * (key in ANGLES),
                number(values[key], p.decimals),
                number(floors[key], p.decimals),
            ]
            for key, p in PARAMETERS.items()
        ]
        size = {
            key: (1 - values[key], 1 - floors[key]) if key == "r" else (values[key], floors[key])
            for key in values
        }
        above = [bool(np.abs(value) > 3 * floor) for value, floor in size.values()]
        tips = [
            f"{p.meaning}. Bold where it is over three times its noise floor." for p in PARAMETERS.values()
        ]
        self.table.show_rows([comparison.names[electrode], "Value", "Noise floor"], rows, above, tips)
        show_electrode(self.overlay, comparison, electrode)
        self.panel.setVisible(self.surface is not None)
        self.note.setText("Click an electrode to see its values." if self.surface else NO_POSITIONS)
        if self.surface:
            floor = self.floor.isChecked()
            self.angles.angles = (comparison.noise_floor if floor else comparison.parameters)[1]
            self.angles.update()
            shown = [parameter_charts(comparison, key)[floor] for key in MAPS]
            self.panel.show_charts(shown, self.electrodes(), [p.title * floor for p in MAPS.values()])
