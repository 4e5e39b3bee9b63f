"""What a writer is given, and the words and numbers that the writers share."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ..formats.marks.collector import BEAT_CODES, BOUNDS, SIGNATURE
from ..progress import Progress
from ..review.snapshot import Snapshot
from ..version import __version__

SOFTWARE = f"{SIGNATURE} {__version__}"


class MarkedBeat(NamedTuple):
    r: int
    label: str
    status: str
    marks: dict[str, int]
    """Those that it has, without R."""
    plain: set[str]
    """The built-in marks that lie between this R and its neighbours', so that their beat is plain."""

    @property
    def code(self) -> str:
        """A lab's own label has no WFDB code."""
        return self.label if len(self.label) == 1 and self.label in BEAT_CODES else "Q"

    @property
    def note(self) -> str:
        """What the code does not say."""
        status = "" if self.status == "auto" else f"status={self.status}"
        label = f" label={self.label}" if self.label != self.code or self.status == "rejected" else ""
        return (status + label).strip()

    def mark_note(self, kind: str) -> str:
        return f"{kind} r={self.r - self.marks[kind]:+}"


@dataclass(frozen=True)
class Content:
    snapshot: Snapshot
    table: Mapping[str, np.ndarray]
    summary: Mapping[str, Any]
    anonymous: bool
    progress: Progress

    def subject(self, key: str) -> str:
        return "" if self.anonymous else self.snapshot.identity.get(key, "")

    def date(self, key: str) -> datetime | None:
        try:
            return datetime.fromisoformat(self.subject(key)).replace(tzinfo=None)
        except ValueError:
            return None

    @property
    def settings_text(self) -> str:
        return json.dumps(asdict(self.snapshot.settings), separators=(",", ":"))

    def beats(self) -> Iterator[MarkedBeat]:
        beats = self.snapshot.beats
        kinds = [kind for kind in beats.kinds if kind != "r"]
        peaks = [-1, *beats.r.tolist(), self.snapshot.stored.n_samples]
        rows = np.column_stack([beats.mark(kind) for kind in kinds]).tolist()
        for row, (label, status, samples) in enumerate(
            zip(beats["label"].tolist(), beats.status.tolist(), rows, strict=True)
        ):
            before, r, after = peaks[row : row + 3]
            marks = {kind: sample for kind, sample in zip(kinds, samples, strict=True) if sample >= 0}
            plain = {
                kind
                for kind in marks.keys() & BOUNDS
                if (before < marks[kind] <= r if kind == "qrs_onset" else r <= marks[kind] < after)
            }
            yield MarkedBeat(r, label, status, marks, plain)
