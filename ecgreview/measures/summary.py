"""The results for a whole recording, as plain JSON values. docs/measures.md lists the keys."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..errors import NotMeasurable
from ..leads import shown_leads
from ..review.averaged import AveragedBeat
from ..review.snapshot import Snapshot
from .angle_dynamics import angle_trend, breathing, hysteresis
from .angles import ANGLE_COLUMNS, COMPARED_COLUMNS
from .averaged import averaged_beat, averaged_values, stage_beats
from .coherence import PAPER_PAIRS, t_coherence
from .intervals import QTC_FORMULAS
from .lead_system import limb_warning, space_of, vector_obstacle
from .qt_adaptation import qt_adaptation
from .reductions import error_powers
from .series import Columns, Series, moving_average, series
from .stages import heart_rate, stages_of, stages_or_none
from .waveforms import ST_PREFIX, T_AMPLITUDE_PREFIX

MEDIAN_COLUMNS = ("rr_ms", "qrs_ms", "qt_ms", *(f"qtc_{name}_ms" for name in QTC_FORMULAS), *ANGLE_COLUMNS)
TREND_COLUMNS = ("tcrt", "cos_qrst", "cos_plane", "cos_rt")


class _Results(dict[str, Any]):
    def __init__(self) -> None:
        self.reasons: dict[str, str] = {}

    def add(self, keys: str, measure: Callable[[], Any], empty: str = "") -> None:
        """`measure` returns the value of one key, or a tuple for several; `empty` says why one may be NaN."""
        names = keys.split()
        try:
            values = measure() if len(names) > 1 else (measure(),)
        except NotMeasurable as reason:
            values, empty = (None,) * len(names), str(reason)
        for name, value in zip(names, values, strict=True):
            self[name] = _plain(value)
            if self[name] is None:
                self.reasons[name] = empty


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float):
        return round(float(value), 6) if math.isfinite(value) else None
    return value


def _medians(table: Columns, rows: np.ndarray) -> dict[str, float]:
    known = {name: values[np.isfinite(values)] for name in MEDIAN_COLUMNS for values in [table[name][rows]]}
    return {name: float(np.median(values)) if len(values) else np.nan for name, values in known.items()}


def _averaged(snapshot: Snapshot, beat: AveragedBeat) -> dict[str, Any]:
    values = averaged_values(snapshot, beat)
    result: dict[str, Any] = {"n_beats": len(beat.beat_ids), "edited": bool(beat.edited)}
    result |= {name: values[name] for name in MEDIAN_COLUMNS}
    for prefix in (ST_PREFIX, T_AMPLITUDE_PREFIX):
        result[prefix[:-1]] = {lead: values[prefix + lead] for lead in shown_leads(snapshot.recording.names)}
    return result


def _heart_rates(snapshot: Snapshot) -> tuple[float, float, float]:
    rate = heart_rate(snapshot)
    smooth = 60 / moving_average(Series(rate.rows, rate.time_s, 60 / rate.values)).values
    return float(1 / np.mean(1 / rate.values)), float(smooth.min()), float(smooth.max())


def _rate_recovery(snapshot: Snapshot) -> float:
    peak_s, rate = stages_of(snapshot).peak_s, heart_rate(snapshot)
    peak, later = rate.between(peak_s - 10, peak_s), rate.between(peak_s + 55, peak_s + 65)
    if not (len(peak) and len(later)):
        raise NotMeasurable("The fall in rate needs beats at the end of exercise and one minute later.")
    return float(np.median(peak.values) - np.median(later.values))


def _stage_results(snapshot: Snapshot, table: Columns) -> dict[str, Any]:
    beats, counted = stage_beats(snapshot), Series.of(snapshot, snapshot.time_s)
    return {
        name: {
            "start_s": span[0],
            "stop_s": span[1],
            "median": _medians(table, counted.between(*span).rows),
            "averaged_beat": _averaged(snapshot, beats[name]) if name in beats else None,
        }
        for name, span in stages_of(snapshot).spans.items()
    }


def _add_qt(results: _Results, snapshot: Snapshot, table: Columns) -> None:
    obstacles = {}

    def adaptation() -> tuple[float, ...]:
        fit = qt_adaptation(snapshot, table)
        obstacles.update({f"qt_{name}": text for name, text in fit.obstacles.items()})
        residual_ms = float(np.sqrt(np.mean(fit.residual_ms**2)))
        return fit.tau_s, fit.lag_exercise_s, fit.lag_recovery_s, fit.alpha_ms_s, fit.beta_ms, residual_ms

    results.add(
        "qt_tau_s qt_lag_exercise_s qt_lag_recovery_s qt_alpha_ms_s qt_beta_ms qt_residual_ms", adaptation
    )
    results.reasons |= obstacles
    results.add(
        "qt_error_exercise_ms2 qt_error_recovery_ms2 qt_error_ms2",
        lambda: error_powers(snapshot, series(snapshot, table, "qt_ms")),
        "An error power needs its stage, with 20 beats that have a QT.",
    )


def _add_angles(results: _Results, snapshot: Snapshot, table: Columns) -> None:
    def slope(column: str) -> float:
        return angle_trend(snapshot, table, column).slope_per_min

    def loop_width(column: str) -> float:
        return hysteresis(snapshot, table, column).value

    def swing(column: str, stage: str) -> dict[str, float]:
        found = breathing(snapshot, table, column, stage)
        return {"size": found.size, "range_pct": found.range_pct, "rate_per_min": found.rate_per_min}

    for column in TREND_COLUMNS:
        results.add(f"{column}_slope_per_min", partial(slope, column))
    for column in ("cos_rt", *COMPARED_COLUMNS):
        results.add(
            f"{column}_hysteresis", partial(loop_width, column), "Exercise and recovery share no RR bin."
        )
    for column in TREND_COLUMNS:
        for stage in ("rest", "exercise"):
            results.add(f"{column}_breathing_{stage}", partial(swing, column, stage))


def _coherence(snapshot: Snapshot, table: Columns, pair: tuple[str, str]) -> dict[str, Any]:
    found, stages = t_coherence(snapshot, table, *pair), stages_or_none(snapshot)
    values, result = np.array(list(found.raw.values())), {}
    for stage, span in ({"all": (0, np.inf)} | (stages.spans if stages else {})).items():
        part = values[:, slice(*np.searchsorted(found.time_s, span))]
        result[stage] = dict(zip(found.raw, np.median(part, axis=1), strict=True)) if part.size else None
    return result


def summarise(snapshot: Snapshot, table: Columns) -> dict[str, Any]:
    """A result that the recording does not allow is None, and `not_measured` says why."""
    results = _Results()

    def transform() -> str:
        if obstacle := vector_obstacle(snapshot):
            raise NotMeasurable(obstacle)
        return space_of(snapshot).resolve(snapshot.settings.vcg)

    results["n_beats_in_series"] = int(snapshot.in_series.sum())
    results["n_ectopic"] = int((snapshot.ectopic & snapshot.kept).sum())
    results["limb_warning"] = limb_warning(snapshot)
    results.add("transform", transform)
    results.add("heart_rate_bpm heart_rate_min_bpm heart_rate_max_bpm", partial(_heart_rates, snapshot))
    results.add("median", lambda: _medians(table, np.flatnonzero(snapshot.in_series)))
    results.add("averaged_beat", lambda: _averaged(snapshot, averaged_beat(snapshot)))
    results.add("exercise_start_s peak_start_s peak_s stages_edited", lambda: _stage_bounds(snapshot))
    results.add("heart_rate_recovery_bpm", partial(_rate_recovery, snapshot))
    _add_qt(results, snapshot, table)
    _add_angles(results, snapshot, table)
    results.add("stages", partial(_stage_results, snapshot, table))
    for pair in PAPER_PAIRS:
        results.add(f"t_coherence_{'_'.join(pair)}", partial(_coherence, snapshot, table, pair))
    return {**results, "not_measured": results.reasons}


def _stage_bounds(snapshot: Snapshot) -> tuple[float, float, float, bool]:
    stages = stages_of(snapshot)
    return stages.exercise_start_s, stages.peak_start_s, stages.peak_s, stages.edited
