import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ecgreview.maps.electrode_set import best_electrodes, cross_validate, extreme
from ecgreview.maps.statistics import false_discovery_rate, holm, mann_whitney_p, mean_and_sd, normal_p, roc

groups = st.lists(st.integers(-20, 20), min_size=2, max_size=25).map(lambda values: np.array(values, float))


@given(groups, groups)
def test_p_and_auc_agree_with_scipy(first, second):
    expected = stats.mannwhitneyu(first, second)
    with_gap = np.append(first, np.nan)
    if np.ptp([*first, *second]):
        assert mann_whitney_p(with_gap[:, None], second[:, None])[0] == pytest.approx(expected.pvalue)
    assert roc(with_gap, second).auc == pytest.approx(expected.statistic / len(first) / len(second))
    assert mean_and_sd(with_gap) == pytest.approx((first.mean(), stats.tstd(first)))


def test_the_quick_p_is_scipys_asymptotic_one():
    first, second = np.random.default_rng(0).normal(size=(2, 12, 30))
    assert normal_p(first, second) == pytest.approx(
        stats.mannwhitneyu(first, second, method="asymptotic").pvalue
    )


@given(groups, groups, st.sampled_from([1, -1]))
def test_the_threshold_gives_the_stated_sensitivity_and_specificity(first, second, sign):
    curve = roc(first, second, sign)
    assert np.mean(sign * first >= sign * curve.threshold) == curve.sensitivity
    assert np.mean(sign * second < sign * curve.threshold) == curve.specificity
    assert -np.trapezoid(curve.sensitivities, 1 - curve.specificities) == pytest.approx(curve.auc)


def test_the_threshold_lies_where_sensitivity_equals_specificity():
    curve = roc(np.array([2.5, 4, 5, 6]), np.array([1, 2, 3, 4.5]))
    assert (curve.threshold, curve.sensitivity, curve.specificity) == (3.5, 0.75, 0.75)


def test_corrections_count_only_the_electrodes_that_were_tested():
    p = np.array([0.01, np.nan, 0.04, 0.03, 0.005])
    assert holm(p) == pytest.approx([0.03, np.nan, 0.06, 0.06, 0.02], nan_ok=True)
    assert false_discovery_rate(p) == pytest.approx([0.02, np.nan, 0.04, 0.04, 0.02], nan_ok=True)


def test_ties_in_p_go_to_the_larger_effect():
    reference = np.random.default_rng(1).uniform(size=(8, 9))
    positive = reference[::-1] + np.arange(2, 11)
    assert best_electrodes(positive, reference, mann_whitney_p(positive, reference)).tolist() == [
        8,
        7,
        6,
        5,
        4,
        3,
    ]


def test_noise_flatters_the_optimised_set_and_not_its_cross_validation():
    random, own, validated = np.random.default_rng(2), [], []
    for _ in range(600):
        first, second = random.normal(size=(2, 10, 64))
        chosen = best_electrodes(first, second, normal_p(first, second))
        own.append(abs(roc(extreme(first[:, chosen], 1), extreme(second[:, chosen], 1)).auc - 0.5))
        validated.append(cross_validate(first, second, 1, repeats=1).auc)
    assert np.mean(own) > 0.1
    assert np.mean(validated) == pytest.approx(0.5, abs=0.03)


def test_too_few_subjects_give_nothing():
    two = np.arange(8.0).reshape(2, 4)
    assert np.isnan(mann_whitney_p(two[:1], two)).all()
    assert cross_validate(two, two + 1, 1) is None
    assert roc(np.array([np.nan]), np.array([1.0])) is None
