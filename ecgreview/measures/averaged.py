"""The median beat of a recording or of a stage, and what is measured on it."""

from bisect import bisect_right
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ..errors import NotMeasurable
from ..recording import Recording
from ..review.averaged import AveragedBeat
from ..review.snapshot import Snapshot
from ..signal.analysis import MARK_KINDS, NO_SAMPLE
from ..signal.averaging import AverageBeat, average_beat, evenly
from ..signal.baseline import pq_window
from ..signal.bounded_cache import BoundedCache
from .angles import ANGLE_COLUMNS, COMPARED_COLUMNS, Loops, all_angles
from .fingerprints import fingerprints
from .intervals import corrected_qt
from .lead_system import space_of
from .series import why_empty
from .stages import STAGES, stages_of, stages_or_none
from .waveforms import ST_PREFIX, T_AMPLITUDE_PREFIX, in_shown_leads, level_at

_BEFORE_S, _AFTER_S = 0.3, 0.7
_STAGE_WINDOW_S = 30
_RECOVERY_DELAY_S = 180
_MOST_BEATS = 40
_LIKE_RR_SHARE = 0.1
_CACHE_BYTES = 16 << 20

_averages: WeakKeyDictionary[Recording, BoundedCache[AverageBeat]] = WeakKeyDictionary()


def stage_window(snapshot: Snapshot, name: str) -> tuple[float, float]:
    """The peak; or 30 s at the end of rest, in mid exercise, or three minutes into recovery."""
    start_s, stop_s = stages_of(snapshot).spans[name]
    ends = {"exercise": (start_s + stop_s + _STAGE_WINDOW_S) / 2, "recovery": start_s + _RECOVERY_DELAY_S}
    stop_s = min(ends.get(name, stop_s), stop_s)
    return start_s if name == "peak" else max(start_s, stop_s - _STAGE_WINDOW_S), stop_s


def _typical_rows(snapshot: Snapshot, name: str) -> np.ndarray:
    """Beats that count, of the commonest shape and, among many, of like rate."""
    if name not in ("median", *STAGES):
        raise NotMeasurable(f"There is no averaged beat {name!r}: use median, {', '.join(STAGES)}.")
    rows = np.flatnonzero(snapshot.in_series if snapshot.in_series.any() else snapshot.kept)
    if not len(rows):
        raise NotMeasurable(why_empty(snapshot, ""))
    time_s = snapshot.time_s[rows]
    if name in STAGES:
        rows = rows[slice(*np.searchsorted(time_s, stage_window(snapshot, name)))]
        if not len(rows):
            raise NotMeasurable(f"The {name} stage has no beat to average.")
    elif stages := stages_or_none(snapshot):
        rows = rows[: max(int(np.searchsorted(time_s, stages.exercise_start_s)), 10)]
    family = snapshot.beats["family"][rows] + 1
    rows = rows[family == np.bincount(family).argmax()]
    rr_ms = snapshot.rr_ms[rows]
    if np.isfinite(rr_ms).sum() > _MOST_BEATS:
        usual_ms = np.nanquantile(rr_ms, 0.5, method="lower")
        rows = rows[np.abs(rr_ms - usual_ms) <= _LIKE_RR_SHARE * usual_ms]
    return rows


