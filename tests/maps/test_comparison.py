import json
from dataclasses import replace

import numpy as np
import pytest

import ecgreview
from ecgreview.errors import EditError, NotMeasurable
from ecgreview.formats import join
from ecgreview.maps import working_copy
from ecgreview.maps.comparison import compare
from ecgreview.maps.parameters import ANGLES, MAPS
from ecgreview.maps.results import beat_table, electrode_table, map_summary
from ecgreview.maps.surface import surface_of
from ecgreview.recording import Recording
from ecgreview.review.snapshot import Snapshot
from ecgreview.review.value_edits import move_average_mark
from ecgreview.simulate import resting_ecg
from tests.maps.builders import analysed, review_of
from tests.shared_data import map_test


@pytest.fixture
def review():
    review = review_of(*analysed())
    yield review
    review.close(discard=True)


def rmse(review):
    return compare(review.snapshot).parameters[0]["rmse_uv"]


@pytest.mark.parametrize(("change", "centre"), [(1, "E04"), (1, "E02"), (0, "E04")])
def test_the_rmse_is_within_25_microvolts_of_the_truth(shared, change, centre):
    path = map_test(change=change, minutes=2, centre=centre)
    truth = json.loads(path.with_suffix(".truth.json").read_text())
    with ecgreview.open(path) as review:
        bspm = map_summary(review.snapshot)["bspm"]
        assert not review.history()
    live = {name: value for name, value in bspm["rmse_uv"].items() if name != truth["dead"]}
    assert all(bspm[key][truth["dead"]] is None for key in MAPS)
    assert live == pytest.approx({name: truth["rmse_uv"][name] for name in live}, abs=25)
    assert not change or max(live, key=live.get) == max(live, key=truth["rmse_uv"].get)


def test_the_summary_holds_nine_parameters_and_the_torso_gives_the_svd_angles(review):
    summary = json.loads(json.dumps(review.summary(), allow_nan=False))
    assert all(list(summary["bspm"][key]) == review.leads for key in MAPS)
    assert all(0 < summary["bspm_noise_floor"][key] < summary["bspm"][key] for key in ANGLES)
    assert summary["bspm_setup"]["left_out"] == ["E61"]
    assert all(
        np.isfinite(review.table()[column]).mean() > 0.9 for column in ("tcrt", "cos_qrst", "cos_plane")
    )


def test_the_windows_lie_at_rest_and_on_the_plateau(review):
    setup = map_summary(review.snapshot)["bspm_setup"]
    assert 0 <= setup["rest"]["start_s"] < setup["rest"]["stop_s"] <= 0.22 * 90 + 1
    assert 0.62 * 90 - 2 <= setup["peak"]["start_s"] < setup["peak"]["stop_s"] <= 0.76 * 90 + 2


def test_a_rejected_beat_leaves_the_average_and_undo_brings_it_back(review):
    before = compare(review.snapshot)
    beat = before.beats["peak"].beat.beat_ids[3]
    review.reject(beat)
    after = compare(review.snapshot)
    assert after.windows == before.windows
    assert set(before.beats["peak"].beat.beat_ids) - set(after.beats["peak"].beat.beat_ids) == {beat}
    assert np.nanmax(np.abs(rmse(review) - before.parameters[0]["rmse_uv"])) > 0.01
    review.undo()
    assert rmse(review) == pytest.approx(before.parameters[0]["rmse_uv"], nan_ok=True)


def test_a_window_on_the_same_beats_gives_no_change_and_is_saved(review, tmp_path):
    rest = compare(review.snapshot).windows["rest"]
    review.move_window("peak", rest.start, rest.stop)
    review.save(tmp_path / "a.ecgr")
    review.close()
    with ecgreview.open(tmp_path / "a.ecgr") as again:
        assert np.nanmax(rmse(again)) < 0.01
        again.undo()
        assert np.nanmax(rmse(again)) > 100
        with pytest.raises(EditError, match="no stretch"):
            again.move_window("rest", 50, 50)


def test_a_window_without_beats_or_a_cleared_mark_empties_the_maps_and_says_why(review):
    comparison = compare(review.snapshot)
    review.ledger.edit(move_average_mark, comparison.beats["rest"].beat, "qrs_end", None)
    assert "needs its QRS onset and end" in compare(review.snapshot).obstacle
    review.undo()
    review.reject(review.snapshot.beats.ids)
    summary = map_summary(review.snapshot)
    assert "no beat" in summary["bspm_setup"]["obstacle"]
    assert set(summary["bspm"]["r"].values()) == {None}


