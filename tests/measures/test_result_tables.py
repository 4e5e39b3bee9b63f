import numpy as np
import pytest

from ecgreview.errors import EditError, NotMeasurable
from ecgreview.measures.result_tables import RESULTS, result_table
from ecgreview.measures.summary import summarise
from ecgreview.review import beat_edits
from tests.measures.builders import edited, table_of, true_snapshot


@pytest.fixture(scope="module")
def exam():
    snapshot = true_snapshot(180, fs_hz=250)
    return snapshot, table_of(snapshot)


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_is_a_table_or_says_why_not(exam, name):
    options = {"stage": "exercise"} if name == "breathing" else {}
    lengths = {len(values) for values in result_table(*exam, name, **options).values()}
    assert len(lengths) == 1 and min(lengths) > 0
    empty = edited(exam[0], beat_edits.delete, exam[0].beats.ids)
    with pytest.raises(NotMeasurable, match="no beats"):
        result_table(empty, table_of(empty), name)


def test_the_tables_agree_with_the_summary(exam):
    summary, bins = summarise(*exam), result_table(*exam, "hysteresis")
    difference = np.nanmean(bins["exercise_mean"] - bins["recovery_mean"])
    assert difference == pytest.approx(summary["cos_rt_hysteresis"], abs=1e-6)
    series = result_table(*exam, "series")
    ramp = np.isin(series["stage"], ["exercise", "peak"])
    slope = np.polyfit(series["time_s"][ramp] / 60, series["tcrt"][ramp], 1)[0]
    assert slope == pytest.approx(summary["tcrt_slope_per_min"], abs=1e-6)


def test_wrong_names_are_refused_with_the_right_ones(exam):
    with pytest.raises(EditError, match="hysteresis"):
        result_table(*exam, "nothing")
    with pytest.raises(NotMeasurable, match="kors"):
        result_table(*exam, "loops", transform="nothing")
    with pytest.raises(NotMeasurable, match="recovery"):
        result_table(*exam, "loops", beat="nothing")
