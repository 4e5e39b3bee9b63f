from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgreview.api.opening import begin
from ecgreview.errors import Cancelled, EditError
from ecgreview.review.spread import plan_spread
from ecgreview.settings import Settings
from ecgreview.signal.analysis import MARK_KINDS, NO_SAMPLE, Analysis, Reason
from ecgreview.simulate import simulate
from tests.reviews import assert_same_table, mark
from tests.signal.delineation.synthetic import assert_ordered, synthetic_ecg


def review_of(recording, marks, label):
    review = begin(recording, reader="A")
    zeros = np.zeros(len(label), np.int64)
    review.adopt(Analysis(Settings(), marks, label, (label == "V") + zeros, zeros + 0.0, zeros))
    return review


def synthetic_review(ecg=None, **shape):
    """With the true marks. A beat's id is its row + 1."""
    ecg = ecg or synthetic_ecg(**{"beats": 40} | shape)
    seconds = ecg.onset_s, ecg.r_s, 2.13 * ecg.r_s - 1.13 * ecg.onset_s, ecg.t_end_s - 0.1, ecg.t_end_s
    marks = {
        kind: np.rint(at * ecg.fs_hz).astype(np.int64) for kind, at in zip(MARK_KINDS, seconds, strict=True)
    }
    return review_of(ecg.recording(), marks, np.where(ecg.family, "V", "N"))


@cache
def exercise():
    return simulate(360, ectopic_every=60)


def nudge(review, beat, kind, samples):
    review.move_mark(beat, kind, mark(review, beat, kind) + samples)


def moved(review, kind):
    return review.snapshot.beats.mark(kind) - review.snapshot.analysis.marks[kind]


@pytest.mark.parametrize(("fs_hz", "leads"), [(250, 1), (500, 8), (2048, 30)])
def test_like_beats_take_every_mark_but_r_to_a_sample_in_one_edit(fs_hz, leads):
    review = synthetic_review(fs_hz=fs_hz, leads=leads)
    shifts = {"qrs_onset": -0.012, "qrs_end": 0.008, "t_peak": -0.016, "t_end": 0.032}
    for kind, shift_s in shifts.items():
        nudge(review, 5, kind, round(shift_s * fs_hz))
    before = review.table()
    assert review.spread(5) == 39
    for kind, shift_s in shifts.items():
        assert abs(np.median(moved(review, kind)) - round(shift_s * fs_hz)) <= 1 + 0.001 * fs_hz
        assert np.ptp(moved(review, kind)) <= 0.008 * fs_hz
    assert not moved(review, "r").any() and list(review.table()["status"]).count("spread") == 39
    review.undo()
    assert_same_table(review.table(), before)


def test_a_later_t_end_at_rest_follows_the_heart_rate_to_the_peak():
    test = exercise()
    review = review_of(test.recording, test.marks, test.label)
    nudge(review, 10, "t_end", 10)
    review.spread(10)
    normal, shift_ms = test.label == "N", 2 * moved(review, "t_end")
    at_peak = np.argsort(np.diff(test.marks["r"]))[20:80]
    assert np.median(shift_ms[at_peak]) >= 5 and shift_ms[normal].std() <= 6
    assert not shift_ms[~normal].any() and not review.snapshot.beats["reason"][~normal].any()


def test_no_automatic_mark_sways_the_spread_of_a_reading_that_began_without_them():
    spread = []
    for automatic_error in (-20, 20):
        true = synthetic_review()
        marks = dict(true.snapshot.analysis.marks)
        t_end = int(marks["t_end"][4])
        marks["t_end"] = marks["t_end"] + automatic_error
        review = review_of(true.snapshot.stored, marks, true.snapshot.analysis.label)
        review.start_reading("B", "beats")
        for kind in ("qrs_onset", "qrs_end"):
            review.move_mark(5, kind, marks[kind][4])
        review.move_mark(5, "t_end", t_end)
        assert review.spread(5) == 39
        spread.append(review.snapshot.beats.mark("t_end"))
    assert np.array_equal(*spread)


def test_a_beats_own_qt_is_kept():
    extra_s = np.where(np.arange(40) == 30, 0.03, 0) + np.r_[np.resize([0.01, -0.01], 20), np.zeros(20)]
    review = synthetic_review(extra_qt_s=extra_s)
    nudge(review, 25, "t_end", 8)
    review.spread(25)
    assert np.abs(moved(review, "t_end") - 7).max() <= 4


def test_beats_that_the_reader_touched_or_that_lie_outside_the_stretch_never_move():
    review = synthetic_review()
    r = review.snapshot.beats.r
    review.confirm(2)
    review.reject(3)
    nudge(review, 4, "qrs_onset", -1)
    review.exclude_stretch(r[7] - 20, r[7] + 20)
    nudge(review, 5, "t_end", 15)
    review.spread(5, (0, int(r[10])))
    assert (np.flatnonzero(moved(review, "t_end")) + 1).tolist() == [1, 5, 6, 7, 9, 10]


