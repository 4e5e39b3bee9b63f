"""A plot in which every point leads to its beat."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QMouseEvent, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QMenu, QToolTip

from ..words import clock, plain_tip
from .canvas import Canvas
from .colours import colour
from .layers import Bundle, Rule
from .picking import enclosed, nearest
from .saving import add_save_actions
from .surface import Range, Surface

HINT = (
    "Click a point to go to its beat. Drag a box, or Ctrl+drag a lasso, to select; Shift adds.\n"
    "Wheel zooms, Shift+wheel zooms the values, middle-drag pans, double-click shows all. Right-click saves."
)
_DRAG_PX, _GRIP_PX, _REACH_PX = 4, 6, 30


class Plot(Surface):
    picked = Signal(object)
    """The id of the point that was clicked."""
    enclosed = Signal(object, bool)
    """The ids in a box or lasso, and whether they add to the selection."""
    rule_moved = Signal(str, float)
    """The name of a movable rule, and the x at which it was dropped."""

    menu_opening = Signal(QMenu)
    """The context menu, to which a listener may add."""

    _path: tuple[QPointF, ...] = ()
    _gesture = ""
    _rule = ""
    _lasso = False

    def _rule_at(self, at: QPointF) -> Rule | None:
        frame = self.frame
        rules = [
            (abs(float(frame.px(layer.x)) - at.x()), index, layer)
            for index, layer in enumerate(self.layers)
            if isinstance(layer, Rule) and layer.movable and layer.x is not None
        ]
        return min(rules)[2] if rules and min(rules)[0] <= _GRIP_PX else None

    def _outline(self) -> np.ndarray:
        points = np.array([(at.x(), at.y()) for at in self._path])
        if self._gesture == "lasso":
            return points
        (x0, y0), (x1, y1) = points[0], points[-1]
        return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.title_menu and self.title_rect.contains(event.position()):
            self.title_menu.popup(self.mapToGlobal(self.title_rect.bottomLeft().toPoint()))
        elif event.button() != Qt.MouseButton.RightButton and not self.message:
            self._path = (event.position(),)
            self._lasso = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            self._gesture = "pan" if event.button() == Qt.MouseButton.MiddleButton else "click"

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if not self._path:
            shape = Qt.CursorShape.SplitHCursor if self._rule_at(at) else Qt.CursorShape.ArrowCursor
            if self.title_menu and self.title_rect.contains(at):
                shape = Qt.CursorShape.PointingHandCursor
            self.viewport().setCursor(shape)
            return
        if self._gesture == "click":
            if (at - self._path[0]).manhattanLength() < _DRAG_PX:
                return
            rule = self._rule_at(self._path[0])
            self._gesture = "lasso" if self._lasso else "rule" if rule else "box"
            self._rule = rule.name if rule else ""
        if self._gesture == "pan":
            self._transform(self._path[-1], at, 1, None if self.link and not self._zoom["y"] else 1)
        self._path += (at,)
        self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._path:
            return
        at, gesture = event.position(), self._gesture
        self._path += (at,)
        outline = self._outline()
        self._path, self._gesture = (), ""
        self.viewport().update()
        adds = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if gesture == "rule":
            self.rule_moved.emit(self._rule, self.frame.x_at(at.x()))
        elif gesture in ("box", "lasso"):
            self.enclosed.emit(enclosed(self.layers, self.frame, outline), adds)
        elif gesture == "click" and (hit := nearest(self.layers, self.frame, at.x(), at.y(), _REACH_PX)):
            layer, index = hit
            assert layer.ids is not None
            if adds:
                self.enclosed.emit(layer.ids[index : index + 1], True)
            else:
                self.picked.emit(int(layer.ids[index]))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom_to(None, None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = 0.8 ** ((event.angleDelta().y() or event.angleDelta().x()) / 120)
        at = event.position()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier and not self.square:
            self._transform(at, at, 1, factor)
        else:
            self._transform(at, at, factor, None if self.link else factor)
        event.accept()

    def _transform(self, old: QPointF, new: QPointF, x_factor: float, y_factor: float | None) -> None:
        """Bring what is at the pixel `old` to `new`, and scale the ranges around it."""
        frame = self.frame
        rect = frame.rect

        def moved(shown: Range, before: float, after: float, factor: float) -> Range:
            span = shown[1] - shown[0]
            factor = factor if 1e-4 < abs(span) * factor < 1e9 else 1
            start = shown[0] + before * span - after * span * factor
            return min(start, start + span * factor), max(start, start + span * factor)

        across = [(at.x() - rect.left()) / max(rect.width(), 1) for at in (old, new)]
        up = [(rect.bottom() - at.y()) / max(rect.height(), 1) for at in (old, new)]
        y = self._zoom["y"] if y_factor is None else moved(frame.y_range, up[0], up[1], y_factor)
        self.zoom_to(moved(frame.x_range, across[0], across[1], x_factor), y)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.menu_opening.emit(menu)
        menu.addSeparator()
        menu.addAction("Show all", lambda: self.zoom_to(None, None))
        add_save_actions(menu, self)
        menu.popup(event.globalPos())

    def viewportEvent(self, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent):
            return bool(super().viewportEvent(event))
        at = QPointF(event.pos())
        rule, hit = self._rule_at(at), nearest(self.layers, self.frame, at.x(), at.y(), 8)
        if rule:
            text = f"{rule.name}: drag to move it"
        elif hit and not isinstance(hit[0], Bundle):
            x, y = hit[0].x[hit[1]], hit[0].y[hit[1]]
            place = f"At {clock(x, 1)}" if self.x_axis.is_time else f"{self.x_label}: {x:.4g}"
            text = f"{hit[0].name}: {y:.4g}\n{place}"
        else:
            text = "" if self.frame.rect.contains(at) else f"{self.note}\n{HINT}".strip()
        QToolTip.showText(event.globalPos(), plain_tip(text), self)
        return True

    def draw_passing(self, canvas: Canvas) -> None:
        super().draw_passing(canvas)
        if self._gesture == "rule":
            canvas.draw(Rule(x=canvas.frame.x_at(self._path[-1].x()), colour="ink", movable=True))
        elif self._gesture in ("box", "lasso"):
            canvas.pen("ink", 1, 0.8, dashed=True)
            canvas.painter.setBrush(colour("gold", self.palette(), 0.15))
            canvas.painter.drawPolygon(QPolygonF([QPointF(*at) for at in self._outline()]))
