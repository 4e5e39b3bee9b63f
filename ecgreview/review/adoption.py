"""Taking another analysis, or marks from a file, into a reading."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import EditError
from ..formats.imported import ImportedMarks
from ..settings import Settings
from ..signal.analysis import MARK_KINDS, NO_SAMPLE, Analysis
from .beats import Beats, Origin, Presence, analysis_columns, new_beat_ids
from .edit import BeatChange, Proposal, ValueChange
from .matching import match_beats
from .order import out_of_order
from .snapshot import Snapshot
from .value_edits import set_values

SAME_BEAT_S = 0.15


def _ids_by_time(snapshot: Snapshot, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An id for each incoming beat, and whether it is that of a present beat."""
    rows, incoming = match_beats(snapshot.beats.r, r, SAME_BEAT_S * snapshot.stored.fs_hz)
    ids, matched = new_beat_ids(len(r)), np.zeros(len(r), bool)
    ids[incoming], matched[incoming] = snapshot.beats.ids[rows], True
    return ids, matched


def _within_spans(samples: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(first), samples, "right") > np.searchsorted(np.sort(last), samples, "left")


def in_order(beats: Beats, changes: tuple[BeatChange, ...], fixed_ids: Any = None) -> tuple[BeatChange, ...]:
    """Add to `changes` the clearing of each mark that they put out of order.

    The reader's marks stay, or with `fixed_ids` only those of these beats.
    """
    after = beats.applied(changes)
    marks = np.column_stack([after.mark(kind) for kind in MARK_KINDS])
    fixed = np.column_stack([after.origin(kind) != Origin.AUTO for kind in MARK_KINDS])
    if fixed_ids is not None:
        fixed = np.column_stack([np.isin(after.ids, fixed_ids[kind]) for kind in MARK_KINDS])
    fixed[:, MARK_KINDS.index("r")] = True
    marks[out_of_order(marks, fixed)] = NO_SAMPLE
    return changes + after.changes(after.ids, {f"mark/{k}": marks[:, i] for i, k in enumerate(MARK_KINDS)})


def check_adoptable(snapshot: Snapshot) -> None:
    if snapshot.signed_off:
        raise EditError("this reading is signed off: reopen it to change it")
    if not snapshot.takes_automatic_marks:
        raise EditError("this reading does without automatic marks, so it is not analysed again")
    if snapshot.beats["disputed"].any():
        raise EditError("settle every disputed beat before analysing again")


def _adopted_values(snapshot: Snapshot, analysis: Analysis, kept: Settings) -> tuple[ValueChange, ...]:
    """Analyses with the same marks are kept once, so the kept one may have other settings."""
    values: dict[str, Any] = {
        f"setting/{name}": value
        for name, value in asdict(analysis.settings).items()
        if value != getattr(kept, name) and f"setting/{name}" not in snapshot.values
    }
    if analysis.id != snapshot.analysis.id:
        values["analysis"] = analysis.id
    return set_values(snapshot, "", values).values


def adopt(snapshot: Snapshot, analysis: Analysis, kept: Settings, title: str) -> Proposal:
    """Replace what is automatic. A beat that a reader touched survives, and a deleted one stays deleted."""
    beats, r = snapshot.beats, analysis.marks["r"]
    has_marks = beats.highest_origin != Origin.AUTO
    commented = [comment["beat"] for comment in snapshot.under("comment").values() if "beat" in comment]
    touched = has_marks | beats["rejected"] | beats["relabelled"] | np.isin(beats.ids, commented)
    ids, matched = _ids_by_time(snapshot, r)
    keeps_r = np.isin(ids, beats.ids[touched])

    # No other beat may come to lie among a reader's marks, nor where a reader deleted one.
    own = [np.where(beats.origin(k) != Origin.AUTO, beats.mark(k), NO_SAMPLE)[touched] for k in MARK_KINDS]
    own = [np.where(samples == NO_SAMPLE, beats.r[touched], samples) for samples in own] + [beats.r[touched]]
    deleted = beats.known_ids[beats.lookup("presence", beats.known_ids) == Presence.DELETED]
    deleted_r, reach = beats.lookup("mark/r", deleted), SAME_BEAT_S * snapshot.stored.fs_hz
    barred = _within_spans(r, np.min(own, axis=0), np.max(own, axis=0))
    barred |= ~matched & _within_spans(r, deleted_r - reach, deleted_r + reach)
    taken = keeps_r | ~barred
    ids = ids[taken]

    columns: dict[str, Any] = {name: values[taken] for name, values in analysis_columns(analysis).items()}
    stays = {f"mark/{kind}": beats.lookup(f"origin/{kind}", ids) != Origin.AUTO for kind in MARK_KINDS}
    stays |= {"mark/r": keeps_r[taken], "label": beats.lookup("relabelled", ids)}
    for name, mask in stays.items():
        columns[name] = np.where(mask, beats.lookup(name, ids), columns[name])
    unmatched = ~np.isin(beats.ids, ids)
    changes = (
        *beats.changes(ids, {"presence": Presence.PRESENT, **columns}),
        *beats.changes(beats.ids[unmatched & ~touched], {"presence": Presence.ABSENT}),
        *beats.changes(beats.ids[unmatched & touched], {"family": -1}),
    )
    return Proposal(title, in_order(beats, changes), _adopted_values(snapshot, analysis, kept))


def import_marks(snapshot: Snapshot, imported: ImportedMarks) -> Proposal:
    """Make the file's marks the reader's own. They are taken to the sample, whatever their order.

    The scheme gains the kinds of mark that it lacks, so that the window draws them.
    """
    beats, r = snapshot.beats, imported.marks["r"]
    if any((samples >= snapshot.stored.n_samples).any() for samples in imported.marks.values()):
        raise EditError("the marks reach past the end of this recording, so they belong to another one")
    ids, _ = _ids_by_time(snapshot, r)
    origin = Origin.EDITED if imported.origin is None else imported.origin
    columns: dict[str, Any] = {"presence": Presence.PRESENT}
    given_ids = dict.fromkeys(MARK_KINDS, ids[:0])
    for kind, samples in imported.marks.items():
        # A lab's own mark that was never placed is missing too, and was not judged unmeasurable.
        judged = (kind in MARK_KINDS) | (beats.lookup(f"mark/{kind}", ids) != NO_SAMPLE)
        given = (samples != NO_SAMPLE) | (imported.exact & judged)
        columns[f"mark/{kind}"] = np.where(given, samples, beats.lookup(f"mark/{kind}", ids))
        columns[f"origin/{kind}"] = np.where(given, origin, beats.lookup(f"origin/{kind}", ids))
        given_ids[kind] = ids[given]
    if imported.label is not None:
        columns |= {"label": imported.label, "relabelled": True}
    if imported.rejected is not None:
        reasons = np.where(imported.rejected, beats.lookup("reject_reason", ids), "")
        columns |= {"rejected": imported.rejected, "reject_reason": reasons}
    changes = beats.changes(ids, columns)
    if imported.complete:
        changes += beats.changes(beats.ids[~np.isin(beats.ids, ids)], {"presence": Presence.DELETED})
    kinds = (*snapshot.scheme.kinds, *imported.marks)
    scheme = snapshot.scheme.extended(
        {kind: columns.get(f"mark/{kind}", beats.lookup(f"mark/{kind}", ids)) for kind in kinds}
    )
    named = ValueChange("scheme", snapshot.values.get("scheme"), scheme.to_json())
    values = () if scheme == snapshot.scheme else (named,)
    return Proposal(f"Import {imported.title}", in_order(beats, changes, given_ids), values)
