"""The one path that every change takes: into the log, then into the reading, then to the listeners."""

import getpass
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ..errors import EditError
from ..project.keeper import Keeper
from ..review.edit import MAIN_READING, Edit, EditKind, Proposal, readers_edits
from ..review.reading import Reading, repetition, reversal
from ..review.readings import AUTOMATIC
from ..review.snapshot import SignalCache, Snapshot
from ..signal.analysis import Analysis


@dataclass(frozen=True)
class Change:
    """Sent to listeners on the thread that made the change."""

    snapshot: Snapshot
    edit: Edit | None
    """None where the first analysis arrived, the subject's data changed or another reading was chosen."""


def default_reader() -> str:
    try:
        return os.environ.get("ECGREVIEW_READER") or getpass.getuser()
    except (OSError, KeyError):
        return ""


class Ledger:
    def __init__(self, keeper: Keeper, reader: str | None = None) -> None:
        self.keeper = keeper
        self.reader = default_reader() if reader is None else reader
        self.reading = MAIN_READING
        self.closed = False
        self.lock = threading.RLock()
        self._listeners: list[Callable[[Change], None]] = []
        self._signals = SignalCache()
        self._readings: dict[str, Reading] = {}
        self._revision = 0
        if self.reader in self.readings:  # Where a reader has a reading of their own, they see that one.
            self.reading = self.reader
        self.snapshot = self.snapshot_of(self.reading)

    @property
    def readings(self) -> list[str]:
        return list(dict.fromkeys([MAIN_READING, *(edit.reading for edit in self.keeper.edits)]))

    def _state(self, name: str) -> Reading:
        if name not in self._readings:
            self._readings[name] = Reading(self.keeper.analyses[0])
            self._readings[name].play([edit for edit in self.keeper.edits if edit.reading == name])
        return self._readings[name]

    def snapshot_of(self, reading: str, n_edits: int | None = None) -> Snapshot:
        """Any reading as it is now, or was after so many edits. One without edits is the automatic marks."""
        with self.lock:
            state, analyses = self._state(reading), self.keeper.analyses
            if n_edits is not None and (later := readers_edits(state.edits)[n_edits:]):
                earlier, state = state.edits[: state.edits.index(later[0])], Reading(analyses[0])
                state.play(earlier)
            adopted = state.values.get("analysis")
            analysis = next((a for a in analyses if adopted and a.id == adopted), analyses[0])
            identity = {} if state.values.get("reading", {}).get("blind") else self.keeper.identity
            facts = (self.keeper.recording, analysis, state.beats, state.values, identity)
            return Snapshot(*facts, reading, state.edits, self._revision, self._signals)

    def subscribe(self, listener: Callable[[Change], None]) -> None:
        self._listeners.append(listener)

    def unsubscribe(self, listener: Callable[[Change], None]) -> None:
        self._listeners.remove(listener)

    def _publish(self, edit: Edit | None) -> None:
        self._revision += 1
        earlier, self.snapshot = self.snapshot, self.snapshot_of(self.reading)
        self.snapshot.inherit(earlier)
        for listener in list(self._listeners):
            listener(Change(self.snapshot, edit))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self.lock:
            if self.closed:
                raise EditError("the review is closed")
            if self.keeper.read_only:
                raise EditError("the project is open read-only: save it under another name to edit it")
            yield

    def use_reading(self, name: str) -> None:
        with self.lock:
            if name not in self.readings:
                raise EditError(f"there is no reading {name!r}: use {', '.join(self.readings)}")
            self.reading = name
            self._publish(None)

    def record(self, edits: Sequence[Edit]) -> None:
        """Append finished edits, of any readings. If the disk fails, they apply and the error follows."""
        with self._writing():
            try:
                self.keeper.append(edits)
            finally:
                for name, state in self._readings.items():
                    state.play([edit for edit in edits if edit.reading == name])
                self._publish(edits[-1] if edits and edits[-1].reading == self.reading else None)

    def _commit(self, proposal: Proposal, kind: EditKind, target: str = "") -> Edit:
        if self.snapshot.signed_off and not any(change.key == "signoff" for change in proposal.values):
            raise EditError("this reading is signed off: reopen it to change it")
        content = (proposal.title, proposal.beats, proposal.values, proposal.focus)
        edit = Edit(*content, self.reader, self.reading, kind, target)
        self.record([edit])
        return edit

    def edit(self, gesture: Callable[..., Proposal], *arguments: object, fixed: bool = False) -> Edit | None:
        """Apply `gesture(snapshot, *arguments)`. Return None if it would change nothing."""
        with self._writing():
            proposal = gesture(self.snapshot, *arguments)
            return self._commit(proposal, "fixed" if fixed else "do") if proposal else None

    def start_reading(self, name: str, gesture: Callable[..., Proposal], *arguments: object) -> None:
        """Open a new reading, whose first edit is `gesture(the automatic marks, *arguments)`."""
        with self._writing():
            if not name.strip() or name in (*self.readings, AUTOMATIC):
                raise EditError(f"{name!r} cannot name a new reading: it is empty or taken")
            first = gesture(self.snapshot_of(name), *arguments)
            self.reading = name
            self.record([Edit(first.title, first.beats, first.values, None, self.reader, name, "fixed")])

    @property
    def next_undo(self) -> Edit | None:
        return next(reversed(self._state(self.reading).done), None)

    @property
    def next_redo(self) -> Edit | None:
        return next(reversed(self._state(self.reading).undone), None)

    def undo(self) -> Edit | None:
        with self.lock:
            edit = self.next_undo
            return self._commit(reversal(edit), "undo", edit.id) if edit else None

    def redo(self) -> Edit | None:
        with self.lock:
            edit = self.next_redo
            return self._commit(repetition(edit), "redo", edit.id) if edit else None

    @property
    def awaits_analysis(self) -> bool:
        """Nothing was marked, edited or saved yet, so an analysis can become the base of every reading."""
        keeper = self.keeper
        return not (len(keeper.analyses[0]) or keeper.edits or keeper.path)

    def set_base(self, analysis: Analysis) -> None:
        with self._writing():
            self.keeper.set_base(analysis)
            self._readings.clear()
            self._publish(None)

    def keep_analysis(self, analysis: Analysis) -> None:
        with self._writing():
            if all(known.id != analysis.id for known in self.keeper.analyses):
                self.keeper.add_analysis(analysis)

    def set_identity(self, identity: Mapping[str, str]) -> None:
        with self._writing():
            try:
                self.keeper.set_identity(identity)
            finally:
                self._publish(None)
