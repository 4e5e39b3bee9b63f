"""The marks of a beat and of an averaged beat, behind one face, so that both are corrected alike."""

from dataclasses import dataclass

from ecgreview.measures.superposition import nearest_peak
from ecgreview.review import beat_edits, value_edits
from ecgreview.review.averaged import AveragedBeat
from ecgreview.review.beats import Origin
from ecgreview.review.order import mark_limits
from ecgreview.review.scheme import Scheme
from ecgreview.review.snapshot import Snapshot
from ecgreview.signal.analysis import MARK_KINDS, NO_SAMPLE

from ..session import Session

Marks = dict[str, int | None]


def keyed_kinds(scheme: Scheme) -> list[str]:
    """The kinds of mark by their number key. Those of a study follow the built-in five."""
    return [*MARK_KINDS, *(kind for kind in scheme.kinds if kind not in MARK_KINDS)]


def marks_of(snapshot: Snapshot, row: int) -> Marks:
    samples = {kind: int(snapshot.beats.mark(kind)[row]) for kind in snapshot.scheme.kinds}
    return {kind: None if sample == NO_SAMPLE else sample for kind, sample in samples.items()}


@dataclass(frozen=True)
class BeatTarget:
    """Positions are samples of the recording."""

    session: Session
    beat_id: int

    @property
    def _row(self) -> int:
        return int(self.session.snapshot.beats.find(self.beat_id)[0]) if self.session.is_open else -1

    @property
    def marks(self) -> Marks:
        """Empty where the beat is gone."""
        return {} if self._row < 0 else marks_of(self.session.snapshot, self._row)

    def origin(self, kind: str) -> int:
        return int(self.session.snapshot.beats.lookup(f"origin/{kind}", self.beat_id)[0])

    def limits(self, kind: str) -> tuple[int, int]:
        return mark_limits(self.session.snapshot, self._row, kind)

    def snapped(self, kind: str, at: int) -> int:
        return nearest_peak(self.session.snapshot, at) if kind == "r" and self.session.display.snap_r else at

    def move(self, kind: str, at: int | None) -> None:
        self.session.edit(beat_edits.move_mark, self.beat_id, kind, at)

    @property
    def picked(self) -> str | None:
        session = self.session
        return session.mark if session.beat == self.beat_id and not session.mark_average else None

    def pick(self, kind: str | None) -> None:
        if self.session.beat != self.beat_id:
            self.session.select(self.beat_id, reveal=False)
        self.session.set_display(median=False)
        self.session.pick_mark(kind)


@dataclass(frozen=True)
class AverageTarget:
    """Positions are indices into the averaged beat."""

    session: Session
    averaged: AveragedBeat

    @property
    def _beat(self) -> AveragedBeat:
        """With the latest edits, which must not wait for the average to be computed again."""
        old = self.averaged
        return AveragedBeat.marked(
            self.session.snapshot, old.name, old.values_mv, old.r_index, old.marks, old.beat_ids
        )

    @property
    def marks(self) -> Marks:
        return dict(self._beat.marks) if self.session.is_open else {}

    def origin(self, kind: str) -> int:
        edited = kind in self.session.snapshot.values.get(f"average/{self.averaged.name}", {})
        return Origin.EDITED if edited else Origin.AUTO

    def limits(self, kind: str) -> tuple[int, int]:
        return value_edits.average_mark_limits(self._beat, kind)

    def snapped(self, kind: str, at: int) -> int:
        return at

    def move(self, kind: str, at: int | None) -> None:
        self.session.edit(value_edits.move_average_mark, self._beat, kind, at)

    @property
    def picked(self) -> str | None:
        return self.session.mark if self.session.mark_average == self.averaged.name else None

    def pick(self, kind: str | None) -> None:
        self.session.pick_mark(kind, self.averaged.name)


Target = BeatTarget | AverageTarget