class _Excerpts:
    """The samples around some beats. Averaging reads each several times, and filtering once is enough."""

    def __init__(self, snapshot: Snapshot, r: np.ndarray) -> None:
        self._signal, reach = snapshot.signal, round((_AFTER_S + 0.05) * snapshot.stored.fs_hz)
        runs = np.split(r, np.flatnonzero(np.diff(r) > 2 * reach) + 1) if len(r) else []
        self._starts = [int(run[0]) - reach // 2 for run in runs]
        self._values = [
            self._signal.read(start, run[-1] + reach) for start, run in zip(self._starts, runs, strict=True)
        ]

    def read(self, start: int, stop: int) -> np.ndarray:
        run = bisect_right(self._starts, start) - 1
        if run < 0 or stop - self._starts[run] > len(self._values[run]):
            return self._signal.read(start, stop)
        return self._values[run][start - self._starts[run] : stop - self._starts[run]]


def _average(snapshot: Snapshot, rows: np.ndarray) -> AverageBeat:
    cache = _averages.setdefault(snapshot.stored, BoundedCache(_CACHE_BYTES))
    key = fingerprints(snapshot).epoch[rows].tobytes()
    if (average := cache.get(key)) is None:
        r, fs_hz = snapshot.beats.r[rows], snapshot.stored.fs_hz
        source = _Excerpts(snapshot, r)
        average = average_beat(source, r, fs_hz, _BEFORE_S, _AFTER_S, ignored_leads=snapshot.unusable_leads)
    return cache.put(key, average, average.values.nbytes)


def averaged_beat(snapshot: Snapshot, name: str = "median", rows: ArrayLike | None = None) -> AveragedBeat:
    """`name` is `median`, which in an exercise test is taken at rest, or a stage; or any name with `rows`.

    Until the reader moves it, each mark lies at the median of the averaged beats' own marks.
    """
    chosen = _typical_rows(snapshot, name) if rows is None else np.unique(np.asarray(rows, int))
    chosen = chosen[evenly(len(chosen), _MOST_BEATS)]
    average = _average(snapshot, chosen)
    if not average.count:
        raise NotMeasurable("There is no readable beat to average.")
    used = chosen[average.used]
    origin = snapshot.beats.r[used] + average.shift[average.used] - average.r_index
    marks: dict[str, int | None] = {}
    for kind in MARK_KINDS:
        samples = snapshot.beats.mark(kind)[used]
        found = (samples - origin)[samples != NO_SAMPLE]
        marks[kind] = round(float(np.median(found))) if 2 * len(found) >= len(used) else None
    beat = AveragedBeat.marked(
        snapshot, name, average.values, average.r_index, marks, snapshot.beats.ids[used]
    )
    if snapshot.settings.zero == "pq":
        beat = replace(
            beat, values_mv=beat.values_mv - np.nan_to_num(_pq_level(snapshot, beat)).astype(np.float32)
        )
    return beat


def stage_beats(snapshot: Snapshot) -> dict[str, AveragedBeat]:
    """Of each stage that has beats."""
    stages_of(snapshot)
    beats = {}
    for name in STAGES:
        with suppress(NotMeasurable):
            beats[name] = averaged_beat(snapshot, name)
    return beats


def _level(snapshot: Snapshot, beat: AveragedBeat, kind: str, offset: int = 0) -> np.ndarray:
    index = beat.marks[kind]
    if index is None:
        return np.full(beat.values_mv.shape[1], np.nan)
    return level_at(beat.values_mv, index + offset, snapshot.stored.fs_hz)


def _pq_level(snapshot: Snapshot, beat: AveragedBeat) -> np.ndarray:
    start, stop = pq_window(snapshot.stored.fs_hz)
    return _level(snapshot, beat, "qrs_onset", start + (stop - start) // 2)


def channel_loops(snapshot: Snapshot, beat: AveragedBeat) -> tuple[np.ndarray, np.ndarray] | None:
    """The QRS and the T loop in the vector space's channels, or None where a mark or a sample is missing."""
    onset, qrs_end, t_end = (beat.marks[kind] for kind in ("qrs_onset", "qrs_end", "t_end"))
    space = space_of(snapshot)
    if onset is None or qrs_end is None or t_end is None or not len(space.leads):
        return None
    values = space.channels(beat.values_mv[onset : t_end + 1])
    return (values[: qrs_end - onset + 1], values[qrs_end - onset :]) if np.isfinite(values).all() else None


def averaged_values(snapshot: Snapshot, beat: AveragedBeat) -> dict[str, float]:
    """Under the names of the beat table's columns, with NaN for what cannot be measured."""
    fs_hz = snapshot.stored.fs_hz
    at_ms = {kind: np.nan if at is None else at * 1000 / fs_hz for kind, at in beat.marks.items()}
    rows = snapshot.beats.find(beat.beat_ids)
    intervals = snapshot.rr_ms[rows[rows >= 0]]
    rr_ms = np.array(np.nanmedian(intervals) if np.isfinite(intervals).any() else np.nan)
    qt_ms = np.array(at_ms["t_end"] - at_ms["qrs_onset"])
    values = {"rr_ms": rr_ms, "qrs_ms": np.array(at_ms["qrs_end"] - at_ms["qrs_onset"]), "qt_ms": qt_ms}
    values |= corrected_qt(qt_ms, rr_ms) | dict.fromkeys(
        (*ANGLE_COLUMNS, *COMPARED_COLUMNS), np.array(np.nan)
    )
    if loops := channel_loops(snapshot, beat):
        qrs, t = (Loops.of([loop]) for loop in loops)
        values |= all_angles(qrs, t, fs_hz, space_of(snapshot), snapshot.settings.vcg)
    st = _level(snapshot, beat, "qrs_end", round(snapshot.settings.st_offset_ms * fs_hz / 1000))
    for prefix, level in ((ST_PREFIX, st), (T_AMPLITUDE_PREFIX, _level(snapshot, beat, "t_peak"))):
        shown = in_shown_leads(snapshot, level - _pq_level(snapshot, beat))
        values |= {prefix + lead: value for lead, value in shown.items()}
    return {name: float(value.item()) for name, value in values.items()}
