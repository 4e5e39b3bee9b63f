"""Gestures on beats. Each is a pure function from a snapshot to a proposal."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import EditError
from ..signal.analysis import MARK_KINDS, NO_SAMPLE
from .beats import Origin, Presence, new_beat_ids
from .edit import Proposal
from .order import beat_marks, mark_limits, out_of_order
from .scheme import WFDB_BEAT_CODES
from .snapshot import Snapshot


def whole_sample(sample: float) -> int:
    if np.ndim(sample) or np.asarray(sample).dtype.kind not in "iuf" or not np.isfinite(sample):
        raise EditError(f"{sample!r} is not a sample number")
    return round(float(sample))


def whole_stretch(stretch: tuple[float, float]) -> tuple[int, int]:
    try:
        start, stop = stretch
    except (TypeError, ValueError):
        raise EditError(f"a stretch is (start, stop) in samples, and not {stretch!r}") from None
    return whole_sample(start), whole_sample(stop)


def count_beats(count: int) -> str:
    return "1 beat" if count == 1 else f"{count:,} beats"


def move_mark(snapshot: Snapshot, beat_id: int, kind: str, sample: float | None) -> Proposal:
    """Move or place a mark, which stops at its neighbours, or clear it with None."""
    row = snapshot.beats.row(beat_id)
    lowest, highest = mark_limits(snapshot, row, kind)
    base, at, lead = kind.partition("@")
    marks = beat_marks(snapshot, row, lead)
    title = snapshot.scheme.title(kind)
    columns: dict[str, Any] = {f"origin/{kind}": Origin.EDITED, "disputed": False}
    if sample is None:
        if kind == "r":
            raise EditError("a beat needs its R peak: delete or reject the beat instead")
        verb, columns[f"mark/{kind}"] = "Clear", NO_SAMPLE
    else:
        if lowest > highest:
            raise EditError(f"there is no room for the {title} between its neighbours")
        target = min(max(whole_sample(sample), lowest), highest)
        verb, columns[f"mark/{kind}"] = "Place" if marks[base] is None else "Move", target
        if base == "t_end" and (marks["t_peak"] or 0) >= target:
            columns[f"mark/t_peak{at}{lead}"] = target - 1
    return Proposal(f"{verb} {title}", snapshot.beats.changes(beat_id, columns), focus=int(beat_id))


def _set(snapshot: Snapshot, ids: ArrayLike, title: str, columns: Mapping[str, Any]) -> Proposal:
    """Give beats values, which settles any dispute about them. Their number replaces `{}` in `title`."""
    ids = snapshot.beats.ids[np.unique(snapshot.beats.rows(ids))]
    focus = int(ids[0]) if len(ids) else None
    title = title.replace("{}", count_beats(len(ids)), 1)
    return Proposal(title, snapshot.beats.changes(ids, {**columns, "disputed": False}), focus=focus)


def reject(snapshot: Snapshot, ids: ArrayLike, reason: str = "") -> Proposal:
    return _set(snapshot, ids, "Reject {}", {"rejected": True, "reject_reason": reason or ""})


def restore(snapshot: Snapshot, ids: ArrayLike) -> Proposal:
    return _set(snapshot, ids, "Restore {}", {"rejected": False, "reject_reason": ""})


def delete(snapshot: Snapshot, ids: ArrayLike) -> Proposal:
    return _set(snapshot, ids, "Delete {}", {"presence": Presence.DELETED})


def relabel(snapshot: Snapshot, ids: ArrayLike, label: str) -> Proposal:
    labels = snapshot.scheme.labels
    if label not in labels and label not in list(WFDB_BEAT_CODES):
        raise EditError(f"there is no label {label!r}: use {', '.join(labels)} or another WFDB beat code")
    return _set(snapshot, ids, f"Label {{}} {label}", {"label": label, "relabelled": True})


def confirm(snapshot: Snapshot, ids: ArrayLike) -> Proposal:
    """Accept the beats' marks as they are. Marks that a reader set stay `edited`."""
    beats = snapshot.beats
    rows = np.unique(beats.rows(ids))
    columns = {}
    for kind in beats.kinds:
        origin = beats.origin(kind)[rows]
        # A lab's own mark that nobody placed was not judged unmeasurable.
        seen = (kind in MARK_KINDS) | (beats.mark(kind)[rows] != NO_SAMPLE)
        columns[f"origin/{kind}"] = np.where(seen, np.maximum(origin, Origin.CONFIRMED), origin)
    return _set(snapshot, beats.ids[rows], "Confirm {}", columns)


def _automatic_marks(snapshot: Snapshot, r: int) -> list[int]:
    """Marks for a beat that the analysis missed, unless this reading does without automatic ones."""
    from ..signal.delineation import delineate_beat

    marks = dict.fromkeys(MARK_KINDS, NO_SAMPLE)
    recording = snapshot.recording
    leads = np.setdiff1d(np.arange(len(recording.leads)), snapshot.unusable_leads)
    if snapshot.takes_automatic_marks and len(leads):
        following = snapshot.beats.r[snapshot.beats.r > r]
        rr_s = min((following[0] - r) / recording.fs_hz, 2.0) if len(following) else None
        start = max(r - round(0.5 * recording.fs_hz), 0)
        values = recording.read(start, min(r + round(recording.fs_hz), recording.n_samples))[:, leads]
        values = values[:, np.isfinite(values).all(axis=0)]
        found = delineate_beat(values, recording.fs_hz, r - start, rr_s) if values.size else {}
        marks |= {kind: start + int(at) for kind, at in found.items() if at is not None and at >= 0}
    return [r if kind == "r" else marks[kind] for kind in MARK_KINDS]


def insert(snapshot: Snapshot, sample: float, label: str = "N") -> Proposal:
    """Add a beat with its R peak at `sample`. A neighbour's mark that lies beyond that peak is cleared."""
    r, beats = whole_sample(sample), snapshot.beats
    if not 0 <= r < snapshot.stored.n_samples:
        raise EditError(f"sample {r} is outside the recording")
    nearest = beats.nearest_row(r)
    if nearest is not None and abs(beats.r[nearest] - r) < 0.1 * snapshot.stored.fs_hz:
        raise EditError("there is a beat within 100 ms already: move its R peak instead")
    after = int(np.searchsorted(beats.r, r))
    rows = np.arange(max(after - 1, 0), min(after + 1, len(beats)))
    place = min(after, 1)
    beat_id = int(new_beat_ids(1)[0])
    ids = np.insert(beats.ids[rows], place, beat_id)
    marks = np.column_stack([beats.mark(kind)[rows] for kind in MARK_KINDS])
    marks = np.insert(marks, place, _automatic_marks(snapshot, r), axis=0)
    marks[:place][marks[:place] >= r] = NO_SAMPLE
    marks[place + 1 :][marks[place + 1 :] <= r] = NO_SAMPLE
    fixed = np.ones(marks.shape, bool)
    fixed[place] = np.array(MARK_KINDS) == "r"
    marks[out_of_order(marks, fixed)] = NO_SAMPLE
    moved = beats.changes(ids, {f"mark/{kind}": marks[:, k] for k, kind in enumerate(MARK_KINDS)})
    born = beats.changes(beat_id, {"presence": Presence.PRESENT, "origin/r": Origin.EDITED, "label": label})
    return Proposal("Insert a beat", born + moved, focus=beat_id)
