from dataclasses import replace

import numpy as np
import pytest

from ecgreview.errors import EditError, NotMeasurable
from ecgreview.measures.angle_dynamics import angle_trend, breathing, hysteresis, modulation
from ecgreview.measures.coherence import loess, matrix_series, t_coherence
from ecgreview.measures.qt_adaptation import qt_adaptation, ramp_lag, time_constant
from ecgreview.measures.reductions import METHODS, compare_reductions, error_powers
from ecgreview.measures.series import Series, moving_average, series
from ecgreview.measures.stages import find_exercise, move_stage, reset_stages, set_stages, stages_of
from ecgreview.measures.table import BeatTable
from ecgreview.recording import Segment
from ecgreview.review import beat_edits
from ecgreview.review.snapshot import Snapshot
from tests.measures.builders import edited, table_of, true_snapshot


def sampled(function, seconds=900, step_s=0.5):
    time_s = np.arange(0, seconds, step_s)
    return Series(np.arange(len(time_s)), time_s, function(time_s))


@pytest.fixture(scope="module")
def exam():
    snapshot = true_snapshot(600, fs_hz=250)
    return snapshot, table_of(snapshot)


def test_the_stages_of_a_ramp():
    rate = sampled(lambda t: np.interp(t, [150, 600, 750], [70, 160, 90]) + 2 * np.sin(1.5 * t))
    assert find_exercise(rate) == pytest.approx((150, 600), abs=8)


@pytest.mark.parametrize(
    "bpm",
    [
        lambda t: 70 + 3 * np.sin(t),
        lambda t: np.where(abs(t - 400) < 100, 170.0, 70),
        lambda t: np.random.default_rng(0).uniform(60, 170, len(t)),
        lambda t: np.interp(t, [0, 300], [160, 80]),
    ],
    ids=["rest", "tachycardia", "fibrillation", "recovery alone"],
)
def test_other_rhythms_have_no_stages(bpm):
    with pytest.raises(NotMeasurable, match="no exercise"):
        find_exercise(sampled(bpm))


def test_a_moved_stage_stops_at_its_neighbour_changes_the_slope_and_can_be_reset(exam):
    snapshot, table = exam
    found = stages_of(snapshot)
    moved = edited(snapshot, move_stage, "peak_s", 300)
    assert (stages_of(moved).peak_start_s, stages_of(moved).peak_s, stages_of(moved).edited) == (
        270,
        300,
        True,
    )
    assert stages_of(moved).of([1, 200, 280, 301]).tolist() == ["rest", "exercise", "peak", "recovery"]
    assert (
        angle_trend(moved, table, "tcrt").slope_per_min != angle_trend(snapshot, table, "tcrt").slope_per_min
    )
    assert stages_of(edited(moved, move_stage, "exercise_start_s", 500)).exercise_start_s == 270
    assert stages_of(edited(moved, reset_stages)) == found
    with pytest.raises(EditError):
        set_stages(snapshot, 200, 100)


def test_series_leave_out_rejected_and_ectopic_beats_and_the_beat_after(exam):
    snapshot, table = exam
    ectopic = np.flatnonzero(table["label"] == "V")
    rows = series(edited(snapshot, beat_edits.reject, table["beat_id"][5]), table, "tcrt").rows
    assert set(range(len(table["tcrt"]))) - set(rows) == {5, *ectopic, *(ectopic + 1)}


def test_the_moving_average_spans_ten_beats():
    spike = sampled(lambda t: (t == 20) * 1.0, 40)
    assert moving_average(spike).values[34:48].tolist() == [0, 0, *[0.1] * 10, 0, 0]


def test_a_known_slope_and_a_known_hysteresis(exam):
    snapshot, table = exam
    late = table["time_s"] >= stages_of(snapshot).peak_s
    made = table | {"tcrt": 0.9 - 0.067 * table["time_s"] / 60, "cos_rt": 0.5 - 0.2 * late}
    assert angle_trend(snapshot, made, "tcrt").slope_per_min == pytest.approx(-0.067)
    loop = hysteresis(snapshot, made)
    assert loop.value == pytest.approx(0.2)
    assert loop.exercise.count[3] == (np.abs(loop.exercise.rr_s - 0.5) < 0.025).sum()
    assert hysteresis(snapshot, table).value > 0.03


def test_the_size_and_rate_of_a_known_modulation(exam):
    found = modulation(sampled(lambda t: 0.1 * np.sin(2 * np.pi * 0.3 * t) + 0.002 * t), (0.12, 0.5), 2)
    assert (found.size, found.range_pct, found.rate_per_min) == pytest.approx((0.2, 10, 18), rel=0.02)
    rest, exercise = (breathing(*exam, "tcrt", stage) for stage in ("rest", "exercise"))
    assert rest.rate_per_min == pytest.approx(0.23 * 60, abs=1)
    assert exercise.rate_per_min > rest.rate_per_min and exercise.size > rest.size


