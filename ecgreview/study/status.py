"""Where each recording of a study stands, and an index that spares opening 10,000 projects to learn it."""

import contextlib
import json
import threading
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..api.review import Review
from ..review.edit import holds_work
from ..review.queue import DOUBTFUL, review_progress
from ..review.readings import ADJUDICATED


@dataclass(frozen=True)
class ReadingStatus:
    reviewed_share: float
    signed_off: bool


@dataclass(frozen=True)
class Status:
    n_beats: int = 0
    doubtful_share: float | None = None
    readings: dict[str, ReadingStatus] = field(default_factory=dict)
    """Those that hold work. A reader who only had a look holds up nobody."""
    error: str = ""

    def adjudications(self) -> list[str]:
        """A merge of two adjudicators' copies gives several."""
        return [name for name in self.readings if name.partition(" ")[0] == ADJUDICATED]

    def final_reading(self) -> str | None:
        """The reading to release: the adjudicated one, or else the only one. It must be signed off."""
        names = [name for name in self.adjudications() if self.readings[name].signed_off]
        names = names if self.adjudications() else list(self.readings)
        return names[0] if len(names) == 1 and self.readings[names[0]].signed_off else None

    def words(self, reading: str | None = None) -> str:
        """The state of one reading, or of the recording as a whole."""
        if self.error:
            return "failed"
        if reading is not None:
            own = self.readings.get(reading)
            return "to read" if own is None else "signed off" if own.signed_off else "in progress"
        if not self.readings:
            return "to read"
        if self.final_reading():
            return "done"
        if self.adjudications():
            return "in adjudication"
        return "to adjudicate" if all(own.signed_off for own in self.readings.values()) else "in progress"

    @cached_property
    def readers(self) -> str:
        return ", ".join(
            f"{name} (signed off)" if own.signed_off else f"{name} ({own.reviewed_share:.0%})"
            for name, own in self.readings.items()
        )

    def describe(self) -> str:
        return "; ".join(filter(None, [self.words(), self.readers]))


def status_table(statuses: Mapping[str, Status | None]) -> dict[str, list[Any]]:
    """A row for each recording. None stands for one that is not analysed yet."""
    known = list(statuses.values())
    return {
        "recording": list(statuses),
        "status": [status.words() if status else "not analysed" for status in known],
        "readings": [status and status.readers for status in known],
        "n_beats": [status.n_beats if status and not status.error else None for status in known],
        "doubtful_share": [status and status.doubtful_share for status in known],
        "error": [status and status.error for status in known],
    }


def status_of(review: Review) -> Status:
    snapshots = [review.ledger.snapshot_of(name) for name in review.readings]
    readings = {
        snapshot.reading: ReadingStatus(
            review_progress(snapshot).reviewed / max(len(snapshot.beats), 1), snapshot.signed_off
        )
        for snapshot in snapshots
        if holds_work(snapshot.edits) or "adjudication" in snapshot.values
    }
    doubt = snapshots[0].analysis.doubt
    return Status(len(doubt), float(np.mean(doubt >= DOUBTFUL)) if len(doubt) else None, readings)


def stamp(project: Path) -> list[int] | None:
    """What changes when a project does, or None if there is none."""
    try:
        facts = project.stat()
    except OSError:
        return None
    return [facts.st_mtime_ns, facts.st_size]


class StatusIndex:
    """A disposable cache: one line of JSON an update, of which a recording's last one counts."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._known: dict[str, tuple[list[int] | None, Status]] = {}
        with contextlib.suppress(OSError):
            for line in path.read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
                    name, stamped, status = json.loads(line)
                    readings = {key: ReadingStatus(**own) for key, own in status.pop("readings").items()}
                    self._known[name] = stamped, Status(**status, readings=readings)

    def last(self, name: str) -> Status | None:
        """What was last seen, without a look at the disk."""
        return self._known[name][1] if name in self._known else None

    def current(self, name: str, project: Path) -> Status | None:
        stamped, status = self._known.get(name, (None, None))
        return status if stamped is not None and stamped == stamp(project) else None

    def put(self, name: str, stamped: list[int] | None, status: Status) -> Status:
        """Without a stamp the status is shown, but looked at again the next time."""
        with self._lock:
            self._known[name] = stamped, status
            if stamped is not None:
                with contextlib.suppress(OSError), self._path.open("a", encoding="utf-8") as file:
                    file.write(json.dumps([name, stamped, asdict(status)]) + "\n")
        return status
