import numpy as np
import pytest

from ecgreview.signal.delineation import reduced_lead
from ecgreview.signal.delineation.reductions import REDUCTIONS
from tests.signal.delineation.synthetic import synthetic_ecg


@pytest.fixture(scope="module")
def six_minutes():
    return synthetic_ecg(beats=400, fs_hz=250, noise_mv=0.01)


@pytest.mark.parametrize("method", REDUCTIONS)
def test_each_reduction_learns_once_or_every_two_minutes(six_minutes, method):
    found = six_minutes.marked(method=method)
    weights = found.arrays["reduction_weights"]
    assert weights.shape == (3 if "_w" in method else 1, 8)
    np.testing.assert_allclose(np.diff(found.arrays["reduction_starts"]) / 250, 120, atol=1)
    assert (weights @ weights[0] > 0.9).all()
    assert np.abs(six_minutes.error_ms(found, "t_end")).max() <= 40


def test_pica_leaves_out_a_disturbance_that_pca_follows():
    ecg = synthetic_ecg(beats=100, fs_hz=250)
    direction = np.ones(8) / np.sqrt(8)
    ecg.values += np.outer(np.sin(2 * np.pi * 2.7 * np.arange(len(ecg.values)) / 250), direction)
    pca, pica = (ecg.marked(method=method) for method in ("pca_o", "pica_o"))
    assert abs(pca.arrays["reduction_weights"][0] @ direction) > 0.9
    assert abs(pica.arrays["reduction_weights"][0] @ direction) < 0.05
    assert ecg.error_ms(pica, "t_end").std() < 4 < ecg.error_ms(pca, "t_end").std()


def test_a_new_window_puts_no_step_into_the_qt():
    """Two leads with T ends 40 ms apart, of which first one and then the other is the larger."""
    ecg, long = (synthetic_ecg(beats=266, leads=1, noise_mv=0, extra_qt_s=extra) for extra in (0, 0.04))
    share = np.linspace(0, 1, len(ecg.values))[:, None]
    ecg.values = np.hstack([(1 - share) * ecg.values, share * long.values])
    qt = ecg.qt_ms(ecg.marked(method="pca_w"))
    assert qt[-10] - qt[10] > 30 and np.abs(np.diff(qt)).max() <= 4


def test_the_reduced_lead_uses_each_windows_weights_and_ignores_unused_leads():
    arrays = {"reduction_starts": np.array([0, 102]), "reduction_weights": np.array([[1.0, 0, 0], [0, 2, 0]])}
    values = np.tile([1.0, 3.0, np.nan], (4, 1))
    assert list(reduced_lead(values, 100, arrays)) == [1, 1, 6, 6]
    assert list(reduced_lead(values, -2, arrays)) == [1] * 4
    assert reduced_lead(values, 0, {}) is None
