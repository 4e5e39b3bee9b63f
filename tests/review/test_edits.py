from dataclasses import replace

import numpy as np
import pytest

from ecgreview import EditError
from ecgreview.measures.averaged import averaged_beat
from ecgreview.review import value_edits
from ecgreview.settings import Settings
from tests.reviews import assert_same_table, mark, plain_analysis, plain_review


@pytest.fixture
def review():
    with plain_review() as opened:
        yield opened


def test_a_moved_t_end_changes_that_qt_alone(review):
    before = review.table()
    review.move_mark(3, "t_end", mark(review, 3, "t_end") + 10)
    after = review.table()
    assert (after["qt_ms"] - before["qt_ms"]).tolist() == [0, 0, 40] + [0] * 9
    assert after["status"][2] == "edited"
    assert review.undo()
    assert_same_table(review.table(), before)
    assert review.redo()
    assert_same_table(review.table(), after)
    assert [entry["kind"] for entry in review.history()] == ["do", "undo", "redo"]


@pytest.mark.parametrize(
    ("kind", "wanted", "reached"),
    [
        ("qrs_onset", 600, 499),
        ("qrs_onset", 0, 389),
        ("r", 0, 491),
        ("t_peak", 900, 587),
        ("t_end", 900, 689),
    ],
)
def test_a_mark_stops_at_its_neighbour(review, kind, wanted, reached):
    review.move_mark(3, kind, wanted)
    assert mark(review, 3, kind) == reached


def test_only_the_t_peak_gives_way(review):
    review.move_mark(3, "t_end", 0)
    assert [mark(review, 3, kind) for kind in ("qrs_end", "t_peak", "t_end")] == [512, 513, 514]


def test_a_cleared_t_end_leaves_rr_and_qrs(review):
    review.move_mark(3, "t_end", None)
    table = review.table()
    assert np.isnan(table["qt_ms"][2]) and np.isnan(table["mean_angle_deg"][2])
    assert (table["rr_ms"][2], table["qrs_ms"][2]) == (800, 88)


def test_no_rr_spans_a_rejected_beat_or_an_excluded_stretch(review):
    review.reject(3)
    review.exclude_stretch(1400, 1450)
    assert np.flatnonzero(np.isnan(review.table()["rr_ms"])).tolist() == [0, 3, 7]


@pytest.mark.parametrize("gesture", ["reject", "delete_beat"])
def test_all_beats_can_go_in_one_undo(review, gesture):
    before = review.table()
    getattr(review, gesture)(before["beat_id"])
    assert set(review.table()["status"]) <= {"rejected"}
    assert review.summary()["qt_tau_s"] is None
    review.undo()
    assert_same_table(review.table(), before)


def test_an_inserted_beat_is_marked(review):
    review.delete_beat(3)
    beat = review.insert_beat(500)
    table = review.table()
    assert table["beat_id"][2] == beat > 10**9
    assert 300 < table["qt_ms"][2] < 460


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        ("move_mark", (99, "t_end", 5), "no beat with the id 99"),
        ("move_mark", (1, "u_end", 5), "no mark 'u_end'"),
        ("move_mark", (1, "r", None), "needs its R peak"),
        ("move_mark", (1, "t_end", float("nan")), "not a sample"),
        ("insert_beat", (505,), "within 100 ms"),
        ("insert_beat", (-1,), "outside"),
        ("relabel", (1, "wrong"), "no label"),
        ("rename_lead", ("I", "II"), "name of its own"),
        ("rename_lead", ("I", "ECG ii"), "name of its own"),
        ("exclude_stretch", (50, 50), "no stretch"),
        ("spread", (1, 500), "a stretch is"),
        ("comment", ("noise", None, (1, 2, 3)), "a stretch is"),
    ],
)
def test_an_impossible_edit_names_its_cause_and_changes_nothing(review, call, arguments, cause):
    with pytest.raises(EditError, match=cause):
        getattr(review, call)(*arguments)
    assert review.history() == []


def test_a_new_name_of_a_lead_is_known_in_any_spelling(review):
    review.rename_lead("II", "AVF")
    assert review.leads[1] == "aVF" and np.isfinite(review.table()["mean_angle_deg"]).all()
    review.rename_lead("V5", "V5 (loose)")
    assert "V5 (loose)" in review.leads


def test_a_subject_has_only_the_fields_that_are_shown(review):
    with pytest.raises(EditError, match="no 'dob': use name, id, birth_date"):
        review.set_subject(name="Changed", dob="1953-05-08")
    review.set_subject(age=0)
    assert review.snapshot.identity == {"age": "0"}


