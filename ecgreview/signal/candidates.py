"""Every burst of slope that might be a beat, described so that gain and polarity do not matter."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .dropouts import Bridged
from .pieces import cut

BLOCK = 64
"""Columns over which a lead's level and noise are taken as steady: half a second."""
_MOST_LEADS = 6
_MOST_MODELS = 40
_CORE = 12
_SHAPE = np.r_[-45:-_CORE:3, -_CORE : _CORE + 1, _CORE + 3 : 58 : 3]
_SURROUNDINGS = np.arange(-120, 121, 8)
_PAD = 128


@dataclass(frozen=True)
class Activity:
    """How steep each lead of a piece is, in mV for each two columns."""

    waves: np.ndarray
    """Leads × time, without the baseline."""
    slope: np.ndarray
    """Leads × time: the mean absolute slope over 70 ms."""
    level: np.ndarray
    """Leads × blocks: the slope of the QRS complexes around."""
    usual: np.ndarray
    """Leads × 1: the same over the whole piece."""
    floor: np.ndarray
    """Leads × blocks: the slope between the waves, which is noise."""
    weight: np.ndarray
    """Leads × blocks: how clearly the complexes stand out. 0 where the lead is blank."""
    fused: np.ndarray
    """Over time: the weighted mean of the leads' slopes, about 1 at a usual QRS."""


@dataclass(frozen=True)
class Candidates:
    column: np.ndarray
    leads: np.ndarray
    """Candidates × their clearest leads × features."""
    present: np.ndarray
    """Candidates × their clearest leads: false where that lead is blank."""
    shared: np.ndarray
    """Candidates × features of all leads together."""
    height: np.ndarray
    likeness: np.ndarray
    """Candidates × models: the correlation, less for a difference in size."""
    models: np.ndarray
    """The candidates that are the strongest around them, most of which are beats."""


def measure_activity(signal: Bridged, sparse: bool = False) -> Activity:
    """Most spans of two seconds are taken to hold a beat. With `sparse`, only the steepest one is."""
    values = signal.values
    length = values.shape[1]
    steps = np.zeros_like(values)
    steps[:, 1:-1] = np.abs(values[:, 2:] - values[:, :-2])
    slope = uniform_filter1d(steps, 9)
    slope[signal.blank] = 0
    blocks = np.sort(_blocks(slope)[:, :, ::4])
    blank = _blocks(signal.blank).all(axis=2)
    peaks = maximum_filter1d(blocks[:, :, -1], 4)
    if sparse:
        peaks[:] = peaks.max(axis=1, keepdims=True)
    middle = (~blank).sum(axis=1, keepdims=True) // 2
    usual = np.take_along_axis(np.sort(np.where(blank, np.inf, peaks)), middle, axis=1)
    usual = np.where(np.isfinite(usual) & (usual > 0), usual, 1)
    level = np.maximum(running_median(np.where(blank, usual, peaks), 17), 0.1 * usual)
    floor = np.maximum(uniform_filter1d(blocks[:, :, 5], 3), 0)
    clarity = level / (floor + 0.03 * np.maximum(level, usual))
    weight = np.where(blank, 0, clarity**2)
    gain = weight / (weight.sum(axis=0) + 1e-9) / level
    fused = np.einsum("lbt,lb->bt", _blocks(slope), gain).ravel()[:length]
    return Activity(values - uniform_filter1d(values, 75), slope, level, usual, floor, weight, fused)


def find_candidates(activity: Activity) -> Candidates:
    fused = activity.fused
    column = np.flatnonzero((fused == maximum_filter1d(fused, 21)) & (fused > 0.07))
    column = column[np.diff(column, prepend=-99) > 10]
    block = (column // BLOCK)[:, None]
    lead = np.argsort(-activity.weight.T, axis=1, kind="stable")[block[:, 0], :_MOST_LEADS]
    level, weight = activity.level[lead, block], activity.weight[lead, block]

    def around(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        padded = np.pad(values, ((0, 0), (_PAD, _PAD)))
        return padded.take((lead * padded.shape[1] + column[:, None] + _PAD)[:, :, None] + offsets)

    shape = around(activity.waves, _SHAPE)
    core = shape[:, :, np.abs(_SHAPE) <= _CORE]
    shape -= core.mean(axis=2, keepdims=True)
    core -= core.mean(axis=2, keepdims=True)
    polarity = np.where(core.max(axis=2) >= -core.min(axis=2), 1, -1).astype(np.float32)
    shape *= (polarity / level)[:, :, None]
    shape /= np.sqrt(1 + np.abs(shape))
    slopes = np.sqrt(np.abs(around(activity.slope, _SURROUNDINGS)) / level[:, :, None])
    models = np.flatnonzero(fused[column] == maximum_filter1d(fused, 101)[column])
    models = models[:: len(models) // _MOST_MODELS + 1]
    likeness, overall = _likeness(activity, column, models, lead)
    quality = [np.log1p(weight) / 4, np.log(level / activity.usual[lead, 0])]
    leads = np.concatenate([shape, np.minimum(slopes, 3), np.stack([*likeness, *quality], axis=2)], axis=2)
    pooled = np.pad(maximum_filter1d(fused, 8), _PAD)
    shared = np.sqrt(np.clip(pooled[column[:, None] + _PAD + _SURROUNDINGS], 0, 9))
    return Candidates(column, leads, weight > 0, shared, fused[column], overall, models)


def running_median(values: np.ndarray, width: int) -> np.ndarray:
    """Along the last axis, mirrored at the ends. `width` is odd."""
    length = values.shape[-1]
    at = np.arange(-(width // 2), length + width // 2) % (2 * length)
    padded = values.take(np.minimum(at, 2 * length - 1 - at), axis=-1)
    windows = padded.take(np.arange(length)[:, None] + np.arange(width), axis=-1)
    windows.sort()
    return windows[..., width // 2]


def _blocks(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, ((0, 0), (0, -values.shape[1] % BLOCK)), "symmetric")
    return padded.reshape(len(values), -1, BLOCK)


def _likeness(
    activity: Activity, column: np.ndarray, models: np.ndarray, lead: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Compare each candidate with the models, since beats repeat and artefacts do not.

    Return, for candidates × `lead`, the best and the third best correlation and the size against the best;
    and the likeness of candidates × models over those leads.
    """
    if len(models) < 2:
        return np.zeros((3, *lead.shape), np.float32), np.zeros((len(column), len(models)), np.float32)
    windows = cut(activity.waves, column, _CORE, _CORE + 1)
    windows = windows - windows.mean(axis=2, keepdims=True)
    size = np.sqrt(np.einsum("lct,lct->lc", windows, windows)) + 1e-4 * activity.usual
    windows /= size[:, :, None]
    rows = np.arange(len(column))[:, None]
    correlation = (windows @ windows[:, models].transpose(0, 2, 1))[lead, rows]
    correlation[models, :, np.arange(len(models))] = 0
    ratio = size[lead, rows, None] / size[:, models][lead]
    weight = activity.weight[lead, column[:, None] // BLOCK]
    weight /= weight.sum(axis=1, keepdims=True) + 1e-9
    overall = np.einsum("cl,clm->cm", weight, correlation * 2 * ratio / (1 + ratio**2))
    ratio = np.take_along_axis(ratio, correlation.argmax(axis=2)[:, :, None], axis=2)[:, :, 0]
    correlation.sort(axis=2)
    best = correlation[:, :, [-1, -min(3, len(models))]].transpose(2, 0, 1)
    return np.stack([*(1 - np.sqrt(np.maximum(1 - best, 0))), np.clip(np.log(ratio) / 2, -2, 2)]), overall
