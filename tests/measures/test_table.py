import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgreview.errors import Cancelled, EditError
from ecgreview.measures.fingerprints import fingerprints
from ecgreview.measures.intervals import corrected_qt
from ecgreview.measures.table import FIXED_COLUMNS, BeatTable
from ecgreview.recording import Segment
from ecgreview.review import beat_edits, value_edits
from ecgreview.review.snapshot import Snapshot
from tests.measures.builders import edited, from_scratch, samples_of, table_of, true_snapshot, with_samples


def assert_same(found, wanted):
    assert list(found) == list(wanted)
    for name, values in wanted.items():
        if values.dtype.kind == "f":
            np.testing.assert_allclose(found[name], values, rtol=0, atol=1e-9, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], values, err_msg=name)


def shifted(snapshot, row, kind, samples):
    at = snapshot.beats.mark(kind)[row] + samples
    return edited(snapshot, beat_edits.move_mark, snapshot.beats.ids[row], kind, at)


def test_the_fixed_columns_come_first_and_all_are_filled():
    table = table_of(true_snapshot())
    assert tuple(table)[: len(FIXED_COLUMNS)] == FIXED_COLUMNS
    assert all(np.isfinite(values[1:]).all() for values in table.values() if values.dtype.kind == "f")
    assert table["beat_id"].dtype == table["r_sample"].dtype == np.int64


def test_the_four_corrections_by_hand():
    found = corrected_qt(np.array(320.0), np.array(512.0))
    assert list(found.values()) == pytest.approx([447.2136, 400, 395.152, 420.0781], abs=1e-4)


def test_st_and_t_levels_are_taken_against_the_pq_segment():
    snapshot = true_snapshot(10, {"filter": "none", "st_offset_ms": 80}, exercise=False)
    values = np.full((5000, 2), 0.7)
    for j, t_peak in zip(snapshot.beats.mark("qrs_end"), snapshot.beats.mark("t_peak"), strict=True):
        values[j + 35 : j + 45] += [-0.1, 0.2]
        values[t_peak - 5 : t_peak + 5] += [0.3, -0.4]
    table = table_of(with_samples(snapshot, values, ["I", "II"]))
    wanted = {"st_mv_I": -0.1, "st_mv_III": 0.3, "t_amplitude_mv_II": -0.4, "t_amplitude_mv_aVL": 0.5}
    assert {name: table[name][3] for name in wanted} == pytest.approx(wanted, abs=1e-6)


def test_a_moved_t_end_makes_one_beat_stale_which_keeps_its_old_angle_until_refreshed():
    snapshot, measures = true_snapshot(), BeatTable()
    before = measures.refresh(snapshot)
    moved = shifted(snapshot, 30, "t_end", -20)
    assert np.flatnonzero(measures.stale(moved)).tolist() == [30]
    quick = measures.current(moved)
    assert quick["qt_ms"][30] == before["qt_ms"][30] - 40
    assert quick["mean_angle_deg"][30] == before["mean_angle_deg"][30]
    assert measures.refresh(moved, [30])["mean_angle_deg"][30] != before["mean_angle_deg"][30]
    assert not measures.stale(moved).any()


def test_a_rejection_makes_only_the_denoising_windows_that_hold_the_beat_stale():
    snapshot, measures = true_snapshot(240), BeatTable()
    measures.refresh(snapshot)
    stale = np.flatnonzero(measures.stale(edited(snapshot, beat_edits.reject, snapshot.beats.ids[200])))
    assert 100 < stale[0] < 200 < stale[-1] < 300


def test_a_late_result_does_not_replace_a_newer_one_and_blocks_nobody():
    snapshot, measures = true_snapshot(), BeatTable()
    started, go_on = threading.Event(), threading.Event()
    late = threading.Thread(
        target=measures.refresh, args=(snapshot, None, lambda _: (started.set(), go_on.wait()))
    )
    late.start()
    started.wait()
    moved = shifted(snapshot, 30, "t_end", -20)
    try:
        measures.refresh(moved, [30])
    finally:
        go_on.set()
        late.join()
    assert not measures.stale(moved).any()
    assert_same(measures.current(moved), from_scratch(moved))


def test_a_cancelled_refresh_keeps_what_it_did():
    def cancel(share):
        if share > 0:
            raise Cancelled

    snapshot, measures = true_snapshot(), BeatTable()
    with pytest.raises(Cancelled):
        measures.refresh(snapshot, progress=cancel)
    assert 0 < measures.stale(snapshot).sum() < len(snapshot.beats)


def test_the_cache_is_used_again_unless_it_is_damaged_or_of_another_version(monkeypatch):
    snapshot, measures = true_snapshot(), BeatTable()
    wanted, cache = measures.refresh(snapshot), measures.cache()
    assert not BeatTable(cache).stale(snapshot).any()
    assert_same(BeatTable(cache).current(snapshot), wanted)
    for key in cache:
        assert BeatTable(cache | {key: cache[key][:3]}).stale(snapshot).all()
    monkeypatch.setattr("ecgreview.measures.fingerprints.__version__", "99")
    assert BeatTable(cache).stale(replace(snapshot)).all()