def test_an_arm_reversal_is_repaired_and_undone(review):
    one, two = review.samples()[:, :2].T
    review.ledger.edit(value_edits.undo_reversal, "arms")
    assert review.leads[:2] == ["I", "III"]
    np.testing.assert_array_equal(review.samples()[:, :2].T, [-one, two])
    review.undo()
    assert review.leads[:2] == ["I", "II"]


def test_another_analysis_keeps_every_correction(review):
    review.move_mark(2, "t_end", 400)
    review.reject(3)
    review.delete_beat(4)
    review.confirm(5)
    review.relabel(6, "V")
    before = review.table()
    # It finds the deleted beat, and misses the confirmed one and an untouched one.
    review.adopt(plain_analysis([101, 301, 501, 701, 1101, 1301, 1701], shift=2, method="wavelet"))
    table = review.table()
    assert table["beat_id"].tolist() == [1, 2, 3, 5, 6, 7, 9]
    assert table["t_end_sample"].tolist() == [191, 400, 591, 988, 1191, 1391, 1791]
    assert table["status"].tolist() == ["auto", "edited", "rejected", "confirmed", "auto", "auto", "auto"]
    assert table["label"][4] == "V" and review.settings["method"] == "wavelet"
    review.undo()
    assert_same_table(review.table(), before)


def test_a_labs_own_marks_keep_their_order_and_reach_the_table(review):
    review.set_scheme(before={"p_onset": "P onset"}, single_lead=["t_end@V2"], own_labels={"X": "Odd"})
    review.move_mark(2, "p_onset", 350)
    review.move_mark(2, "t_end@V2", 380)
    review.relabel(2, "X")
    table = review.table()
    assert (table["p_onset_sample"][1], table["t_end@V2_sample"][1], table["label"][1]) == (289, 380, "X")


def test_a_resting_ecg_is_corrected_once_on_its_median_beat(review):
    review.confirm(1)
    before, median = review.table()["qt_ms"], averaged_beat(review.snapshot)
    review.ledger.edit(value_edits.move_average_mark, median, "t_end", median.marks["t_end"] + 5)
    table = review.table()
    assert (table["qt_ms"] - before).tolist() == [0] + [20] * 11
    assert table["status"].tolist() == ["confirmed"] + ["spread"] * 11
    assert averaged_beat(review.snapshot).marks["t_end"] == median.marks["t_end"] + 5
    review.undo()
    np.testing.assert_array_equal(review.table()["qt_ms"], before)


@pytest.mark.parametrize("beats", [np.ones(12, bool), True, 3.7, np.nan, None, "third"])
def test_a_mask_or_a_fraction_is_not_taken_for_a_beats_id(review, beats):
    with pytest.raises(EditError, match="id"):
        review.reject(beats)
    assert review.history() == []


def test_numpy_numbers_and_any_collection_name_beats_and_samples(review):
    review.move_mark(np.float64(3), "t_end", np.float32(600))
    review.reject({5, 6}, None)
    assert review.spread(np.int32(3), np.array([0.0, 800.0])) == 3
    assert review.table()["status"][:6].tolist() == [*["spread"] * 2, "edited", "spread", *["rejected"] * 2]
    assert set(review.table()["reject_reason"]) == {""}
    assert len(review.samples(np.float64(2390), 10**9)) == len(review.samples(-10)) == 10
    with pytest.raises(EditError, match="one beat"):
        review.move_mark([1, 2], "t_end", 200)


def test_a_scheme_with_a_slip_of_the_pen_is_refused(review):
    for parts in ({"befor": {"p_onset": "P onset"}}, {"before": ["p_onset"]}):
        with pytest.raises(EditError, match="before"):
            review.set_scheme(**parts)
    review.set_scheme(reject_reasons="Motion")
    assert review.snapshot.scheme.reject_reasons == ("Motion",)


def test_a_return_to_an_earlier_method_keeps_the_other_settings(review):
    first = review.snapshot.analysis
    other = plain_analysis(first.marks["r"], shift=1)
    review.adopt(replace(other, settings=Settings(method="wavelet", vcg="dower")))
    review.adopt(replace(first, settings=replace(review.snapshot.settings, method="default")))
    assert (review.settings["method"], review.settings["vcg"]) == ("default", "dower")


def test_an_imported_table_does_not_call_a_labs_unplaced_mark_unmeasurable(review, tmp_path):
    review.set_scheme(before={"p_onset": "P onset"})
    review.move_mark(2, "p_onset", 260)
    review.confirm(3)
    review.export(tmp_path / "marks.csv")
    review.move_mark(4, "p_onset", 660)
    review.import_marks(tmp_path / "marks.csv")
    assert review.snapshot.beats.mark("p_onset")[:4].tolist() == [-1, 260, -1, -1]
    assert not review.snapshot.beats.origin("p_onset")[2]
