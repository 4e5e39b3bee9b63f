"""What the beat view draws: the leads of one beat from their PQ level, and their RMS."""

from dataclasses import dataclass, field

import numpy as np

from ecgreview.measures.superposition import from_pq_level, rms, usable_leads
from ecgreview.review.adoption import SAME_BEAT_S
from ecgreview.review.averaged import AveragedBeat
from ecgreview.review.snapshot import Snapshot

from ..session import Session
from ..surface.targets import AverageTarget, BeatTarget, Marks, Target, marks_of

_BEFORE_S, _AFTER_S = 0.6, 1.3


@dataclass(frozen=True, eq=False)
class Scene:
    target: Target
    snapshot: Snapshot
    names: list[str]
    values_mv: np.ndarray
    rms_mv: np.ndarray
    first: int
    """The position of the first row of `values_mv`."""
    r: int
    rr_s: float
    """To the next beat."""
    others: dict[str, Marks] = field(default_factory=dict)
    """The same beat in other readings, by caption."""

    @property
    def fs_hz(self) -> float:
        return self.snapshot.stored.fs_hz


def _scene(
    target: Target, values: np.ndarray, first: int, r: int, rr_s: float, others: dict[str, Marks]
) -> Scene:
    snapshot, onset = target.session.snapshot, target.marks["qrs_onset"]
    leads = usable_leads(snapshot)
    values = from_pq_level(values[:, leads], snapshot.stored.fs_hz, None if onset is None else onset - first)
    names = [snapshot.recording.names[lead] for lead in leads]
    return Scene(target, snapshot, names, values, rms(values), first, r, rr_s, others)


def _other_readings(session: Session, row: int) -> dict[str, Marks]:
    """A caption has the reading's name, and what its marks cannot show."""
    beats, reach = session.snapshot.beats, SAME_BEAT_S * session.snapshot.stored.fs_hz
    twins, labels = {}, {beats["label"][row]}
    for name, other in session.overlays.items():
        twin = other.beats.nearest_row(int(beats.r[row]))
        if twin is not None and abs(other.beats.r[twin] - beats.r[row]) <= reach:
            twins[name] = twin
            labels.add(other.beats["label"][twin])
    others: dict[str, Marks] = {}
    for name, other in session.overlays.items():
        if (twin := twins.get(name)) is None:
            others[f"{name}: no such beat"] = {}
            continue
        label = other.beats["label"][twin]
        remarks = [other.scheme.labels.get(label, label).lower()] if len(labels) > 1 else []
        remarks += ["rejected"] if other.beats["rejected"][twin] else []
        others[f"{name}: {', '.join(remarks)}" if remarks else name] = marks_of(other, twin)
    return others


def beat_scene(session: Session, row: int) -> Scene:
    snapshot, fs_hz = session.snapshot, session.snapshot.stored.fs_hz
    r = int(snapshot.beats.r[row])
    first = r - round(_BEFORE_S * fs_hz)
    source = snapshot.signal if session.display.filtered else snapshot.recording
    rr_s = float(np.diff(snapshot.time_s[row : row + 2]).sum()) or 1.0
    others = _other_readings(session, row)
    target = BeatTarget(session, int(snapshot.beats.ids[row]))
    return _scene(target, source.read(first, r + round(_AFTER_S * fs_hz)), first, r, rr_s, others)


def average_scene(session: Session, beat: AveragedBeat) -> Scene:
    rows = session.snapshot.beats.find(beat.beat_ids)
    rr_ms = session.snapshot.rr_ms[rows[rows >= 0]]
    rr_s = float(np.nanmedian(rr_ms)) / 1000 if np.isfinite(rr_ms).any() else 1.0
    return _scene(AverageTarget(session, beat), beat.values_mv, 0, beat.r_index, rr_s, {})
