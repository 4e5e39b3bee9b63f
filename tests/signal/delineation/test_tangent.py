import numpy as np
import pytest

from ecgreview.signal.delineation import tangent
from tests.signal.delineation.synthetic import synthetic_ecg

BELL = np.exp(-0.5 * ((np.arange(600) - 300) / 40) ** 2)


@pytest.mark.parametrize("height_mv", [0.4, -0.4])
def test_the_tangent_of_a_bell_meets_the_baseline_two_sd_after_its_peak(height_mv):
    line = tangent(0.2 + height_mv * BELL, 1000, 50, 300)
    assert line.t_end_index == pytest.approx(380, abs=2)
    assert line.baseline_mv == pytest.approx(0.2)
    assert line.touch_mv == pytest.approx(0.2 + height_mv * BELL[round(line.touch_index)], abs=0.005)


def test_several_leads_are_projected_on_the_t_wave_without_a_missing_one():
    line = tangent(np.outer(BELL, [0.3, np.nan, -0.4]), 1000, 50, 300)
    np.testing.assert_allclose(line.weights, [-0.6, 0, 0.8])
    assert line.t_end_index == pytest.approx(380, abs=2)


@pytest.mark.parametrize("values", [np.zeros(600), np.arange(600.0), np.full(600, np.nan), BELL[:300]])
def test_a_wave_that_does_not_return_has_no_tangent(values):
    assert tangent(values, 1000, 50, 300) is None


@pytest.mark.parametrize("method", ["default", "wavelet", "pica_w"])
def test_the_setting_moves_only_the_t_end(method):
    ecg = synthetic_ecg()
    own, found = ecg.marked(method=method), ecg.marked(method=method, t_end="tangent")
    np.testing.assert_array_equal(found.marks["qrs_onset"], own.marks["qrs_onset"])
    line = tangent(ecg.values, 500, own.marks["qrs_onset"][3], own.marks["t_peak"][3], own.marks["t_end"][3])
    assert found.marks["t_end"][3] == pytest.approx(line.t_end_index, abs=2)
    assert (found.marks["t_end"] < own.marks["t_end"]).all()
