"""The map on the torso, which the mouse orbits."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QWheelEvent

from ecgreview.maps.pictures import Picture

from ..plots.colours import colour
from ..plots.opengl import NoOpenGL
from ..plots.orbit import OrbitView
from ..plots.shapes import Mesh, Shape
from .electrodes import Electrodes, draw_electrodes, nearest_electrode
from .shading import map_renderer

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
        points = picture.surface.mesh.points @ _TO_VIEW
        low, high = np.array([(part.min(), part.max()) for part in points.T]).T
        self.show_shapes((), 0.54 * float((high - low).max()), (low + high) / 2)

    def _towards_viewer(self, normals: np.ndarray) -> np.ndarray:
        """The cosine for each unit vector of the body's frame."""
        depths = self.project(np.vstack([np.zeros(3), _TO_VIEW]))[:, 2]
        towards = depths[0] - depths[1:]
        return normals @ towards / np.linalg.norm(towards)

    def _shaded(self, picture: Picture, ratio: float) -> QImage:
        if isinstance(renderer := map_renderer(), NoOpenGL):
            raise NoOpenGL(str(renderer))
        mesh, scale = picture.surface.mesh, picture.chart.scale
        depth = 4 * self.zoom * min(self.width(), self.height())
        places = self.project(mesh.points @ _TO_VIEW) / (self.width() / 2, -self.height() / 2, depth) + (
            -1,
            1,
            0,
        )
        steps = np.nan_to_num((picture.on_mesh - scale.low) / scale.step)
        parts = (
            places,
            self._towards_viewer(mesh.normals),
            picture.mesh_rgb() / 255,
            picture.surface.coverage,
            steps,
        )
        lines = len(scale.levels) + 1, round(-scale.low / scale.step), ratio
        paper = colour("paper", self.palette())
        image = renderer.render(np.column_stack(parts), mesh.triangles, lines, self.size() * ratio, paper)
        image.setDevicePixelRatio(ratio)
        return image

    def _plain_shapes(self, picture: Picture) -> tuple[Shape, ...]:
        """Without OpenGL: the side that faces the viewer, without contour lines."""
        mesh = picture.surface.mesh
        facing = mesh.triangles[self._towards_viewer(mesh.face_normals) > 0]
        return (
            Mesh(mesh.points @ _TO_VIEW, facing, picture.mesh_rgb() / 255, normals=mesh.normals @ _TO_VIEW),
        )

    def look_from(self, azimuth_deg: float, elevation_deg: float) -> None:
        super().look_from(azimuth_deg, elevation_deg)
        self.turned.emit()

    def follow(self, other: "TorsoView") -> None:
        self.zoom = other.zoom
        super().look_from(other.azimuth_deg, other.elevation_deg)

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
        if self.picture is None or self.electrodes is None:
            super().draw(painter)
            return
        painter.setClipRect(self.rect())
        try:
            painter.drawImage(
                0, 0, self._shaded(self.picture, 3 if vector else painter.deviceTransform().m11())
            )
        except NoOpenGL:
            self.shapes = self._plain_shapes(self.picture)
            super().draw(painter)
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
