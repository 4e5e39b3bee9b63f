"""A 3D view that the mouse orbits. Without OpenGL it says so, and draws a plainer picture."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QWheelEvent,
)
from PySide6.QtWidgets import QMenu, QSizePolicy, QWidget

from ..words import sentence
from . import opengl
from .canvas import draw_arrows
from .colours import colour
from .saving import add_save_actions
from .shapes import Marker, Mesh, Path, Shape, screen_basis, vertex_colours
from .symbols import draw_symbol

VIEWPOINTS = {"Front": (0, 0), "Left side": (90, 0), "Back": (180, 0), "Above": (0, 90)}
"""Azimuth and elevation in degrees."""


class OrbitView(QWidget):
    """The projection is parallel, so that lengths and angles do not depend on the distance."""

    picked = Signal(object)
    """The id of the marker that was clicked."""

    def __init__(self, title: str, azimuth_deg: float = 30, elevation_deg: float = 20) -> None:
        super().__init__()
        self.title, self.message, self.problem = title, "", ""
        self.shapes: tuple[Shape, ...] = ()
        self.overlay: tuple[Marker, ...] = ()
        self.legend: list[tuple[str, str]] = []
        """Lines of text for the corner, each with its colour."""
        self.footnote = ""
        self.centre, self.radius, self.zoom = np.zeros(3), 1.0, 1.0
        self.azimuth_deg, self.elevation_deg = self.home = azimuth_deg, elevation_deg
        self._picture: QImage | None = None
        self._pressed = self._last = QPointF()
        self.setMinimumSize(110, 110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setAccessibleName(title)
        opengl.shared_renderer()  # Now, so that the first picture does not have to wait for it too.

    def sizeHint(self) -> QSize:
        return QSize(280, 260)

    def show_shapes(
        self, shapes: Iterable[Shape], radius: float, centre: Iterable[float] = (0, 0, 0)
    ) -> None:
        """The view holds a sphere of this radius. The viewpoint stays."""
        self.shapes, self.radius, self.centre, self.message = (
            tuple(shapes),
            radius,
            np.array(list(centre)),
            "",
        )
        self._redraw()

    def show_overlay(self, markers: Iterable[Marker]) -> None:
        """Markers that change often. They are cheap, and never saved."""
        self.overlay = tuple(markers)
        self.update()

    def say(self, message: str) -> None:
        self.shapes, self.overlay, self.message = (), (), sentence(message)
        self._redraw()

    def look_from(self, azimuth_deg: float, elevation_deg: float) -> None:
        self.azimuth_deg, self.elevation_deg = azimuth_deg % 360, float(np.clip(elevation_deg, -90, 90))
        self._redraw()

    @property
    def named_paths(self) -> list[tuple[str, np.ndarray]]:
        return [(shape.name, shape.points) for shape in self.shapes if isinstance(shape, Path) and shape.name]

    @property
    def _basis(self) -> np.ndarray:
        return screen_basis(self.azimuth_deg, self.elevation_deg)

    def project(self, points: np.ndarray) -> np.ndarray:
        """Pixels across and down, and the depth in pixels."""
        scale = self.zoom * min(self.width(), self.height()) / (2 * self.radius)
        return (points - self.centre) @ self._basis.T * scale + (self.width() / 2, self.height() / 2, 0)

    def _redraw(self) -> None:
        self._picture = None
        self.update()

    def _rgba(self, name: str, alpha: float = 1.0) -> np.ndarray:
        return np.array(colour(name, self.palette(), alpha).getRgbF())

    def _colours(self, mesh: Mesh) -> np.ndarray:
        rgb = self._rgba(mesh.colour)[:3] if isinstance(mesh.colour, str) else mesh.colour
        return vertex_colours(mesh, rgb, self._basis[2])

    def _batches(self) -> list[opengl.Batch]:
        groups: dict[bool, list[np.ndarray]] = {True: [], False: []}
        for shape in self.shapes:
            if isinstance(shape, Mesh):
                vertices = np.column_stack([self.project(shape.vertices), self._colours(shape)])
                groups[shape.alpha == 1].append(vertices[shape.faces.ravel()])
            elif isinstance(shape, Path):
                corners = _ribbon(self.project(shape.points), shape.width)
                rgba = self._rgba(shape.colour, shape.alpha)
                groups[shape.alpha == 1].append(np.column_stack([corners, np.tile(rgba, (len(corners), 1))]))
        batches = []
        for opaque, parts in groups.items():
            if parts:
                vertices = np.concatenate(parts)
                depth = 4 * self.zoom * min(self.width(), self.height())
                vertices[:, :3] = vertices[:, :3] / (self.width() / 2, -self.height() / 2, depth) + (-1, 1, 0)
                batches.append(opengl.Batch(vertices, opaque))
        return batches

    def _rendered(self, ratio: float) -> QImage | None:
        renderer = opengl.shared_renderer()
        try:
            if isinstance(renderer, opengl.NoOpenGL):
                raise opengl.NoOpenGL(str(renderer))
            picture = renderer.render(self._batches(), self.size() * ratio, colour("paper", self.palette()))
        except opengl.NoOpenGL as problem:
            self.problem = f"Drawn without OpenGL: {problem}"
            return None
        self.problem = ""
        picture.setDevicePixelRatio(ratio)
        return picture

    def draw(self, painter: QPainter, vector: bool = False) -> None:
        font = self.font()
        font.setPointSizeF(max(self.fontInfo().pointSizeF() - 1, 7))
        painter.setFont(font)
        if self.message or not self.shapes:
            painter.fillRect(self.rect(), colour("paper", self.palette()))
            painter.setPen(colour("muted", self.palette()))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self.message)
            return
        painter.setClipRect(self.rect())
        picture = None if vector else self._rendered(painter.deviceTransform().m11())
        if picture is not None:
            painter.drawImage(0, 0, picture)
        else:
            self._draw_plainly(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for shape in self.shapes:
            if isinstance(shape, Path) and shape.arrows:
                tint = colour(shape.colour, self.palette(), shape.alpha)
                draw_arrows(painter, self.project(shape.points)[:, :2], shape.arrows, tint)
        self._draw_markers(painter, self.shapes)
        for line, (text, name) in enumerate(self.legend):
            painter.setPen(colour(name, self.palette()))
            painter.drawText(6, (line + 1) * painter.fontMetrics().height(), text)
        painter.setPen(colour("muted", self.palette()))
        corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
        painter.drawText(self.rect().adjusted(0, 0, -6, -3), corner, "" if self.problem else self.footnote)

    def _draw_plainly(self, painter: QPainter) -> None:
        """Far faces first. Of a line on a solid surface, only the near half is drawn."""
        painter.fillRect(self.rect(), colour("paper", self.palette()))
        meshes = [shape for shape in self.shapes if isinstance(shape, Mesh)]
        for mesh in meshes:
            corners, tints = (
                self.project(mesh.vertices)[mesh.faces],
                self._colours(mesh)[mesh.faces].mean(axis=1),
            )
            for face in np.argsort(-corners[:, :, 2].mean(axis=1)):
                tint = QColor.fromRgbF(*np.clip(tints[face], 0, 1))
                painter.setPen(QPen(tint, 0.6) if mesh.alpha == 1 else Qt.PenStyle.NoPen)
                painter.setBrush(tint)
                painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y, _ in corners[face].tolist()]))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for shape in self.shapes:
            if isinstance(shape, Path):
                x, y, depth = self.project(shape.points).T
                if any(mesh.alpha == 1 for mesh in meshes):
                    x = np.where(depth > 0, np.nan, x)
                painter.setPen(QPen(colour(shape.colour, self.palette(), shape.alpha), shape.width))
                painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))

    def _facing(self, shapes: Iterable[Shape]) -> list[tuple[Marker, QPointF]]:
        away = self._basis[2]
        markers = [s for s in shapes if isinstance(s, Marker) and (s.normal is None or s.normal @ away < 0)]
        places = self.project(np.array([marker.position for marker in markers]).reshape(-1, 3))
        return [(m, QPointF(*at[:2])) for m, at in zip(markers, places, strict=True) if np.isfinite(at).all()]

    def _draw_markers(self, painter: QPainter, shapes: Iterable[Shape]) -> None:
        for marker, at in self._facing(shapes):
            tint = colour(marker.colour, self.palette())
            if marker.symbol:
                draw_symbol(painter, marker.symbol, at, marker.size, tint)
            if marker.text:
                box = QRectF(painter.fontMetrics().boundingRect(marker.text)).adjusted(-2, 0, 2, 0)
                box.moveCenter(at - QPointF(0, marker.size + 4 if marker.symbol else 0))
                if self.rect().adjusted(-20, -20, 20, 20).contains(at.toPoint()):
                    box.moveLeft(min(max(box.left(), 0), self.width() - box.width()))
                    box.moveTop(min(max(box.top(), 0), self.height() - box.height()))
                for line, (text, _) in enumerate(self.legend):
                    taken = QRectF(
                        0,
                        line * box.height(),
                        painter.fontMetrics().horizontalAdvance(text) + 10,
                        box.height(),
                    )
                    box.moveLeft(taken.right() if box.intersects(taken) else box.left())
                painter.setPen(tint)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, marker.text)

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * ratio:
            self._picture = QImage(self.size() * ratio, QImage.Format.Format_RGB32)
            self._picture.setDevicePixelRatio(ratio)
            with QPainter(self._picture) as painter:
                self.draw(painter)
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._picture)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_markers(painter, self.overlay)
            if self.problem and self.shapes:
                painter.setPen(colour("muted", self.palette()))
                flags = Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(6, 4, -6, -4), flags, self.problem)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            step, self._last = event.position() - self._last, event.position()
            self.look_from(self.azimuth_deg - 0.5 * step.x(), self.elevation_deg + 0.5 * step.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if event.button() == Qt.MouseButton.LeftButton and (at - self._pressed).manhattanLength() < 4:
            near = [
                ((p - at).manhattanLength(), m.id) for m, p in self._facing(self.shapes) if m.id is not None
            ]
            if near and min(near)[0] < 20:
                self.picked.emit(min(near)[1])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom = 1.0
        self.look_from(*self.home)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom = float(np.clip(self.zoom * 1.15 ** (event.angleDelta().y() / 120), 0.3, 30))
        self._redraw()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for name, viewpoint in VIEWPOINTS.items():
            menu.addAction(name, partial(self.look_from, *viewpoint))
        menu.addSeparator()
        add_save_actions(menu, self)
        menu.popup(event.globalPos())


def _ribbon(points: np.ndarray, width: float) -> np.ndarray:
    """A line as two triangles a segment, because many drivers draw no line wider than a pixel."""
    start, stop = points[:-1], points[1:]
    length = np.hypot(*(stop - start)[:, :2].T)
    start, stop, length = (values[length > 0] for values in (start, stop, length))
    ahead = (stop - start) * (1, 1, 0) / length[:, None] * (width / 2)
    side = ahead[:, [1, 0, 2]] * (-1, 1, 0)
    start, stop = start - ahead / 2 - (0, 0, width), stop + ahead / 2 - (0, 0, width)
    corners = (start + side, start - side, stop + side, start - side, stop - side, stop + side)
    return np.stack(corners, axis=1).reshape(-1, 3)
