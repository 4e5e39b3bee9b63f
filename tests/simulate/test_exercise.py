import numpy as np
import pytest

from ecgreview.formats.limb_check import limb_error
from ecgreview.leads import STANDARD
from ecgreview.simulate import exercise_test, resting_ecg, simulate


def test_it_is_labelled_as_simulated_and_repeats_with_its_seed():
    first, same, other = (resting_ecg(seed=seed).read(0, 5000) for seed in (1, 1, 2))
    assert np.array_equal(first, same) and not np.array_equal(first, other)
    assert limb_error(first, STANDARD) < 0.01
    recording = exercise_test(minutes=1)
    assert recording.facts["simulated"] and "simulated" in recording.notes[0] and recording.names == STANDARD


@pytest.mark.parametrize("seed", range(3))
def test_the_true_marks_keep_their_order_through_ectopic_beats_at_the_peak(seed):
    simulation = simulate(300, seed=seed, noise=0, fs_hz=250, ectopic_every=15)
    assert (np.diff(np.column_stack(list(simulation.marks.values())).ravel()) > 0).all()
    assert 20 < (simulation.label == "V").sum() < 50


def test_the_true_marks_bound_the_waves():
    simulation = simulate(10, exercise=False, noise=0)
    size = np.abs(simulation.recording.read(0, 5000)).max(axis=1)
    onset, t_end = simulation.marks["qrs_onset"], simulation.marks["t_end"]
    assert size[onset - 1].max() == size[t_end + 1].max() == 0
    assert size[onset + 3].min() > 0.05 and size[t_end - 10].min() > 0.02
