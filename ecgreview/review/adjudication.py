"""A third reading that settles where two others differ. The two stay as they are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..errors import EditError
from ..signal.analysis import MARK_KINDS, NO_SAMPLE
from .adoption import SAME_BEAT_S
from .beats import Beats, Origin, Presence, as_ids, new_beat_ids
from .edit import BeatChange, Proposal, readers_edits
from .matching import match_beats
from .order import out_of_order
from .readings import changes_between, shared_values
from .snapshot import Snapshot
from .value_edits import set_values

TOLERANCES_MS = {"r": 40.0, "qrs_onset": 20.0, "qrs_end": 20.0, "t_peak": 40.0, "t_end": 40.0}
OTHER_TOLERANCE_MS = 30.0
CHOICES = ("first", "second", "mean")
_JUDGEMENTS = ("label", "relabelled", "rejected", "reject_reason")


@dataclass(frozen=True)
class Dispute:
    beat_id: int
    """In the adjudicated reading."""
    first_id: int | None
    second_id: int | None
    why: str


def disputes(snapshot: Snapshot) -> list[Dispute]:
    """Settled ones too, in the order of time."""
    return [Dispute(*row) for row in snapshot.values.get("adjudication", {}).get("disputes", ())]


def check_tolerances(tolerances_ms: Mapping[str, float]) -> None:
    if not all(isinstance(ms, int | float | np.number) and ms >= 0 for ms in tolerances_ms.values()):
        raise EditError("each tolerance must be a number of ms, 0 or more")


def _kinds(first: Snapshot, second: Snapshot) -> list[str]:
    return list(dict.fromkeys(first.beats.kinds + second.beats.kinds))


def _mean_marks(
    first: Snapshot, first_ids: np.ndarray, second: Snapshot, second_ids: np.ndarray
) -> dict[str, np.ndarray]:
    """Halfway between the two. A mark that only one reading has is taken from that one."""
    columns = {}
    for kind in _kinds(first, second):
        mark, origin = f"mark/{kind}", f"origin/{kind}"
        a, b = first.beats.lookup(mark, first_ids), second.beats.lookup(mark, second_ids)
        columns[mark] = np.where((a == NO_SAMPLE) | (b == NO_SAMPLE), np.maximum(a, b), (a + b) // 2)
        columns[origin] = np.maximum(
            first.beats.lookup(origin, first_ids), second.beats.lookup(origin, second_ids)
        )
    return columns


def _differences(
    first: Snapshot, a: np.ndarray, second: Snapshot, b: np.ndarray, tolerances_ms: Mapping[str, float]
) -> dict[int, list[str]]:
    """Why each pair of rows `a` and `b` is in dispute, by its index."""
    why: dict[int, list[str]] = {}
    one, other = first.beats, second.beats
    for pair in np.flatnonzero(one["rejected"][a] != other["rejected"][b]).tolist():
        why[pair] = [f"rejected by {(first if one['rejected'][a[pair]] else second).reading}"]
    counts = ~(one["rejected"][a] & other["rejected"][b])
    for pair in np.flatnonzero(counts & (one["label"][a] != other["label"][b])).tolist():
        why.setdefault(pair, []).append(f"label {one['label'][a[pair]]} or {other['label'][b[pair]]}")
    for kind in _kinds(first, second):
        x, y, title = one.mark(kind)[a], other.mark(kind)[b], first.scheme.title(kind)
        limit_ms = tolerances_ms.get(kind, tolerances_ms.get(kind.partition("@")[0], OTHER_TOLERANCE_MS))
        apart_ms = np.abs(x - y) * 1000 / first.stored.fs_hz
        lone = (x == NO_SAMPLE) != (y == NO_SAMPLE)
        for pair in np.flatnonzero(counts & (lone | (apart_ms > limit_ms))).tolist():
            words = f"{title} in one only" if lone[pair] else f"{title} {apart_ms[pair]:.0f} ms apart"
            why.setdefault(pair, []).append(words)
    return why


def _making_room(beats: Beats, beat_id: int) -> tuple[BeatChange, ...]:
    """Clear the marks that a settled beat puts out of order. A disputed neighbour may yet go, and waits."""
    row = beats.row(beat_id)
    near = np.arange(max(row - 1, 0), min(row + 2, len(beats)))
    near = near[~beats["disputed"][near]]
    marks = np.column_stack([beats.mark(kind)[near] for kind in MARK_KINDS])
    is_r, is_own = np.array(MARK_KINDS) == "r", (near == row)[:, None]
    wrong = out_of_order(np.where(is_own | is_r, marks, NO_SAMPLE), np.broadcast_to(is_r, marks.shape))
    wrong |= out_of_order(np.where(wrong, NO_SAMPLE, marks), is_own | is_r)
    return tuple(
        change
        for k, kind in enumerate(MARK_KINDS)
        for change in beats.changes(
            beats.ids[near[wrong[:, k]]], {f"mark/{kind}": NO_SAMPLE, f"origin/{kind}": Origin.AUTO}
        )
    )


def start_adjudication(
    pristine: Snapshot, first: Snapshot, second: Snapshot, tolerances_ms: Mapping[str, float]
) -> Proposal:
    """Beats within the tolerances take the mean. The others are disputed, and start as the first has them."""
    if first.reading == second.reading:
        raise EditError("adjudication needs two different readings")
    check_tolerances(tolerances_ms)
    one, other = first.beats, second.beats
    a, b = match_beats(one.r, other.r, SAME_BEAT_S * first.stored.fs_hz)
    why = _differences(first, a, second, b, TOLERANCES_MS | dict(tolerances_ms))
    agreed = np.setdiff1d(np.arange(len(a)), list(why))
    only_first = np.setdiff1d(one.ids, one.ids[a]).tolist()
    only_second = np.setdiff1d(other.ids, other.ids[b]).tolist()
    added = new_beat_ids(len(only_second))

    found = [(int(one.ids[a[i]]), int(one.ids[a[i]]), int(other.ids[b[i]]), ", ".join(why[i])) for i in why]
    rows: list[tuple] = [*found, *((i, i, None, f"only in {first.reading}") for i in only_first)]
    rows += [
        (int(new), None, i, f"only in {second.reading}") for new, i in zip(added, only_second, strict=True)
    ]
    means = _mean_marks(first, one.ids[a[agreed]], second, other.ids[b[agreed]])
    target = one.applied(
        one.changes(one.ids[a[agreed]], means)
        + one.changes(added, {column: other.lookup(column, only_second) for column in other.columns})
        + one.changes([row[0] for row in rows], {"disputed": True})
    )
    times = dict(zip(target.ids.tolist(), target.r.tolist(), strict=True))
    rows.sort(key=lambda row: times[row[0]])

    stretches = {
        f"exclusion/{k}": v for one_of in (first, second) for k, v in one_of.under("exclusion").items()
    }
    values = shared_values(first) | stretches | {"reading": {"start": "auto", "blind": False}}
    about = {"first": first.reading, "second": second.reading, "disputes": rows}
    values["adjudication"] = about | {"n_edits": [len(readers_edits(own.edits)) for own in (first, second)]}
    proposal = set_values(pristine, f"Start to adjudicate {first.reading} and {second.reading}", values)
    return replace(proposal, beats=changes_between(pristine.beats, target))


def settle(snapshot: Snapshot, first: Snapshot, second: Snapshot, beat_id: int, choice: str) -> Proposal:
    """Take one reading's version of a beat, or the mean. A reading without the beat deletes it."""
    if choice not in CHOICES:
        raise EditError(f"a dispute cannot be settled by {choice!r}: use {', '.join(CHOICES)}")
    beat_id = int(as_ids(beat_id).item())
    dispute = next((d for d in disputes(snapshot) if d.beat_id == beat_id), None)
    if dispute is None:
        raise EditError("the readings agree on this beat")
    sides = {"first": (first, dispute.first_id), "second": (second, dispute.second_id)}
    columns: dict[str, np.ndarray]
    if choice == "mean":
        if dispute.first_id is None or dispute.second_id is None:
            raise EditError("only one reading has this beat, so there is no mean: take one of the two")
        one, other = np.array([dispute.first_id]), np.array([dispute.second_id])
        if any(first.beats.lookup(c, one) != second.beats.lookup(c, other) for c in ("label", "rejected")):
            raise EditError("a label or a rejection has no mean: take one of the two")
        title, columns = "Take the mean", _mean_marks(first, one, second, other)
    else:
        source, source_id = sides[choice]
        title = f"Take the reading of {source.reading}"
        if source_id is None:
            gone = snapshot.beats.changes(beat_id, {"presence": Presence.DELETED, "disputed": False})
            return Proposal(title, gone, focus=beat_id)
        names = [f"{part}/{kind}" for kind in _kinds(first, second) for part in ("mark", "origin")]
        columns = {name: source.beats.lookup(name, source_id) for name in (*names, *_JUDGEMENTS)}
    for kind in _kinds(first, second):  # The adjudicator has now seen each of these marks.
        seen = (kind in MARK_KINDS) | (columns[f"mark/{kind}"] != NO_SAMPLE)
        columns[f"origin/{kind}"] = np.maximum(columns[f"origin/{kind}"], seen * Origin.CONFIRMED)
    changes = snapshot.beats.changes(beat_id, {**columns, "presence": Presence.PRESENT, "disputed": False})
    return Proposal(title, changes + _making_room(snapshot.beats.applied(changes), beat_id), focus=beat_id)
