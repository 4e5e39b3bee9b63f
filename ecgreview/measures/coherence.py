"""The coherence of two leads' T amplitudes, as a series of 2 × 2 matrices (Šmidtaitė et al.)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import NotMeasurable
from ..review.snapshot import Snapshot
from .series import Columns, series
from .waveforms import T_AMPLITUDE_PREFIX

TITLES = {
    "trace": ("Trace", "mV"),
    "dfr": ("dfr", "mV"),
    "cdp": ("cdp", "mV²"),
    "dsk": ("dsk", "mV²"),
    "lambda_plus": ("λ+", "mV"),
    "lambda_minus": ("λ−", "mV"),
    "gamma_plus": ("γ+", "mV"),
    "gamma_minus": ("γ−", "mV"),
}
PAPER_PAIRS = (("I", "II"), ("I", "V2"))

_LOESS_SHARE = 0.25
_MOST_ANCHORS = 200


def matrix_series(x: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
    """Each of `TITLES`, for all but the first and the last beat."""
    difference = x - y
    trace, dfr, cdp = (x + y)[1:-1], difference[1:-1], difference[:-2] * difference[2:]
    dsk = dfr**2 + 4 * cdp
    root = np.sqrt(dsk.astype(complex))
    roots = ((trace + root) / 2, (trace - root) / 2, dfr + root, dfr - root)
    real = (np.where(dsk < 0, np.abs(values), values.real) for values in roots)
    return dict(zip(TITLES, (trace, dfr, cdp, dsk, *real), strict=True))


def loess(values: np.ndarray, share: float = _LOESS_SHARE) -> np.ndarray:
    """Local lines with tricube weights along the last axis, over the beat's number.

    A long series is fitted at 200 points, with straight lines between them.
    """
    rows, count = np.atleast_2d(values), values.shape[-1]
    width = min(max(int(share * count), 4), count)
    if width < 4:
        return values.copy()
    anchors = np.unique(np.linspace(0, count - 1, _MOST_ANCHORS).round().astype(int))
    fitted, kernels = np.empty((len(rows), len(anchors))), {}
    for index, anchor in enumerate(anchors.tolist()):
        start = min(max(anchor - width // 2, 0), count - width)
        if anchor - start not in kernels:
            offset = np.arange(start - anchor, start - anchor + width, dtype=float)
            distance = np.abs(offset) / max(-offset[0], offset[-1])
            closeness = 1 - distance * distance * distance
            weight = closeness * closeness * closeness
            first, second = weight @ offset, weight @ offset**2
            kernels[anchor - start] = weight * (second - first * offset) / (weight.sum() * second - first**2)
        fitted[:, index] = rows[:, start : start + width] @ kernels[anchor - start]
    return np.array([np.interp(np.arange(count), anchors, row) for row in fitted]).reshape(values.shape)


@dataclass(frozen=True, eq=False)
class Coherence:
    rows: np.ndarray
    time_s: np.ndarray
    raw: dict[str, np.ndarray]

    @cached_property
    def _smoothed(self) -> dict[str, np.ndarray]:
        return dict(zip(self.raw, loess(np.array(list(self.raw.values()))), strict=True))

    def smooth(self, name: str) -> np.ndarray:
        return self._smoothed[name]


def t_coherence(snapshot: Snapshot, table: Columns, first: str, second: str) -> Coherence:
    """A beat's neighbours are the nearest beats that count and have both amplitudes."""
    for lead in (first, second):
        if T_AMPLITUDE_PREFIX + lead not in table:
            raise NotMeasurable(f"This recording has no lead {lead}.")
    if first == second:
        raise NotMeasurable("Coherence needs two different leads.")
    x, y = table[T_AMPLITUDE_PREFIX + first], table[T_AMPLITUDE_PREFIX + second]
    rows = series(snapshot, table, T_AMPLITUDE_PREFIX + first).rows
    rows = rows[np.isfinite(y[rows])]
    if len(rows) < 3:
        raise NotMeasurable(f"Coherence needs three beats with a T amplitude in both {first} and {second}.")
    return Coherence(rows[1:-1], snapshot.time_s[rows[1:-1]], matrix_series(x[rows], y[rows]))
