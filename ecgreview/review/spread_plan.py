"""What a spread would do, for the reader to see before it becomes one edit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..signal.analysis import MARK_KINDS, NO_SAMPLE, Reason
from .averaged import AveragedBeat
from .beat_edits import count_beats
from .beats import Origin
from .edit import Proposal
from .order import out_of_order
from .snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class SpreadPlan:
    source_id: int
    ids: np.ndarray
    """The beats that take the marks."""
    marks: Mapping[str, np.ndarray]
    """Their new samples by kind, with `NO_SAMPLE` for a mark that is cleared."""
    left_ids: np.ndarray
    """Beats that match too badly. They keep their marks and join the queue."""

    def shifts_ms(self, snapshot: Snapshot, kind: str) -> np.ndarray:
        """How far each beat's mark would move. NaN where it is placed or cleared."""
        before, after = snapshot.beats.lookup(f"mark/{kind}", self.ids), self.marks[kind]
        measured = (before != NO_SAMPLE) & (after != NO_SAMPLE)
        return np.where(measured, (after - before) * 1000 / snapshot.stored.fs_hz, np.nan)


def plan_from_average(snapshot: Snapshot, beat: AveragedBeat, moved: Mapping[str, int | None]) -> SpreadPlan:
    """Move the marks of the beats like an averaged beat as far as its own, so that their variation stays."""
    beats = snapshot.beats
    families = np.setdiff1d(beats.lookup("family", beat.beat_ids), [-1])
    alike = np.isin(beats.ids, beat.beat_ids) | np.isin(beats["family"], families)
    rows, marks = np.flatnonzero(alike), {}
    for kind, index in moved.items():
        own, before = beats.mark(kind)[rows], beat.marks[kind]
        if index is None:
            marks[kind] = np.full(len(rows), NO_SAMPLE)
            continue
        placed = beats.r[rows] + index - beat.r_index
        wanted = placed if before is None else np.where(own == NO_SAMPLE, placed, own + index - before)
        marks[kind] = np.where((wanted >= 0) & (wanted < snapshot.stored.n_samples), wanted, NO_SAMPLE)
    return SpreadPlan(int(beat.beat_ids[0]), beats.ids[rows], marks, beats.ids[:0])


def apply_spread(snapshot: Snapshot, plan: SpreadPlan) -> Proposal:
    """The plan may be older than the snapshot: whatever the reader did since then wins."""
    beats = snapshot.beats
    rows = beats.find(plan.ids)
    free = np.flatnonzero(rows >= 0)
    free = free[~beats.reviewed[rows[free]]]
    rows = rows[free]
    current = np.column_stack([beats.mark(kind) for kind in MARK_KINDS])
    refused = np.zeros(len(beats), bool)
    while True:  # A refused beat gets its old marks back, which may in turn be in a neighbour's way.
        marks, fixed, moving = current.copy(), np.ones(current.shape, bool), ~refused[rows]
        for k, kind in enumerate(MARK_KINDS):
            if kind in plan.marks:
                marks[rows[moving], k], fixed[rows[moving], k] = plan.marks[kind][free[moving]], False
        wrong = out_of_order(marks, fixed).any(axis=1)
        if not wrong.any():
            break
        refused |= wrong

    ids = beats.ids[rows[moving]]
    columns = {"reason": beats.lookup("reason", ids) & ~Reason.POOR_SPREAD_MATCH.value}
    for kind, samples in plan.marks.items():
        columns |= {f"mark/{kind}": samples[free[moving]], f"origin/{kind}": np.array(Origin.SPREAD)}
    left = beats.ids[(refused | np.isin(beats.ids, plan.left_ids)) & ~beats.reviewed]
    queued = {"reason": beats.lookup("reason", left) | Reason.POOR_SPREAD_MATCH.value}
    changes = beats.changes(ids, columns) + beats.changes(left, queued)
    return Proposal(f"Spread to {count_beats(len(ids))}", changes, focus=int(plan.source_id))
