"""The project's own generic torso, for positions that come without a mesh."""

import numpy as np
from numpy.typing import ArrayLike

from .mesh import Mesh

# An adult's cross-sections in cm: height above the fourth intercostal space, half the width, the depth in
# front of and behind the middle, and the exponent of the superellipse.
_SECTIONS = np.array(
    [
        (-29.0, 15.6, 10.2, 9.6, 2.4),
        (-22.0, 14.8, 10.2, 8.9, 2.4),
        (-15.0, 14.7, 10.5, 9.0, 2.5),
        (-7.0, 15.6, 11.2, 9.9, 2.6),
        (0.0, 16.5, 11.6, 10.6, 2.7),
        (6.0, 17.3, 10.6, 10.9, 2.7),
        (11.0, 18.8, 8.6, 10.4, 2.6),
        (14.5, 19.6, 6.8, 9.4, 2.4),
        (17.0, 17.8, 5.4, 8.4, 2.2),
        (19.0, 12.0, 4.6, 7.5, 2.0),
        (21.0, 6.8, 4.6, 6.6, 2.0),
        (24.5, 5.7, 5.0, 6.0, 2.0),
    ]
)
_LOWEST_M, _HIGHEST_M = _SECTIONS[[0, -1], 0] / 100
_COVERED_M = (-0.21, 0.15)
"""The heights between which electrodes usually lie."""
_AROUND, _LEVELS = 72, 52
_WARP_REACH_M = 0.09


def skin(turn_deg: ArrayLike, height_m: ArrayLike) -> np.ndarray:
    """Points of the torso. The turn is 0 on the sternum and 90 under the left arm."""
    from scipy.interpolate import PchipInterpolator

    turn, height = np.broadcast_arrays(np.radians(turn_deg), np.asarray(height_m, float))
    section = PchipInterpolator(_SECTIONS[:, 0] / 100, _SECTIONS[:, 1:])
    width, front, back, power = np.moveaxis(section(np.clip(height, _LOWEST_M, _HIGHEST_M)), -1, 0)
    left, forward = np.sin(turn), np.cos(turn)
    size = (np.abs(left) ** power + np.abs(forward) ** power) ** (-1 / power) / 100
    return np.stack([width * size * left, -np.where(forward > 0, front, back) * size * forward, height], -1)


def generic_torso() -> Mesh:
    """Open at the neck and the waist. Its rings lie closer where the shoulders slope."""
    fine = np.linspace(_LOWEST_M, _HIGHEST_M, 400)
    length = np.cumsum(np.linalg.norm(np.gradient(skin(50, fine), axis=0), axis=1))
    heights = np.interp(np.linspace(length[0], length[-1], _LEVELS), length, fine)
    points = skin(np.arange(_AROUND) * 360 / _AROUND, heights[:, None]).reshape(-1, 3)
    index = np.arange(len(points)).reshape(_LEVELS, _AROUND)
    below, next_below = index[:-1], np.roll(index, -1, axis=1)[:-1]
    halves = [(below, next_below, next_below + _AROUND), (below, next_below + _AROUND, below + _AROUND)]
    return Mesh(points, np.concatenate([np.stack(half, -1).reshape(-1, 3) for half in halves]))


def _outside_m(points: np.ndarray) -> np.ndarray:
    """How far points lie outside the generic torso, along the level line from its axis."""
    ring = skin(np.arange(0, 360, 10), points[:, 2:])
    bearings, radii = np.arctan2(ring[..., 0], -ring[..., 1]), np.hypot(ring[..., 0], ring[..., 1])
    wanted = np.arctan2(points[:, 0], -points[:, 1])
    radius = [np.interp(*row, period=2 * np.pi) for row in zip(wanted, bearings, radii, strict=True)]
    return np.hypot(points[:, 0], points[:, 1]) - radius


def fitted_torso(electrodes: np.ndarray) -> Mesh:
    """The generic torso, moved and scaled to the electrodes and then bent smoothly to pass by them."""
    from scipy.optimize import least_squares

    low, high = electrodes.min(axis=0), electrodes.max(axis=0)
    tall = float(np.clip((high - low)[2] / np.ptp(_COVERED_M), 0.85, 2))
    wide = float(np.clip((high - low)[0] / 0.35, 0.8, 2))
    middle = (low + high) / 2
    start = np.array(
        [middle[0], low[1] + 0.115 * wide, middle[2] - tall * np.mean(_COVERED_M), wide, wide, tall]
    )
    # Where the electrodes leave the fit open, as on the chest alone, it keeps to an adult's proportions.
    pull = np.array([0.1, 0.1, 0.6, 0.03, 0.03, 0.3])

    def misfit(guess: np.ndarray) -> np.ndarray:
        return np.concatenate([_outside_m((electrodes - guess[:3]) / guess[3:]), pull * (guess - start)])

    room = np.array([0.2, 0.2, 0.05, 0.5, 0.5, 0.1])
    fit = least_squares(
        misfit, start, bounds=(start - room, start + room), loss="soft_l1", f_scale=0.02, max_nfev=12
    )
    shift, scale = fit.x[:3], fit.x[3:]
    torso, local = generic_torso(), (electrodes - shift) / scale
    on_skin = torso.nearest(local) @ torso.points

    def kernel(points: np.ndarray) -> np.ndarray:
        return np.exp(-(((points[:, None] - on_skin) / _WARP_REACH_M) ** 2).sum(axis=2))

    pushes = np.linalg.solve(kernel(on_skin) + 0.15 * np.eye(len(local)), local - on_skin)
    return Mesh((torso.points + kernel(torso.points) @ pushes) * scale + shift, torso.triangles)
