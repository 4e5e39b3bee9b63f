"""One recording's work in a batch, and how it ended. Both cross between processes and computers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..formats import ReadOptions
from ..version import __version__


@dataclass(frozen=True)
class Job:
    source: Path
    """A recording or a project."""
    out: Path
    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Only those that the user gave."""
    options: ReadOptions = field(default_factory=ReadOptions)
    electrodes: Path | None = None
    anonymous: bool = False
    resume: bool = False
    version: str = __version__

    @property
    def project(self) -> Path:
        return self.out / f"{self.name}.ecgr"

    @property
    def table(self) -> Path:
        return self.out / f"{self.name}.beats.csv"

    @property
    def summary(self) -> Path:
        """Removed first and written last, so it is there only when the job is complete."""
        return self.out / f"{self.name}.summary.json"

    def failed(self, cause: str) -> "Outcome":
        return Outcome(self.source, self.name, "failed", " ".join(cause.split()))


@dataclass(frozen=True)
class Outcome:
    source: Path
    name: str
    state: Literal["analysed", "kept", "skipped", "failed"]
    message: str
    """One line. For a failure it is the cause."""
    notes: tuple[str, ...] = ()
