"""How the angles move: their trend and breathing (Karsikas et al.), and their hysteresis (Lipponen)."""

from dataclasses import dataclass

import numpy as np

from ..errors import NotMeasurable
from ..review.snapshot import Snapshot
from ..signal.averaging import evenly
from .series import Columns, Series, fit_line, series
from .stages import stages_of, stages_or_none

RR_BINS_S = np.round(np.arange(0.35, 0.86, 0.05), 2)
"""The centres of bins that are 50 ms wide."""

_FEWEST_TREND_BEATS = 10
_FEWEST_BIN_BEATS = 3
_BREATHING_BAND_HZ = {"rest": (0.12, 0.5), "exercise": (0.15, 1.0)}
_BREATHING_STEP_HZ = 0.01
_BREATHING_WINDOW_S = 30
_MOST_WINDOWS = 40


@dataclass(frozen=True, eq=False)
class Trend:
    slope_per_min: float
    time_s: np.ndarray
    values: np.ndarray
    """The line's two ends."""


def angle_trend(snapshot: Snapshot, table: Columns, column: str) -> Trend:
    """The least-squares line through the exercise."""
    whole, span = series(snapshot, table, column), stages_of(snapshot).ramps["exercise"]
    part = whole.between(*span)
    if len(part) < _FEWEST_TREND_BEATS:
        raise NotMeasurable(f"A slope needs {_FEWEST_TREND_BEATS} measured beats during exercise.")
    slope, intercept = fit_line(part.time_s, part.values)
    return Trend(60 * slope, np.array(span), intercept + slope * np.array(span))


@dataclass(frozen=True, eq=False)
class Breathing:
    size: float
    """Peak to peak, in the column's unit."""
    range_pct: float
    """Of the range that the measure can take. NaN where that has no limit."""
    rate_per_min: float
    frequency_per_min: np.ndarray
    density: np.ndarray
    """The mean peak-to-peak size of a sine at each frequency."""


def _sine_sizes(part: Series, frequency_hz: np.ndarray) -> np.ndarray:
    """Peak to peak at each frequency, under a Hann window; NaN above what the beats can sample."""
    time_s = part.time_s - part.time_s[0]
    slope, intercept = fit_line(time_s, part.values)
    weights = np.sin(np.pi * (time_s + 0.5) / (time_s[-1] + 1)) ** 2
    swing = (part.values - intercept - slope * time_s) * weights / weights.sum()
    phase = (2 * np.pi * np.outer(frequency_hz, time_s)).astype(np.float32)
    sizes = 4 * np.hypot(np.cos(phase) @ swing, np.sin(phase) @ swing)
    return np.where(frequency_hz < 0.46 / np.median(np.diff(time_s)), sizes, np.nan)


def modulation(source: Series, band_hz: tuple[float, float], full_range: float = np.nan) -> Breathing:
    """The strongest sine in the band. Its rate drifts, so the result is the median of short windows."""
    frequency_hz = np.arange(band_hz[0], band_hz[1] + _BREATHING_STEP_HZ / 2, _BREATHING_STEP_HZ)
    spectra = []
    if len(source):
        last_s = source.time_s[-1] - 0.9 * _BREATHING_WINDOW_S
        starts_s = np.arange(source.time_s[0], last_s, _BREATHING_WINDOW_S / 2)
        for start_s in starts_s[evenly(len(starts_s), _MOST_WINDOWS)]:
            part = source.between(start_s, start_s + _BREATHING_WINDOW_S)
            if len(part) >= 15 and np.diff(part.time_s).max() < _BREATHING_WINDOW_S / 6:
                spectra.append(_sine_sizes(part, frequency_hz))
    if not spectra:
        raise NotMeasurable(f"Breathing needs {_BREATHING_WINDOW_S} s of measured beats in the stage.")
    sizes, counts = np.nan_to_num(spectra), np.isfinite(spectra).sum(axis=0)
    size, rate_hz = float(np.median(sizes.max(axis=1))), float(np.median(frequency_hz[sizes.argmax(axis=1)]))
    density = sizes.sum(axis=0) / np.where(counts, counts, np.nan)
    return Breathing(size, 100 * size / full_range, 60 * rate_hz, 60 * frequency_hz, density)


def breathing(snapshot: Snapshot, table: Columns, column: str, stage: str) -> Breathing:
    """In `rest` or in `exercise`. A recording without stages is at rest throughout."""
    source = series(snapshot, table, column)
    if stage == "exercise":
        source = source.between(*stages_of(snapshot).ramps["exercise"])
    elif stages := stages_or_none(snapshot):
        source = source.between(*stages.spans["rest"])
    ranges = {"cos_plane": 1, "tcrt": 2, "mean_angle_deg": 180, "peak_angle_deg": 180}
    full_range = ranges.get(column, 2 if column.startswith("cos_") else np.nan)
    return modulation(source, _BREATHING_BAND_HZ[stage], full_range)


@dataclass(frozen=True, eq=False)
class Limb:
    """The beats of exercise or of recovery, then their statistics in each of `RR_BINS_S`."""

    rows: np.ndarray
    rr_s: np.ndarray
    values: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    count: np.ndarray

    @classmethod
    def binned(cls, rows: np.ndarray, rr_s: np.ndarray, values: np.ndarray) -> "Limb":
        bins = np.floor((rr_s - RR_BINS_S[0]) / 0.05 + 0.5 + 1e-9)
        groups = [values[bins == index] for index in range(len(RR_BINS_S))]
        filled = [
            (g.mean(), g.std(ddof=1)) if len(g) >= _FEWEST_BIN_BEATS else (np.nan, np.nan) for g in groups
        ]
        mean, sd = np.array(filled).T
        return cls(rows, rr_s, values, mean, sd, np.array([len(group) for group in groups]))


@dataclass(frozen=True, eq=False)
class Hysteresis:
    bins_s: np.ndarray
    exercise: Limb
    recovery: Limb

    @property
    def value(self) -> float:
        """The mean of exercise minus recovery over the bins that both fill, or NaN."""
        difference = self.exercise.mean - self.recovery.mean
        return float(np.nanmean(difference)) if np.isfinite(difference).any() else np.nan


def hysteresis(snapshot: Snapshot, table: Columns, column: str = "cos_rt") -> Hysteresis:
    whole, limbs = series(snapshot, table, column), []
    for span in stages_of(snapshot).ramps.values():
        rows = whole.between(*span).rows
        rows = rows[np.isfinite(table["rr_ms"][rows])]
        limbs.append(Limb.binned(rows, table["rr_ms"][rows] / 1000, table[column][rows]))
    return Hysteresis(RR_BINS_S, *limbs)
