import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.signal.averaging import average_beat, family_templates
from ecgreview.signal.stretches import common, covered, inside, joined, runs
from tests.signal.delineation.synthetic import synthetic_ecg


def true_beat(**shape):
    ecg = synthetic_ecg(noise_mv=0, **shape)
    return ecg.values[ecg.r[3] - 150 : ecg.r[3] + 301]


@pytest.mark.parametrize("kind", ["mean", "median"])
def test_jittered_noisy_beats_are_aligned(kind):
    ecg = synthetic_ecg(beats=100, noise_mv=0.05)
    jitter = np.resize([0, -6, 5, 0, 3, -2, 0], 100)
    beat = average_beat(ecg.recording(), ecg.r + jitter, 500, kind=kind)
    assert beat.count == 100 and beat.r_index == 150
    np.testing.assert_array_equal(beat.shift, -jitter)
    assert np.std(beat.values - true_beat()) < 0.008


def test_unlike_and_missing_beats_are_left_out():
    ecg = synthetic_ecg(beats=20)
    ecg.values[ecg.r[4] - 50 : ecg.r[4] + 50] *= -1
    ecg.values[ecg.r[9] - 50 : ecg.r[9] + 50] = np.nan
    ecg.values[ecg.r[12] + 100, 2] = np.nan
    beat = average_beat(ecg.recording(), ecg.r, 500, kind="mean")
    assert np.flatnonzero(~beat.used).tolist() == [4, 9]
    assert np.abs(beat.values - true_beat()).max() < 0.01


def test_an_ignored_lead_has_no_say():
    ecg = synthetic_ecg(beats=20)
    ecg.values[:, 0] = np.random.default_rng(0).normal(0, 20, len(ecg.values))
    beat = average_beat(ecg.recording(), ecg.r, 500, ignored_leads=[0])
    assert beat.count == 20 and not beat.shift.any()


def test_no_beats_give_an_empty_average():
    beat = average_beat(synthetic_ecg().recording(), [], 500)
    assert beat.count == 0 and np.isnan(beat.values).all()


def test_each_family_gets_a_template_of_a_few_of_its_beats():
    ecg = synthetic_ecg(beats=40, qrs_s=[0.09, 0.16])
    family = np.r_[-1, ecg.family[1:]]
    templates = family_templates(ecg.recording(), ecg.r, family, 500, most_beats=10)
    assert {number: beat.count for number, beat in templates.items()} == {0: 10, 1: 10}
    assert np.abs(templates[1].values - true_beat(qrs_s=0.16))[100:250].max() < 0.02


@given(*[st.lists(st.tuples(st.integers(0, 50), st.integers(1, 9)), max_size=6)] * 2)
def test_stretches_agree_with_their_masks(first, second):
    groups = [np.cumsum(np.array(rows, int).reshape(-1, 2), axis=1) for rows in (first, second)]
    masks = [covered(rows, 60) for rows in groups]
    np.testing.assert_array_equal(joined(groups[0]), runs(masks[0]))
    np.testing.assert_array_equal(inside(joined(groups[0]), np.arange(60)), masks[0])
    np.testing.assert_array_equal(common([joined(rows) for rows in groups]), runs(masks[0] & masks[1]))
