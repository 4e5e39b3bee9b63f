"""The rest and the peak window: proposed from the heart rate, and moved by the reader."""

from dataclasses import dataclass

import numpy as np

from ..errors import EditError
from ..review.beat_edits import whole_sample
from ..review.edit import Proposal
from ..review.snapshot import Snapshot
from ..review.value_edits import set_values

NAMES = ("rest", "peak")
LONGEST_S = 300
_REST_S, _PEAK_S, _SHORTEST_PEAK_S = 60, 40, 10
_LEAST_RISE_BPM = 20
_RESTING_SHARE, _PLATEAU_SHARE = 0.05, 0.04
_SMOOTHED_BEATS = 11


@dataclass(frozen=True)
class Window:
    """The beats whose R lies from `start` to before `stop`, in samples."""

    start: int
    stop: int
    edited: bool = False


def windows_of(snapshot: Snapshot) -> dict[str, Window]:
    """There is no peak window where the heart rate does not rise and the reader has set none."""
    own = {name: snapshot.values.get(f"map/{name}") for name in NAMES}
    proposed = {} if all(own.values()) else _proposed(snapshot)
    chosen = proposed | {name: Window(at["start"], at["stop"], edited=True) for name, at in own.items() if at}
    return {name: chosen[name] for name in NAMES if name in chosen}


def _proposed(snapshot: Snapshot) -> dict[str, Window]:
    """They follow the analysis's beats and the reader's stages, so no correction of a beat moves them."""
    recording = snapshot.stored
    r, bpm = _heart_rate(snapshot.analysis.marks["r"], recording.fs_hz)
    longest = round(_REST_S * recording.fs_hz)
    if joined_at := recording.facts.get("joined_at_sample"):
        peak = Window(joined_at, min(joined_at + longest, recording.n_samples))
        if peak.stop < recording.n_samples:
            peak = _fastest(r, bpm, Window(joined_at, recording.n_samples), recording.fs_hz) or peak
        return {"rest": Window(max(joined_at - longest, 0), joined_at), "peak": peak}
    start, last = _rise(r, bpm), recording.n_samples
    if stages := snapshot.values.get("stages"):
        start, last = recording.sample_at([stages["exercise_start_s"], stages["peak_s"]]).tolist()
    if start is None:
        return {"rest": Window(0, min(longest, recording.n_samples))}
    # The heart rate shows the start of exercise a little late.
    stop = max(start - min(round(10 * recording.fs_hz), start // 6), min(longest // 12, recording.n_samples))
    fastest = _fastest(r, bpm, Window(stop, last), recording.fs_hz)
    return {"rest": Window(max(stop - longest, 0), stop)} | ({"peak": fastest} if fastest else {})


def _heart_rate(r: np.ndarray, fs_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """The samples of the beats, and the smoothed rate at each."""
    from scipy.ndimage import median_filter, uniform_filter1d

    if len(r) <= _SMOOTHED_BEATS:
        return r[:0], np.empty(0)
    rr_s = uniform_filter1d(
        median_filter(np.maximum(np.diff(r), 1) / fs_hz, 7, mode="mirror"), _SMOOTHED_BEATS
    )
    return r[1:], 60 / rr_s


def _rise(r: np.ndarray, bpm: np.ndarray) -> int | None:
    """The sample at which the heart rate last left its resting level before its highest."""
    if not len(bpm):
        return None
    before = bpm[: bpm.argmax() + 1]
    resting = np.percentile(before, 5)
    if bpm.max() - resting < _LEAST_RISE_BPM:
        return None
    return int(r[np.flatnonzero(before <= resting + _RESTING_SHARE * (bpm.max() - resting))[-1]])


def _fastest(r: np.ndarray, bpm: np.ndarray, within: Window, fs_hz: float) -> Window | None:
    """The fastest stretch, as long as it can be while it keeps to the plateau of the heart rate."""
    inside = (r >= within.start) & (r < within.stop)
    if inside.sum() < _SMOOTHED_BEATS:
        return None
    plateau = bpm[inside].max() - _PLATEAU_SHARE * (bpm[inside].max() - bpm.min())
    r, bpm = r[inside], bpm[inside]
    sums = np.concatenate([[0], np.cumsum(bpm)])
    for seconds in range(_PEAK_S, _SHORTEST_PEAK_S - 1, -5):
        length = round(seconds * fs_hz)
        ends = np.searchsorted(r, r + length)
        means = (sums[ends] - sums[:-1]) / (ends - np.arange(len(r)))
        first = int(np.where(r + length <= max(r[-1], r[0] + length), means, 0).argmax())
        if bpm[first : ends[first]].min() >= plateau:
            break
    return Window(int(r[first]), min(int(r[first]) + length, within.stop))


def window_rows(snapshot: Snapshot, window: Window) -> np.ndarray:
    """The rows of the beats that may be averaged. A lone beat counts whatever its label."""
    rows = np.arange(*np.searchsorted(snapshot.beats.r, (window.start, window.stop)))
    usual = rows[snapshot.in_series[rows] & ~snapshot.ectopic[rows]]
    return usual if len(usual) else rows[snapshot.kept[rows]]


def move_window(snapshot: Snapshot, name: str, start: float, stop: float) -> Proposal:
    if name not in NAMES:
        raise EditError(f"there is no window {name!r}: use {' or '.join(NAMES)}")
    first, last = max(whole_sample(start), 0), min(whole_sample(stop), snapshot.stored.n_samples)
    if first >= last:
        raise EditError(f"samples {start} to {stop} are no stretch of the recording")
    if last - first > LONGEST_S * snapshot.stored.fs_hz:
        raise EditError(f"a window lasts at most {LONGEST_S} s")
    return set_values(snapshot, f"Move the {name} window", {f"map/{name}": {"start": first, "stop": last}})


def reset_windows(snapshot: Snapshot) -> Proposal:
    return set_values(snapshot, "Propose the windows again", dict.fromkeys(f"map/{name}" for name in NAMES))
