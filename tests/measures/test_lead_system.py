import numpy as np
import pytest

from ecgreview.errors import NotMeasurable
from ecgreview.formats import read
from ecgreview.leads import INDEPENDENT, STANDARD
from ecgreview.measures.angles import ANGLE_COLUMNS, angle_deg
from ecgreview.measures.lead_system import limb_warning, use_common_gain, vector_obstacle
from ecgreview.measures.loops import BEAT_SVD, beat_loops
from ecgreview.review import value_edits
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis
from ecgreview.signal.vectors import KORS
from tests.measures.builders import edited, samples_of, table_of, true_snapshot, with_samples

EIGHT = [STANDARD.index(name) for name in INDEPENDENT]


@pytest.fixture
def rest():
    return true_snapshot(10, exercise=False)


def filled(snapshot):
    table = table_of(snapshot)
    return {name for name in ANGLE_COLUMNS if np.isfinite(table[name]).any()}


def test_leads_are_known_by_name_and_a_dead_limb_lead_is_derived(rest):
    wanted = table_of(rest)
    reversed_eight = with_samples(rest, samples_of(rest)[:, EIGHT[::-1]], INDEPENDENT[::-1])
    for other in (reversed_eight, edited(rest, value_edits.exclude_leads, ["II"])):
        table = table_of(other)
        np.testing.assert_allclose(table["mean_angle_deg"], wanted["mean_angle_deg"], atol=0.2)
        np.testing.assert_allclose(table["st_mv_aVF"], wanted["st_mv_aVF"], atol=0.002)


def test_recorded_frank_leads_are_the_default(rest):
    values = samples_of(rest)
    frank = with_samples(rest, np.hstack([values, 2 * values[:, EIGHT] @ KORS.T]), [*STANDARD, *"XYZ"])
    np.testing.assert_allclose(table_of(frank)["svg_mv_ms"], 2 * table_of(rest)["svg_mv_ms"], rtol=1e-4)
    assert "X, Y and Z" in vector_obstacle(rest, "frank")


def test_too_few_or_dead_leads_empty_the_angles_and_say_which(rest):
    two, dead = (
        with_samples(rest, samples_of(rest)[:, :2], ["I", "II"]),
        with_samples(rest, samples_of(rest), bad_leads=(8,)),
    )
    assert not filled(two) and "lacks V1, V2" in vector_obstacle(two)
    assert not filled(dead) and np.isnan(table_of(dead)["st_mv_V3"]).all()
    with pytest.raises(NotMeasurable, match="V3 is unusable"):
        beat_loops(dead, 2)


def test_a_fault_in_one_lead_empties_the_beats_that_it_meets(rest):
    faults = np.array([[7, rest.beats.r[4], rest.beats.r[4] + 100]])
    table = table_of(with_samples(rest, samples_of(rest), lead_faults=faults))
    assert np.flatnonzero(np.isnan(table["cos_rt"])).tolist() == [4]


def test_torso_electrodes_give_the_svd_angles(rest):
    spread = np.linalg.qr(np.random.default_rng(0).normal(size=(16, 8)))[0]
    torso = with_samples(rest, samples_of(rest)[:, EIGHT] @ spread.T, [f"E{i:02}" for i in range(16)])
    table, wanted = table_of(torso), table_of(edited(rest, value_edits.change_settings, {"vcg": "svd"}))
    for name in ANGLE_COLUMNS:
        np.testing.assert_allclose(table[name], wanted[name], rtol=1e-3, err_msg=name)
    assert filled(edited(torso, value_edits.exclude_leads, ["E03"])) == set(ANGLE_COLUMNS)


def test_limb_leads_at_odds_empty_the_angles_until_repaired(rest):
    inverted = edited(rest, value_edits.scale_leads, {"I": -1}, "Invert")
    assert limb_warning(rest) is None
    assert "II = I + III" in limb_warning(inverted) and not filled(inverted)
    assert filled(edited(inverted, value_edits.exclude_leads, ["I"])) == set(ANGLE_COLUMNS)


def test_ludb_gains_are_named_as_the_cause_and_the_gesture_repairs_them(shared):
    snapshot = Snapshot.of(read(shared / "data" / "ludb" / "5.hea"), Analysis.empty(Settings()))
    assert "scales each lead" in limb_warning(snapshot) and "--common-gain" in limb_warning(snapshot)
    assert limb_warning(edited(snapshot, use_common_gain)) is None


@pytest.mark.parametrize("vcg", ["kors", "dower", "svd"])
def test_drawn_loops_are_the_measured_ones(vcg):
    snapshot = true_snapshot(60, {"vcg": vcg})
    loops, table = beat_loops(snapshot, 40), table_of(snapshot)
    assert loops.denoised and loops.transform == vcg
    assert loops.values == pytest.approx({name: table[name][40] for name in ANGLE_COLUMNS})
    assert angle_deg(*loops.vectors["mean_angle_deg"]) == pytest.approx(table["mean_angle_deg"][40])
    assert (
        loops.qrs_samples[0] == table["qrs_onset_sample"][40]
        and loops.t_samples[-1] == table["t_end_sample"][40]
    )
    first, second = beat_loops(snapshot, 40, BEAT_SVD).vectors["cos_plane"]
    assert first @ second == pytest.approx(table["cos_plane"][40])
