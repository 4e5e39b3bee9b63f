"""Stretches as rows of [start, stop)."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """Return the stretches in which `mask` holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered(stretches: np.ndarray, length: int) -> np.ndarray:
    """Return the mask of the stretches, which may overlap or reach beyond either end."""
    starts, stops = np.clip(stretches, 0, length).T
    change = np.bincount(starts, minlength=length + 1) - np.bincount(stops, minlength=length + 1)
    return np.cumsum(change[:-1]) > 0


def joined(stretches: np.ndarray, gap: int = 0) -> np.ndarray:
    """Sort the stretches, and join those that lie no more than `gap` apart."""
    if not len(stretches):
        return np.empty((0, 2), np.int64)
    starts, stops = stretches[np.argsort(stretches[:, 0])].T
    stops = np.maximum.accumulate(stops)
    apart = starts[1:] > stops[:-1] + gap
    return np.column_stack([starts[np.r_[True, apart]], stops[np.r_[apart, True]]]).astype(np.int64)


def inside(stretches: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Return which samples lie in one of the sorted, separate stretches."""
    return np.searchsorted(stretches.ravel(), samples, side="right") % 2 == 1


def common(groups: list[np.ndarray]) -> np.ndarray:
    """Return what all groups cover. Each group's stretches are sorted and separate."""
    if not all(map(len, groups)):
        return np.empty((0, 2), np.int64)
    edges = np.unique(np.concatenate(groups))
    everywhere = np.all([inside(group, edges[:-1]) for group in groups], axis=0)
    return edges[runs(everywhere)]