def test_denoising_brings_the_angles_nearer_to_the_truth():
    truth = table_of(true_snapshot(120, {"pcr": False}, noise=0))["peak_angle_deg"]
    noisy = (table_of(true_snapshot(120, {"pcr": pcr}, noise=2))["peak_angle_deg"] for pcr in (True, False))
    denoised, raw = (np.median(np.abs(angles - truth)) for angles in noisy)
    assert denoised < 0.8 * raw


def test_denoising_is_skipped_for_few_beats_and_for_ectopic_ones():
    few = [table_of(true_snapshot(10, {"pcr": pcr}, exercise=False))["cos_rt"] for pcr in (True, False)]
    np.testing.assert_array_equal(*few)
    on, off = (table_of(true_snapshot(60, {"pcr": pcr}, ectopic_every=30)) for pcr in (True, False))
    np.testing.assert_array_equal(np.abs(on["cos_rt"] - off["cos_rt"]) < 1e-12, on["label"] == "V")


@pytest.mark.parametrize("fs_hz", [128, 499.31, 4096])
def test_the_rate_hardly_changes_an_angle(fs_hz):
    usual, other = (table_of(true_snapshot(10, exercise=False, noise=0, fs_hz=fs)) for fs in (500, fs_hz))
    np.testing.assert_allclose(other["mean_angle_deg"], usual["mean_angle_deg"], atol=1)
    np.testing.assert_allclose(other["svg_mv_ms"], usual["svg_mv_ms"], rtol=0.02)


def test_a_missing_sample_or_mark_empties_only_its_own_beat():
    snapshot = true_snapshot()
    values = samples_of(snapshot)
    values[snapshot.beats.r[20] + 60, 8] = np.nan
    holed = edited(
        with_samples(snapshot, values), beat_edits.move_mark, snapshot.beats.ids[40], "t_end", None
    )
    table = table_of(holed)
    assert np.flatnonzero(np.isnan(table["tcrt"])).tolist() == [20, 40]
    assert np.isnan(table["qt_ms"][40]) and np.isfinite(table["qrs_ms"][40])


GESTURES = ("qrs_onset", "r", "qrs_end", "t_peak", "t_end", "clear", "reject", "delete", "insert", "label")
STEPS = st.tuples(
    st.sampled_from((*GESTURES, "exclude", "lead", "setting")), st.integers(0, 999), st.integers(-60, 60)
)


def take_step(snapshot, kind, number, size):
    row = number % len(snapshot.beats)
    beat, r = snapshot.beats.ids[row], snapshot.beats.r[row]
    options = [{"pcr": False}, {"vcg": "svd"}, {"zero": "none"}, {"notch_hz": 50}, {"st_offset_ms": 80}]
    others = {
        "clear": (beat_edits.move_mark, beat, "qrs_onset", None),
        "reject": (beat_edits.reject, snapshot.beats.ids[row : row + 1 + abs(size) // 4]),
        "delete": (beat_edits.delete, beat),
        "insert": (beat_edits.insert, r + 180),
        "label": (beat_edits.relabel, beat, "V"),
        "exclude": (value_edits.exclude_stretch, r, r + 50 * abs(size) + 1),
        "lead": (value_edits.swap_leads, "V1", "V2") if size % 2 else (value_edits.exclude_leads, ["II"]),
        "setting": (value_edits.change_settings, options[number % len(options)]),
    }
    return edited(snapshot, *others[kind]) if kind in others else shifted(snapshot, row, kind, size)


@settings(max_examples=12)
@given(st.lists(STEPS, min_size=3, max_size=8))
def test_after_any_edits_the_table_equals_one_from_scratch(steps):
    whole = true_snapshot(100, fs_hz=250, ectopic_every=40)
    snapshot = Snapshot.of(
        replace(whole.stored, segments=(Segment(0, 0.0), Segment(18_000, 200.0))), whole.analysis
    )
    measures = BeatTable()
    measures.refresh(snapshot)
    for step in steps:
        try:
            snapshot = take_step(snapshot, *step)
        except EditError:
            continue
        measures.refresh(snapshot, [step[1] % len(snapshot.beats)] if step[2] % 3 == 0 else None)
    assert_same(measures.refresh(snapshot), from_scratch(snapshot))


def test_fingerprints_that_follow_edits_equal_those_made_anew():
    snapshot, random = true_snapshot(), np.random.default_rng(0)
    for row in (0, 1, 3, 30, len(snapshot.beats) - 3, len(snapshot.beats) - 1):
        for kind in ("qrs_onset", "t_end", "r"):
            fingerprints(snapshot)
            snapshot = shifted(snapshot, row, kind, -random.integers(1, 6))
            anew = replace(snapshot, stored=replace(snapshot.stored))
            np.testing.assert_array_equal(fingerprints(snapshot).values, fingerprints(anew).values)
