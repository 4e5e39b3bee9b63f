"""Keeps a review's facts: the recording, its analyses, its log and the subject's data."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..progress import Progress, silent
from ..recording import Recording
from ..review.edit import Edit
from ..signal.analysis import Analysis


class Keeper:
    """A change is in memory when its call ends, even if that call raises because the disk failed."""

    def __init__(self, recording: Recording, base: Analysis, source: Path | None, options: Any) -> None:
        self.recording = recording
        """The same object for the keeper's life, wherever the samples come from after a save."""
        self.analyses = [base]
        """The first is what every reading starts from."""
        self.edits: list[Edit] = []
        self.identity: Mapping[str, str] = dict(recording.identity)
        self.source, self.options = source, options
        self.path: Path | None = None
        self.read_only = False
        self.cached_table: Mapping[str, np.ndarray] = {}

    @classmethod
    def open(cls, path: Path, read_only: bool = False) -> "Keeper":
        raise NotImplementedError

    def set_base(self, analysis: Analysis) -> None:
        """Replace the empty first analysis of a review that has no edit and no file yet."""
        self.analyses[0] = analysis

    def add_analysis(self, analysis: Analysis) -> None:
        self.analyses.append(analysis)

    def append(self, edits: Sequence[Edit]) -> None:
        self.edits.extend(edits)

    def set_identity(self, identity: Mapping[str, str]) -> None:
        self.identity = dict(identity)

    def save(self, path: Path, cached_table: Mapping[str, np.ndarray], progress: Progress = silent) -> None:
        raise NotImplementedError

    def close(self, discard: bool = False) -> None:
        self.recording.close()
