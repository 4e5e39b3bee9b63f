"""The stages of an exercise test: found from the heart rate, and moved by the reader."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ..errors import EditError, NotMeasurable
from ..review.edit import Proposal
from ..review.snapshot import Snapshot
from ..review.value_edits import set_values
from .series import Series, why_empty

STAGES = ("rest", "exercise", "peak", "recovery")
BOUNDS = {
    "exercise_start_s": "Start of exercise",
    "peak_start_s": "Start of the peak",
    "peak_s": "End of exercise",
}

_PEAK_LENGTH_S = 30
_GRID_S = 2
_LONGEST_TEST_S = 2 * 3600
_SHORTEST_EXERCISE_S = 60
_LEAST_RISE_BPM = 20
_LEAST_PEAK_WITHOUT_RECOVERY_BPM = 100
_NO_RAMP = "The heart rate shows no exercise: it does not climb steadily by 20 beats a minute or more."


@dataclass(frozen=True)
class Stages:
    """The peak is the last part of the exercise. Slopes and lags run from `exercise_start_s` to `peak_s`."""

    exercise_start_s: float
    peak_start_s: float
    peak_s: float
    end_s: float
    edited: bool = False

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        edges = (0.0, self.exercise_start_s, self.peak_start_s, self.peak_s, self.end_s)
        return {name: (edges[index], edges[index + 1]) for index, name in enumerate(STAGES)}

    @property
    def ramps(self) -> dict[str, tuple[float, float]]:
        return {"exercise": (self.exercise_start_s, self.peak_s), "recovery": (self.peak_s, self.end_s)}

    def of(self, time_s: ArrayLike) -> np.ndarray:
        edges = [self.exercise_start_s, self.peak_start_s, self.peak_s]
        return np.array(STAGES)[np.searchsorted(edges, time_s, side="right")]


def heart_rate(snapshot: Snapshot) -> Series:
    """Beats a minute, from each RR interval that counts."""
    rate = Series.of(snapshot, 60_000 / snapshot.rr_ms)
    if not len(rate):
        raise NotMeasurable(
            "No two successive beats give an RR interval."
            if snapshot.in_series.any()
            else why_empty(snapshot, "")
        )
    return rate


def _running_median(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, reach, mode="reflect")
    return np.sort(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1))[:, reach]


def _foot(bpm: np.ndarray) -> int:
    """Where a level line best turns into a rise, which is straight on a ramp and quick at first on a step."""
    index = np.arange(len(bpm))
    candidates = index[: -2 : max(len(bpm) // 200, 1)]
    since = np.maximum(index - candidates[:, None], 0).astype(float)
    rises = np.stack([since, np.sqrt(since), np.cbrt(since)])
    rises -= rises.mean(axis=2, keepdims=True)
    return int(candidates[(rises @ bpm / np.linalg.norm(rises, axis=2)).max(axis=0).argmax()])


def find_exercise(rate: Series) -> tuple[float, float]:
    """The start and the end of the exercise, in seconds."""
    if len(rate) < 60 or np.ptp(rate.time_s) < 2 * _SHORTEST_EXERCISE_S:
        raise NotMeasurable("The recording is too short to hold an exercise test.")
    if np.ptp(rate.time_s) > _LONGEST_TEST_S:
        raise NotMeasurable("No stages are sought in a recording of over two hours. They can be set by hand.")
    grid_s = np.arange(rate.time_s[0], rate.time_s[-1], _GRID_S)
    bpm = _running_median(np.interp(grid_s, rate.time_s, _running_median(rate.values, 4)), 3)
    # A burst of tachycardia must not pass for the peak, so that is sought near the highest minute.
    highest = int(_running_median(bpm, 15).argmax())
    near = slice(max(highest - 20, 0), highest + 20)
    top = near.start + int(bpm[near].argmax())
    resting = float(np.percentile(bpm[: top + 1], 10))
    rise = bpm[top] - resting
    if rise < _LEAST_RISE_BPM:
        raise NotMeasurable(_NO_RAMP)
    fallen = top + int(np.append(bpm[top:] < bpm[top] - 0.25 * rise, True).argmax())
    if fallen == len(bpm) and bpm[top] < _LEAST_PEAK_WITHOUT_RECOVERY_BPM:
        raise NotMeasurable(_NO_RAMP)
    peak = top + int(np.flatnonzero(bpm[top:fallen] >= bpm[top] - 0.02 * rise)[-1])
    midway = int(np.flatnonzero(bpm[:top] < resting + 0.5 * rise)[-1]) + 2
    start = _foot(bpm[: max(midway, 4)])
    start_s, peak_s = float(grid_s[start]), float(grid_s[peak])
    ramp = rate.between(start_s, peak_s)
    covered = (60 / ramp.values).sum() > 0.6 * (peak_s - start_s)
    if (
        peak_s - start_s < _SHORTEST_EXERCISE_S
        or not covered
        or not _climbs(bpm[start : peak + 1], ramp, rise)
    ):
        raise NotMeasurable(_NO_RAMP)
    return round(start_s, 1), round(peak_s, 1)


def _climbs(bpm: np.ndarray, beats: Series, rise: float) -> bool:
    """Exercise raises a regular rate gradually, and keeps it up. An arrhythmia does not."""
    gradual = (bpm[5:] - bpm[:-5]).max() < 0.6 * rise
    regular = np.median(np.abs(np.diff(beats.values))) < 0.1 * rise
    sustained = np.mean(bpm > bpm[-1] - 0.5 * rise) > 0.2
    kept_up = np.percentile(np.maximum.accumulate(bpm) - bpm, 90) < 0.3 * rise
    return bool(gradual and regular and sustained and kept_up)


def _bounds(start_s: float, peak_s: float) -> dict[str, float]:
    peak_start_s = round(max(peak_s - _PEAK_LENGTH_S, (start_s + peak_s) / 2), 3)
    return dict(zip(BOUNDS, (start_s, peak_start_s, peak_s), strict=True))


_found: WeakKeyDictionary[Snapshot, Stages | str] = WeakKeyDictionary()


def stages_of(snapshot: Snapshot) -> Stages:
    """The reader's stages, or else those that the heart rate shows."""
    end_s = snapshot.stored.duration_s
    if own := snapshot.values.get("stages"):
        start_s, peak_start_s, peak_s = (own[bound] for bound in BOUNDS)
        return Stages(start_s, peak_start_s, peak_s, end_s, edited=True)
    if snapshot not in _found:
        try:
            start_s, peak_start_s, peak_s = _bounds(*find_exercise(heart_rate(snapshot))).values()
            _found[snapshot] = Stages(start_s, peak_start_s, peak_s, end_s)
        except NotMeasurable as reason:
            _found[snapshot] = str(reason)
    if isinstance(found := _found[snapshot], str):
        raise NotMeasurable(found)
    return found


