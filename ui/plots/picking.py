"""Which beats lie under the pointer, or inside a box or a lasso. Positions are pixels."""

from collections.abc import Iterator, Sequence

import numpy as np

from .canvas import Frame
from .layers import Bundle, Layer, Points, Series, series_of


def _pixels(layers: Sequence[Layer], frame: Frame) -> Iterator[tuple[Series, np.ndarray, np.ndarray]]:
    for layer in series_of(layers):
        if layer.ids is not None and layer.y.size:
            y = frame.pinned(layer.y) if isinstance(layer, Points) else frame.py(layer.y)
            yield layer, np.broadcast_to(frame.px(layer.x), y.shape), y


def nearest(
    layers: Sequence[Layer], frame: Frame, x: float, y: float, reach: float
) -> tuple[Series, int] | None:
    """The layer and the index of the closest point or curve, if one is within `reach`."""
    best = None
    for layer, px, py in _pixels(layers, frame):
        distance = np.nan_to_num(np.hypot(px - x, py - y), nan=np.inf)
        if isinstance(layer, Bundle):
            distance = distance.min(axis=1)
        index = int(distance.argmin())
        if distance[index] < reach:
            best, reach = (layer, index), distance[index]
    return best


def enclosed(layers: Sequence[Layer], frame: Frame, outline: np.ndarray) -> np.ndarray:
    """The ids of the points inside a polygon, and of the curves that enter it."""
    found = [np.empty(0, np.int64)]
    (left, top), (right, bottom) = outline.min(axis=0), outline.max(axis=0)
    left, right = max(left, frame.rect.left()), min(right, frame.rect.right())
    for layer, px, py in _pixels(layers, frame):
        near = (px >= left) & (px <= right) & (py >= top) & (py <= bottom)
        x, y = px[near], py[near]
        inside = np.zeros(len(x), bool)
        for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        near[near] = inside
        assert layer.ids is not None
        found.append(layer.ids[near.any(axis=1) if isinstance(layer, Bundle) else near])
    return np.unique(np.concatenate(found))
