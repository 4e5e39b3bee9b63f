"""What a 3D view shows, as plain data. Positions are X to the left, Y to the feet and Z to the back."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Path:
    """A line through `points` (n × 3). NaN breaks it. One with a `name` is saved with the data."""

    points: np.ndarray
    colour: str = "ink"
    width: float = 2.0
    alpha: float = 1.0
    arrows: int = 0
    """Arrowheads along the line, or one at its end."""
    name: str = ""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles. `colour` is a name, or RGB from 0 to 1 for each vertex."""

    vertices: np.ndarray
    faces: np.ndarray
    colour: str | np.ndarray = "grey"
    alpha: float = 1.0
    normals: np.ndarray | None = None
    """Unit vectors for each vertex, to shade the surface."""


@dataclass(frozen=True, eq=False)
class Marker:
    """A symbol, a text, or both."""

    position: np.ndarray
    text: str = ""
    colour: str = "ink"
    symbol: str = ""
    size: float = 8.0
    normal: np.ndarray | None = None
    """The marker is hidden while this points away from the viewer."""
    id: int | None = None
    """What a click on it reports."""


Shape = Path | Mesh | Marker


def vertex_colours(mesh: Mesh, rgb: np.ndarray, towards_viewer: np.ndarray) -> np.ndarray:
    """RGBA for each vertex, lit from the viewer."""
    rgb = np.broadcast_to(rgb, (len(mesh.vertices), 3))
    if mesh.normals is not None:
        rgb = rgb * (0.6 + 0.4 * np.abs(mesh.normals @ towards_viewer))[:, None]
    return np.column_stack([rgb, np.full(len(rgb), mesh.alpha)])


def screen_basis(azimuth_deg: float, elevation_deg: float) -> np.ndarray:
    """Rows: the screen's right, its down, and the direction away from the viewer. 0, 0 is the front."""
    angles = np.radians([azimuth_deg, elevation_deg])
    (side, up), (front, level) = np.sin(angles), np.cos(angles)
    return np.array([(front, 0, side), (side * up, level, -front * up), (-side * level, up, front * level)])
