import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ecgreview.maps.alignment import best_shift, shifted
from ecgreview.maps.parameters import duration_ms, map_angle_deg, nine_parameters, shape_difference_ms

FS_HZ = 2000
TIME_MS = np.arange(600) * 1000 / FS_HZ
WHOLE = (0, len(TIME_MS) - 1)


def qrs(gain=1.0, delay_ms=0.0, stretch=1.0, notch=0.0):
    t = (TIME_MS - 140 - delay_ms) / stretch
    waves = [(-0.15, -25, 6), (1.2, 0, 11), (-0.5, 24, 9), (-notch, -5, 4)]
    return gain * sum(size * np.exp(-(((t - at) / width) ** 2)) for size, at, width in waves)[:, None]


@given(st.floats(0.1, 10), st.floats(-30, 30), st.floats(0.7, 1.5))
def test_delta_is_zero_under_gain_delay_and_stretch(gain, delay_ms, stretch):
    assert shape_difference_ms(qrs(), qrs(gain, delay_ms, stretch), FS_HZ)[0] < 0.02


def test_delta_rises_with_a_notch():
    deltas = [shape_difference_ms(qrs(), qrs(notch=depth), FS_HZ)[0] for depth in (0, 0.2, 0.4, 0.8)]
    assert deltas[0] == pytest.approx(0, abs=1e-9)
    assert (np.diff(deltas) > 0.1).all()


def test_delta_of_a_ramp_against_a_level_signal_has_a_closed_form():
    """S is t for the level signal and t² for the ramp, so φ is a parabola."""
    share = np.linspace(0.01, 0.99, 99)
    residual = share - np.polyval(np.polyfit(np.sqrt(share), share, 1), np.sqrt(share))
    found = shape_difference_ms(np.ones((101, 1)), np.arange(101.0)[:, None], 1000)
    assert found[0] == pytest.approx(100 * np.sqrt(np.mean(residual**2)), rel=1e-3)


@pytest.mark.parametrize(
    ("second", "degrees"),
    [((2, 0, 0), 0), ((1, 1, 0), 45), ((0, 0, 3), 90), ((-1, 0, 0), 180), ((1, 3**0.5, np.nan), 60)],
)
def test_beta_of_known_vectors(second, degrees):
    assert map_angle_deg(np.array([1.0, 0, 0]), np.array(second, float)) == pytest.approx(degrees)


def test_a_change_of_gain_gives_known_values():
    rest = np.hstack([qrs(), -0.5 * qrs()])
    maps, angles = nine_parameters(rest, 0.8 * rest, WHOLE, WHOLE, FS_HZ)
    rms = np.sqrt(np.mean(rest**2, axis=0))
    assert maps["delta_qrs_a_uv"] == pytest.approx(-200 * qrs().max() * np.array([1, -0.5]))
    assert maps["delta_qrs_m_uv"] == pytest.approx(-200 * rest.mean(axis=0))
    assert maps["rmse_uv"] == pytest.approx(200 * rms)
    assert maps["nrmse_pct"] == pytest.approx(20 * rms / np.ptp(rest, axis=0))
    assert maps["r"] == pytest.approx(1)
    assert [*maps["delta_qrs_int_ms"], *angles.values()] == pytest.approx([0] * 4, abs=1e-5)


def test_r_agrees_with_scipy():
    maps, _ = nine_parameters(qrs(), qrs(notch=0.7), WHOLE, WHOLE, FS_HZ)
    assert maps["r"][0] == pytest.approx(stats.pearsonr(qrs()[:, 0], qrs(notch=0.7)[:, 0]).statistic)


def test_each_electrode_has_its_own_duration():
    rest = np.hstack([qrs(), qrs()])
    maps, _ = nine_parameters(rest, np.hstack([qrs(delay_ms=3), qrs(stretch=1.2)]), WHOLE, WHOLE, FS_HZ)
    assert maps["delta_qrs_int_ms"] == pytest.approx(
        [0, 0.2 * duration_ms(rest, FS_HZ, np.zeros(2))[0]], abs=0.6
    )


def test_a_flat_or_missing_electrode_has_no_shape():
    rest = np.hstack([qrs(), 0 * qrs(), np.nan * qrs()])
    maps, _ = nine_parameters(rest, rest, WHOLE, WHOLE, FS_HZ)
    for key in ("delta_ms", "r", "nrmse_pct", "delta_qrs_int_ms"):
        assert np.isfinite(maps[key]).tolist() == [True, False, False]


@given(st.floats(-20, 20))
def test_the_shift_is_finer_than_a_sample_and_ignores_a_changed_lead(delay_ms):
    rest = np.hstack([qrs(), qrs(-0.4), qrs(0.7, 8), qrs(3)])[::4]
    peak = np.hstack(
        [qrs(1, delay_ms), qrs(-0.4, delay_ms), qrs(0.7, 8 + delay_ms), qrs(3, delay_ms, notch=0.9)]
    )[::4]
    shift = best_shift(rest, peak, (45, 100), 500)
    assert 2 * shift == pytest.approx(delay_ms, abs=0.05)
    assert np.abs(shifted(peak, shift) - rest)[45:100, :3].max() < 0.01
