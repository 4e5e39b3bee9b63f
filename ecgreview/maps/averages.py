"""The mean beat of a window, and those of its odd and its even beats.

Filters and baselines are linear, so they act on the mean and not on the recording. That keeps a moved
window quick with hundreds of electrodes at 4 kHz.
"""

from dataclasses import dataclass

import numpy as np

from ..progress import Progress, part, silent
from ..recording import Recording
from ..settings import Settings
from ..signal.averaging import average_beat
from ..signal.filters import filter_beat
from .alignment import shifted
from .working_copy import WorkingSamples

BEFORE_S, AFTER_S = 0.25, 0.55
_KNOT_S = 0.02
_QRS_S = 0.08
_COARSE_HZ = 250
_BASELINE_STEP_S = 0.02


@dataclass(frozen=True, eq=False)
class WindowMean:
    values_mv: np.ndarray
    """Samples × stored leads."""
    halves_mv: tuple[np.ndarray, np.ndarray] | None
    """The odd and the even beats, where there are at least two."""
    r_index: int
    used: np.ndarray
    """For each beat that was given, whether it is like the others and so in the mean."""


class _SomeLeads:
    def __init__(self, recording: Recording, leads: np.ndarray) -> None:
        self._recording, self._leads = recording, leads

    def read(self, start: int, stop: int) -> np.ndarray:
        return self._recording.read(start, stop)[:, self._leads]


def _read(recording: Recording, centre: int, before: int, after: int) -> np.ndarray:
    """The samples round a beat, without those that lie across a gap."""
    values = recording.read(centre - before, centre + after + 1)
    for segment in recording.segments[1:]:
        cut = segment.start_sample - (centre - before)
        if 0 < cut < len(values):
            values[slice(cut) if cut <= before else slice(cut, None)] = np.nan
    return values


def _weights(qrs: np.ndarray) -> np.ndarray:
    """Beats × leads. A beat that is noisier in a lead than most counts by the inverse of its variance."""
    typical = np.sort(qrs, axis=0)
    middle = np.maximum(np.isfinite(qrs).sum(axis=0, keepdims=True) - 1, 0) // 2
    variance = np.mean((qrs - np.take_along_axis(typical, middle, axis=0)) ** 2, axis=1) + 1e-8
    usual = np.ma.median(np.ma.masked_invalid(variance), axis=0).filled(np.nan)
    return np.nan_to_num(np.minimum(usual / variance, 1) if len(qrs) > 4 else variance / variance)


def _baselines(knots: np.ndarray, levels: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A cubic spline through the beats' PQ levels, at the samples `at`. Beyond its ends it stays level."""
    from scipy.interpolate import CubicSpline

    levels = levels.astype(float)
    for lead in np.flatnonzero(np.isnan(levels).any(axis=0)):
        known = np.isfinite(levels[:, lead])
        levels[:, lead] = np.interp(knots, knots[known], levels[known, lead]) if known.any() else 0
    if len(knots) < 2:
        return np.broadcast_to(levels[0], (*at.shape, levels.shape[1]))
    return CubicSpline(knots, levels, bc_type="natural")(np.clip(at, knots[0], knots[-1]))


def _mean_at_own_rate(
    recording: Recording,
    r: np.ndarray,
    onset_offset: int,
    aligning_leads: np.ndarray,
    settings: Settings,
    progress: Progress,
) -> WindowMean | None:
    fs_hz = recording.fs_hz
    before, after = round(BEFORE_S * fs_hz), round(AFTER_S * fs_hz)
    few = _SomeLeads(recording, aligning_leads)
    match = average_beat(few, r, fs_hz, 0, 0, kind="mean", progress=part(progress, 0, 0.3))
    used = match.used if len(r) > 1 else np.ones(len(r), bool)
    if not used.any():
        return None
    centres = np.unique((r + match.shift)[used])

    knot_length, step = max(round(_KNOT_S * fs_hz), 1), max(int(fs_hz / _COARSE_HZ), 1)
    lead_in = min(onset_offset + knot_length, before)
    levels, coarse = [], []
    for centre in centres:
        values = _read(recording, centre, lead_in, round(_QRS_S * fs_hz))
        levels.append(values[:knot_length].mean(axis=0))
        coarse.append(values[::step] - levels[-1])
    weights = (
        _weights(np.array(coarse)).astype(np.float32) if len(centres) > 1 else np.ones((1, len(levels[0])))
    )

    shape = (2, before + after + 1, len(recording.leads))
    totals, lacking = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    grid = np.linspace(0, before + after, round((BEFORE_S + AFTER_S) / _BASELINE_STEP_S) + 1)
    knots = centres - lead_in + (knot_length - 1) / 2
    baselines = _baselines(knots, np.array(levels), centres[:, None] - before + grid)
    if settings.filter == "none":
        baselines = np.broadcast_to(np.nan_to_num(levels)[:, None], baselines.shape)
    to_samples = np.maximum(1 - np.abs(np.arange(shape[1])[:, None] - grid) / grid[1], 0).astype(np.float32)
    drift = np.zeros((2, *baselines.shape[1:]), np.float32)
    for beat, centre in enumerate(centres):
        progress(0.3 + 0.7 * beat / len(centres))
        values, half = _read(recording, centre, before, after), beat % 2
        level = baselines[beat, len(grid) // 3].astype(np.float32)
        values -= level
        if np.isnan(values.max()):
            missing = np.isnan(values)
            values[missing] = (to_samples @ (baselines[beat] - level))[missing]
            lacking[half] += missing * weights[beat]
        values *= weights[beat]
        totals[half] += values
        drift[half] += (baselines[beat] - level) * weights[beat]
    totals -= to_samples @ drift
    shares = np.array([weights[half::2].sum(axis=0) for half in (0, 1)], np.float32)[:, None] - lacking

    def mean(total: np.ndarray, share: np.ndarray) -> np.ndarray:
        values = np.divide(total, share, out=np.full(shape[1:], np.nan, np.float32), where=share > 1e-4)
        return filter_beat(values, fs_hz, settings.filter, settings.notch_hz)

    halves = (mean(totals[0], shares[0]), mean(totals[1], shares[1])) if len(centres) > 1 else None
    return WindowMean(mean(totals.sum(axis=0), shares.sum(axis=0)), halves, before, used)


def window_mean(
    samples: WorkingSamples,
    r: np.ndarray,
    onset_offset: int,
    aligning_leads: np.ndarray,
    settings: Settings,
    progress: Progress = silent,
) -> WindowMean | None:
    """Average the beats at `r`, whose QRS starts `onset_offset` samples before. None if none is read.

    The arguments and the result are at the recording's rate, whatever that of its working copy.
    """
    factor, copy = samples.factor, samples.recording()
    r, reach = r // factor, round(AFTER_S * copy.fs_hz)
    samples.fetch(int(r[0]) - reach, int(r[-1]) + reach, part(progress, 0, 0.5))
    mean = _mean_at_own_rate(
        copy, r, onset_offset // factor, aligning_leads, settings, part(progress, 0.5, 1)
    )
    if mean is None or factor == 1:
        return mean

    def refined(values: np.ndarray) -> np.ndarray:
        phases = [shifted(values, phase / factor)[:-1] for phase in range(factor)]
        return np.stack(phases, axis=1).reshape(-1, values.shape[1])

    halves = mean.halves_mv and (refined(mean.halves_mv[0]), refined(mean.halves_mv[1]))
    return WindowMean(refined(mean.values_mv), halves, mean.r_index * factor, mean.used)
