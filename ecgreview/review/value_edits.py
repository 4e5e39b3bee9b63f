"""Gestures on what belongs to no beat: settings, leads, stretches, comments and averaged beats."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from ..errors import EditError
from ..formats.lead_names import canonical
from ..settings import MARKING, Settings
from ..signal.analysis import MARK_KINDS
from .averaged import AveragedBeat
from .beat_edits import whole_sample, whole_stretch
from .edit import Proposal, ValueChange, new_id
from .order import room_within
from .snapshot import Snapshot
from .spread_plan import apply_spread, plan_from_average

RESTING_S = 300
"""Up to this length, the median beat stands for the beats of its shape, which follow its marks."""

# For each reversal of two limb electrodes: what each recorded lead really is, and its sign.
REVERSALS = {
    "arms": {"I": ("I", -1), "II": ("III", 1), "III": ("II", 1), "aVR": ("aVL", 1), "aVL": ("aVR", 1)},
    "left arm and leg": {
        "I": ("II", 1), "II": ("I", 1), "III": ("III", -1), "aVL": ("aVF", 1), "aVF": ("aVL", 1),
    },
    "right arm and leg": {
        "I": ("III", -1), "II": ("II", -1), "III": ("I", -1), "aVR": ("aVF", 1), "aVF": ("aVR", 1),
    },
}  # fmt: skip


def set_values(
    snapshot: Snapshot, title: str, values: Mapping[str, Any], focus: int | None = None
) -> Proposal:
    """Set JSON values, or remove them with None. `Snapshot` lists the keys."""
    as_stored = json.loads(json.dumps(values, allow_nan=False, default=lambda value: value.tolist()))
    changes = (ValueChange(key, snapshot.values.get(key), value) for key, value in as_stored.items())
    return Proposal(title, values=tuple(c for c in changes if c.before != c.after), focus=focus)


def change_settings(snapshot: Snapshot, changes: Mapping[str, Any]) -> Proposal:
    current = asdict(snapshot.settings)
    Settings.from_dict(current | dict(changes))
    changed = {name: value for name, value in changes.items() if value != current[name]}
    if set(changed) & set(MARKING):
        raise EditError("the method places marks: analyse again to change it")
    title = "Set " + ", ".join(f"{name} to {value}" for name, value in changed.items())
    return set_values(snapshot, title, {f"setting/{name}": value for name, value in changed.items()})


def lead_index(snapshot: Snapshot, name: str) -> int:
    names = snapshot.recording.names
    if name not in names:
        raise EditError(f"there is no stored lead {name!r}: use {', '.join(names)}")
    return names.index(name)


def _repair(snapshot: Snapshot, title: str, repairs: Mapping[int, Mapping[str, Any]]) -> Proposal:
    leads = [snapshot.lead_repair(i) | dict(repairs.get(i, {})) for i in range(len(snapshot.stored.leads))]
    names = [lead["name"] for lead in leads]
    if not all(names) or len(set(names)) < len(names):
        raise EditError("each lead needs a name of its own: swap two leads to exchange their names")
    changed = [index for index in repairs if leads[index] != snapshot.lead_repair(index)]
    return set_values(snapshot, title, {f"lead/{index}": leads[index] for index in changed})


def rename_lead(snapshot: Snapshot, name: str, new_name: str) -> Proposal:
    # A remark in brackets is the reader's way to set a lead apart from the standard one.
    new_name = new_name.strip() if {"(", "["} & set(new_name) else canonical(new_name)
    repairs = {lead_index(snapshot, name): {"name": new_name}}
    return _repair(snapshot, f"Rename lead {name} to {new_name}", repairs)


def swap_leads(snapshot: Snapshot, first: str, second: str) -> Proposal:
    repairs = {lead_index(snapshot, first): {"name": second}, lead_index(snapshot, second): {"name": first}}
    return _repair(snapshot, f"Swap leads {first} and {second}", repairs)


def scale_leads(snapshot: Snapshot, factors: Mapping[str, float], title: str) -> Proposal:
    """Multiply leads: by −1 to invert them, or to correct a gain or a unit."""
    if not all(0 < abs(factor) < float("inf") for factor in factors.values()):
        raise EditError("a lead's factor must be a number other than 0")
    indices = {lead_index(snapshot, name): factor for name, factor in factors.items()}
    repairs = {i: {"scale": snapshot.lead_repair(i)["scale"] * factor} for i, factor in indices.items()}
    return _repair(snapshot, title, repairs)


def undo_reversal(snapshot: Snapshot, electrodes: str = "arms") -> Proposal:
    """Repair the limb leads after two electrodes were exchanged. `electrodes` is a key of `REVERSALS`."""
    names = snapshot.recording.names
    repairs = {
        names.index(name): {"name": true, "scale": sign * snapshot.lead_repair(names.index(name))["scale"]}
        for name, (true, sign) in REVERSALS[electrodes].items()
        if name in names
    }
    if not repairs:
        raise EditError("this recording has no limb leads to repair")
    return _repair(snapshot, f"Repair reversed {electrodes}", repairs)


def exclude_leads(snapshot: Snapshot, names: Sequence[str], excluded: bool = True) -> Proposal:
    repairs = {lead_index(snapshot, name): {"excluded": excluded} for name in names}
    return _repair(snapshot, f"{'Exclude' if excluded else 'Include'} lead {', '.join(names)}", repairs)


def _stretch(snapshot: Snapshot, start: float, stop: float) -> dict[str, int]:
    first, last = max(whole_sample(start), 0), min(whole_sample(stop), snapshot.stored.n_samples)
    if first >= last:
        raise EditError(f"samples {start} to {stop} are no stretch of the recording")
    return {"start": first, "stop": last}


def exclude_stretch(snapshot: Snapshot, start: float, stop: float) -> Proposal:
    return set_values(
        snapshot, "Exclude a stretch", {f"exclusion/{new_id()}": _stretch(snapshot, start, stop)}
    )


def include_stretch(snapshot: Snapshot, start: float, stop: float) -> Proposal:
    """Remove each exclusion that meets the stretch."""
    exclusions = snapshot.under("exclusion").items()
    met = [f"exclusion/{key}" for key, value in exclusions if value["start"] < stop and start < value["stop"]]
    return set_values(snapshot, "Include a stretch again", dict.fromkeys(met))


def comment(
    snapshot: Snapshot, text: str, reader: str, beat_id: int | None, stretch: tuple[float, float] | None
) -> Proposal:
    if beat_id is not None and stretch is None:
        where = {"beat": int(snapshot.beats.ids[snapshot.beats.row(beat_id)])}
    elif stretch is not None and beat_id is None:
        where = _stretch(snapshot, *whole_stretch(stretch))
    else:
        raise EditError("a comment belongs to either a beat or a stretch")
    values = {f"comment/{new_id()}": {"text": text, "reader": reader, **where}}
    return set_values(snapshot, "Add a comment", values, where.get("beat"))


def average_mark_limits(beat: AveragedBeat, kind: str) -> tuple[int, int]:
    if kind not in MARK_KINDS:
        raise EditError(f"an averaged beat has no mark {kind!r}: use {', '.join(MARK_KINDS)}")
    return room_within(beat.marks, MARK_KINDS, kind, 0, len(beat.values_mv) - 1)


def move_average_mark(snapshot: Snapshot, beat: AveragedBeat, kind: str, index: float | None) -> Proposal:
    """Move or clear a mark of an averaged beat. `index` counts within `beat.values_mv`."""
    lowest, highest = average_mark_limits(beat, kind)
    if index is None and kind == "r":
        raise EditError("a beat needs its R peak")
    if index is not None and lowest > highest:
        raise EditError(f"there is no room for the {snapshot.scheme.title(kind)} between its neighbours")
    target = None if index is None else min(max(whole_sample(index), lowest), highest)
    moved = {kind: target}
    if kind == "t_end" and target is not None and (beat.marks["t_peak"] or 0) >= target:
        moved["t_peak"] = target - 1
    offsets = {name: None if at is None else at - beat.r_index for name, at in moved.items()}
    key = f"average/{beat.name}"
    title = f"{'Clear' if target is None else 'Move'} {snapshot.scheme.title(kind)} of the {beat.name} beat"
    proposal = set_values(snapshot, title, {key: snapshot.values.get(key, {}) | offsets})
    if not proposal or beat.name != "median" or kind == "r" or snapshot.stored.duration_s > RESTING_S:
        return proposal
    return replace(proposal, beats=apply_spread(snapshot, plan_from_average(snapshot, beat, moved)).beats)
