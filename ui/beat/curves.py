"""Draws the beat view's grid, curves and tangents."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ecgreview.signal.delineation import tangent

from .. import theme
from ..surface.drawing import CENTRED, draw_curve, pen, round_step
from ..surface.targets import Marks
from ..words import number
from .frame import AXIS_PX, Frame
from .scene import Scene

_MOST_LEADS = 64


def draw_grid(painter: QPainter, frame: Frame) -> None:
    look, upper, lower, (zero, per_mv) = theme.current(), frame.upper, frame.lower, frame.lead_scale
    step_s, step_mv = round_step(42 / frame.px_per_s), round_step(22 / per_mv)
    painter.fillRect(lower, QColor(look.alternate))
    for index in range(math.ceil(frame.range_s[0] / step_s), math.floor(frame.range_s[1] / step_s) + 1):
        x = round(frame.x_at(index * step_s))
        painter.setPen(pen(look.hover))
        painter.drawLine(QLineF(x, upper.top(), x, lower.bottom()))
        painter.setPen(QColor(look.muted))
        if 14 < x < frame.width - 16:
            text = number(index * step_s * 1000) if index else "0 ms"
            painter.drawText(QRectF(x - 30, lower.bottom(), 60, AXIS_PX), CENTRED, text)
    step_px = step_mv * per_mv
    for index in range(-int((upper.bottom() - zero) / step_px), int((zero - upper.top()) / step_px) + 1):
        painter.setPen(pen(look.hover if index else look.muted))
        painter.drawLine(QLineF(0, y := round(zero - index * step_px), frame.width, y))
    painter.setPen(QColor(look.muted))
    painter.drawText(QPointF(3, zero + 16), "PQ")
    painter.drawText(QPointF(3, max(zero - step_px, upper.top() + 12) - 2), f"{step_mv:g} mV")
    painter.drawText(lower.topLeft() + QPointF(3, 13), "RMS")


def draw_curves(
    painter: QPainter, frame: Frame, scene: Scene, lead: int | None, neighbours_mv: np.ndarray | None
) -> None:
    """`lead` stands out from the others."""
    look = theme.current()
    first, last = (max(frame.position(x) - scene.first, 0) for x in (0, frame.width))
    seen = slice(max(first - 1, 0), last + 2, max((last - first) // (2 * frame.width), 1))
    x = frame.x(scene.first + np.arange(len(scene.values_mv))[seen])
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    painter.setClipRect(frame.upper)
    zero, per_mv = frame.lead_scale
    y = zero - scene.values_mv[seen].T * per_mv
    ink = theme.faded(look.trace, 0.2 if lead is not None else 0.62 if len(y) > 3 else 0.9)
    for curve in y[:: math.ceil(len(y) / _MOST_LEADS)]:
        draw_curve(painter, x, curve, ink)
    if lead is not None:
        draw_curve(painter, x, y[lead], look.trace, bold=True)

    painter.setClipRect(frame.lower)
    zero, per_mv = frame.rms_scale
    if neighbours_mv is not None and len(neighbours_mv) == len(scene.rms_mv):
        draw_curve(painter, x, zero - neighbours_mv[seen] * per_mv, look.disabled, bold=True)
        painter.drawText(frame.lower.adjusted(0, 1, -4, 0), Qt.AlignmentFlag.AlignRight, "like beats nearby")
    draw_curve(painter, x, zero - scene.rms_mv[seen] * per_mv, look.accent, bold=True)


def draw_tangents(painter: QPainter, frame: Frame, scene: Scene, lead: int | None, marks: Marks) -> None:
    """On the RMS, and on the lead that stands out."""
    onset, peak, end = (
        None if (at := marks.get(k)) is None else at - scene.first for k in ("qrs_onset", "t_peak", "t_end")
    )
    if onset is None or peak is None:
        return
    lanes = [(scene.rms_mv, frame.lower, frame.rms_scale)]
    lanes += [] if lead is None else [(scene.values_mv[:, lead], frame.upper, frame.lead_scale)]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(theme.current().danger, 1.2))
    for values, lane, (zero, per_mv) in lanes:
        if line := tangent(values, scene.fs_hz, onset, peak, end):
            touch = QPointF(frame.x(scene.first + line.touch_index), zero - line.touch_mv * per_mv)
            foot = QPointF(frame.x(scene.first + line.t_end_index), zero - line.baseline_mv * per_mv)
            painter.setClipRect(lane)
            painter.drawLine(QLineF(touch + (touch - foot) * 1.1, foot))
            painter.drawLine(QLineF(foot - QPointF(14, 0), foot + QPointF(14, 0)))
    painter.restore()
