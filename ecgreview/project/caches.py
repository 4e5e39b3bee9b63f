"""What a project holds only to save time, or for other programs to read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..review.edit import MAIN_READING
from .records import Packer, Record, storable

MEASURES = b"VALS"


@dataclass(frozen=True, eq=False)
class Caches:
    measures: Mapping[str, np.ndarray] = field(default_factory=dict)
    """`BeatTable.cache()`, which knows by itself which of its rows are stale."""
    table: np.ndarray | None = None
    """The beat table as `table_rows` gives it."""
    reading: str = MAIN_READING
    n_entries: int = 0
    """The table follows from so many entries of the log."""


def table_rows(columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """One compound value a beat, which MATLAB reads as a struct and R as a data frame."""
    stored = {name: storable(np.asarray(values)) for name, values in columns.items()}
    stored = {name: v.view(np.uint8) if v.dtype == bool else v for name, v in stored.items()}
    rows = np.empty(len(stored["beat_id"]), [(name, values.dtype) for name, values in stored.items()])
    for name, values in stored.items():
        rows[name] = values
    return rows


def encode_measures(measures: Mapping[str, np.ndarray]) -> bytes:
    packer = Packer()
    return packer.record(MEASURES, {name: packer.array(values) for name, values in measures.items()})


def decode_measures(record: Record | None) -> dict[str, np.ndarray]:
    return {name: record.array(place) for name, place in record.content.items()} if record else {}
