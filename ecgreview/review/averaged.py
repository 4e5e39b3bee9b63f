"""An averaged beat, whose marks the reader corrects like those of any other."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..signal.analysis import MARK_KINDS, NO_SAMPLE
from .order import out_of_order
from .snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class AveragedBeat:
    name: str
    """`median` for the exam's beat, or a stage or window such as `rest` or `peak`."""
    values_mv: np.ndarray
    """Samples × stored leads, at the recording's rate."""
    r_index: int
    """Where the beats' R peaks were aligned. The reader's marks are stored relative to it."""
    marks: Mapping[str, int | None]
    """Indices into `values_mv`, for each of `MARK_KINDS`."""
    edited: frozenset[str]
    """The kinds that the reader set."""
    beat_ids: np.ndarray

    @classmethod
    def marked(
        cls,
        snapshot: Snapshot,
        name: str,
        values_mv: np.ndarray,
        r_index: int,
        automatic: Mapping[str, int | None],
        beat_ids: np.ndarray,
    ) -> "AveragedBeat":
        """Lay the reader's marks over the automatic ones, which are dropped where they break the order."""
        offsets = snapshot.values.get(f"average/{name}", {})
        own = {kind: None if at is None else r_index + at for kind, at in offsets.items()}
        wanted = [{**automatic, **own}.get(kind) for kind in MARK_KINDS]
        marks = np.array(
            [[at if at is not None and 0 <= at < len(values_mv) else NO_SAMPLE for at in wanted]]
        )
        marks[out_of_order(marks, np.array([[kind in own or kind == "r" for kind in MARK_KINDS]]))] = (
            NO_SAMPLE
        )
        found = {
            kind: None if at == NO_SAMPLE else int(at) for kind, at in zip(MARK_KINDS, marks[0], strict=True)
        }
        return cls(name, values_mv, r_index, found, frozenset(own), beat_ids)
