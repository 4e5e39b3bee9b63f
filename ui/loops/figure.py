"""The loops in space, with their three projections and their components against time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from ecgreview.measures.loops import BeatLoops

from ..plots.layers import Layer, Line, Points, Rule
from ..plots.orbit import OrbitView
from ..plots.plot import Plot
from ..plots.saving import Figure
from ..plots.shapes import Marker
from ..series.columns import column
from ..words import plain_label
from . import scene

# Each plane's horizontal and vertical axis, and the words for its left, right, top and bottom.
_PLANES = {
    "Frontal": (0, 1, ("", "left", "", "feet")),
    "Horizontal": (0, 2, ("", "left", "", "front")),
    "Sagittal": (2, 1, ("", "back", "", "feet")),
}
_ROOMY_PX = 175
_BRIEFLY = {"mean_angle_deg": "Mean", "peak_angle_deg": "Peak", "cos_rt": "cosRT", "tcrt": "TCRT"}


@dataclass(frozen=True, eq=False)
class Pinned:
    name: str
    colour: str
    loops: BeatLoops


class LoopFigure(Figure):
    def __init__(self) -> None:
        super().__init__()
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.loops: BeatLoops | None = None
        self.space = OrbitView("Loops (mV)")
        self.space.setToolTip("Drag to turn, wheel to zoom, double-click to reset. Right-click saves.")
        self.planes = {
            name: Plot("", "", name, square=True, y_down=up == 1) for name, (_, up, _) in _PLANES.items()
        }
        for plot in self.planes.values():
            plot.grid_unit = "mV"
        self.components = Plot("Voltage (mV)", "From QRS onset (ms)")
        self.values = plain_label(role="muted")
        self.values.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.values.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._radius_mv = self._held_mv = 0.0
        self._centre = np.zeros(3)
        self._arranged: tuple[bool, ...] = ()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(0)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        """Space is beside the four small panes, or above them. The fourth is a plot where there is room."""
        wide = self.width() > self.height()
        roomy = min(self.width() / (4 if wide else 2), self.height() / (2 if wide else 4)) >= _ROOMY_PX
        if (wide, roomy) == self._arranged:
            return
        self._arranged = wide, roomy
        self._grid.addWidget(self.space, 0, 0, *((2, 1) if wide else (1, 2)))
        panes: tuple[QWidget, ...] = (
            *(self.planes[name] for name in ("Frontal", "Sagittal", "Horizontal")),
            self.components,
            self.values,
        )
        for place, pane in enumerate(panes):
            line, side = divmod(min(place, 3), 2)
            self._grid.addWidget(pane, line + (not wide), side + wide)
        self.components.setVisible(roomy)
        self.values.setVisible(not roomy)
        for line, (tall_share, wide_share) in enumerate(((9, 1), (5, 1), (5, 0))):
            self._grid.setRowStretch(line, wide_share if wide else tall_share)
            self._grid.setColumnStretch(line, tall_share if wide else wide_share)

    def say(self, reason: str) -> None:
        self.loops = None
        self.space.say(reason)
        self.values.clear()
        for plot in (*self.planes.values(), self.components):
            plot.say("")

    def show_loops(
        self, loops: BeatLoops, name: str, pins: Sequence[Pinned], measure: str, planes: bool, fs_hz: float
    ) -> None:
        self.loops, shown = loops, column(measure)
        points = np.vstack(
            [wave for each in (loops, *(pin.loops for pin in pins)) for wave in (each.qrs, each.t)]
        )
        self._frame(loops, points)
        radius = self._radius_mv
        shapes = scene.axes(loops.axis_names, radius) + scene.loop_paths(loops)
        shapes += [shape for pin in pins for shape in scene.loop_paths(pin.loops, pin.name, pin.colour)]
        shapes += scene.angle(loops, measure, radius) + (scene.planes(loops) if planes else [])
        self.space.legend = [(f"{name}: {shown.text(loops.values[measure])}", "ink")]
        self.space.legend += [
            (f"{pin.name}: {shown.text(pin.loops.values[measure])}", pin.colour) for pin in pins
        ]
        self.space.legend += [("QRS", scene.QRS_COLOUR), ("T", scene.T_COLOUR)]
        self.space.footnote = f"tick {scene.tick_mv(radius):g} mV"
        self.space.show_shapes(shapes, self._held_mv, self._centre)
        self._project(loops, pins, points)
        self._plot_components(loops, fs_hz)
        lines = (f"{title}  {column(key).text(loops.values[key])}" for key, title in _BRIEFLY.items())
        self.values.setText("\n".join(lines))

    def start_afresh(self) -> None:
        """The next loops choose the scale and the viewpoint."""
        self._radius_mv = 0.0

    def _frame(self, loops: BeatLoops, points: np.ndarray) -> None:
        """The scale stays while the loops fit it, so that beats can be compared."""
        if not self._radius_mv:
            self.space.home = scene.open_viewpoint(loops)
            self.space.look_from(*self.space.home)
        reach = max(float(np.linalg.norm(points, axis=1).max()), 0.01)
        inside = np.linalg.norm(points - self._centre, axis=1).max() < self._held_mv
        if not (inside and reach < self._radius_mv < 1.4 * reach):
            self._radius_mv = 1.12 * reach
            held = np.vstack([points, np.eye(3) * 1.2 * scene.AXIS_SHARE * self._radius_mv])
            self._centre = (held.min(axis=0) + held.max(axis=0)) / 2
            self._held_mv = 1.08 * float(np.linalg.norm(held - self._centre, axis=1).max())

    def _project(self, loops: BeatLoops, pins: Sequence[Pinned], points: np.ndarray) -> None:
        names, radius = loops.axis_names, self._radius_mv
        low, high = np.minimum(points.min(axis=0), 0), np.maximum(points.max(axis=0), 0)
        step = radius / 16
        middle, half = (
            np.round((low + high) / 2 / step) * step,
            (np.ceil((high - low).max() / 2 / step) + 1) * step,
        )
        for title, (across, up, words) in _PLANES.items():
            plot, anatomical = self.planes[title], names[0] == "X"
            layers: list[Layer] = [Rule(x=0), Rule(y=0)]
            for name, colour, each in (*((p.name, p.colour, p.loops) for p in pins), ("", "", loops)):
                for wave, path, own in (("QRS", each.qrs, scene.QRS_COLOUR), ("T", each.t, scene.T_COLOUR)):
                    style: dict[str, Any] = {
                        "colour": colour or own,
                        "width": 1.0 if colour else 1.6,
                        "arrows": 0 if colour else 2,
                        "legend": False,
                    }
                    layers.append(Line(f"{name} {wave}".strip(), path[:, across], path[:, up], **style))
            plot.compass = (
                words
                if anatomical
                else ("", names[across], *(("", names[up]) if up == 1 else (names[up], "")))
            )
            heading = title if anatomical else f"{names[across]}–{names[up]}"
            plot.set_labels(f"{names[up]} (mV)", f"{names[across]} (mV)", heading)
            plot.fix_range(*((middle[at] - half, middle[at] + half) for at in (across, up)))
            plot.show_layers(layers)

    def _plot_components(self, loops: BeatLoops, fs_hz: float) -> None:
        samples, points = np.r_[loops.qrs_samples, loops.t_samples[1:]], np.vstack([loops.qrs, loops.t[1:]])
        time_ms = (samples - samples[0]) * 1000 / fs_hz
        curves = zip((*loops.axis_names, "size"), (*points.T, np.linalg.norm(points, axis=1)), strict=True)
        tones = ("green", "purple", "teal", "ink")
        self.components.show_layers(
            Line(name, time_ms, values, colour=tone, width=1)
            for (name, values), tone in zip(curves, tones, strict=True)
        )

    def point_at(self, sample: int | None) -> None:
        point = scene.point_at(self.loops, sample) if self.loops else None
        if point is None and not self.space.overlay:
            return
        self.space.show_overlay(() if point is None else [Marker(point, colour="ink", symbol="dot", size=9)])
        for title, (across, up, _) in _PLANES.items():
            dot = (
                []
                if point is None
                else [Points("", point[[across]], point[[up]], colour="ink", size=8, alpha=1)]
            )
            self.planes[title].show_overlay(dot)
