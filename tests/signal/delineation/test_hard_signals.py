from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.errors import Cancelled
from ecgreview.recording import Segment
from ecgreview.settings import CHOICES, Settings
from ecgreview.signal.analysis import MARK_KINDS, NO_SAMPLE, Reason
from ecgreview.signal.delineation import delineate, delineate_beat
from ecgreview.signal.delineation.ordering import ordered_marks
from tests.signal.delineation.synthetic import ALL_READABLE, NO_FAULTS, assert_ordered, synthetic_ecg

METHODS = list(CHOICES["method"])


def assert_no_correction_needed(ecg, found, beats=slice(None)):
    assert np.abs(ecg.error_ms(found, "qrs_onset")[beats]).max() <= 20
    assert np.abs(ecg.error_ms(found, "t_end")[beats]).max() <= 40


@pytest.mark.parametrize("method", ["default", "wavelet"])
@pytest.mark.parametrize("per_minute", [30, 60, 100, 140, 170, 200])
def test_the_t_end_stays_off_the_next_p_wave(per_minute, method):
    ecg = synthetic_ecg(rr_s=60 / per_minute, beats=20)
    found = ecg.marked(method=method)
    assert_no_correction_needed(ecg, found)
    assert ecg.error_ms(found, "t_end").max() < 20


@pytest.mark.parametrize("method", ["default", "wavelet"])
@pytest.mark.parametrize("leads", [1, 2, 8])
@pytest.mark.parametrize("t", ["upright", "inverted", "biphasic", "tall", "u_wave"])
def test_the_t_end_is_the_end_of_the_t_wave(t, leads, method):
    ecg = synthetic_ecg(t=t, leads=leads)
    assert_no_correction_needed(ecg, ecg.marked(method=method))


@pytest.mark.parametrize("method", ["default", "wavelet"])
def test_a_flat_t_has_high_doubt(method):
    flat, usual = synthetic_ecg(t="flat").marked(method=method), synthetic_ecg().marked(method=method)
    assert flat.doubt.min() > 0.4 > 0.1 > usual.doubt.max()
    assert (flat.reason & Reason.FLAT_T).all() and not usual.reason.any()


def test_noise_is_named():
    found = synthetic_ecg(noise_mv=0.15).marked()
    assert np.mean(found.reason & Reason.NOISY > 0) > 0.7


def test_leads_whose_t_waves_end_apart_are_named():
    short, long = synthetic_ecg(extra_qt_s=-0.05), synthetic_ecg(extra_qt_s=0.08)
    short.values[:, ::2] = long.values[:, ::2]
    assert (short.marked().reason & Reason.LEADS_DISAGREE).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [-1, 0.1, 10])
def test_inverting_or_scaling_every_lead_changes_no_mark(factor, method):
    ecg = synthetic_ecg(noise_mv=0.02)
    found, scaled = ecg.marked(method=method), replace(ecg, values=factor * ecg.values).marked(method=method)
    for kind in MARK_KINDS:
        np.testing.assert_array_equal(scaled.marks[kind], found.marks[kind])


@pytest.mark.parametrize("leads", [8, 30])
def test_the_order_of_the_leads_changes_no_mark(leads):
    ecg = synthetic_ecg(leads=leads)
    found, reordered = ecg.marked(), replace(ecg, values=ecg.values[:, ::-1]).marked()
    for kind in MARK_KINDS:
        np.testing.assert_array_equal(reordered.marks[kind], found.marks[kind])


@pytest.mark.parametrize("leads", [1, 2, 3, 12, 67, 256])
def test_any_number_of_leads(leads):
    ecg = synthetic_ecg(leads=leads, noise_mv=0.02)
    assert_no_correction_needed(ecg, ecg.marked())


@pytest.mark.parametrize("fs_hz", [100, 128, 300, 360, 499.31, 1000, 4096])
def test_no_rate_makes_the_marks_drift(fs_hz):
    ecg = synthetic_ecg(fs_hz=fs_hz, beats=700, rr_s=0.8137, leads=3)
    found = ecg.marked()
    assert_no_correction_needed(ecg, found)
    error = ecg.error_ms(found, "t_end")
    assert abs(error[:100].mean() - error[-100:].mean()) < 2


def test_bundle_branch_block():
    ecg = synthetic_ecg(qrs_s=0.16)
    found = ecg.marked()
    assert_no_correction_needed(ecg, found)
    assert np.abs((found.marks["qrs_end"] - found.marks["qrs_onset"]) * 2 - 160).max() <= 20


def test_bigeminy():
    ecg = synthetic_ecg(rr_s=[1.1, 0.55], qrs_s=[0.09, 0.15], beats=30)
    assert_no_correction_needed(ecg, ecg.marked())


def test_atrial_fibrillation():
    ecg = synthetic_ecg(rr_s=np.random.default_rng(1).uniform(0.42, 1.1, 60), beats=60)
    time = np.arange(len(ecg.values)) / ecg.fs_hz
    ecg.values += np.outer(0.04 * np.sin(2 * np.pi * 6 * time + 2 * np.sin(3 * time)), np.linspace(-1, 1, 8))
    assert_no_correction_needed(ecg, ecg.marked())


def test_pacing_spikes():
    ecg = synthetic_ecg(qrs_s=0.16)
    ecg.values[np.rint(ecg.onset_s * ecg.fs_hz).astype(int)] += 4
    assert_no_correction_needed(ecg, ecg.marked())


