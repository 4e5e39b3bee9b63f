"""Families of like beats: their templates, and their members laid over each other."""

from dataclasses import dataclass

import numpy as np

from ..errors import NotMeasurable
from ..leads import lead_weights
from ..progress import Progress, silent
from ..signal.averaging import evenly
from .queue import doubtful
from .snapshot import Snapshot

NO_FAMILY = -1

_BEFORE_S, _AFTER_S = 0.25, 0.55
_LEVEL_S = (0.11, 0.07)
"""Where, before R, a beat's zero is taken. It does not depend on marks, so no edit moves a curve."""
_TEMPLATE_BEATS = 9
_MOST_RUNS = 120
_MOST_OUTLIERS = 12
_OUTLYING = 3.5
_QUIET_MV = 0.01
_NEIGHBOURS = 5
_RUN_S = 20


@dataclass(frozen=True, eq=False)
class Family:
    number: int
    ids: np.ndarray
    label: str
    """That of most members."""
    rejected: int
    doubtful: int
    """How many wait in the queue and are worth a look."""
    example_id: int
    """The least doubtful of the members that were neither rejected nor excluded, if there are any."""


@dataclass(frozen=True, eq=False)
class Members:
    ids: np.ndarray
    time_ms: np.ndarray
    """From the R peak."""
    values_mv: np.ndarray
    """Beats × samples, with NaN where the beat before or after begins."""
    unlikeness: np.ndarray
    """Each beat's distance from the median of its neighbours, as a multiple of what is usual there.
    So neither the heart rate nor the noise of exercise makes a beat stand out."""

    def outliers(self, among: np.ndarray) -> np.ndarray:
        """Rows of the beats that stand out among those that are True, the furthest first."""
        rows = np.flatnonzero(among & (self.unlikeness > _OUTLYING))
        return rows[np.argsort(-self.unlikeness[rows], kind="stable")][:_MOST_OUTLIERS]


def families(snapshot: Snapshot) -> list[Family]:
    """In the analysis's order, largest first. Beats without a family come last, as `NO_FAMILY`."""
    beats = snapshot.beats
    order = np.argsort(beats["family"], kind="stable")
    numbers, starts = np.unique(beats["family"][order], return_index=True)
    found, waiting = [], doubtful(snapshot)
    unfit = np.nan_to_num(beats["doubt"], nan=1) + 2 * ~snapshot.kept
    for number, rows in zip(numbers.tolist(), np.split(order, starts[1:]), strict=False):
        labels, counts = np.unique(beats["label"][rows], return_counts=True)
        rejected = int(beats["rejected"][rows].sum())
        label, example = str(labels[counts.argmax()]), int(beats.ids[rows[unfit[rows].argmin()]])
        found.append(Family(number, beats.ids[rows], label, rejected, int(waiting[rows].sum()), example))
    return sorted(found, key=lambda family: family.number == NO_FAMILY)


def _cut(snapshot: Snapshot, r: np.ndarray, lead: str, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    weights = lead_weights(snapshot.recording.names, lead)
    if weights is None:
        raise NotMeasurable(f"this recording has no lead {lead}")
    fs_hz, used = snapshot.stored.fs_hz, np.flatnonzero(weights)
    offsets = np.arange(-round(_BEFORE_S * fs_hz), round(_AFTER_S * fs_hz), max(int(fs_hz // 250), 1))
    values = np.empty((len(r), len(offsets)), np.float32)
    breaks = (np.diff(r // round(_RUN_S * fs_hz)) != 0) | (np.diff(r) > 3 * fs_hz)
    for run in np.split(np.arange(len(r)), np.flatnonzero(breaks) + 1) if len(r) else ():
        progress(run[0] / len(r))
        start = r[run[0]] + offsets[0]
        stretch = snapshot.signal.read(start, r[run[-1]] + offsets[-1] + 1)[:, used] @ weights[used]
        values[run] = stretch[r[run, None] + offsets - start]
    time_s = offsets / fs_hz
    level = values[:, (time_s >= -_LEVEL_S[0]) & (time_s <= -_LEVEL_S[1])].mean(axis=1, keepdims=True)
    return time_s * 1000, values - np.nan_to_num(level)


def template_mv(snapshot: Snapshot, family: Family, lead: str) -> np.ndarray:
    """The median of beats from across the family."""
    rows = snapshot.beats.rows(family.ids)
    _, values = _cut(snapshot, snapshot.beats.r[rows[evenly(len(rows), _TEMPLATE_BEATS)]], lead, silent)
    return np.median(np.nan_to_num(values), axis=0)


def members(snapshot: Snapshot, family: Family, lead: str, progress: Progress = silent) -> Members:
    """Of a long recording, only short runs are read: across it, and at the most doubtful beats."""
    beats = snapshot.beats
    rows = beats.rows(family.ids)
    run = beats.r[rows] // round(_RUN_S * snapshot.stored.fs_hz)
    if len(runs := np.unique(run)) > _MOST_RUNS:
        doubtful = run[np.argsort(-beats["doubt"][rows], kind="stable")[: _MOST_RUNS // 3]]
        rows = rows[np.isin(run, np.union1d(doubtful, runs[evenly(len(runs), 2 * _MOST_RUNS // 3)]))]
    time_ms, values = _cut(snapshot, beats.r[rows], lead, progress)
    coarse = np.nan_to_num(values[:, ::3])
    difference = coarse - _running_median(coarse, _NEIGHBOURS)
    # At high rates the window reaches the beats on either side, which say nothing of this one.
    gaps_ms = np.diff(beats.r, prepend=-np.inf, append=np.inf) * 1000 / snapshot.stored.fs_hz
    own = (time_ms > -0.35 * gaps_ms[rows, None]) & (time_ms < 0.68 * gaps_ms[rows + 1, None])
    distance_mv = np.sqrt((difference**2 * own[:, ::3]).sum(axis=1) / np.maximum(own[:, ::3].sum(axis=1), 1))
    usual_mv = np.maximum(_running_median(distance_mv[:, None], 10 * _NEIGHBOURS)[:, 0], _QUIET_MV)
    return Members(beats.ids[rows], time_ms, np.where(own, values, np.nan), distance_mv / usual_mv)


def _running_median(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, ((reach, reach), (0, 0)), "symmetric")
    return np.sort(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0))[..., reach]
