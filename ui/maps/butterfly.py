"""All leads of an averaged beat over each other, with their RMS, the marks and the instant that is mapped."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip

from ecgreview.maps.comparison import Comparison
from ecgreview.maps.rms_marks import rms_mv
from ecgreview.review.scheme import BUILT_IN_TITLES

from ..plots.layers import Band, Bundle, Layer, Line, Rule
from ..plots.plot import Plot

BEAT_COLOURS = {"rest": "blue", "peak": "orange"}
TIME_LABEL = "Time from R (ms)"
MARKS = {BUILT_IN_TITLES[kind]: kind for kind in ("qrs_onset", "qrs_end", "t_end")}
_GRIP_PX = 26
_DRAWN_HZ = 500


def beat_note(comparison: Comparison, name: str) -> str:
    window = comparison.beats[name]
    count, qrs = len(window.beat.beat_ids), window.qrs
    notes = [f"{count} beat{'s' * (count != 1)}"] + [f"{window.n_unlike} unlike"] * bool(window.n_unlike)
    notes += [f"QRS {(qrs[1] - qrs[0]) * 1000 / comparison.fs_hz:.0f} ms"] if qrs else []
    return " · ".join(notes)


class Butterfly(Plot):
    """A mark is dragged by its grip at the bottom. Anywhere else, the mouse moves the instant."""

    scrubbed = Signal(float)

    def __init__(self) -> None:
        self._scrubbing = False
        super().__init__("mV", TIME_LABEL)

    def show_beat(
        self, comparison: Comparison, name: str, editable: bool, interval: tuple[str, str] | None
    ) -> None:
        window = comparison.beats[name]
        step = max(int(comparison.fs_hz / _DRAWN_HZ), 1)
        time_ms, marks = comparison.time_ms(name), window.beat.marks
        values = comparison.electrodes_mv(window.beat.values_mv[::step])[:, comparison.live]
        layers: list[Layer] = []
        if interval and (span := window.span(*interval)):
            layers.append(Band("", time_ms[span[0]], time_ms[span[1]], "gold", labelled=False))
        alpha = float(np.clip(25 / values.shape[1], 0.15, 0.5))
        layers += [
            Bundle(
                "Leads", time_ms[::step], values.T, np.flatnonzero(comparison.live), BEAT_COLOURS[name], alpha
            ),
            Line("RMS", time_ms[::step], rms_mv(values), width=2),
        ]
        for title, kind in MARKS.items():
            if (at := marks[kind]) is not None:
                tint = "purple" if kind in window.beat.edited else "muted"
                layers.append(Rule(title, x=time_ms[at], colour=tint, movable=editable))
        self.fixed["x"] = comparison.shown_ms
        self.set_labels(title=name.capitalize())
        self.show_layers(layers, beat_note(comparison, name))

    def _on_grip(self, at: QPointF) -> bool:
        return at.y() > self.frame.rect.bottom() - _GRIP_PX and self._rule_at(at) is not None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._scrubbing = event.button() == Qt.MouseButton.LeftButton and not self._on_grip(event.position())
        if self._scrubbing:
            self.scrubbed.emit(self.frame.x_at(event.position().x()))
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._scrubbing:
            self.scrubbed.emit(self.frame.x_at(event.position().x()))
        elif event.buttons() or self._on_grip(event.position()):
            super().mouseMoveEvent(event)
        else:
            self.viewport().setCursor(Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._scrubbing = False
        super().mouseReleaseEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and not self._on_grip(QPointF(event.pos())):
            hint = "Click or drag to map an instant. Drag a grip at the bottom to move its mark."
            QToolTip.showText(event.globalPos(), hint, self)
            return True
        return super().viewportEvent(event)


def show_electrode(plot: Plot, comparison: Comparison, electrode: int) -> None:
    """One electrode's rest and peak beats overlaid. A loose one is shown too, to judge it."""
    lead = comparison.leads[electrode]
    layers = [
        Line(
            name.capitalize(),
            comparison.time_ms(name),
            beat.beat.values_mv[:, lead],
            colour=BEAT_COLOURS[name],
        )
        for name, beat in comparison.beats.items()
    ]
    maps = comparison.parameters[0]
    note = "" if comparison.live[electrode] else "Loose or excluded"
    if np.isfinite(maps["rmse_uv"][electrode]):
        note = f"RMSE {maps['rmse_uv'][electrode]:.0f} µV · δ {maps['delta_ms'][electrode]:.1f} ms"
    plot.fixed["x"] = comparison.shown_ms
    plot.set_labels(title=comparison.names[electrode])
    plot.show_layers(layers, note, empty="This electrode has no samples")
