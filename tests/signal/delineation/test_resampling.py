import numpy as np
import pytest

from ecgreview.signal.delineation.resampling import rate_ratio, resample


@pytest.mark.parametrize("fs_hz", [100, 128, 244, 257, 360, 499.31, 1000, 4096])
def test_a_wave_keeps_its_time_its_size_and_its_offset(fs_hz):
    ratio = rate_ratio(fs_hz, 250)
    assert fs_hz * ratio == pytest.approx(250, rel=0.02)
    values = 50 + np.sin(2 * np.pi * 20 * np.arange(round(4 * fs_hz)) / fs_hz)
    (resampled,) = resample(values[None].astype(np.float32), ratio)
    expected = 50 + np.sin(2 * np.pi * 20 * np.arange(len(resampled)) / float(fs_hz * ratio))
    assert len(resampled) == np.ceil(len(values) * ratio)
    np.testing.assert_allclose(resampled[20:-20], expected[20:-20], atol=0.005)


def test_what_the_new_rate_cannot_hold_is_removed():
    values = np.sin(2 * np.pi * 220 * np.arange(4000) / 1000, dtype=np.float32)
    assert np.abs(resample(values[None], rate_ratio(1000, 250))[0, 20:-20]).max() < 0.01