def test_a_beat_that_matches_badly_is_left_and_queued():
    ecg = synthetic_ecg(beats=40)
    t_wave = slice(ecg.r[20] + 40, ecg.r[20] + 220)
    ecg.values[t_wave] += np.sin(np.arange(180) / 7)[:, None] * np.linspace(-1, 1, 8)
    ecg.values[ecg.r[30] - 30 : ecg.r[30] + 30] *= -1
    review = synthetic_review(ecg)
    nudge(review, 5, "t_end", 15)
    review.spread(5)
    assert np.flatnonzero(moved(review, "t_end") == 0).tolist() == [20, 30]
    assert np.flatnonzero(review.snapshot.beats["reason"] & Reason.POOR_SPREAD_MATCH).tolist() == [20, 30]


def test_spreading_an_ectopic_beat_moves_only_its_like():
    test = exercise()
    review = review_of(test.recording, test.marks, test.label)
    ectopic = np.flatnonzero(test.label == "V") + 1
    nudge(review, ectopic[0], "qrs_onset", -6)
    plan = plan_spread(review.snapshot, ectopic[0])
    assert sorted([*plan.ids, *plan.left_ids]) == ectopic[1:].tolist() and len(plan.ids) > len(plan.left_ids)


def test_a_further_correction_refines_its_neighbourhood_unless_the_first_was_undone():
    review = synthetic_review(beats=200, leads=2)
    nudge(review, 10, "t_end", 10)
    review.spread(10)
    first = moved(review, "t_end")
    review.move_mark(190, "t_end", review.snapshot.analysis.marks["t_end"][189] + 20)
    review.spread(190)
    second = moved(review, "t_end")
    np.testing.assert_array_equal(second[:50], first[:50])
    assert np.abs(second[150:] - 19).max() <= 2 and np.abs(np.diff(second)).max() <= 3

    for _ in range(3):
        review.undo()
    nudge(review, 190, "t_end", 20)
    review.spread(190)
    assert np.abs(np.delete(moved(review, "t_end"), 9) - 19).max() <= 2


def test_spreading_again_changes_nothing():
    review = synthetic_review()
    nudge(review, 5, "t_end", 15)
    review.spread(5)
    assert not plan_spread(review.snapshot, 5).shifts_ms(review.snapshot, "t_end").any()


def test_a_cleared_mark_is_cleared_on_like_beats():
    review = synthetic_review()
    review.move_mark(5, "t_end", None)
    review.spread(5)
    assert (review.snapshot.beats.mark("t_end") == NO_SAMPLE).all()
    assert np.abs(moved(review, "qrs_onset")).max() <= 1


def test_a_labs_own_marks_are_carried():
    review = synthetic_review()
    review.set_scheme(before={"p_onset": "P onset"}, after={"u_end": "U end"}, single_lead=("t_end@E2",))
    offsets = {"p_onset": -100, "u_end": 240, "t_end@E2": 160}
    for kind, offset in offsets.items():
        review.move_mark(5, kind, mark(review, 5, "r") + offset)
    review.spread(5)
    beats = review.snapshot.beats
    for kind, offset in offsets.items():
        assert np.abs(beats.mark(kind) - beats.r - offset).max() <= 2


def test_what_cannot_be_spread_is_refused_and_a_lone_beat_moves_nothing():
    review = synthetic_review(beats=1)
    assert review.spread(1) == 0
    review.reject(1)
    with pytest.raises(EditError, match="rejected"):
        review.spread(1)


def test_a_spread_can_be_cancelled():
    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        plan_spread(synthetic_review().snapshot, 5, progress=cancel)


@pytest.mark.filterwarnings("error")
@settings(max_examples=20)
@given(
    st.integers(1, 12),
    st.lists(st.tuples(st.sampled_from(MARK_KINDS), st.none() | st.integers(-400, 400)), max_size=4),
    st.sampled_from([0.0, np.nan]),
    st.integers(0, 5000),
)
def test_any_marks_spread_in_order(beat, moves, fault, fault_at):
    ecg = synthetic_ecg(rr_s=[0.9, 0.5, 0.7], leads=2)
    ecg.values[fault_at : fault_at + 1500] = fault
    review = synthetic_review(ecg)
    for kind, offset in moves:
        if offset is not None or kind != "r":
            review.move_mark(beat, kind, offset and mark(review, beat, "r") + offset)
    count = review.spread(beat)
    beats = review.snapshot.beats
    assert_ordered({kind: beats.mark(kind) for kind in MARK_KINDS})
    assert list(beats.status).count("spread") == count
