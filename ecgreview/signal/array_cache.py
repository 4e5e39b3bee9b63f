"""Remembers what was worked out from an array that never changes, for as long as the array lives."""

import weakref
from collections.abc import Callable
from functools import wraps

import numpy as np

Derivation = Callable[[np.ndarray], np.ndarray]


def once_per_array(derive: Derivation) -> Derivation:
    """Successive snapshots share the columns that an edit left alone, and so share the result."""
    known: dict[int, np.ndarray] = {}

    @wraps(derive)
    def remembered(values: np.ndarray) -> np.ndarray:
        if (result := known.get(id(values))) is None:
            result = known[id(values)] = derive(values)
            result.flags.writeable = False
            weakref.finalize(values, known.pop, id(values), None)
        return result

    return remembered
