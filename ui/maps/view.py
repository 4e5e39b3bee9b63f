"""The maps of one subject, beside the windows and the beats that they come from."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QMenu, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from ecgreview.maps import charts
from ecgreview.maps.comparison import INTEGRALS, Comparison
from ecgreview.maps.parameters import MAPS
from ecgreview.maps.pictures import Chart
from ecgreview.maps.scale import Scale
from ecgreview.review.value_edits import move_average_mark

from ..icons import icon
from ..plots.layers import Rule
from ..plots.plot import Plot
from ..session import Topic
from ..words import number, plain_label, plain_tip
from .base import NO_POSITIONS, ComparisonView, ElectrodeChoice, button, choice_box, control_row
from .butterfly import MARKS, TIME_LABEL, Butterfly, show_electrode
from .panel import MapPanel
from .windows import WindowsPlot

if TYPE_CHECKING:
    from ..window import Window

_FRAME_MS = 40
_PLAYED_MS = {"qrs": 1.0, "other": 4.0}
"""The time of the beat that passes in each frame."""
_OPTIONS = {
    "torso": ("Torso", True),
    "flat": ("Unrolled map", True),
    "names": ("Electrode names", False),
    "instant": ("Scale to each instant", False),
    "difference": ("Own scale for the difference", True),
}


class MapsView(ComparisonView):
    follows = Topic.MARKS | Topic.POINTER

    def __init__(self, window: "Window", choice: ElectrodeChoice) -> None:
        super().__init__(window, choice)
        self.instant_ms = 0.0
        self._scaled: tuple[Comparison, tuple[int, int]] | None = None
        self._scales: tuple[Scale, Scale]
        self._player = QTimer(self, interval=_FRAME_MS)
        self._player.timeout.connect(self._advance)
        self._next_frame = QTimer(self, singleShot=True, interval=0)
        self._next_frame.timeout.connect(self._show_maps)
        self.windows, self.butterfly, self.overlay = (
            WindowsPlot(self.session),
            Butterfly(),
            Plot("mV", TIME_LABEL),
        )
        self.butterfly.scrubbed.connect(self._scrub)
        self.butterfly.rule_moved.connect(self._move_mark)
        self.panel = MapPanel()
        self.panel.picked.connect(self.choose)
        self.panel.menu_wanted.connect(partial(self.fill_menu, self.panel))
        self._why_no_maps = plain_label(role="empty", wrap=True)
        self._why_no_maps.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.panel)
        self._stack.addWidget(self._why_no_maps)
        signals = QWidget()
        column = QVBoxLayout(signals)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for plot, stretch in ((self.windows, 9), (self.butterfly, 11), (self.overlay, 11)):
            column.addWidget(plot, stretch)
        self.butterfly.show_x_axis(False)
        splitter = QSplitter()
        splitter.addWidget(signals)
        splitter.addWidget(self._stack)
        splitter.setSizes([3000, 7000])
        self._add_controls()
        self.box.addWidget(splitter, 1)

    def _add_controls(self) -> None:
        self.quantity = choice_box("What the maps show")
        self.quantity.addItem("Potential", "potential")
        for key, (title, *_) in INTEGRALS.items():
            self.quantity.addItem(title, key)
        self.quantity.insertSeparator(self.quantity.count())
        for key, parameter in MAPS.items():
            self.quantity.addItem(parameter.label, key)
            self.quantity.setItemData(
                self.quantity.count() - 1, parameter.meaning, Qt.ItemDataRole.ToolTipRole
            )
        self.beat = choice_box("The beat in the butterfly plot")
        for name in ("rest", "peak"):
            self.beat.addItem(f"{name.capitalize()} beat", name)
        self.chosen = choice_box("The electrode whose beats are overlaid")
        self.chosen.activated.connect(self.choose)
        self.quantity.currentIndexChanged.connect(self.redraw_now)
        self.beat.currentIndexChanged.connect(self.redraw_now)
        self.exclude = button("Exclude", "Leave this electrode out of every figure, or take it back")
        self.exclude.clicked.connect(lambda: self.toggle_electrode(self.electrode))
        self.play_button = button("Play", "Play the beat (B). Comma and full stop step through it")
        self.play_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.play_button.clicked.connect(self.toggle_playing)
        menu, self.options = QMenu(self), {}
        for key, (title, default) in _OPTIONS.items():
            self.options[key] = item = menu.addAction(title)
            item.setCheckable(True)
            item.setChecked(self.main.preferences.get(f"maps/{key}", default))
            item.toggled.connect(partial(self._set_option, key))
        menu.insertSeparator(self.options["instant"])
        self.status = plain_label(role="muted")
        self.status.setMinimumWidth(1)
        self.positions = button("Positions…", "Read, check or change the electrode positions")
        self.positions.clicked.connect(self.main.commands["electrode_positions"].trigger)
        left = (
            self.beat,
            self.chosen,
            self.exclude,
            plain_label("   Map", role="muted"),
            self.quantity,
            self.play_button,
        )
        right = (self.status, self.positions, button("Show", menu=menu), self.save_button(self.panel))
        self.box.addLayout(control_row(*left, None, *right))

    def _set_option(self, key: str, on: bool) -> None:
        self.main.preferences.set(f"maps/{key}", on)
        if not (self.options["torso"].isChecked() or self.options["flat"].isChecked()):
            self.options["flat" if key == "torso" else "torso"].setChecked(True)
        self.redraw_now()

    def refresh(self, topics: Topic) -> None:
        if Topic.REVIEW in topics:
            self.instant_ms = 0.0
            self._set_playing(False)
        super().refresh(topics)
        pointer, snapshot = self.session.pointer, self.session.snapshot
        following = self.quantity.currentData() == "potential" and not self._player.isActive()
        if Topic.POINTER in topics and pointer is not None and following:
            # The T wave belongs to the beat before, however near the next one is.
            row = max(int(np.searchsorted(snapshot.beats.r, pointer + 0.12 * snapshot.stored.fs_hz)) - 1, 0)
            self.set_instant((pointer - snapshot.beats.r[row]) * 1000 / snapshot.stored.fs_hz)

    def redraw(self, comparison: Comparison) -> None:
        self.windows.setVisible(len(self.session.snapshot.beats) > 3)
        self.windows.show_windows(comparison)
        self.beat.setVisible(len(comparison.beats) > 1)
        if comparison.beats and self.beat.currentData() not in comparison.beats:
            self.beat.setCurrentIndex(self.beat.findData(next(iter(comparison.beats))))
        if [self.chosen.itemText(index) for index in range(self.chosen.count())] != comparison.names:
            self.chosen.clear()
            self.chosen.addItems(comparison.names)
        self.chosen.setCurrentIndex(self.electrode)
        self.exclude.setText("Exclude" if comparison.live[self.electrode] else "Include")
        self.exclude.setEnabled(self.session.editable)
        self._set_playing(self._player.isActive() and self.quantity.currentData() == "potential")
        self._show_status(comparison)
        if comparison.beats:
            key = self.quantity.currentData()
            interval = None if key == "potential" else INTEGRALS.get(key, INTEGRALS["qrs"])[1:]
            self.butterfly.show_beat(comparison, self.beat.currentData(), self.session.editable, interval)
            show_electrode(self.overlay, comparison, self.electrode)
        else:
            for plot in (self.butterfly, self.overlay):
                plot.say("No beat to average")
        self._show_maps()

    def _show_status(self, comparison: Comparison) -> None:
        placement = comparison.placement
        out = [name for name, live in zip(comparison.names, comparison.live, strict=True) if not live]
        parts = [f"{comparison.live.sum()} of {len(comparison.names)} live"]
        angles = comparison.parameters[1]
        if np.isfinite(angles["beta_qrs_a_deg"]):
            parts.append(
                f"βQRSa {number(angles['beta_qrs_a_deg'], 1)}°, βQRSm {number(angles['beta_qrs_m_deg'], 1)}°"
            )
        self.status.setText(" · ".join(parts))
        tips = [f"Left out: {', '.join(out)}"] * bool(out) + (
            [placement.title, placement.note] if placement else []
        )
        self.status.setToolTip(plain_tip("\n".join(filter(None, tips))))
        confirmed = placement is None or placement.confirmed
        self.positions.setText("Positions…" if confirmed else "Confirm positions…")

    def _charts(self, comparison: Comparison) -> list[Chart]:
        key, enlarge = self.quantity.currentData(), self.options["difference"].isChecked()
        if key in MAPS:
            return charts.parameter_charts(comparison, key)
        if key in INTEGRALS:
            return charts.integral_charts(comparison, key, enlarge)
        sample = int(np.abs(comparison.time_ms() - self.instant_ms).argmin())
        span = (
            (sample, sample + 1)
            if self.options["instant"].isChecked()
            else charts.wave_at(comparison, sample)
        )
        if self._scaled != (comparison, span):
            self._scaled, self._scales = (comparison, span), charts.potential_scales(comparison, *span)
        scales = self._scales
        return charts.potential_charts(comparison, sample, scales if enlarge else (scales[0], scales[0]))

    def _show_maps(self) -> None:
        if (comparison := self.comparison) is None:
            return
        key = self.quantity.currentData()
        for plot in (self.butterfly, self.overlay):
            plot.show_overlay([Rule(x=self.instant_ms, colour="green")] * 3 if key == "potential" else ())
        reason = "" if comparison.beats else "No window holds a beat that can be averaged."
        self._why_no_maps.setText(
            reason or f"{NO_POSITIONS}\nClick Positions… to open them or to choose a layout."
        )
        self._stack.setCurrentIndex(int(bool(reason) or self.surface is None))
        if reason or self.surface is None:
            return
        shown = self._charts(comparison)
        if key in MAPS:
            remarks = [
                MAPS[key].meaning,
                f"odd against even beats at {comparison.noisier}" * bool(comparison.noisier),
            ]
        else:
            remarks = [INTEGRALS[key][0] if key in INTEGRALS else f"at {number(self.instant_ms)} ms"] * len(
                shown
            )
        self.panel.shows_torso, self.panel.shows_flat = (
            self.options[part].isChecked() for part in ("torso", "flat")
        )
        self.panel.show_charts(shown, self.electrodes(self.options["names"].isChecked()), remarks)

    def _move_mark(self, title: str, time_ms: float) -> None:
        if self.comparison and (name := self.beat.currentData()) in self.comparison.beats:
            index = round((time_ms - self.comparison.time_ms(name)[0]) * self.comparison.fs_hz / 1000)
            self.session.edit(move_average_mark, self.comparison.beats[name].beat, MARKS[title], index)

    def set_instant(self, time_ms: float) -> None:
        """Of several instants that come before the next frame, only the last is drawn."""
        if self.comparison and self.comparison.beats:
            self.instant_ms = float(np.clip(time_ms, *self.comparison.time_ms()[[0, -1]]))
            self._next_frame.start()

    def _scrub(self, time_ms: float) -> None:
        self._set_playing(False)
        self.quantity.setCurrentIndex(0)
        self.set_instant(time_ms)

    def step(self, milliseconds: float) -> None:
        self._scrub(round(self.instant_ms) + milliseconds)

    def toggle_playing(self) -> None:
        self.quantity.setCurrentIndex(0)
        self._set_playing(not self._player.isActive())

    def _set_playing(self, playing: bool) -> None:
        if playing:
            self._player.start()
        else:
            self._player.stop()
        self.play_button.setText("Pause" if playing else "Play")
        self.play_button.setIcon(icon("pause" if playing else "play"))

    def _advance(self) -> None:
        """The QRS plays slowly, because its map changes fastest."""
        if self.reason or not (self.comparison and self.comparison.beats):
            self._set_playing(False)
            return
        first, last = self.comparison.shown_ms
        later = self.instant_ms + _PLAYED_MS["qrs" if abs(self.instant_ms) < 60 else "other"]
        self.set_instant(later if first <= later <= last else first)

    def hideEvent(self, event: QHideEvent) -> None:
        self._set_playing(False)