@pytest.mark.parametrize("tau_s", [8, 35, 90])
def test_a_first_order_response_to_a_ramp(tau_s):
    def response(t):
        since = np.maximum(t - 100, 0)
        return 520 - 120 * (1 + 0.002 * (since - tau_s * (1 - np.exp(-since / tau_s))))

    rate, qt = sampled(lambda t: 1 + 0.002 * np.maximum(t - 100, 0)), sampled(response)
    qt.values[::97] += 150
    assert time_constant(qt, rate) == pytest.approx(tau_s, abs=1)
    predicted = Series(rate.rows, rate.time_s, 520 - 120 * rate.values)
    assert ramp_lag(sampled(response).between(600, 900), predicted) == pytest.approx(tau_s, abs=0.3)


@pytest.mark.parametrize("lag_s", [20, 60])
def test_the_simulated_adaptation_is_found(lag_s):
    snapshot = true_snapshot(840, fs_hz=250, noise=0, lag_s=lag_s)
    fit = qt_adaptation(snapshot, BeatTable().current(snapshot))
    assert fit.tau_s == pytest.approx(lag_s, abs=1)
    assert (fit.lag_exercise_s, fit.lag_recovery_s) == pytest.approx((lag_s, lag_s), rel=0.2)
    assert fit.law(np.array([60 / 66, 60 / 162])) == pytest.approx([396, 250], abs=2)


def test_a_steady_rate_gives_no_time_constant():
    snapshot = true_snapshot(150, exercise=False, fs_hz=250)
    fit = qt_adaptation(snapshot, BeatTable().current(snapshot))
    assert np.isnan(fit.tau_s) and "changes by less" in fit.obstacles["tau_s"]


def test_no_time_constant_is_fitted_across_a_gap():
    whole = true_snapshot(180, fs_hz=250)
    recording = replace(whole.stored, segments=(Segment(0, 0.0), Segment(90 * 250, 400.0)))
    snapshot = Snapshot.of(recording, whole.analysis)
    assert "without a gap" in qt_adaptation(snapshot, BeatTable().current(snapshot)).obstacles["tau_s"]


def test_error_power_is_what_lies_above_the_corner(exam):
    snapshot, table = exam
    time_s = table["time_s"]
    qt_ms = 350 + 30 * np.sin(2 * np.pi * 0.005 * time_s) + 4 * np.sin(2 * np.pi * 0.2 * time_s)
    assert error_powers(snapshot, Series.of(snapshot, qt_ms)) == pytest.approx((8, 8, 8), rel=0.05)


def test_the_six_reductions_are_compared_on_the_beats_that_count():
    snapshot = true_snapshot(180, fs_hz=250)
    found = compare_reductions(edited(snapshot, beat_edits.reject, snapshot.beats.ids[7]))
    assert tuple(found) == METHODS
    assert all(0 < one.exercise_ms2 < 2000 and 7 not in one.qt.rows for one in found.values())
    assert len({one.whole_ms2 for one in found.values()}) > 1


def test_a_matrix_series_by_hand():
    """The matrices are [[5, 2], [1, 4]] and [[2, 1], [−3, 1]]; the second has complex eigenvalues."""
    found = matrix_series(np.array([3.0, 5, 2, 0]), np.array([1.0, 4, 1, 3]))
    wanted = {"trace": [9, 3], "dfr": [1, 1], "cdp": [2, -3], "dsk": [9, -11]}
    wanted |= {"lambda_plus": [6, 5**0.5], "lambda_minus": [3, 5**0.5]}
    wanted |= {"gamma_plus": [4, 12**0.5], "gamma_minus": [-2, 12**0.5]}
    assert found == {name: pytest.approx(values) for name, values in wanted.items()}


def test_loess_is_a_weighted_line_through_the_nearest_quarter():
    values, index = np.random.default_rng(0).normal(size=124), np.arange(124)
    for at in (0, 10, 60, 123):
        distance = np.abs(index - at) / np.sort(np.abs(index - at))[30]
        line = np.polyfit(index, values, 1, w=np.sqrt(np.clip(1 - distance**3, 0, 1) ** 3))
        assert loess(values)[at] == pytest.approx(np.polyval(line, at))
    np.testing.assert_allclose(loess(3.0 * np.arange(5000)), 3.0 * np.arange(5000), atol=1e-6)


def test_coherence_leads_back_to_its_beats(exam):
    snapshot, table = exam
    found = t_coherence(snapshot, table, "I", "V2")
    np.testing.assert_allclose(
        found.raw["dfr"], (table["t_amplitude_mv_I"] - table["t_amplitude_mv_V2"])[found.rows]
    )
    assert found.smooth("dsk").std() < found.raw["dsk"].std()
    with pytest.raises(NotMeasurable, match="no lead V9"):
        t_coherence(snapshot, table, "I", "V9")
