"""The angles between QRS and T loops, for many beats at once.

Loops are arrays of beats × samples × axes. A loop that is shorter than the array repeats its last point.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..signal.vectors import VectorSpace, leading_axes

ANGLE_COLUMNS = ("cos_rt", "tcrt", "cos_qrst", "cos_plane", "mean_angle_deg", "peak_angle_deg", "svg_mv_ms")
COMPARED_COLUMNS = ("cos_rt_dower", "cos_rt_svd")

_T_SEARCH_DELAY_S = 0.08
_T_SEARCH_DELAY_SHARE = 1 / 3
_THINNEST_LOOP = 1e-6
_SHORTEST_MV = 1e-6


def length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))


def unit(vectors: np.ndarray) -> np.ndarray:
    """NaN where a vector is too short to have a direction."""
    size = length(vectors)[..., None]
    return vectors / np.where(size > _SHORTEST_MV, size, np.nan)


def cosine(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.clip((unit(first) * unit(second)).sum(axis=-1), -1, 1)


def angle_deg(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    first, second = unit(first), unit(second)
    return np.degrees(2 * np.arctan2(length(first - second), length(first + second)))


@dataclass(frozen=True, eq=False)
class Loops:
    points: np.ndarray
    counts: np.ndarray
    """How many of the points are each loop's own."""

    @classmethod
    def of(cls, loops: Sequence[np.ndarray]) -> "Loops":
        counts = np.array([len(loop) for loop in loops])
        points = np.empty((len(loops), counts.max(), loops[0].shape[1]))
        for padded, loop in zip(points, loops, strict=True):
            padded[: len(loop)], padded[len(loop) :] = loop, loop[-1]
        return cls(points, counts)

    def turned(self, axes: np.ndarray) -> "Loops":
        return Loops(self.points @ axes, self.counts)

    @cached_property
    def own(self) -> np.ndarray:
        return np.arange(self.points.shape[1]) < self.counts[:, None]

    @cached_property
    def size(self) -> np.ndarray:
        """Each point's distance from zero, and 0 for the repeated ones."""
        return length(self.points) * self.own

    def largest(self, skip: np.ndarray | None = None) -> np.ndarray:
        size = self.size if skip is None else self.size * (np.arange(self.size.shape[1]) >= skip[:, None])
        return self.points[np.arange(len(size)), size.argmax(axis=1)]

    def area_mv_ms(self, fs_hz: float) -> np.ndarray:
        total = (self.own[:, None].astype(float) @ self.points)[:, 0]
        return (total - (self.points[:, 0] + self.points[:, -1]) / 2) * 1000 / fs_hz

    def scatter(self) -> np.ndarray:
        """The uncentred sum of each loop's outer products."""
        last = self.points[:, -1]
        repeats = (self.points.shape[1] - self.counts)[:, None, None]
        return self.points.mT @ self.points - repeats * last[:, :, None] * last[:, None, :]

    def mean_direction(self, share: float, one_run: bool = False) -> np.ndarray:
        """The mean unit vector of the points that reach `share` of the largest, or of their run around it."""
        chosen = self.size >= share * self.size.max(axis=1, keepdims=True)
        if one_run:
            run = np.cumsum(~chosen, axis=1)
            chosen &= run == np.take_along_axis(run, self.size.argmax(axis=1, keepdims=True), axis=1)
        weights = chosen / np.maximum(self.size, _SHORTEST_MV) / chosen.sum(axis=1, keepdims=True)
        direction = (weights[:, None] @ self.points)[:, 0]
        return np.where(self.size.max(axis=1, keepdims=True) > _SHORTEST_MV, direction, np.nan)

    def plane(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the axes (columns; the last is the normal) of the total-least-squares plane.

        The fit integrates along the path, which is what ever finer resampling by arc length tends to.
        A loop that is a straight line has no plane, and NaN for its axes.
        """
        steps = np.diff(self.points, axis=1)
        middles = self.points[:, :-1] + steps / 2
        arc = length(steps)[:, None]
        centre = arc @ middles / np.maximum(arc.sum(axis=2, keepdims=True), _SHORTEST_MV)
        middles -= centre
        spread, axes = np.linalg.eigh((middles.mT * arc) @ middles + (steps.mT * arc) @ steps / 12)
        has_plane = spread[:, 1] > _THINNEST_LOOP * spread[:, 2]
        return centre[:, 0], np.where(has_plane[:, None, None], axes[..., ::-1], np.nan)


def cos_rt(qrs: Loops, t: Loops) -> np.ndarray:
    return (qrs.mean_direction(0.8) * unit(t.largest())).sum(axis=1)


def main_t_vector(t: Loops, fs_hz: float) -> np.ndarray:
    """The largest T vector past the ST segment, as TCRT takes it."""
    return t.largest(np.minimum(_T_SEARCH_DELAY_S * fs_hz, _T_SEARCH_DELAY_SHARE * (t.counts - 1)))


def tcrt(qrs: Loops, t: Loops, fs_hz: float) -> np.ndarray:
    return (qrs.mean_direction(0.7, one_run=True) * unit(main_t_vector(t, fs_hz))).sum(axis=1)


def own_svd_axes(qrs: Loops, t: Loops, channels: slice) -> np.ndarray:
    """Beats × channels × 3: each beat's three leading components, from its onset to its T end."""
    junction = t.points[:, 0]
    scatter = qrs.scatter() + t.scatter() - junction[:, :, None] * junction[:, None, :]
    axes = np.zeros((*junction.shape, 3))
    axes[:, channels] = leading_axes(scatter[:, channels, channels])
    return axes


def svd_angles(qrs: Loops, t: Loops, fs_hz: float) -> dict[str, np.ndarray]:
    """The three measures of Karsikas et al., from loops in each beat's own SVD space."""
    return {
        "tcrt": tcrt(qrs, t, fs_hz),
        "cos_qrst": cosine(qrs.largest(), t.largest()),
        "cos_plane": np.abs(cosine(qrs.plane()[1][..., 2], t.plane()[1][..., 2])),
    }


def spatial_angles(qrs: Loops, t: Loops, fs_hz: float) -> dict[str, np.ndarray]:
    qrs_area, t_area = qrs.area_mv_ms(fs_hz), t.area_mv_ms(fs_hz)
    mean_angle_deg = angle_deg(qrs_area, t_area)
    return {
        "cos_rt": cos_rt(qrs, t),
        "mean_angle_deg": mean_angle_deg,
        "peak_angle_deg": angle_deg(qrs.largest(), t.largest()),
        "svg_mv_ms": np.where(qrs.size.max(axis=1) > _SHORTEST_MV, length(qrs_area + t_area), np.nan),
    }


def all_angles(
    qrs: Loops, t: Loops, fs_hz: float, space: VectorSpace, transform: str
) -> dict[str, np.ndarray]:
    """The angle columns that `space` allows, from loops in its channels."""
    axes = own_svd_axes(qrs, t, space.svd_channels)
    columns = svd_angles(qrs.turned(axes), t.turned(axes), fs_hz)
    if (chosen := space.transforms.get(space.resolve(transform))) is not None:
        columns |= spatial_angles(qrs.turned(chosen), t.turned(chosen), fs_hz)
    for name in COMPARED_COLUMNS:
        if (compared := space.transforms.get(name.removeprefix("cos_rt_"))) is not None:
            columns[name] = cos_rt(qrs.turned(compared), t.turned(compared))
    return columns
