"""The part of `Review` that concerns several readers."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..errors import EditError, InputError
from ..measures.agreement import Comparison, agreement, compare
from ..progress import Progress, part, silent
from ..project.opening import open_project
from ..review import adjudication, readings, value_edits
from ..review.audit import audit_table, replay_faults
from ..review.edit import MAIN_READING, holds_work
from ..review.merge import missing_edits
from ..review.readings import ADJUDICATED, AUTOMATIC
from ..review.scheme import Scheme
from ..review.snapshot import Snapshot
from .ledger import Ledger


class Curation:
    ledger: Ledger

    @property
    def reading(self) -> str:
        """The reading that edits go to, and that tables and exports come from."""
        return self.ledger.reading

    @property
    def readings(self) -> list[str]:
        return self.ledger.readings

    def use_reading(self, name: str) -> None:
        self.ledger.use_reading(name)

    def start_reading(self, name: str, start: str = "auto", blind: bool = False) -> None:
        """Begin a reading, from the automatic marks (`auto`), the R peaks (`beats`) or nothing (`blank`)."""
        like = self.ledger.snapshot_of(MAIN_READING)
        self.ledger.start_reading(name, readings.start_reading, like, start, blind)

    def set_scheme(self, **parts: Any) -> None:
        """Add a lab's own marks, labels and reasons for rejection. The arguments are `Scheme`'s."""
        value = Scheme.from_json(parts).to_json()
        self.ledger.edit(value_edits.set_values, "Set the kinds of mark", {"scheme": value})

    def sign_off(self) -> None:
        """Lock this reading."""
        self.ledger.edit(readings.sign_off, self.ledger.reader, fixed=True)

    def reopen(self, reason: str) -> None:
        self.ledger.edit(readings.reopen, reason, fixed=True)

    def use_leading_reading(self) -> str:
        """Go to the reading that stands for the project where nobody names one. Return what to say of it.

        That is the latest adjudication, or else `main` if it holds work, or else the first that does.
        """
        worked = [own for own in map(self.snapshot_of, self.readings) if holds_work(own.edits)]
        settling = [own for own in worked if "adjudication" in own.values]
        settling.sort(key=lambda own: own.signed_off)
        self.use_reading(settling[-1].reading if settling else worked[0].reading if worked else MAIN_READING)
        others = ", ".join(own.reading for own in worked if own.reading != self.reading)
        return f"The results are those of the reading {self.reading}, and not of {others}." if others else ""

    def snapshot_of(self, reading: str, n_edits: int | None = None) -> Snapshot:
        if reading == AUTOMATIC:
            main = self.ledger.snapshot_of(MAIN_READING, n_edits)
            return replace(Snapshot.of(main.stored, main.analysis, AUTOMATIC), edits=main.edits)
        if reading not in self.readings:
            raise EditError(f"there is no reading {reading!r}: use {', '.join([AUTOMATIC, *self.readings])}")
        return self.ledger.snapshot_of(reading, n_edits)

    def comparison(self, first: str, second: str, recording: str = "") -> Comparison:
        return compare(self.snapshot_of(first), self.snapshot_of(second), recording)

    def agreement(self, first: str, second: str) -> dict[str, Any]:
        """Compare two readings, of which `automatic` is one. Differences are the second minus the first."""
        if self.ledger.snapshot.blind:
            raise EditError("this reading is blind: leave it to compare readings")
        return agreement(self.comparison(first, second))

    def start_adjudication(
        self,
        first: str,
        second: str,
        tolerances_ms: Mapping[str, float] | None = None,
        name: str = ADJUDICATED,
    ) -> None:
        """Begin a reading that holds the mean where the two agree, and disputes where they do not."""
        pair = self.snapshot_of(first), self.snapshot_of(second)
        self.ledger.start_reading(name, adjudication.start_adjudication, *pair, tolerances_ms or {})

    def adjudicated_pair(self) -> tuple[Snapshot, Snapshot]:
        """The two readings as they were when this adjudication began."""
        about = self.ledger.snapshot.values.get("adjudication")
        if about is None:
            raise EditError("this reading is no adjudication")
        n_first, n_second = about.get("n_edits", (None, None))
        return self.snapshot_of(about["first"], n_first), self.snapshot_of(about["second"], n_second)

    def disputes(self) -> dict[int, str]:
        """The beats that are still to be settled, each with the reason."""
        snapshot = self.ledger.snapshot
        waiting = set(snapshot.beats.ids[snapshot.beats["disputed"]].tolist())
        return {d.beat_id: d.why for d in adjudication.disputes(snapshot) if d.beat_id in waiting}

    def settle(self, beat: int, choice: str) -> None:
        """Take the `first` or the `second` reading of a disputed beat, or their `mean`."""
        self.ledger.edit(adjudication.settle, *self.adjudicated_pair(), beat, choice)

    def merge(self, path: str | Path, progress: Progress = silent) -> int:
        """Take in the edits of a copy of this project, which stays as it is. Return their number."""
        keeper, other = self.ledger.keeper, open_project(Path(path), read_only=True)
        try:
            same = other.recording.fs_hz == keeper.recording.fs_hz
            if not same or other.samples_sha256(part(progress, 0, 0.5)) != keeper.samples_sha256(
                part(progress, 0.5, 1)
            ):
                raise InputError(path, "it holds another recording, so it cannot be merged")
            with self.ledger.lock:
                logs = keeper.edits, keeper.analyses[0], other.edits, other.analyses[0]
                edits = missing_edits(*logs, self.ledger.reader)
                if edits:
                    for analysis in other.analyses:
                        self.ledger.keep_analysis(analysis)
                    self.ledger.record(edits)
                return len(edits)
        finally:
            other.close()

    def audit_trail(self) -> dict[str, list[Any]]:
        """Every change with before and after, undone ones too. A blind reading shows only its own."""
        snapshot = self.ledger.snapshot
        if not snapshot.blind:
            return audit_table(list(self.ledger.keeper.edits))
        # What a reading's first edits replace is the automatic marks.
        opening = len(list(takewhile(lambda edit: edit.kind == "fixed", snapshot.edits)))
        hidden = [replace(edit, beats=()) for edit in snapshot.edits[:opening]]
        return audit_table([*hidden, *snapshot.edits[opening:]])

    def verify(self, progress: Progress = silent) -> list[str]:
        """Replay the log and check the samples' hash. Return the faults, of which there should be none."""
        keeper = self.ledger.keeper
        return replay_faults(keeper.analyses[0], list(keeper.edits)) + keeper.sample_faults(progress)
