"""Group beats by the shape of their QRS, and give like beats their R at the same point of it."""

from dataclasses import dataclass

import numpy as np

from ..progress import Progress, silent
from .averaging import evenly
from .survey import REACH

MOST_FAMILIES = 24
_QRS, _SLACK = 13, 8
"""Columns on either side of the centre that are compared, and by which a beat may shift."""
_WIDTH, _LAGS = 2 * _QRS + 1, 2 * _SLACK + 1
_SEEDS = 64
_BATCH = 1024
_CLEAR = 60.0
"""From this clarity on, leads count alike."""
_KIN, _SAME = 0.8, 0.92

_LINE = np.linalg.qr(np.vander(np.linspace(-1, 1, _WIDTH), 2))[0].astype(np.float32)


@dataclass(frozen=True)
class Families:
    family: np.ndarray
    """For each beat: 0 is the largest family, and −1 none."""
    templates: np.ndarray
    """Families × leads × columns, like the shapes."""
    r_offset: np.ndarray
    """For each beat, the columns from its centre to its R."""


def lead_shares(clarity: np.ndarray) -> np.ndarray:
    weight = np.minimum(clarity, _CLEAR)
    return (weight / (weight.sum(axis=-1, keepdims=True) + 1e-9)).astype(np.float32)


def noise_share(clarity: np.ndarray) -> np.ndarray:
    """Roughly the share of each beat's QRS that is noise."""
    return (lead_shares(clarity) / (clarity + 1)).sum(axis=-1)


def group_beats(shapes: np.ndarray, clarity: np.ndarray, progress: Progress = silent) -> Families:
    """Take the commonest shape among the beats that have no family yet, until none is left."""
    shares, noise = lead_shares(clarity), noise_share(clarity)
    enough = 1 - np.minimum(0.07 + 3 * noise, 0.35)
    fewest = 1 + (len(shapes) > 100) + len(shapes) // 2000
    free = np.arange(len(shapes))
    found: list[np.ndarray] = []
    while len(free) and len(found) < MOST_FAMILIES:
        progress(0.5 * len(found) / MOST_FAMILIES)
        some = free[evenly(len(free), 4 * _SEEDS)]
        seeds = some[evenly(len(some), _SEEDS)]
        likeness, lag = compare(shapes[some], shares[some], shapes[seeds])
        alike = likeness > enough[some, None]
        best = int((np.where(alike, likeness, 0).sum(axis=0) - noise[seeds]).argmax())
        members = alike[:, best]
        if members.sum() * len(free) < fewest * len(some):
            break
        found.append(_mean_shape(shapes[some[members]], shares[some[members]], lag[members, best]))
        taken = compare(shapes, shares, found[-1][None], free)[0][:, 0] > enough[free]
        free = free[~taken & ~np.isin(free, some[members])]

    family, lag = np.full(len(shapes), -1), np.zeros(len(shapes))
    templates = np.array(found, np.float32).reshape(-1, *shapes.shape[1:])
    if found:
        templates = _distinct(templates, shares.mean(axis=0))
        likeness, lags = compare(shapes, shares, templates, progress=progress)
        # A beat stays with a commoner shape unless another fits it clearly better.
        nearest = (likeness + 0.03 * (likeness > enough[:, None]) / np.arange(1, len(templates) + 1)).argmax(
            axis=1
        )
        rows = np.arange(len(shapes))
        family, lag = np.where(likeness[rows, nearest] > enough - 0.15, nearest, -1), lags[rows, nearest]
        counts = np.bincount(family[family >= 0], minlength=len(templates))
        order = np.argsort(-counts, kind="stable")
        family, templates = np.append(np.argsort(order), -1)[family], templates[order[counts[order] > 0]]
    r_offset = lag + np.append(_template_peaks(templates, shares.mean(axis=0)), 0)[family]
    r_offset[family < 0] = _peaks(shapes[family < 0].astype(np.float32), shares[family < 0])
    return Families(family, templates, r_offset)


