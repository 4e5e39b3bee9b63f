"""Marks that came from a file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class ImportedMarks:
    """Arrays have a row for each beat, sorted by R."""

    title: str
    """Such as "WFDB annotations (q1c)". It enters the log, so it holds no file name."""
    marks: Mapping[str, np.ndarray]
    """int64 samples by kind, with −1 for none. `r` is always there and always has a sample."""
    label: np.ndarray | None = None
    rejected: np.ndarray | None = None
    origin: np.ndarray | None = None
    """0 auto, 1 spread, 2 confirmed or 3 edited, where the file says. Otherwise all count as edited."""
    complete: bool = False
    """The file lists every beat, so any other beat is deleted."""
    exact: bool = False
    """A missing mark is unmeasurable, where otherwise it is unknown and the present one stays."""
