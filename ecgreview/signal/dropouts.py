"""Where a lead carries no signal at all: missing, flat, saturated or padded."""

from dataclasses import dataclass

import numpy as np

from .pieces import RATE_HZ
from .stretches import covered, joined, runs

_FLAT = round(2.5 * RATE_HZ)
"""Longer than the flat line between two noise-free beats at 30 a minute."""
_SATURATED = round(0.3 * RATE_HZ)
_PLATEAU = 3
_STEP = 7
"""The columns over which resampling smears a step, such as the edge of a calibration pulse."""


@dataclass(frozen=True)
class Bridged:
    """Leads × time."""

    values: np.ndarray
    """With a straight line in place of what is blank, so that its edges are no beats."""
    blank: np.ndarray
    lost: np.ndarray
    """Blank, other than a short padding or calibration pulse at either end."""


def bridge_dropouts(values: np.ndarray) -> Bridged:
    """Find the dropouts of each lead of a piece, and bridge them."""
    lost = np.isnan(values)
    blank = lost.copy()
    still = np.abs(np.diff(values, axis=1, append=values[:, -1:])) <= 2e-6 * np.abs(values)
    plateau = still[:, :-2] & still[:, 1:-1] & still[:, 2:]
    for lead in np.flatnonzero(plateau.any(axis=1)):
        flat, padding = _flat_stretches(values[lead], still[lead])
        lost[lead] |= flat
        blank[lead] |= flat | padding
    values = values.copy()
    for lead in np.flatnonzero(blank.any(axis=1)):
        known, unknown = np.flatnonzero(~blank[lead]), np.flatnonzero(blank[lead])
        values[lead, unknown] = np.interp(unknown, known, values[lead, known]) if len(known) else 0
    return Bridged(values, blank, lost)


def _flat_stretches(values: np.ndarray, still: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the masks of flat line or saturation, and of padding."""
    length = len(values)
    plateaus = runs(still)
    plateaus = plateaus[np.diff(plateaus)[:, 0] >= _PLATEAU]
    stairs = joined(plateaus, _STEP)
    span = np.diff(stairs)[:, 0]
    is_flat = (span >= _FLAT) | (span == length)
    at_an_end = (stairs[:, 0] <= _STEP) | (stairs[:, 1] >= length - _STEP)
    saturated = plateaus[np.diff(plateaus)[:, 0] >= _SATURATED]
    if len(saturated):
        height = np.abs(values - np.nanmedian(values))
        saturated = saturated[height[saturated[:, 0]] > 0.7 * np.nanmax(height)]
    edges = np.array([-_STEP, _STEP])
    padding = covered(stairs[at_an_end & ~is_flat & (span > _STEP)] + edges, length)
    return covered(np.vstack([stairs[is_flat], saturated]) + edges, length) & ~padding, padding