def compare(
    shapes: np.ndarray,
    shares: np.ndarray,
    templates: np.ndarray,
    rows: np.ndarray | None = None,
    progress: Progress = silent,
) -> tuple[np.ndarray, np.ndarray]:
    """Return beats × templates: the likeness, at most 1, and the shift of the beat that gives it.

    Likeness is the correlation, lowered a little by a difference in size.
    """
    rows = np.arange(len(shapes)) if rows is None else rows
    cores = templates[:, :, REACH - _QRS : REACH + _QRS + 1].astype(np.float32)
    cores -= cores @ _LINE @ _LINE.T
    shifted = _at_each_lag(cores).transpose(0, 2, 1, 3).reshape(len(cores) * _LAGS, -1)
    core_energy = (cores**2).sum(axis=2)
    likeness, shift = np.empty((2, len(rows), len(cores)), np.float32)
    for start in range(0, len(rows), _BATCH):
        progress(0.5 + 0.5 * start / len(rows))
        batch = rows[start : start + _BATCH]
        beats = shapes[batch, :, REACH - _QRS - _SLACK : REACH + _QRS + _SLACK + 1].astype(np.float32)
        beats *= np.sqrt(shares[batch])[:, :, None]
        trend = (beats.reshape(-1, beats.shape[2]) @ _LAGGED_LINE.T).reshape(len(batch), -1, _LAGS)
        energy = np.einsum("blt,blt->bt", beats, beats) @ _LAGGED_SUM.T - np.einsum(
            "blt,blt->bt", trend, trend
        )
        energy = np.maximum(energy, 1e-6)
        beats *= np.sqrt(shares[batch])[:, :, None]
        fit = (beats.reshape(len(batch), -1) @ shifted.T).reshape(len(batch), -1, _LAGS)
        fit /= np.sqrt(energy)[:, None]
        best, fraction, top = vertex(fit)
        own, other = np.take_along_axis(energy, best, axis=1), shares[batch] @ core_energy.T + 1e-6
        same_size = 2 * np.sqrt(own * other) / (own + other)
        likeness[start : start + _BATCH] = np.minimum(top / np.sqrt(other), 1) * np.sqrt(same_size)
        shift[start : start + _BATCH] = best + fraction - _SLACK
    return likeness, shift


def vertex(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Along the last axis: the index of the largest value, and the offset and height of its parabola."""
    best = values.argmax(axis=-1)
    around = np.clip(best[..., None] + np.arange(-1, 2), 0, values.shape[-1] - 1)
    left, top, right = np.moveaxis(np.take_along_axis(values, around, axis=-1), -1, 0)
    inner = (best > 0) & (best < values.shape[-1] - 1)
    fraction = inner * (right - left) / (2 * (2 * top - left - right) + 1e-12)
    return best, fraction, top + fraction * (right - left) / 4


def aligned(shapes: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Move each shape so that column `REACH + shift` becomes its centre."""
    columns = np.clip(np.arange(2 * REACH + 1) + np.rint(shift).astype(int)[:, None], 0, 2 * REACH)
    return (
        shapes.transpose(0, 2, 1)[np.arange(len(shapes))[:, None], columns]
        .transpose(0, 2, 1)
        .astype(np.float32)
    )


def _at_each_lag(values: np.ndarray) -> np.ndarray:
    padded = np.zeros((*values.shape[:-1], _WIDTH + 4 * _SLACK), np.float32)
    padded[..., 2 * _SLACK : -2 * _SLACK] = values
    return np.lib.stride_tricks.sliding_window_view(padded, _WIDTH + 2 * _SLACK, axis=-1)[..., ::-1, :]


_LAGGED_LINE = _at_each_lag(_LINE.T).reshape(2 * _LAGS, -1)
_LAGGED_SUM = _at_each_lag(np.ones(_WIDTH)).copy()


def _distinct(templates: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Drop each template that is much like an earlier one, as breathing and posture make them."""
    if len(templates) == 1:
        return templates
    likeness = compare(templates, np.tile(shares, (len(templates), 1)), templates)[0]
    kept: list[int] = []
    for number, row in enumerate(likeness):
        if not (row[kept] > _SAME).any():
            kept.append(number)
    return templates[kept]


def _mean_shape(shapes: np.ndarray, shares: np.ndarray, shift: np.ndarray) -> np.ndarray:
    total = np.einsum("blt,bl->lt", aligned(shapes, shift - np.rint(np.median(shift))), shares)
    return total / (shares.sum(axis=0)[:, None] + 1e-9)


def _peaks(shapes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The peak of the leads' RMS. A broad peak wins over a pacing spike."""
    level = np.median(shapes[:, :, REACH - 22 : REACH - 7], axis=2, keepdims=True)
    power = (shares[:, :, None] * (shapes - level)[:, :, REACH - 14 : REACH + 15] ** 2).sum(axis=1)
    broad = np.lib.stride_tricks.sliding_window_view(np.sqrt(power), 9, axis=1).mean(axis=2)
    best, fraction, _ = vertex(power[:, 4:-4] * broad * np.hanning(41)[10:-10])
    return best + fraction - 10


def _template_peaks(templates: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Kindred families take the larger one's peak, lest RR jump between an R and an S of like size."""
    shares = np.tile(shares, (len(templates), 1))
    peaks = _peaks(templates, shares)
    if len(templates) > 1:
        likeness, lag = compare(templates, shares, templates)
        for family, kin in enumerate((likeness > _KIN).argmax(axis=1)):
            if kin < family:
                peaks[family] = peaks[kin] + lag[family, kin]
    return peaks