@given(
    method=st.sampled_from(METHODS),
    t_end=st.sampled_from(list(CHOICES["t_end"])),
    fs_hz=st.sampled_from([100, 257, 1000]),
    samples=st.sets(st.integers(0, 1999), min_size=1, max_size=30),
    level=st.sampled_from([0, 1, np.nan]),
    leads=st.integers(1, 14),
)
def test_marks_keep_their_order_on_anything(method, t_end, fs_hz, samples, level, leads):
    rng, r = np.random.default_rng(len(samples)), np.array(sorted(samples))
    ecg = replace(synthetic_ecg(beats=1), fs_hz=fs_hz, r_s=r / fs_hz, family=rng.integers(-1, 2, len(r)))
    ecg.values = level * rng.normal(size=(2000, leads)).cumsum(axis=0)
    found = ecg.marked(method=method, t_end=t_end)
    assert ((found.doubt >= 0) & (found.doubt <= 1)).all()
    assert max(marks.max() for marks in found.marks.values()) < 2000
    if level != 1:
        assert (found.marks["t_end"] == NO_SAMPLE).all() and (found.reason & Reason.MARK_MISSING).all()


@given(st.lists(st.tuples(st.integers(1, 40), *[st.floats(-60, 60) | st.just(np.nan)] * 4), min_size=1))
def test_any_estimates_are_put_in_order(beats):
    table = np.array(beats)
    r = table[:, 0].cumsum().astype(np.int64)
    assert_ordered(ordered_marks(r[:, None] + table[:, 1:], r))


@pytest.mark.parametrize("method", ["default", "wavelet"])
@pytest.mark.parametrize("beats", [1, 8])
def test_a_beat_cut_by_the_end_has_no_t_end(beats, method):
    ecg = synthetic_ecg(beats=beats)
    ecg.values = ecg.values[: ecg.r[-1] + 90]
    found = ecg.marked(method=method)
    assert found.marks["t_end"][-1] == NO_SAMPLE and found.reason[-1] & Reason.MARK_MISSING
    assert abs(ecg.error_ms(found, "qrs_onset")[-1]) <= 20
    assert (found.marks["t_end"][:-1] != NO_SAMPLE).all()


def test_a_beat_cut_by_the_start_has_no_onset():
    ecg = synthetic_ecg()
    cut_s = 0.52
    ecg = replace(ecg, values=ecg.values[260:], r_s=ecg.r_s - cut_s, t_end_s=ecg.t_end_s - cut_s)
    found = ecg.marked()
    assert list(found.marks["qrs_onset"] == NO_SAMPLE) == [True] + [False] * 11
    assert np.abs(ecg.error_ms(found, "t_end")).max() <= 40


@pytest.mark.parametrize("method", METHODS)
def test_no_beats(method):
    ecg = replace(synthetic_ecg(), r_s=np.empty(0), family=np.empty(0, int))
    assert len(ecg.marked(method=method).marks["t_end"]) == 0


def test_a_missing_sample_harms_no_beat():
    ecg = synthetic_ecg()
    whole = ecg.marked()
    ecg.values[ecg.r[4] + 100] = np.nan
    np.testing.assert_allclose(ecg.marked().marks["t_end"], whole.marks["t_end"], atol=1)


def test_no_mark_lies_in_an_unreadable_stretch_or_beyond_a_gap():
    ecg = synthetic_ecg(beats=16)
    start, stop, gap = ecg.r[4] + 80, ecg.r[5] - 100, ecg.r[10] + 80
    ecg.values[start:stop] = 5
    ecg.values[gap:] += 2
    recording = ecg.recording(segments=(Segment(0, 0.0), Segment(gap, 100.0)))
    found = ecg.marked(unreadable=np.array([[start, stop]]), recording=recording)
    cut = found.marks["t_end"] == NO_SAMPLE
    assert list(np.flatnonzero(cut)) == [4, 10]
    assert_no_correction_needed(ecg, found, ~cut)


@pytest.mark.parametrize("method", ["default", "wavelet", "pca_o"])
def test_a_faulty_lead_has_no_part(method):
    ecg = synthetic_ecg(beats=40, leads=3)
    start, stop = ecg.r[10] - 100, ecg.r[30] - 100
    ecg.values[start:stop, 1] = np.random.default_rng(0).normal(0, 3, stop - start)
    assert_no_correction_needed(ecg, ecg.marked(faults=np.array([[1, start, stop]]), method=method))


def test_progress_rises_and_can_cancel():
    ecg, shares = synthetic_ecg(beats=1100, leads=1, fs_hz=250), []

    def cancel_when_half_done(share):
        shares.append(share)
        if share > 0.5:
            raise Cancelled

    arguments = ecg.r, ecg.family, np.full(1100, "N"), [0], NO_FAULTS, ALL_READABLE, Settings()
    with pytest.raises(Cancelled):
        delineate(ecg.recording(), *arguments, cancel_when_half_done)
    assert 0 < shares[0] < shares[-1] < 1


@pytest.mark.parametrize(("leads", "fs_hz", "rr_s"), [(1, 250, None), (12, 500, 0.9), (64, 2048, 0.4)])
def test_one_averaged_beat(leads, fs_hz, rr_s):
    ecg = synthetic_ecg(leads=leads, fs_hz=fs_hz, rr_s=rr_s or 1.0)
    start = ecg.r[3] - round(0.2 * fs_hz)
    marks = delineate_beat(ecg.values[start : start + round(0.7 * fs_hz)], fs_hz, ecg.r[3] - start, rr_s)
    assert (start + marks["qrs_onset"]) / fs_hz == pytest.approx(ecg.onset_s[3], abs=0.02)
    assert (start + marks["t_end"]) / fs_hz == pytest.approx(ecg.t_end_s[3], abs=0.04)


def test_a_beat_without_signal_has_only_its_r():
    marks = delineate_beat(np.zeros((400, 2)), 500, 100)
    assert marks == dict.fromkeys(MARK_KINDS, NO_SAMPLE) | {"r": 100}