def test_a_moved_mark_bounds_the_integrals(review):
    before = compare(review.snapshot)
    beat = before.beats["rest"].beat
    review.ledger.edit(move_average_mark, beat, "qrs_end", beat.marks["qrs_end"] - 10)
    after = compare(review.snapshot)
    assert after.integral_mv_ms("rest", "qrst") == pytest.approx(
        before.integral_mv_ms("rest", "qrst"), nan_ok=True
    )
    assert np.nanmax(np.abs(after.integral_mv_ms("rest", "qrs") - before.integral_mv_ms("rest", "qrs"))) > 1


def test_an_excluded_electrode_is_in_no_figure_and_filled_in_the_picture(review):
    before = compare(review.snapshot)
    review.exclude_lead("E20")
    after, index = compare(review.snapshot), review.leads.index("E20")
    table = electrode_table(after)
    assert all(np.isnan(table[key][index]) for key in (*MAPS, "noise_r", "qrs_integral_rest_mv_ms"))
    assert np.isnan(beat_table(after)["E20"]).all()
    filled = surface_of(after.placement).filled(after.potentials_mv["rest"][after.r_index])
    true = before.potentials_mv["rest"][before.r_index]
    assert filled[index] == pytest.approx(true[index], abs=0.1 * float(np.nanmax(np.abs(true))))


def test_an_electrode_that_comes_loose_only_at_the_peak_is_found_and_can_be_taken_back():
    recording, analysis = analysed()
    values = recording.read(0, recording.n_samples)
    values[27_000:35_000, 5] = np.random.default_rng(0).normal(0, 1, 8000)
    values[31_000:31_200, 7] = np.nan
    review = review_of(Recording.from_mv(values, 500, list(recording.names), facts=recording.facts), analysis)
    assert np.flatnonzero(np.isnan(rmse(review))).tolist() == [5, 60]
    review.exclude_lead("E06", False)
    assert np.isfinite(rmse(review)[5])
    review.close(discard=True)


def test_a_fast_recording_is_averaged_on_a_thinned_copy_with_the_same_result(monkeypatch):
    recording, analysis = analysed(0, 1.0, 0.8, 2048)
    whole = compare(Snapshot.of(recording, analysis))
    monkeypatch.setattr(working_copy, "_MOST_VALUES_PER_S", 1000)
    thinned = compare(Snapshot.of(replace(recording), analysis))
    assert working_copy.WorkingSamples(recording).factor == 2
    assert thinned.parameters[0]["rmse_uv"] == pytest.approx(
        whole.parameters[0]["rmse_uv"], abs=5, nan_ok=True
    )
    assert thinned.beats["peak"].qrs == pytest.approx(whole.beats["peak"].qrs, abs=4)


def test_rest_and_peak_may_be_two_files(review):
    whole = review.snapshot.recording
    parts = [
        Recording.from_mv(whole.read(window.start, window.stop), 500, list(whole.names), facts=whole.facts)
        for window in compare(review.snapshot).windows.values()
    ]
    with review_of(join(*parts)) as joined:
        assert rmse(joined) == pytest.approx(rmse(review), abs=15, nan_ok=True)


def test_two_single_beats_compare_without_a_noise_floor(shared):
    folder = shared / "data" / "bspm" / "ecgsim_normal_young_male"
    with ecgreview.open(
        folder / "beat.csv", peak=folder / "beat.csv", electrodes=folder / "electrodes.csv"
    ) as review:
        summary = map_summary(review.snapshot)
    assert max(summary["bspm"]["rmse_uv"].values()) < 1
    assert set(summary["bspm_noise_floor"]["rmse_uv"].values()) == {None}


def test_the_tank_maps_and_the_paced_beat_opens_without_positions(shared):
    folder = shared / "data" / "bspm"
    tank = folder / "utah_tank_cool1"
    options = {"fs_hz": 1000, "units": "uV", "channels": "1-192", "electrodes": tank / "tank_leads_192.pts"}
    with ecgreview.open(tank / "cool1-atdr-run1.mat", **options) as review:
        comparison = compare(review.snapshot)
    assert comparison.placement.up[1] == "z" and len(comparison.placement.torso_triangles) == 352
    assert np.isfinite(comparison.integral_mv_ms("rest", "qrs")).sum() > 185
    assert surface_of(comparison.placement).flat_coverage.mean() > 0.85
    with ecgreview.open(folder / "tank_paced_128" / "lv_paced_beat.mat") as review:
        comparison = compare(review.snapshot)
        assert "bspm" not in review.summary()
    assert comparison.placement is None and comparison.beats["rest"].qrs
    assert not comparison.live[43]


def test_twelve_leads_are_no_map():
    with review_of(resting_ecg(4)) as review, pytest.raises(NotMeasurable, match="16 electrodes"):
        compare(review.snapshot)
