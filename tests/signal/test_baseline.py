import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.recording import Recording, Segment
from ecgreview.signal.baseline import CleanSignal
from ecgreview.signal.filters import FilteredSignal

ONSETS = np.cumsum(np.random.default_rng(0).integers(300, 500, 48))
TIME_S = np.arange(20_000) / 500


def clean(values, onsets=ONSETS, preset="default", **fields):
    return CleanSignal(FilteredSignal(Recording.from_mv(values, 500, ["II"], **fields), preset), onsets)


def test_a_parabola_and_slow_wander_are_removed():
    inner = ONSETS[1], ONSETS[-3]
    assert np.abs(clean(0.002 * (TIME_S - 15) ** 2).read(*inner)).max() < 2e-4
    assert np.abs(clean(np.sin(2 * np.pi * 0.1 * TIME_S)).read(*inner)).max() < 0.01


def test_a_moved_knot_reaches_two_knots_either_way():
    values = np.random.default_rng(1).normal(size=20_000)
    moved = ONSETS + 7 * (np.arange(len(ONSETS)) == 20)
    changed = np.flatnonzero(clean(values).read(0, 20_000) != clean(values, moved).read(0, 20_000))
    assert ONSETS[18] - 10 <= changed[0] < ONSETS[19] and ONSETS[21] < changed[-1] <= ONSETS[22]


def test_without_knots_the_median_is_the_baseline():
    spikes = (np.arange(20_000) % 400 < 20) * 1.0
    values = clean(5 + 0.01 * TIME_S + spikes, []).read(0, 20_000)[:, 0]
    assert abs(np.median(values)) < 0.01 and np.percentile(values, 98) > 0.9


def test_presets_without_a_spline_ignore_the_knots():
    np.testing.assert_array_equal(clean(np.full(20_000, 3), preset="none").read(0, 20_000), 3)


@given(st.lists(st.integers(0, 19_999), max_size=40), st.integers(-100, 20_000), st.integers(0, 3000))
def test_any_window_gives_the_same_values_and_holes_do_not_grow(onsets, start, length):
    values = np.random.default_rng(2).normal(size=20_000)
    values[[50, 9000]] = values[3000:5000] = np.nan
    source = clean(values, onsets, segments=(Segment(0, 0.0), Segment(12_345, 99.0), Segment(12_400, 200.0)))
    whole = source.read(-100, 23_000)
    np.testing.assert_array_equal(source.read(start, start + length), whole[start + 100 :][:length])
    np.testing.assert_array_equal(np.isnan(whole[100:20_100, 0]), np.isnan(values))
