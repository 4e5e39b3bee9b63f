"""The map on the torso, which the mouse orbits."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QWheelEvent

from ecgreview.maps.pictures import Picture

from ..plots.colours import colour
from ..plots.orbit import OrbitView
from ..plots.shapes import Mesh, Path, Shape
from .electrodes import Electrodes, draw_electrodes, nearest_electrode

_TO_VIEW = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
"""From left, back and up to left, feet and back."""
_SIDES = ("Front", "Front left", "Left", "Back left", "Back", "Back right", "Right", "Front right")
_EDGE_ON = 0.12


class TorsoView(OrbitView):
    turned = Signal()
    """The reader changed the viewpoint or the zoom."""

    def __init__(self) -> None:
        super().__init__("Torso", azimuth_deg=18, elevation_deg=6)
        self.picture: Picture | None = None
        self.electrodes: Electrodes | None = None
        self._clicked_at = QPointF()

    def show_map(self, picture: Picture, electrodes: Electrodes) -> None:
        self.picture, self.electrodes, self.title = picture, electrodes, picture.chart.title
        self._build()

    def _towards_viewer(self, normals: np.ndarray) -> np.ndarray:
        """The cosine for each unit vector of the body's frame."""
        depths = self.project(np.vstack([np.zeros(3), _TO_VIEW]))[:, 2]
        towards = depths[0] - depths[1:]
        return normals @ towards / np.linalg.norm(towards)

    def _build(self) -> None:
        """Only the side that faces the viewer is drawn, which halves the time of a frame."""
        if self.picture is None:
            return
        mesh = self.picture.surface.mesh
        points, front = mesh.points @ _TO_VIEW, self._towards_viewer(mesh.face_normals)
        colours = self.picture.mesh_rgb() / 255
        shapes: list[Shape] = [
            Mesh(points, mesh.triangles[front > 0], colours, normals=mesh.normals @ _TO_VIEW)
        ]
        if self.picture.chart.has_values:
            levels, ends, triangles = self.picture.mesh_contours()
            seen = front[triangles] > _EDGE_ON
            for part, alpha in ((levels != 0, 0.38), (levels == 0, 0.85)):
                pieces = ends[part & seen] @ _TO_VIEW
                broken = np.concatenate([pieces, np.full((len(pieces), 1, 3), np.nan)], axis=1)
                shapes += [Path(broken.reshape(-1, 3), "#1b2027", 1, alpha)] if len(pieces) else []
        low, high = points.min(axis=0), points.max(axis=0)
        self.show_shapes(shapes, 0.54 * float((high - low).max()), (low + high) / 2)

    def look_from(self, azimuth_deg: float, elevation_deg: float) -> None:
        super().look_from(azimuth_deg, elevation_deg)
        self._build()
        self.turned.emit()

    def follow(self, other: "TorsoView") -> None:
        self.azimuth_deg, self.elevation_deg, self.zoom = other.azimuth_deg, other.elevation_deg, other.zoom
        self._build()

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event)
        self.turned.emit()

    @property
    def places(self) -> np.ndarray:
        """Each electrode's pixel, or NaN where it faces away."""
        if self.electrodes is None:
            return np.empty((0, 2))
        surface = self.electrodes.surface
        facing = self._towards_viewer(surface.electrode_normals) > _EDGE_ON
        return np.where(facing[:, None], self.project(surface.electrodes @ _TO_VIEW)[:, :2], np.nan)

    def electrode_at(self, at: QPointF) -> int | None:
        return nearest_electrode(self.places, at)

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        super().draw(painter, False)
        if self.picture is None or self.electrodes is None:
            return
        font = self.font()
        font.setPointSizeF(max(self.fontInfo().pointSizeF() - 1, 7))
        painter.setFont(font)
        draw_electrodes(
            painter, self.places, self.electrodes, self.picture.chart, QRectF(self.rect()), vector
        )
        painter.setPen(colour("muted", self.palette()))
        side = _SIDES[round(self.azimuth_deg / 45) % len(_SIDES)]
        side = side if abs(self.elevation_deg) < 60 else "Above" if self.elevation_deg > 0 else "Below"
        painter.drawText(self.rect().adjusted(8, 4, 0, 0), Qt.AlignmentFlag.AlignTop, side)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._clicked_at = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        still = event.button() == Qt.MouseButton.LeftButton and (at - self._clicked_at).manhattanLength() < 4
        if still and (electrode := self.electrode_at(at)) is not None:
            self.picked.emit(electrode)
