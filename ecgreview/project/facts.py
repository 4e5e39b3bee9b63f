"""A review's facts in memory: the recording, its analyses, its log and the subject's data."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import formats
from ..errors import InputError
from ..formats import ReadOptions
from ..progress import Progress, silent
from ..recording import Recording
from ..review.edit import Edit, new_id
from ..signal.analysis import Analysis
from .chunks import samples_sha256
from .entries import Base, Entry, Identity, describe
from .moving import MovingSamples


class Facts:
    def __init__(
        self, recording: Recording, base: Analysis, source: Path | None, options: ReadOptions | None
    ) -> None:
        self._samples = MovingSamples(recording.samples)
        self.recording = replace(recording, samples=self._samples)
        """The same object throughout, wherever the samples come from after a save."""
        self.analyses = [base]
        """The first is what every reading starts from."""
        self.edits: list[Edit] = []
        self.entries: list[Entry] = [Base(base)]
        """Analyses and edits in the order of their arrival. It only grows."""
        self.source, self.options = source and source.absolute(), options
        self.project_id = new_id()
        self.made_from = ""
        """A fingerprint of the source and the settings, by which a batch knows finished work."""
        self._identity = Identity(dict(recording.identity))
        self._sha256: str | None = None
        self._changing = threading.RLock()

    @property
    def identity(self) -> Mapping[str, str]:
        return self._identity.fields

    @property
    def has_reader_work(self) -> bool:
        return bool(self.edits or self._identity.generation)

    def samples_sha256(self, progress: Progress = silent) -> str:
        """Equal for all copies of a recording. A project knows it; otherwise every sample is read once."""
        self._sha256 = self._sha256 or samples_sha256(self._samples, progress)
        return self._sha256

    def source_sha256(self) -> str:
        """Long sources are opened without their hash. This adds it to the subject data."""
        if self.source and "source_sha256" not in self.identity:
            with suppress(InputError):
                digest = {"source_sha256": formats.source_sha256(self.source)}
                with self._changing:
                    self._identity = replace(self._identity, fields={**self.identity, **digest})
        return self.identity.get("source_sha256", "")

    def _add(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Base):
                self.analyses[0] = entry.analysis
            elif isinstance(entry, Analysis):
                self.analyses.append(entry)
            else:
                self.edits.append(entry)
        self.entries.extend(entries)

    def _head(self) -> dict[str, Any]:
        return describe(self.recording) | {"project_id": self.project_id, "made_from": self.made_from}
