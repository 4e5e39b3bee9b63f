"""Pairing two lists of beats by time."""

import numpy as np


def _nearest(samples: np.ndarray, among: np.ndarray) -> np.ndarray:
    after = np.minimum(np.searchsorted(among, samples), len(among) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(np.abs(among[before] - samples) <= np.abs(among[after] - samples), before, after)


def match_beats(first: np.ndarray, second: np.ndarray, within: float) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the pairs that are each other's nearest and at most `within` apart. Both are sorted."""
    if not len(first) or not len(second):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    partner = _nearest(first, second)
    mutual = _nearest(second, first)[partner] == np.arange(len(first))
    paired = np.flatnonzero(mutual & (np.abs(second[partner] - first) <= within))
    return paired, partner[paired]
