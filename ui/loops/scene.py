"""The shapes that show loops in space: the axes, the vectors and the arc of an angle, and the planes."""

import numpy as np

from ecgreview.measures.loops import BeatLoops, Plane

from ..plots.shapes import Marker, Mesh, Path, Shape, screen_basis

QRS_COLOUR, T_COLOUR = "blue", "orange"
AXIS_SHARE = 0.75
_DIRECTIONS = {"X": "X left", "Y": "Y feet", "Z": "Z back"}
_VIEWPOINTS = ((-25, 25), (25, 25), (-25, 50), (25, 50), (-25, -20), (25, -20))
_ORIGIN = np.zeros(3)


def tick_mv(radius_mv: float) -> float:
    decade = 10 ** np.floor(np.log10(radius_mv / 2))
    return float(max(step * decade for step in (1, 2, 5) if step * decade <= radius_mv / 2 * 1.001))


def open_viewpoint(loops: BeatLoops) -> tuple[int, int]:
    """Of a few views from the front, the one in which the QRS loop is least seen edge-on."""
    normal = np.cross(loops.qrs[:-1], loops.qrs[1:]).sum(axis=0)
    return max(_VIEWPOINTS, key=lambda viewpoint: abs(screen_basis(*viewpoint)[2] @ normal))


def axes(names: tuple[str, ...], radius_mv: float) -> list[Shape]:
    shapes: list[Shape] = []
    reach, step = AXIS_SHARE * radius_mv, tick_mv(radius_mv)
    for name, way in zip(names, np.eye(3), strict=True):
        shapes.append(Path(np.array([-0.5 * reach * way, _ORIGIN]), "grey", 1, 0.4))
        shapes.append(Path(np.array([_ORIGIN, reach * way]), "grey", 1.2, arrows=1))
        shapes.append(Marker(1.16 * reach * way, _DIRECTIONS.get(name, name), "muted"))
        ticks = np.arange(step, reach - step / 4, step)
        shapes += [Marker(at * way, colour="grey", symbol="dot", size=3.5) for at in ticks]
    return shapes


def loop_paths(loops: BeatLoops, name: str = "", colour: str = "") -> list[Shape]:
    """A pinned beat has a `name` and a `colour` of its own, and a thinner line."""
    return [
        Path(
            points,
            colour or own,
            1.4 if colour else 2.2,
            arrows=0 if colour else arrows,
            name=f"{name} {wave}".strip(),
        )
        for wave, points, own, arrows in (("QRS", loops.qrs, QRS_COLOUR, 4), ("T", loops.t, T_COLOUR, 2))
    ]


def arc(first: np.ndarray, second: np.ndarray, radius: float) -> np.ndarray:
    """Points from the direction of one vector to that of the other."""
    start, stop = first / np.linalg.norm(first), second / np.linalg.norm(second)
    across = stop - (stop @ start) * start
    turns = np.linspace(0, np.arccos(np.clip(stop @ start, -1, 1)), 25)[:, None]
    return radius * (np.cos(turns) * start + np.sin(turns) * across / max(np.linalg.norm(across), 1e-12))


def angle(loops: BeatLoops, measure: str, radius_mv: float) -> list[Shape]:
    """The vectors show directions. They have one length, so that the arc can be seen beside a small T."""
    pair = loops.vectors.get(measure)
    if pair is None or not all(np.any(vector) for vector in pair):
        return []
    shapes: list[Shape] = [
        Path(np.array([_ORIGIN, vector / np.linalg.norm(vector) * 0.7 * radius_mv]), colour, 1.3, arrows=1)
        for vector, colour in zip(pair, (QRS_COLOUR, T_COLOUR), strict=True)
    ]
    points = arc(*pair, 0.42 * radius_mv)
    fan = np.array([(0, index, index + 1) for index in range(1, len(points))])
    return [*shapes, Mesh(np.vstack([_ORIGIN, points]), fan, "gold", 0.25), Path(points, "gold", 1.8)]


def planes(loops: BeatLoops) -> list[Shape]:
    fitted = ((loops.qrs_plane, loops.qrs, QRS_COLOUR), (loops.t_plane, loops.t, T_COLOUR))
    return [shape for plane, points, colour in fitted if plane for shape in _sheet(plane, points, colour)]


def _sheet(plane: Plane, points: np.ndarray, colour: str) -> list[Shape]:
    flat = (points - plane.centre) @ plane.axes[:, :2]
    margin = 0.06 * np.ptp(flat, axis=0).max()
    (left, bottom), (right, top) = flat.min(axis=0) - margin, flat.max(axis=0) + margin
    outline = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
    corners = plane.centre + outline @ plane.axes[:, :2].T
    return [Mesh(corners, np.array([(0, 1, 2), (0, 2, 3)]), colour, 0.1), Path(corners, colour, 1, 0.35)]


def point_at(loops: BeatLoops, sample: int | None) -> np.ndarray | None:
    """Where the vector is at this sample, if that lies between the QRS onset and the T end."""
    samples, points = np.r_[loops.qrs_samples, loops.t_samples], np.vstack([loops.qrs, loops.t])
    if sample is None or not samples[0] <= sample <= samples[-1]:
        return None
    return points[np.abs(samples - sample).argmin()]
