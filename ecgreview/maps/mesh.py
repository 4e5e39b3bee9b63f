"""A surface of triangles, in the body's frame: metres, x to the left, y to the back and z up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

_NEAR_TRIANGLES = 16


@dataclass(frozen=True, eq=False)
class Mesh:
    points: np.ndarray
    triangles: np.ndarray
    """Rows of three indices into `points`."""

    def tidied(self) -> "Mesh":
        """Without flat triangles and unused points, and with each triangle anticlockwise from outside."""
        mesh = Mesh(self.points, self.triangles[np.linalg.norm(self._crosses, axis=1) > 1e-12])
        used, renumbered = np.unique(mesh.triangles, return_inverse=True)
        triangles = renumbered.reshape(-1, 3)
        outward = np.einsum("ij,ij->i", mesh._crosses, mesh._centres - mesh.points[used].mean(axis=0))
        directed = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        wound_alike = len(np.unique(directed, axis=0)) == len(directed)
        inside_out = np.full(len(triangles), outward.sum() < 0) if wound_alike else outward < 0
        return Mesh(self.points[used], np.where(inside_out[:, None], triangles[:, ::-1], triangles))

    @cached_property
    def _crosses(self) -> np.ndarray:
        a, b, c = self.points[self.triangles.T]
        return np.cross(b - a, c - a)

    @cached_property
    def _centres(self) -> np.ndarray:
        return self.points[self.triangles].mean(axis=1)

    def _at_points(self, per_triangle: np.ndarray) -> np.ndarray:
        return np.bincount(self.triangles.ravel(), per_triangle.repeat(3), len(self.points))

    @cached_property
    def normals(self) -> np.ndarray:
        summed = np.column_stack([self._at_points(part) for part in self._crosses.T])
        return summed / np.maximum(np.linalg.norm(summed, axis=1, keepdims=True), 1e-15)

    @cached_property
    def face_normals(self) -> np.ndarray:
        return self._crosses / np.maximum(np.linalg.norm(self._crosses, axis=1, keepdims=True), 1e-15)

    @cached_property
    def areas(self) -> np.ndarray:
        """Each point's share of the surface."""
        return self._at_points(np.linalg.norm(self._crosses, axis=1) / 6)

    @cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray]:
        pairs = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64), axis=1)
        codes, of_triangle = np.unique(pairs[:, 0] * len(self.points) + pairs[:, 1], return_inverse=True)
        return np.column_stack(np.divmod(codes, len(self.points))), of_triangle.reshape(-1, 3)

    @property
    def edges(self) -> np.ndarray:
        return self._edges[0]

    def subdivided(self) -> "Mesh":
        """Four triangles for each. The points stay, and the new ones bulge as their normals suggest."""
        edges, of_triangle = self._edges
        (a, b), (normal_a, normal_b) = self.points[edges.T], self.normals[edges.T]
        bulge = sum(
            np.einsum("ij,ij->i", along, normal)[:, None] * normal
            for along, normal in ((b - a, normal_a), (a - b, normal_b))
        )
        (p, q, r), (pq, qr, rp) = self.triangles.T, of_triangle.T + len(self.points)
        corners = [(p, pq, rp), (pq, q, qr), (rp, qr, r), (pq, qr, rp)]
        triangles = np.concatenate([np.column_stack(corner) for corner in corners])
        return Mesh(np.concatenate([self.points, (a + b) / 2 - bulge / 8]), triangles)

    def stiffness(self) -> "scipy.sparse.csc_array":
        """The cotangent matrix: minus the Laplacian on the surface, times `areas`."""
        size = len(self.points)
        twice_area = np.maximum(np.linalg.norm(self._crosses, axis=1), 1e-12)
        weights = scipy.sparse.csc_array((size, size))
        for turn in range(3):
            tip, left, right = np.roll(self.triangles, turn, axis=1).T
            sides = self.points[left] - self.points[tip], self.points[right] - self.points[tip]
            cotangent = np.einsum("ij,ij->i", *sides) / twice_area
            weights = weights + scipy.sparse.csc_array((cotangent / 2, (left, right)), shape=(size, size))
        weights = weights + weights.T
        return scipy.sparse.csc_array(scipy.sparse.diags_array(weights.sum(axis=1)) - weights)

    def nearest(self, places: np.ndarray) -> "scipy.sparse.csr_array":
        """Weights, places × points, that give the nearest spot of the surface to each place."""
        from scipy.spatial import KDTree

        count = min(_NEAR_TRIANGLES, len(self.triangles))
        near = self.triangles[KDTree(self._centres).query(places, range(1, count + 1))[1]]
        corners = self.points[near]
        sides = corners[:, :, 1:] - corners[:, :, :1]
        reach = (sides @ (places[:, None] - corners[:, :, 0])[..., None])[..., 0]
        along = np.linalg.solve(sides @ sides.swapaxes(2, 3) + 1e-18 * np.eye(2), reach[..., None])[..., 0]
        shares = np.clip(np.concatenate([1 - along.sum(axis=2, keepdims=True), along], axis=2), 0, None)
        shares /= shares.sum(axis=2, keepdims=True)
        misses = np.linalg.norm(np.einsum("pnc,pncx->pnx", shares, corners) - places[:, None], axis=2)
        rows = np.arange(len(places))
        best = rows, misses.argmin(axis=1)
        entries = shares[best].ravel(), (rows.repeat(3), near[best].ravel())
        return scipy.sparse.csr_array(entries, shape=(len(places), len(self.points)))
