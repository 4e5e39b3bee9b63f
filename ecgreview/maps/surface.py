"""Interpolation along the skin, and the torso unrolled into a rectangle."""

import threading
from functools import cached_property, lru_cache

import numpy as np
import scipy

from .mesh import Mesh
from .placement import Placement
from .torso import fitted_torso

COLUMNS, ROWS = 145, 61
_FINE_ENOUGH = 2500
_TENSION_M = 0.25
"""Over this distance, a map levels off where no electrode holds it."""
_REACH_M = (0.14, 0.18)
"""A map fades out between these distances from the nearest electrode."""
_MARGIN_M = 0.025
_KEPT = 4


class Surface:
    """A torso with electrodes on it.

    A map is the function on the mesh that takes each electrode's value and bends least, as measured by
    the surface's own Laplacian. Only neighbours along the skin touch, so there is no seam and no leak.

    The unrolled map is seen from outside and cut under the right arm: `across` runs from 0 over the chest
    to 0.5 under the left arm, and over the back to 1. `down` runs from 0 at the top to 1.
    """

    def __init__(self, placement: Placement) -> None:
        mesh = placement.own_torso or fitted_torso(placement.body_m)
        while len(mesh.points) < _FINE_ENOUGH:
            mesh = mesh.subdivided()
        self.placement = placement
        self._inverse = lru_cache(8)(self._invert)
        self.mesh: Mesh = mesh
        self._at_electrodes = mesh.nearest(placement.body_m)
        self.electrodes: np.ndarray = self._at_electrodes @ mesh.points
        self.electrode_normals: np.ndarray = self._at_electrodes @ mesh.normals
        self.off_skin_m = np.linalg.norm(self.electrodes - placement.body_m, axis=1)
        heights, skin_heights = self.electrodes[:, 2], mesh.points[:, 2]
        self._top = min(heights.max() + _MARGIN_M, skin_heights.max() - 1e-4)
        self._bottom = max(heights.min() - _MARGIN_M, skin_heights.min() + 1e-4)
        trunk = mesh.points[skin_heights <= np.median(skin_heights)][:, :2]
        self._axis = (trunk.min(axis=0) + trunk.max(axis=0)) / 2
        self._half_size = np.maximum(np.ptp(trunk, axis=0) / 2, 1e-3)

    @cached_property
    def _influence(self) -> tuple[np.ndarray, np.ndarray]:
        """Each electrode's Green's function, at the mesh's points and at the electrodes."""
        from scipy.sparse.linalg import splu

        areas = self.mesh.areas
        solver = splu(
            scipy.sparse.csc_array(self.mesh.stiffness() + scipy.sparse.diags_array(areas / _TENSION_M**2))
        )
        green = solver.solve(areas[:, None] * solver.solve(self._at_electrodes.T.toarray()))
        return green, self._at_electrodes @ green

    def _invert(self, known_bytes: bytes) -> np.ndarray:
        """From the known electrodes' values to their strengths, which sum to 0, and the constant."""
        known = np.frombuffer(known_bytes, bool)
        count = int(known.sum())
        system = np.ones((count + 1, count + 1))
        system[:count, :count] = self._influence[1][np.ix_(known, known)]
        system[np.diag_indices(count)] *= 1 + 1e-10
        system[-1, -1] = 0
        return np.linalg.inv(system)[:, :count]

    def _strengths(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The factor of each Green's function, which is 0 where the value is unknown, and the constant."""
        known = np.isfinite(values.reshape(len(values), -1)).all(axis=1)
        solution = self._inverse(known.tobytes()) @ values[known]
        strengths = np.zeros(values.shape)
        strengths[known] = solution[:-1]
        return strengths, solution[-1]

    def on_mesh(self, values: np.ndarray) -> np.ndarray:
        """Interpolate a value for each electrode, NaN where it has none, to the mesh's points."""
        if not np.isfinite(values).any():
            return np.full(len(self.mesh.points), np.nan)
        strengths, constant = self._strengths(values)
        return self._influence[0] @ strengths + constant

    def filled(self, values: np.ndarray) -> np.ndarray:
        """Electrodes × anything, with the rows that hold NaN interpolated from the others."""
        strengths, constant = self._strengths(values)
        return self._influence[1] @ strengths + constant

    @cached_property
    def coverage(self) -> np.ndarray:
        """For each point of the mesh, 1 near an electrode, falling to 0 where a map would be a guess."""
        from scipy.sparse.csgraph import dijkstra

        first, second = self.mesh.edges.T
        lengths = np.linalg.norm(self.mesh.points[first] - self.mesh.points[second], axis=1)
        size = len(self.mesh.points)
        graph = scipy.sparse.csr_matrix((lengths, (first, second)), shape=(size, size))
        starts = np.unique(self._at_electrodes.argmax(axis=1))
        distance = dijkstra(graph, directed=False, indices=starts, min_only=True)
        # Above and below the electrodes there is none on the far side to hold the map.
        height = self.mesh.points[:, 2]
        beyond = np.maximum(height - self._top, self._bottom - height)
        return np.interp(distance, _REACH_M, (1, 0)) * np.interp(beyond, (0.015, 0.04), (1, 0))

    def _across(self, points: np.ndarray) -> np.ndarray:
        left, back = ((points[:, :2] - self._axis) / self._half_size).T
        return (np.arctan2(left, -back) / (2 * np.pi) + 0.25) % 1

    @cached_property
    def flat_electrodes(self) -> np.ndarray:
        """Electrodes × (across, down)."""
        down = (self._top - self.electrodes[:, 2]) / (self._top - self._bottom)
        across = self._across(self.electrodes)
        # A column on the cut itself stays together on the left edge.
        return np.column_stack([np.where(across > 0.992, 0, across), np.clip(down, 0, 1)])

    @cached_property
    def _unrolling(self) -> tuple["scipy.sparse.csr_array", np.ndarray]:
        """Weights from the mesh's points to the grid, and which of the grid's points lie on the mesh."""
        points, edges = self.mesh.points, self.mesh.edges
        low, high = points[edges.T, 2]
        across = np.linspace(0, 1, COLUMNS)
        places, found = np.zeros((ROWS, COLUMNS, 3)), np.zeros((ROWS, COLUMNS), bool)
        for row, height in enumerate(np.linspace(self._top, self._bottom, ROWS)):
            cut = (low - height) * (high - height) < 0
            if not cut.any():
                continue
            start, end = points[edges[cut].T]
            ring = start + ((height - low[cut]) / (high - low)[cut])[:, None] * (end - start)
            turns = self._across(ring)
            places[row] = np.column_stack([np.interp(across, turns, part, period=1) for part in ring.T])
            found[row] = np.abs((across[:, None] - turns + 0.5) % 1 - 0.5).min(axis=1) < 0.03
        return self.mesh.nearest(places.reshape(-1, 3)), found

    def unrolled(self, on_mesh: np.ndarray) -> np.ndarray:
        """`ROWS` × `COLUMNS`, top first. The first and the last column are the same line."""
        return (self._unrolling[0] @ on_mesh).reshape(ROWS, COLUMNS)

    @cached_property
    def flat_coverage(self) -> np.ndarray:
        return self.unrolled(self.coverage) * self._unrolling[1]

    def prepare(self) -> "Surface":
        """Do the slow steps now, so that drawing never waits for them."""
        _ = self._influence, self.flat_coverage
        return self


_lock = threading.Lock()
_recent: list[Surface] = []


def surface_of(placement: Placement) -> Surface:
    """The same positions give the same object, ready to draw."""
    with _lock:
        for surface in _recent:
            if surface.placement == placement:
                return surface
        _recent.insert(0, Surface(placement).prepare())
        del _recent[_KEPT:]
        return _recent[0]
