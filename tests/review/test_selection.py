"""Rules, families and the queue's gestures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.errors import EditError
from ecgreview.measures.intervals import mark_columns
from ecgreview.review import beat_edits
from ecgreview.review.gallery import NO_FAMILY, families, members, template_mv
from ecgreview.review.queue import correct, queue_rows, review_progress
from ecgreview.review.rules import BeatRule, matching_ids
from ecgreview.review.snapshot import Snapshot
from ecgreview.review.spread import plan_spread
from ecgreview.review.spread_plan import apply_spread
from tests.measures.builders import edited, true_snapshot


@pytest.fixture(scope="module")
def snapshot():
    return true_snapshot(40, exercise=False, ectopic_every=15)


@given(low=st.floats(0, 2000), high=st.floats(0, 2000))
def test_every_beat_is_outside_or_inside_a_range_or_has_no_value(snapshot, low, high):
    rules = [BeatRule(column="rr_ms", where=w, low=low, high=high) for w in ("outside", "inside", "missing")]
    parts = [matching_ids(snapshot, mark_columns(snapshot), rule) for rule in rules]
    assert sorted(np.concatenate(parts)) == snapshot.beats.ids.tolist()


def test_the_conditions_of_a_rule_all_hold(snapshot):
    snapshot = edited(snapshot, beat_edits.reject, snapshot.beats.ids[::2])
    rows = snapshot.beats.rows(matching_ids(snapshot, {}, BeatRule("N", "rejected", span_s=(10, 20))))
    assert len(rows) > 2 and not (rows % 2).any() and set(snapshot.beats["label"][rows]) == {"N"}
    assert snapshot.time_s[rows].min() >= 10 and snapshot.time_s[rows].max() < 20


def test_families_cover_every_beat_and_an_inserted_one_has_none(snapshot):
    snapshot = edited(snapshot, beat_edits.insert, snapshot.beats.r[3] + 280)
    found = families(snapshot)
    assert [family.number for family in found] == [0, 1, NO_FAMILY]
    assert sorted(np.concatenate([family.ids for family in found])) == sorted(snapshot.beats.ids)
    cut = members(snapshot, found[0], "V5")
    assert abs(cut.time_ms[template_mv(snapshot, found[0], "V5").argmax()]) < 15
    assert not len(members(snapshot, found[2], "aVF").outliers(np.array([True])))


def test_a_correction_places_a_missing_t_end_and_refuses_another_beat_s_place(snapshot):
    beat, t_end = snapshot.beats.ids[2], snapshot.beats.mark("t_end")[2]
    after = edited(edited(snapshot, beat_edits.move_mark, beat, "t_end", None), correct, beat, t_end + 3)
    assert after.beats.mark("t_end")[2] == t_end + 3 and after.beats.origin("qrs_onset")[2] == 2
    with pytest.raises(EditError):
        correct(snapshot, beat, snapshot.beats.r[4])


def test_a_missed_beat_heads_the_queue_until_it_is_inserted():
    snapshot = true_snapshot(40, exercise=False, ectopic_every=0)
    assert not review_progress(snapshot).doubtful_left
    without = edited(snapshot, beat_edits.delete, snapshot.beats.ids[10])
    assert (queue_rows(without)[0], review_progress(without).doubtful_left) == (10, 1)
    assert not review_progress(edited(without, beat_edits.insert, snapshot.beats.r[10])).doubtful_left


def test_a_spread_clears_the_doubt_that_a_family_shares_but_not_one_beat_s_own():
    snapshot = true_snapshot(40, exercise=False, ectopic_every=0)
    doubt = np.where(np.arange(len(snapshot.beats)) == 7, 0.95, 0.7)
    snapshot = Snapshot.of(snapshot.stored, replace(snapshot.analysis, doubt=doubt))
    source = snapshot.beats.ids[3]
    snapshot = edited(snapshot, beat_edits.confirm, source)
    after = edited(snapshot, apply_spread, plan_spread(snapshot, source))
    assert (queue_rows(after)[0], families(after)[0].doubtful) == (7, 1)
