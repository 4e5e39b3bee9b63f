"""The whole-test results as tables, for scripts and exports. docs/measures.md lists their columns."""

from collections.abc import Callable

import numpy as np

from ..errors import EditError, NotMeasurable
from ..review.snapshot import Snapshot
from .angle_dynamics import breathing, hysteresis
from .angles import ANGLE_COLUMNS, COMPARED_COLUMNS
from .averaged import averaged_beat, averaged_values, stage_beats
from .coherence import PAPER_PAIRS, t_coherence
from .loops import averaged_loops, beat_loops
from .qt_adaptation import qt_adaptation
from .reductions import compare_reductions
from .series import Columns, Series, moving_average, series
from .stages import stages_or_none
from .table import Table


def _beats(snapshot: Snapshot, rows: np.ndarray) -> Table:
    time_s, stages = snapshot.time_s[rows], stages_or_none(snapshot)
    stage = stages.of(time_s) if stages else np.full(len(rows), "")
    return {"beat_id": snapshot.beats.ids[rows], "time_s": time_s, "stage": stage}


def _series(snapshot: Snapshot, table: Columns) -> Table:
    rows = series(snapshot, table, "time_s").rows
    columns = {"heart_rate_bpm": 60_000 / table["rr_ms"]}
    columns |= {name: table[name] for name in ("qt_ms", *ANGLE_COLUMNS, *COMPARED_COLUMNS)}
    result = _beats(snapshot, rows)
    for name, values in columns.items():
        smooth, average = np.full(len(values), np.nan), moving_average(Series.of(snapshot, values))
        smooth[average.rows] = average.values
        result |= {name: values[rows], f"{name}_average": smooth[rows]}
    return result


def _averaged(snapshot: Snapshot, table: Columns) -> Table:
    beats = {"median": averaged_beat(snapshot)} | (stage_beats(snapshot) if stages_or_none(snapshot) else {})
    rows = [
        {"beat": name, "n_beats": len(b.beat_ids), **averaged_values(snapshot, b)}
        for name, b in beats.items()
    ]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _loops(
    snapshot: Snapshot, table: Columns, beat: int | str = "median", transform: str | None = None
) -> Table:
    if isinstance(beat, str):
        loops = averaged_loops(snapshot, averaged_beat(snapshot, beat), transform)
    else:
        loops = beat_loops(snapshot, snapshot.beats.row(beat), transform)
    samples, points = np.append(loops.qrs_samples, loops.t_samples), np.vstack([loops.qrs, loops.t])
    return {
        "wave": np.repeat(["qrs", "t"], [len(loops.qrs), len(loops.t)]),
        "from_onset_ms": (samples - samples[0]) * 1000 / snapshot.stored.fs_hz,
        **{f"{axis.lower()}_mv": values for axis, values in zip(loops.axis_names, points.T, strict=True)},
    }


def _hysteresis(snapshot: Snapshot, table: Columns, column: str = "cos_rt") -> Table:
    loop = hysteresis(snapshot, table, column)
    result = {"rr_s": loop.bins_s.copy()}
    for name, limb in (("exercise", loop.exercise), ("recovery", loop.recovery)):
        result |= {f"{name}_mean": limb.mean, f"{name}_sd": limb.sd, f"{name}_n_beats": limb.count}
    return result


def _breathing(snapshot: Snapshot, table: Columns, column: str = "tcrt", stage: str = "rest") -> Table:
    if stage not in ("rest", "exercise"):
        raise NotMeasurable("Breathing is measured in the stages rest and exercise.")
    found = breathing(snapshot, table, column, stage)
    return {"rate_per_min": found.frequency_per_min, "size": found.density}


def _qt_adaptation(snapshot: Snapshot, table: Columns) -> Table:
    fit = qt_adaptation(snapshot, table)
    names = ("rr_s", "adapted_rr_s", "qt_ms", "instant_ms", "fitted_ms", "residual_ms")
    return _beats(snapshot, fit.rows) | {name: getattr(fit, name) for name in names}


def _reductions(snapshot: Snapshot, table: Columns) -> Table:
    found = compare_reductions(snapshot).values()
    names = ("method", "exercise_ms2", "recovery_ms2", "whole_ms2")
    return {name: np.array([getattr(one, name) for one in found]) for name in names}


def _coherence(snapshot: Snapshot, table: Columns, leads: tuple[str, str] = PAPER_PAIRS[0]) -> Table:
    found = t_coherence(snapshot, table, *leads)
    return (
        _beats(snapshot, found.rows) | found.raw | {f"{name}_loess": found.smooth(name) for name in found.raw}
    )


RESULTS: dict[str, Callable[..., Table]] = {
    "series": _series,
    "averaged": _averaged,
    "loops": _loops,
    "hysteresis": _hysteresis,
    "breathing": _breathing,
    "qt_adaptation": _qt_adaptation,
    "reductions": _reductions,
    "coherence": _coherence,
}


def result_table(snapshot: Snapshot, table: Columns, name: str, **options: object) -> Table:
    """One of `RESULTS`. Raises `NotMeasurable` with the reason where the recording does not allow it."""
    if name not in RESULTS:
        raise EditError(f"there is no result {name!r}: use {', '.join(RESULTS)}")
    return RESULTS[name](snapshot, table, **options)
