"""Guess the unit, front and up of electrode positions, for the reader to confirm."""

from collections.abc import Sequence

import numpy as np

from .placement import AXES, METRES_PER_UNIT, rotation
from .torso import skin

_USUAL_SIZE_M = 0.45
# The turn in degrees and the height in metres of the standard sites on the generic torso.
_SITES = {
    "V1": (-10, 0), "V2": (10, 0), "V3": (24, -0.02), "V4": (38, -0.045), "V5": (62, -0.045),
    "V6": (90, -0.045), "RA": (-75, 0.15), "LA": (75, 0.15), "LL": (60, -0.24),
}  # fmt: skip


def guess_unit(points: np.ndarray) -> str:
    size = max(float(np.ptp(points, axis=0).max()), 1e-12)
    return min(METRES_PER_UNIT, key=lambda unit: abs(np.log(size * METRES_PER_UNIT[unit] / _USUAL_SIZE_M)))


def guess_axes(points_m: np.ndarray, sites: Sequence[str], front: str = "", up: str = "") -> tuple[str, str]:
    """Return front and up: from standard sites such as V1 to V6 if three are named, else from the shape."""
    every = [(forward, upward) for upward in AXES for forward in AXES if forward[1] != upward[1]]
    choices = [axes for axes in every if front in ("", axes[0]) and up in ("", axes[1])] or every
    centred = points_m - (points_m.min(axis=0) + points_m.max(axis=0)) / 2
    named = [index for index, site in enumerate(sites) if site.upper() in _SITES]
    if len(named) < 3:
        return max(choices, key=lambda axes: _likeness(centred @ rotation(*axes)) + 0.01 * (axes[1] == "+z"))
    expected = skin(*np.array([_SITES[sites[index].upper()] for index in named]).T)

    def misfit(axes: tuple[str, str]) -> float:
        miss = centred[named] @ rotation(*axes) - expected
        return float(np.sum((miss - 0.8 * miss.mean(axis=0)) ** 2))

    return min(choices, key=misfit)


def _likeness(body: np.ndarray) -> float:
    """How well points pass for a layout: a wall that is wider than deep, denser in front and on the left."""
    half = np.maximum(np.abs(body).max(axis=0), 1e-6)
    left, back, _ = (body / half).T
    if half[1] < 0.45 * half[0] and half[1] < 0.45 * half[2]:
        # The chest alone: it bulges forwards in the middle, and does so across the body.
        return 3 + float(np.mean((back - back.mean()) * left**2))
    radius = np.hypot(left, back)
    wall = np.percentile(radius, 2) - 3 * radius.std()
    return float(wall + 0.3 * (half[0] > half[1]) - 0.5 * back.mean() + 0.5 * left.mean())
