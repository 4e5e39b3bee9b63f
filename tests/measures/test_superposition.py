import numpy as np

from ecgreview.measures.superposition import from_pq_level, nearest_peak, neighbours_rms, rms
from tests.measures.builders import true_snapshot


def test_leads_start_from_their_pq_level_and_a_missing_one_does_not_spoil_the_rms():
    values = np.tile([[1.0, -2.0, np.nan]], (100, 1))
    values[60] += [3, 4, 0]
    assert np.allclose(rms(from_pq_level(values, 500, 40))[[0, 60]], [0, np.sqrt(12.5)])


def test_a_sample_near_a_qrs_snaps_to_its_peak():
    snapshot = true_snapshot(60)
    assert all(abs(nearest_peak(snapshot, r + 15) - r) <= 4 for r in snapshot.beats.r[1:9].tolist())


def test_the_neighbours_are_closer_to_the_clean_beat_than_the_noisy_beat_is():
    clean, noisy = (true_snapshot(60, exercise=False, noise=noise) for noise in (0, 4))
    r = int(noisy.beats.r[20])
    onset = 150 + int(noisy.beats.mark("qrs_onset")[20]) - r
    truth, own = (rms(from_pq_level(s.signal.read(r - 150, r + 250), 500, onset)) for s in (clean, noisy))
    assert np.abs(neighbours_rms(noisy, 20, 150, 250) - truth).mean() < 0.7 * np.abs(own - truth).mean()
