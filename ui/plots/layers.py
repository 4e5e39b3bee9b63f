"""What a plot shows, as plain data that any thread may build. Colours are names from `colours`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Points:
    name: str
    x: np.ndarray
    y: np.ndarray
    ids: np.ndarray | None = None
    """The beat, or other thing, to which each point leads."""
    colour: str = "blue"
    status: np.ndarray | None = None
    """Indices into `STATUSES`, each of which has a symbol."""
    left_out: np.ndarray | None = None
    """Points that count in no fit. They are hollow and grey, and set the range only if they are many."""
    size: float = 3.5
    alpha: float = 0.75
    legend: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """NaN breaks the line."""

    name: str
    x: np.ndarray
    y: np.ndarray
    ids: np.ndarray | None = None
    colour: str = "ink"
    width: float = 1.5
    dashed: bool = False
    alpha: float = 1.0
    spread: np.ndarray | None = None
    """Error bars of ± this much."""
    arrows: int = 0
    """How many arrowheads show the direction of travel."""
    legend: bool = True


@dataclass(frozen=True, eq=False)
class Bundle:
    """Many thin curves over one x, such as superimposed beats. `y` is curves × len(x)."""

    name: str
    x: np.ndarray
    y: np.ndarray
    ids: np.ndarray
    colour: str = "blue"
    alpha: float = 0.3
    most_drawn: int = 120
    """Of more curves, an even sample is drawn. All can be selected."""
    legend: bool = False

    @property
    def drawn(self) -> np.ndarray:
        return self.y[:: len(self.y) // self.most_drawn + 1]


@dataclass(frozen=True)
class Band:
    """A named stretch of x. Without a colour, only its name shows."""

    name: str
    start: float
    stop: float
    colour: str = "grey"
    labelled: bool = True


@dataclass(frozen=True)
class Rule:
    """A line across the plot at `x` or at `y`. One at `x` can be `movable` by dragging."""

    name: str = ""
    x: float | None = None
    y: float | None = None
    colour: str = "muted"
    movable: bool = False


@dataclass(frozen=True)
class Text:
    name: str
    x: float
    y: float
    colour: str = "muted"


Series = Points | Line | Bundle
Layer = Series | Band | Rule | Text


def series_of(layers: Sequence[Layer]) -> list[Series]:
    return [layer for layer in layers if isinstance(layer, Series)]


def data_range(layers: Sequence[Layer], axis: str, robust: bool) -> tuple[float, float] | None:
    """The extent along `x` or `y`. If `robust`, it leaves out points far from the rest."""
    bounds = []
    for layer in series_of(layers):
        layer = replace(layer, y=layer.drawn) if isinstance(layer, Bundle) else layer
        known = np.isfinite(layer.x) & np.isfinite(layer.y)
        if robust and isinstance(layer, Points) and layer.left_out is not None:
            counted = known & ~layer.left_out
            known = counted if counted.sum() > 0.9 * known.sum() else known
        values = getattr(layer, axis)
        values = values[known if values.shape == known.shape else known.any(axis=0)]
        if not len(values):
            continue
        low, high = values.min(), values.max()
        if robust and isinstance(layer, Points) and len(values) > 20:
            sample = np.sort(values[:: len(values) // 5000 + 1])
            first, last = sample[len(sample) // 50], sample[-1 - len(sample) // 50]
            if last > first:
                low, high = max(low, first - 0.6 * (last - first)), min(high, last + 0.6 * (last - first))
        if axis == "y" and isinstance(layer, Line) and layer.spread is not None:
            spread = np.nan_to_num(layer.spread[known])
            low, high = (values - spread).min(), (values + spread).max()
        bounds.append((float(low), float(high)))
    return (min(b[0] for b in bounds), max(b[1] for b in bounds)) if bounds else None
