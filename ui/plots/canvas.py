"""Draws layers in pixels. What would fall on the same pixel is drawn once, so no outlier is lost."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPalette, QPen

from .colours import colour
from .layers import Band, Bundle, Layer, Line, Points, Rule, Text
from .symbols import STATUS_SYMBOLS, draw_symbol, symbol_pixmap

_EDGE_PX = 4
_FAR_PX = 1e5
_CONFIRMED, _EDITED, _REJECTED = map(STATUS_SYMBOLS.index, ("tick", "square", "cross"))


@dataclass(frozen=True)
class Frame:
    """The data's range, and the pixels that it fills."""

    rect: QRectF
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    """From the bottom to the top."""

    def px(self, x: np.ndarray | float) -> np.ndarray:
        low, high = self.x_range
        return self.rect.left() + (np.asarray(x, float) - low) * (self.rect.width() / (high - low))

    def py(self, y: np.ndarray | float) -> np.ndarray:
        low, high = self.y_range
        return self.rect.bottom() - (np.asarray(y, float) - low) * (self.rect.height() / (high - low))

    def pinned(self, y: np.ndarray) -> np.ndarray:
        """As `py`, but a point out of range lies at the edge."""
        return np.clip(self.py(y), self.rect.top() + _EDGE_PX, self.rect.bottom() - _EDGE_PX)

    def x_at(self, px: float) -> float:
        low, high = self.x_range
        return low + (px - self.rect.left()) * (high - low) / max(self.rect.width(), 1)


def one_per_cell(x: np.ndarray, y: np.ndarray, cell: float) -> np.ndarray:
    """The index of one point in each occupied square of `cell` pixels."""
    column, row = ((x - x.min()) / cell).astype(np.intp), ((y - y.min()) / cell).astype(np.intp)
    grid = np.full((column.max() + 1, row.max() + 1), -1, np.int32)
    grid[column, row] = np.arange(len(x))
    return grid[grid >= 0]


def thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A line in pixels with fewer points, the same extremes and the same breaks."""
    if len(x) < 400:
        return x, y
    column, gap = np.floor(x / 2), ~np.isfinite(x + y)
    starts = np.flatnonzero(np.r_[True, (gap[1:] != gap[:-1]) | ((column[1:] != column[:-1]) & ~gap[1:])])
    if len(starts) > len(x) / 2.5:
        return x, y
    ends = np.r_[starts[1:], len(x)] - 1
    low, high = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    rising = y[ends] >= y[starts]
    pairs = np.column_stack([np.where(rising, low, high), np.where(rising, high, low)])
    keep = np.column_stack([np.ones(len(starts), bool), high - low > 1.5])
    return np.column_stack([x[starts], x[ends]])[keep], pairs[keep]


class Canvas:
    """With `vector`, every shape is drawn as a shape and none as a picture, as an SVG file needs."""

    def __init__(self, painter: QPainter, frame: Frame, palette: QPalette, vector: bool = False) -> None:
        self.painter, self.frame, self.palette, self.vector = painter, frame, palette, vector

    def pen(self, name: str, width: float = 1.0, alpha: float = 1.0, dashed: bool = False) -> None:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        self.painter.setPen(QPen(colour(name, self.palette, alpha), width, style))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)

    def draw(self, layer: Layer) -> None:
        match layer:
            case Points():
                self._points(layer)
            case Line():
                self._line(layer)
            case Bundle():
                self.pen(layer.colour, 1 if self.vector else 0, layer.alpha)
                x = self.frame.px(layer.x)
                for y in self.frame.py(layer.drawn):
                    self.polyline(x, y)
            case Band():
                self._band(layer)
            case Rule():
                self._rule(layer)
            case Text():
                at = QPointF(float(self.frame.px(layer.x)), float(self.frame.py(layer.y)))
                self.pen(layer.colour)
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
                self.painter.drawText(QRectF(at, at), flags, layer.name)

    def stamp(self, symbol: str, x: np.ndarray, y: np.ndarray, size: float, tint: QColor) -> None:
        rect = self.frame.rect
        inside = (x >= rect.left()) & (x <= rect.right()) & np.isfinite(y)
        x, y = x[inside], y[inside]
        if len(x) > 500:
            kept = one_per_cell(x, y, 1 if self.vector or len(x) < 10_000 else size / 1.5)
            x, y = x[kept], y[kept]
        if self.vector or len(x) < 3:
            for at in zip(x.tolist(), y.tolist(), strict=True):
                draw_symbol(self.painter, symbol, QPointF(*at), size, tint)
            return
        scale = self.painter.deviceTransform().m11()
        pixmap = symbol_pixmap(symbol, size, tint.rgba(), scale)
        fragments = PrimitiveArray(QPainter.PixmapFragment, 10)
        fragments.resize(len(x))
        values = fragments.ndarray()
        values[:, 0], values[:, 1] = x, y
        values[:, 2:] = (0, 0, pixmap.width(), pixmap.height(), 1 / scale, 1 / scale, 0, 1)
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self.painter.drawPixmapFragments(*fragments.drawargs(), pixmap)  # type: ignore[call-arg]
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def polyline(self, x: np.ndarray, y: np.ndarray) -> None:
        x, y = np.clip(x, -_FAR_PX, _FAR_PX), np.clip(y, -_FAR_PX, _FAR_PX)
        pen = self.painter.pen()
        if self.vector or pen.widthF() <= 1 or pen.style() != Qt.PenStyle.SolidLine:
            self.painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))
            return
        # Qt strokes one long, wide path far more slowly than its segments.
        ends = np.column_stack([x[:-1], y[:-1], x[1:], y[1:]])
        self.segments(ends[np.isfinite(ends.sum(axis=1))])

    def segments(self, ends: np.ndarray) -> None:
        if len(ends):
            lines = PrimitiveArray(QLineF, 4)
            lines.resize(len(ends))
            lines.ndarray()[:] = ends
            self.painter.drawLines(*lines.drawargs())

    def _points(self, layer: Points) -> None:
        frame = self.frame
        x, y, true_y = frame.px(layer.x), frame.pinned(layer.y), frame.py(layer.y)
        size, alpha = (
            (layer.size, layer.alpha) if len(x) > 150 else (max(layer.size, 6), max(layer.alpha, 0.8))
        )
        tint, grey = colour(layer.colour, self.palette, alpha), colour("grey", self.palette)
        status = np.zeros(len(x), int) if layer.status is None else layer.status
        above, below = true_y < frame.rect.top(), true_y > frame.rect.bottom()
        hollow = np.zeros(len(x), bool) if layer.left_out is None else layer.left_out & (status < _EDITED)
        if len(x) > 150 and (hollow | (status >= _CONFIRMED)).all():
            status = np.where(status == _CONFIRMED, 0, status)  # Ticks would only blur a finished result.
        inside = ~above & ~below
        ring_size, ring_tint = (
            (3.0, colour("grey", self.palette, 0.45)) if hollow.sum() > 300 else (size + 1, grey)
        )
        groups = [("ring", hollow & inside, ring_size, ring_tint)]
        for code, symbol in enumerate(STATUS_SYMBOLS):
            own = {_EDITED: "ink", _REJECTED: "red"}.get(code)
            style = (max(size, 6.5), colour(own, self.palette)) if own else (size, tint)
            groups.append((symbol, (status == code) & inside & ~hollow, *style))
        groups += [("above", above, 7, grey), ("below", below, 7, grey)]
        for symbol, members, side, shade in groups:
            if members.any():
                self.stamp(symbol, x[members], y[members], side, shade)

    def _line(self, layer: Line) -> None:
        frame = self.frame
        x, y = frame.px(layer.x), frame.py(layer.y)
        if len(x) < 2 and layer.spread is None:
            return
        self.pen(layer.colour, layer.width, layer.alpha, layer.dashed)
        if len(x) > 400 and (np.diff(x) >= 0).all():
            first, last = np.searchsorted(x, (frame.rect.left(), frame.rect.right()))
            shown = slice(max(first - 1, 0), last + 1)
            self.polyline(*thinned(x[shown], y[shown]))
        else:
            self.polyline(x, y)
        tint = colour(layer.colour, self.palette, layer.alpha)
        if layer.spread is not None:
            low, high = frame.py(layer.y - layer.spread), frame.py(layer.y + layer.spread)
            bars = [(x, low, x, high), (x - 4, low, x + 4, low), (x - 4, high, x + 4, high)]
            ends = np.concatenate([np.column_stack(bar) for bar in bars])
            self.segments(ends[np.isfinite(ends.sum(axis=1))])
            self.stamp("dot", x, y, 7, tint)
        draw_arrows(self.painter, np.column_stack([x, y]), layer.arrows, tint)

    def _band(self, layer: Band) -> None:
        rect = self.frame.rect
        left, right = np.clip(self.frame.px(np.array([layer.start, layer.stop])), rect.left(), rect.right())
        area = QRectF(left, rect.top(), right - left, rect.height())
        if layer.colour:
            self.painter.fillRect(area, colour(layer.colour, self.palette, 0.07))
        if layer.labelled and self.painter.fontMetrics().horizontalAdvance(layer.name) + 4 < area.width():
            self.pen("muted")
            self.painter.drawText(area, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop, layer.name)

    def _rule(self, layer: Rule) -> None:
        rect = self.frame.rect
        self.pen(layer.colour, 1, 0.9 if layer.movable else 0.5, dashed=layer.movable)
        if layer.y is not None:
            y = float(self.frame.py(layer.y))
            self.painter.drawLine(QLineF(rect.left(), y, rect.right(), y))
        if layer.x is not None:
            x = float(np.clip(self.frame.px(layer.x), -_FAR_PX, _FAR_PX))
            self.painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))
            if layer.movable:
                self.pen(layer.colour)
                self.painter.setBrush(colour("paper", self.palette))
                self.painter.drawRoundedRect(QRectF(x - 3.5, rect.bottom() - 22, 7, 18), 3, 3)


def draw_arrows(painter: QPainter, path: np.ndarray, count: int, tint: QColor) -> None:
    """Arrowheads at even distances along a path of pixels. A count of 1 puts one at the end."""
    path = path[np.isfinite(path).all(axis=1)] if count else path[:0]
    if len(path) < 2:
        return
    points = path[:, 0] + 1j * path[:, 1]
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
    if along[-1] < 12:
        return
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tint)
    shown = min(count, max(int(along[-1] / 50), 1))
    distances = along[-1] * ((np.arange(shown) + 0.5) / shown) if count > 1 else along[-1:]
    tips, tails = (np.interp(at, along, points).tolist() for at in (distances, distances - 8))
    for tip, tail in zip(tips, tails, strict=True):
        ahead = (tip - tail) / max(abs(tip - tail), 1e-9)
        corners = (tip + ahead * offset for offset in (2, -7 + 3.8j, -7 - 3.8j))
        painter.drawPolygon([QPointF(corner.real, corner.imag) for corner in corners])
