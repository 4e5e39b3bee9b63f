"""The scales of the beat view: the leads in an upper lane, and their RMS in a lower one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF

from .flags import FLAG_PX
from .scene import Scene

AXIS_PX = 15
_RMS_SHARE = 0.32


@dataclass(frozen=True)
class Fit:
    """What of a beat is shown until the reader zooms."""

    centre: int = 0
    range_s: tuple[float, float] = (-0.25, 0.55)
    low_mv: float = -1.0
    high_mv: float = 1.0
    rms_mv: float = 0.5

    @classmethod
    def of(cls, scene: Scene) -> "Fit":
        """The range of time comes in coarse steps, so that it seldom changes from beat to beat."""
        offsets_s = [(at - scene.r) / scene.fs_hz for at in scene.target.marks.values() if at is not None]
        before_s = max(0.3 if scene.snapshot.scheme.before else 0.15, 0.08 - min(offsets_s, default=0))
        after_s = max(min(0.7 * scene.rr_s, 0.6), 0.4, max(offsets_s, default=0) + 0.12)
        range_s = -math.ceil(min(before_s, 0.6) * 20 - 1e-6) / 20, math.ceil(min(after_s, 1.2) * 10) / 10
        bounds_s = -0.1, 0.12, max(min(0.6 * scene.rr_s, 0.5), 0.2)
        first, t_first, t_last = (max(scene.r - scene.first + round(s * scene.fs_hz), 0) for s in bounds_s)
        values = np.nan_to_num(scene.values_mv[first:t_last])
        low, high = float(values.min(initial=-0.02)), float(values.max(initial=0.02))
        t_wave = float(np.nan_to_num(scene.rms_mv[t_first:t_last]).max(initial=0))
        return cls(scene.r, range_s, 1.05 * low, 1.05 * high, max(1.35 * t_wave, 0.04 * (high - low)))


@dataclass(frozen=True)
class Frame:
    width: int
    height: int
    fs_hz: float
    fit: Fit
    range_s: tuple[float, float]
    magnification: float

    @cached_property
    def upper(self) -> QRectF:
        return QRectF(0, FLAG_PX + 3, self.width, round((self.height - FLAG_PX - AXIS_PX) * (1 - _RMS_SHARE)))

    @cached_property
    def lower(self) -> QRectF:
        return QRectF(0, self.upper.bottom(), self.width, self.height - self.upper.bottom() - AXIS_PX)

    @property
    def px_per_s(self) -> float:
        return self.width / (self.range_s[1] - self.range_s[0])

    @cached_property
    def lead_scale(self) -> tuple[float, float]:
        """The height of 0 mV, and pixels per mV."""
        low, high = self.fit.low_mv, self.fit.high_mv
        zero = min(max(high / (high - low), 0.25), 0.8)
        per_mv = self.upper.height() * min(zero / high, (1 - zero) / -low)
        return self.upper.top() + zero * self.upper.height(), per_mv * self.magnification

    @property
    def rms_scale(self) -> tuple[float, float]:
        return self.lower.bottom() - 3, (self.lower.height() - 3) / self.fit.rms_mv

    def x_at(self, time_s: Any) -> Any:
        return (time_s - self.range_s[0]) * self.px_per_s

    def time_s(self, x: float) -> float:
        return self.range_s[0] + x / self.px_per_s

    def x(self, position: Any) -> Any:
        return self.x_at((position - self.fit.centre) / self.fs_hz)

    def position(self, x: float) -> int:
        return self.fit.centre + round(self.time_s(x) * self.fs_hz)
