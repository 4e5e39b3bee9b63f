"""Averaging like beats must not flatten what really changes from one beat to the next."""

import numpy as np
import pytest

from ecgreview.settings import Settings
from ecgreview.signal.analysis import Reason
from ecgreview.signal.delineation import delineate
from ecgreview.simulate import simulate
from tests.signal.delineation.synthetic import ALL_READABLE, NO_FAULTS, synthetic_ecg

RECORDINGS = pytest.mark.parametrize(("leads", "noise_mv"), [(1, 0.005), (2, 0.01), (12, 0.02)])


@RECORDINGS
@pytest.mark.parametrize("method", ["default", "wavelet"])
def test_one_beat_with_a_qt_30_ms_longer_is_found(leads, noise_mv, method):
    ecg = synthetic_ecg(beats=60, leads=leads, noise_mv=noise_mv, extra_qt_s=0.03 * (np.arange(60) == 25))
    found = ecg.marked(method=method)
    qt = ecg.qt_ms(found)
    assert qt[25] - np.median(qt) == pytest.approx(30, abs=4)
    assert list(np.flatnonzero(found.reason & Reason.QT_UNLIKE_NEIGHBOURS)) == [25]


@RECORDINGS
def test_alternans_of_10_ms_is_found(leads, noise_mv):
    ecg = synthetic_ecg(beats=60, leads=leads, noise_mv=noise_mv, extra_qt_s=[0.01, -0.01])
    qt = ecg.qt_ms(ecg.marked())
    assert (qt[::2].mean() - qt[1::2].mean()) / 2 == pytest.approx(10, abs=1.5)
    assert qt[::2].min() > qt[1::2].max()


def test_a_slow_change_is_followed_without_steps():
    ecg = synthetic_ecg(beats=600, noise_mv=0.03, extra_qt_s=np.linspace(0.03, -0.05, 600))
    error = ecg.error_ms(ecg.marked(), "t_end")
    assert error.std() < 3 and np.abs(np.diff(error)).max() < 8


def test_noise_is_not_taken_for_variation():
    ecg = synthetic_ecg(beats=100, noise_mv=0.08)
    assert ecg.qt_ms(ecg.marked()).std() < 3


def test_the_edge_of_a_block_of_beats_leaves_no_step():
    simulation = simulate(14 * 60)
    r, label, truth = simulation.marks["r"], simulation.label, simulation.marks
    beats = r, (label != "N").astype(int), label
    found = delineate(simulation.recording, *beats, range(12), NO_FAULTS, ALL_READABLE, Settings()).marks
    error = (found["t_end"] - found["qrs_onset"] - truth["t_end"] + truth["qrs_onset"])[label == "N"]
    mean_ms = np.convolve(error * 1000 / simulation.recording.fs_hz, np.full(10, 0.1), "valid")
    assert np.abs(mean_ms[10:] - mean_ms[:-10]).max() < 3
