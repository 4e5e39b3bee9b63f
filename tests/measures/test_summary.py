import json
import re

import numpy as np
import pytest

from ecgreview.measures.averaged import averaged_beat, averaged_values, stage_beats
from ecgreview.measures.loops import averaged_loops
from ecgreview.measures.summary import summarise
from ecgreview.review import beat_edits, value_edits
from tests.measures.builders import edited, samples_of, table_of, true_snapshot, with_samples
from tests.shared_data import ROOT

pytestmark = pytest.mark.filterwarnings("error")


def summary_of(snapshot):
    summary = summarise(snapshot, table_of(snapshot))
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    empty = {key for key, value in summary.items() if value is None} - {"limb_warning"}
    assert set(summary["not_measured"]) == empty and all(summary["not_measured"].values())
    return summary


def test_an_exercise_test_allows_everything():
    summary = summary_of(true_snapshot(600, fs_hz=250))
    assert summary["not_measured"] == {}
    assert summary["tcrt_slope_per_min"] < 0 < summary["cos_rt_hysteresis"]
    rest, peak = (summary["stages"][stage]["averaged_beat"] for stage in ("rest", "peak"))
    assert rest["qt_ms"] == pytest.approx(396, abs=4) and peak["rr_ms"] == pytest.approx(380, abs=15)
    assert summary["heart_rate_max_bpm"] == pytest.approx(162, abs=3)


def test_a_resting_ecg_has_medians_and_an_averaged_beat_that_follows_its_marks():
    snapshot = true_snapshot(10, exercise=False)
    before, beat = summary_of(snapshot), averaged_beat(snapshot)
    assert before["stages"] is None and before["qt_tau_s"] is None
    assert before["averaged_beat"]["mean_angle_deg"] == pytest.approx(
        before["median"]["mean_angle_deg"], abs=2
    )
    moved = edited(snapshot, value_edits.move_average_mark, beat, "t_end", beat.marks["t_end"] - 20)
    after = summary_of(moved)
    assert after["averaged_beat"]["qt_ms"] == before["averaged_beat"]["qt_ms"] - 40
    assert after["averaged_beat"]["svg_mv_ms"] < before["averaged_beat"]["svg_mv_ms"]
    assert after["median"]["qt_ms"] == pytest.approx(before["median"]["qt_ms"] - 40)
    assert after["averaged_beat"]["edited"] and not before["averaged_beat"]["edited"]
    assert averaged_loops(snapshot, beat).values["tcrt"] == pytest.approx(
        averaged_values(snapshot, beat)["tcrt"]
    )


def test_an_average_holds_no_rejected_or_ectopic_beat():
    snapshot = true_snapshot(30, exercise=False, ectopic_every=12)
    snapshot = edited(snapshot, beat_edits.reject, snapshot.beats.ids[2])
    assert set(averaged_beat(snapshot).beat_ids) == set(snapshot.beats.ids[snapshot.in_series])
    assert list(stage_beats(true_snapshot(180, fs_hz=250))) == ["rest", "exercise", "peak", "recovery"]


@pytest.mark.parametrize("gesture", [beat_edits.delete, beat_edits.reject])
@pytest.mark.parametrize("left", [0, 1, 2, 25])
def test_few_beats_or_none_give_reasons(gesture, left):
    snapshot = true_snapshot(180, fs_hz=250)
    summary = summary_of(edited(snapshot, gesture, snapshot.beats.ids[left:]))
    assert summary["peak_s"] is None and (summary["averaged_beat"] is None) == (left == 0)


@pytest.mark.parametrize("level", [0, np.nan])
def test_a_flat_or_missing_signal_gives_no_angle(level):
    snapshot = true_snapshot(180, fs_hz=250)
    summary = summary_of(with_samples(snapshot, samples_of(snapshot) * level))
    assert summary["median"]["tcrt"] is None and summary["median"]["svg_mv_ms"] is None


def test_two_leads_give_qt_dynamics_and_say_what_the_angles_need():
    snapshot = true_snapshot(600, fs_hz=250)
    summary = summary_of(with_samples(snapshot, samples_of(snapshot)[:, [1, 10]], ["II", "V5"]))
    assert summary["qt_tau_s"] == pytest.approx(35, abs=2)
    assert "V1 to V6" in summary["not_measured"]["cos_rt_hysteresis"]


def test_the_manual_names_every_column_and_key():
    snapshot = true_snapshot(10, exercise=False)
    manual = (ROOT / "docs" / "measures.md").read_text(encoding="utf-8")
    patterns = [
        re.sub("LEAD|ANGLE|STAGE", r"\\w+", name)
        for name in re.findall(r"`(\w+)`", manual)
        if not name.isupper()
    ]
    for name in [*table_of(snapshot), *summary_of(snapshot)]:
        assert any(re.fullmatch(pattern, name) for pattern in patterns), name
