"""A column as a series of the beats that count."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..errors import NotMeasurable
from ..review.snapshot import Snapshot
from ..signal.filters import zero_phase
from .angles import ANGLE_COLUMNS, COMPARED_COLUMNS
from .lead_system import vector_obstacle

Columns = Mapping[str, np.ndarray]

_SVD_COLUMNS = ("tcrt", "cos_qrst", "cos_plane", "cos_rt_svd")


@dataclass(frozen=True, eq=False)
class Series:
    rows: np.ndarray
    """Of the beat table, rising."""
    time_s: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, snapshot: Snapshot, values: np.ndarray, counted: np.ndarray | None = None) -> "Series":
        rows = np.flatnonzero((snapshot.in_series if counted is None else counted) & np.isfinite(values))
        return cls(rows, snapshot.time_s[rows], values[rows])

    def __len__(self) -> int:
        return len(self.rows)

    def between(self, start_s: float, stop_s: float) -> "Series":
        part = slice(*np.searchsorted(self.time_s, [start_s, stop_s]))
        return Series(self.rows[part], self.time_s[part], self.values[part])


def why_empty(snapshot: Snapshot, column: str) -> str:
    """Why no beat that counts has a value in a column."""
    if not len(snapshot.beats):
        return "There are no beats."
    if not snapshot.in_series.any():
        return "Every beat is rejected, excluded, ectopic or next after an ectopic beat."
    if column in (*ANGLE_COLUMNS, *COMPARED_COLUMNS):
        transform = "svd" if column in _SVD_COLUMNS else "dower" if column == "cos_rt_dower" else None
        if obstacle := vector_obstacle(snapshot, transform):
            return obstacle
    return f"No beat has the marks and the readable signal that {column} needs."


def series(snapshot: Snapshot, table: Columns, column: str) -> Series:
    if column not in table:
        raise NotMeasurable(f"This recording has no {column}.")
    found = Series.of(snapshot, table[column])
    if not len(found):
        raise NotMeasurable(why_empty(snapshot, column))
    return found


def moving_average(source: Series, beats: int = 10) -> Series:
    """Centred, and over fewer beats at either end."""
    sums, index = np.append(0, np.cumsum(source.values)), np.arange(len(source))
    low, high = np.maximum(index - beats // 2, 0), np.minimum(index + (beats + 1) // 2, len(source))
    return Series(source.rows, source.time_s, (sums[high] - sums[low]) / (high - low))


def slow_part(source: Series, corner_hz: float) -> np.ndarray:
    """What a zero-phase low pass leaves of the series, at its own times."""
    grid_s = np.arange(source.time_s[0], source.time_s[-1] + 1, 0.25)
    even = np.interp(grid_s, source.time_s, source.values)[:, None]
    return np.interp(source.time_s, grid_s, zero_phase(even, round(16 / corner_hz), 4, corner_hz, 4)[:, 0])


def fit_line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The least-squares slope and intercept."""
    centred = x - x.mean()
    spread = centred @ centred
    slope = float(centred @ y / spread) if spread else 0.0
    return slope, float(y.mean() - slope * x.mean())