def stages_or_none(snapshot: Snapshot) -> Stages | None:
    try:
        return stages_of(snapshot)
    except NotMeasurable:
        return None


def move_stage(snapshot: Snapshot, bound: str, time_s: float) -> Proposal:
    """Move one of `BOUNDS`, which stops at its neighbours. The peak moves along with the end of exercise."""
    if bound not in BOUNDS or not math.isfinite(time_s):
        raise EditError(
            f"{bound} = {time_s} is no bound of a stage: give {', '.join(BOUNDS)} a time in seconds"
        )
    if not (stages := stages_or_none(snapshot)):
        raise EditError("this recording has no stages to move: set the start and the end of exercise first")
    start_s, peak_start_s, peak_s = stages.exercise_start_s, stages.peak_start_s, stages.peak_s
    if bound == "exercise_start_s":
        start_s = min(max(time_s, 0), peak_start_s)
    elif bound == "peak_start_s":
        peak_start_s = max(min(time_s, peak_s - 1), start_s)
    else:
        moved_s = min(max(time_s, start_s + 1), stages.end_s)
        peak_start_s, peak_s = max(peak_start_s + moved_s - peak_s, start_s), moved_s
    bounds = {
        name: round(float(at), 3) for name, at in zip(BOUNDS, (start_s, peak_start_s, peak_s), strict=True)
    }
    return set_values(snapshot, f"Move the {BOUNDS[bound].lower()}", {"stages": bounds})


def set_stages(snapshot: Snapshot, exercise_start_s: float, peak_s: float) -> Proposal:
    if not 0 <= exercise_start_s < peak_s <= snapshot.stored.duration_s:
        raise EditError(f"exercise must start before it ends, within 0 to {snapshot.stored.duration_s:.0f} s")
    return set_values(snapshot, "Set the stages", {"stages": _bounds(float(exercise_start_s), float(peak_s))})


def reset_stages(snapshot: Snapshot) -> Proposal:
    return set_values(snapshot, "Find the stages from the heart rate", {"stages": None})
