import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecgreview.recording import Recording, Segment
from ecgreview.signal.bounded_cache import BoundedCache
from ecgreview.signal.filters import PRESETS, FilteredSignal, filter_beat


def recording_of(values, fs_hz=500, **fields):
    values = np.reshape(values, (len(values), -1))
    return Recording.from_mv(values, fs_hz, [f"E{i}" for i in range(values.shape[1])], **fields)


def response(frequency_hz, preset, notch_hz=0, fs_hz=1000, leads=1, seconds=40):
    """The complex gain, from the middle half of a sine."""
    phase = 2 * np.pi * frequency_hz * np.arange(seconds * fs_hz) / fs_hz
    recording = recording_of(np.tile(np.cos(phase)[:, None], leads), fs_hz)
    middle = slice(len(phase) // 4, 3 * len(phase) // 4)
    out = FilteredSignal(recording, preset, notch_hz).read(middle.start, middle.stop)[:, 0]
    return 2 * np.mean(out * np.exp(-1j * phase[middle]))


@pytest.mark.parametrize(("preset", "corner_hz"), [("default", 150), ("lipponen", 48), ("kania", 250)])
def test_each_low_pass_has_its_corner_and_no_phase(preset, corner_hz):
    assert response(corner_hz, preset) == pytest.approx(np.sqrt(0.5), abs=0.01)
    assert response(10, preset) == pytest.approx(1, abs=0.01)
    assert abs(response(1.6 * corner_hz, preset)) < 0.05


def test_the_default_keeps_250_hz_for_maps():
    assert response(250, "default", leads=32, seconds=4) == pytest.approx(np.sqrt(0.5), abs=0.01)


def test_the_high_pass_has_its_corner_at_a_twentieth_of_a_hertz():
    assert response(0.05, "kania", fs_hz=100, seconds=400) == pytest.approx(np.sqrt(0.5), abs=0.02)
    assert response(0.5, "kania", fs_hz=100) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_notch_equals_scipys_run_both_ways(mains_hz):
    values = np.random.default_rng(0).normal(size=20_000)
    wanted = signal.filtfilt(*signal.iirnotch(mains_hz, mains_hz / 1.5, 500), values)
    found = FilteredSignal(recording_of(values), "none", mains_hz).read(2000, 18_000)[:, 0]
    np.testing.assert_allclose(found, wanted[2000:18_000], atol=1e-3)


@given(st.sampled_from(list(PRESETS)), st.integers(-300, 20_300), st.integers(0, 9000))
def test_any_window_gives_the_same_values(preset, start, length):
    values = np.random.default_rng(1).normal(size=(20_000, 2))
    values[7990:8020, 0] = np.nan
    recording = recording_of(values, segments=(Segment(0, 0.0), Segment(11_111, 100.0)))
    whole = FilteredSignal(recording, preset, 50).read(-300, 30_000)
    window = FilteredSignal(recording, preset, 50).read(start, start + length)
    np.testing.assert_array_equal(window, whole[start + 300 :][:length])
    np.testing.assert_array_equal(np.isnan(whole), np.isnan(recording.read(-300, 30_000)))


@pytest.mark.parametrize("preset", PRESETS)
def test_no_filter_reaches_across_a_gap(preset):
    recording = recording_of(np.repeat([0.0, 5.0], 1000), segments=(Segment(0, 0.0), Segment(1000, 60.0)))
    values = FilteredSignal(recording, preset, 50).read(0, 2000)
    assert np.ptp(values[:1000]) < 1e-4 and np.ptp(values[1000:]) < 1e-4


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("length", [1, 2, 30])
def test_a_few_samples_and_a_missing_lead_can_be_filtered(preset, length):
    values = FilteredSignal(recording_of(np.tile([1, np.nan], (length, 1))), preset, 50).read(0, length)
    assert np.isfinite(values[:, 0]).all() and np.isnan(values[:, 1]).all()


def test_an_averaged_beat_loses_its_hum_and_keeps_its_level():
    hum = 1 + np.sin(2 * np.pi * 400 * np.arange(1000) / 1000)[:, None]
    np.testing.assert_allclose(filter_beat(hum, 1000)[50:-50], 1, atol=0.01)


def test_the_cache_forgets_what_was_used_longest_ago():
    cache = BoundedCache(20)
    cache.put("a", 1, 10), cache.put("b", 2, 10), cache.get("a"), cache.put("c", 3, 10)
    assert [cache.get(key) for key in "abc"] == [1, None, 3]
