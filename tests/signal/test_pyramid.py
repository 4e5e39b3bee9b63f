import warnings
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgreview.recording import ArraySamples, Lead, Recording
from ecgreview.signal import pyramid
from ecgreview.signal.pyramid import Pyramid


@settings(max_examples=60)
@given(
    st.integers(0, 10**6), st.sampled_from([1, 63, 64, 65, 5000, 40_001]), st.booleans(), st.integers(1, 300)
)
def test_each_bin_holds_the_extremes_of_its_samples(seed, n_samples, counts, n_points):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 300, (n_samples, 2)).astype(np.int16 if counts else np.float32)
    values[n_samples // 3 : n_samples // 2, 0] = values[::97, 1] = -32768 if counts else np.nan
    stored = Recording(500, (Lead("I"), Lead("II")), ArraySamples(values), -32768 if counts else None)
    repaired = replace(stored, leads=(Lead("I", -0.005, 10), Lead("II", 0.002)))
    start = int(rng.integers(-100, n_samples))
    stop = int(rng.integers(max(start, 0) + 1, n_samples + 100))

    envelope = Pyramid.build(stored).read(repaired, start, stop, n_points)
    length = min(stop, n_samples) - max(start, 0)
    assert min(n_points, length) <= len(envelope.starts) <= 2 * n_points + 1
    assert envelope.starts[0] <= max(start, 0)
    assert envelope.starts[-1] + envelope.step >= min(stop, n_samples)
    bins = repaired.read(envelope.starts[0], envelope.starts[-1] + envelope.step).reshape(
        -1, envelope.step, 2
    )
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_array_equal(envelope.low_mv, np.nanmin(bins, axis=1))
        np.testing.assert_array_equal(envelope.high_mv, np.nanmax(bins, axis=1))


def test_a_spike_of_one_sample_shows_at_every_zoom(monkeypatch):
    monkeypatch.setattr(pyramid, "_VALUES_AT_ONCE", 10_000)
    values, shares = np.zeros(300_007), []
    values[123_457] = 5
    recording = Recording.from_mv(values, 500, ["II"])
    built = Pyramid.build(recording, shares.append)
    assert len(shares) > 20
    for reach in (1, 10, 1000, 30_000, 10**6):
        assert built.read(recording, 123_457 - reach, 123_457 + reach, 100).high_mv.max() == 5
    assert not len(built.read(recording, 400_000, 500_000, 100).starts)
