"""Signals that break beat detectors, through `analyse`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview import formats
from ecgreview.errors import Cancelled, NotMeasurable
from ecgreview.leads import INDEPENDENT, STANDARD, lead_weights
from ecgreview.recording import Recording, Segment
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import Settings
from ecgreview.signal.analysis import MARK_KINDS, NO_SAMPLE, Reason
from ecgreview.signal.pieces import PIECE_S
from ecgreview.signal.pipeline import analyse
from ecgreview.signal.stretches import inside
from ecgreview.simulate import simulate
from tests.shared_data import map_test
from tests.signal.delineation.synthetic import assert_ordered, synthetic_ecg


def analysed(recording, **options):
    analysis = analyse(recording, Settings(), **options)
    assert_ordered(analysis.marks)
    return analysis


def assert_beats(analysis, r, fs_hz=500, tolerance_s=0.04):
    assert len(analysis) == len(r)
    assert np.abs(analysis.marks["r"] - r).max() <= tolerance_s * fs_hz


def qt_ms(analysis, fs_hz=500):
    return (analysis.marks["t_end"] - analysis.marks["qrs_onset"]) * 1000 / fs_hz


def twelve_leads(ecg):
    return ecg.values @ np.array([lead_weights(INDEPENDENT, name) for name in STANDARD]).T


@pytest.mark.parametrize("leads", [1, 2, 8])
@pytest.mark.parametrize("per_minute", [30, 60, 140, 170, 200])
def test_no_beat_is_halved_or_doubled(per_minute, leads):
    ecg = synthetic_ecg(60 / per_minute, beats=20, leads=leads)
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r)
    assert set(analysis.label) == {"N"} and set(analysis.family) == {0}
    assert not len(analysis.unreadable) and not len(analysis.lead_faults)


@pytest.mark.parametrize("leads", [1, 2, 8])
@pytest.mark.parametrize("t", ["inverted", "flat", "biphasic", "tall", "u_wave"])
def test_a_t_wave_is_never_a_beat(t, leads):
    ecg = synthetic_ecg(t=t, leads=leads)
    assert_beats(analysed(ecg.recording()), ecg.r)


def test_a_signal_without_any_noise_has_no_faults():
    ecg = synthetic_ecg(2.0, noise_mv=0)
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r)
    assert not len(analysis.lead_faults)


@pytest.mark.parametrize("factor", [-1, 0.1, 10, 0.001, 1000])
def test_inverting_or_scaling_every_lead_gives_the_same_marks(factor):
    ecg = synthetic_ecg(rr_s=[0.8, 0.9, 0.6, 1.1], qrs_s=[0.09, 0.09, 0.15, 0.09])
    usual, scaled = analysed(ecg.recording()), analysed(replace(ecg, values=ecg.values * factor).recording())
    for kind in MARK_KINDS:
        np.testing.assert_array_equal(scaled.marks[kind], usual.marks[kind])
    np.testing.assert_array_equal(scaled.label, usual.label)


def test_a_gain_for_each_lead_changes_no_beat():
    ecg = synthetic_ecg()
    scaled = replace(ecg, values=ecg.values * [0.2, 5, 1, -1, 3, 0.5, 2, 8])
    np.testing.assert_array_equal(
        analysed(scaled.recording()).marks["r"], analysed(ecg.recording()).marks["r"]
    )


def test_the_order_of_the_leads_and_the_derived_ones_change_no_beat():
    ecg = synthetic_ecg()
    order = np.random.default_rng(0).permutation(12)
    eight = analysed(Recording.from_mv(ecg.values, 500, list(INDEPENDENT)))
    shuffled = analysed(Recording.from_mv(twelve_leads(ecg)[:, order], 500, [STANDARD[i] for i in order]))
    assert_beats(shuffled, eight.marks["r"], tolerance_s=0.004)
    assert np.abs(qt_ms(shuffled) - qt_ms(eight)).max() <= 4


def test_bundle_branch_block_is_not_ventricular():
    ecg = synthetic_ecg(qrs_s=0.17, t="inverted")
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r, tolerance_s=0.07)
    assert set(analysis.label) == {"N"}


def test_a_clipped_qrs_is_a_beat():
    ecg = synthetic_ecg(qrs_s=0.2, leads=2, beats=30)
    analysis = analysed(replace(ecg, values=ecg.values.clip(-0.5, 0.5)).recording())
    assert_beats(analysis, ecg.r, tolerance_s=0.08)


@pytest.mark.parametrize("atrial", [False, True])
def test_a_pacing_spike_is_no_beat_and_names_a_paced_one(atrial):
    ecg = synthetic_ecg(qrs_s=0.09 if atrial else 0.16)
    ecg.values[np.rint((ecg.onset_s - 0.17 * atrial) * 500).astype(int)] += np.linspace(-3, 4, 8)
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r, tolerance_s=0.06)
    assert set(analysis.label) == {"N" if atrial else "/"}


def test_atrial_fibrillation():
    ecg = synthetic_ecg(np.random.default_rng(1).uniform(0.45, 1.2, 60), beats=60)
    time_s = np.arange(len(ecg.values)) / 500
    ecg.values += 0.06 * np.outer(
        np.sin(2 * np.pi * 6 * time_s + 2 * np.sin(3 * time_s)), np.linspace(-1, 1, 8)
    )
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r)
    assert "V" not in analysis.label


def test_bigeminy_has_two_families_of_which_one_is_ventricular():
    ecg = synthetic_ecg(rr_s=[1.15, 0.55], qrs_s=[0.09, 0.16], beats=21)
    for onset, t_end in zip(ecg.onset_s[1::2], ecg.t_end_s[1::2], strict=True):
        beat = slice(round(onset * 500), round(t_end * 500))
        ecg.values[beat] = -1.5 * ecg.values[beat, ::-1]
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r, tolerance_s=0.07)
    np.testing.assert_array_equal(analysis.family, ecg.family)
    np.testing.assert_array_equal(analysis.label, np.where(ecg.family, "V", "N"))


def test_an_early_beat_of_normal_shape_is_supraventricular():
    ecg = synthetic_ecg(rr_s=[*[0.9] * 12, 0.55, 1.05, *[0.9] * 12], beats=26)
    analysis = analysed(ecg.recording())
    assert "".join(analysis.label) == "N" * 12 + "S" + "N" * 13


@pytest.mark.parametrize("fs_hz", [100, 300, 499.31, 4096])
def test_any_rate_gives_the_same_beats_without_drift(fs_hz):
    ecg = synthetic_ecg(beats=220, fs_hz=fs_hz, leads=2)
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r, fs_hz)
    assert np.ptp(analysis.marks["r"] / fs_hz - ecg.r_s) <= 0.004 + 1 / fs_hz
    assert any("QT is coarse" in note for note in analysis.notes) == (fs_hz < 250)


@pytest.mark.parametrize("from_border", [-12, 0, 12])
def test_a_beat_on_the_border_of_two_pieces_is_found_once(from_border):
    ecg = synthetic_ecg(beats=220, leads=1)
    start = ecg.r[134] - PIECE_S * 500 - from_border
    assert_beats(analysed(replace(ecg, values=ecg.values[start:]).recording()), ecg.r[ecg.r > start] - start)


def test_too_low_a_rate_is_refused_by_name():
    with pytest.raises(NotMeasurable, match="64 Hz"):
        analyse(synthetic_ecg(fs_hz=64).recording(), Settings())


@pytest.mark.parametrize("from_r", [0, 300])
def test_one_missing_sample_is_unreadable_and_harms_no_other_beat(from_r):
    ecg = synthetic_ecg()
    whole, at = analysed(ecg.recording()), ecg.r[5] + from_r
    ecg.values[at] = np.nan
    analysis = analysed(ecg.recording())
    assert analysis.unreadable.tolist() == [[at, at + 1]]
    assert_beats(analysis, whole.marks["r"], tolerance_s=0.002)
    assert np.abs(np.delete(qt_ms(analysis) - qt_ms(whole), 5)).max() <= 4


@pytest.mark.parametrize("first", [0, 40, 115])
@pytest.mark.parametrize("fault", [0.0, 5.0, np.nan, "noise"])
def test_45_s_without_signal_are_unreadable(fault, first):
    ecg = synthetic_ecg(beats=220, leads=3)
    start, stop = (ecg.r[first] - 150) * (first > 0), ecg.r[first + 50] - 150
    ecg.values[start:stop] = (
        np.random.default_rng(0).normal(0, 2, (stop - start, 3)) if fault == "noise" else fault
    )
    recording = ecg.recording()
    analysis = analysed(recording)
    assert_beats(analysis, np.delete(ecg.r, np.s_[first : first + 50]))
    assert analysis.unreadable.shape == (1, 2) and np.abs(analysis.unreadable - [start, stop]).max() < 150
    assert np.nanmax(Snapshot.of(recording, analysis).rr_ms) < 950
    assert not analysis.bad_leads and "unreadable" in analysis.notes[0]


def test_a_pause_is_a_long_rr_and_not_unreadable():
    ecg = synthetic_ecg(rr_s=[*[0.9] * 10, 12, *[0.9] * 60], beats=71)
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r)
    assert not len(analysis.unreadable)


def test_no_beat_comes_of_the_step_at_a_gap():
    ecg = synthetic_ecg(beats=24)
    gap = int(ecg.r[12] - 150)
    ecg.values[gap:] += 3
    recording = ecg.recording(segments=(Segment(0, 0), Segment(gap, 600)))
    analysis = analysed(recording)
    assert_beats(analysis, ecg.r)
    assert np.flatnonzero(np.isnan(Snapshot.of(recording, analysis).rr_ms)).tolist() == [0, 12]


@pytest.mark.parametrize("leads", [2, 8])
@pytest.mark.parametrize("fault", ["flat", "missing", "flicker", "noise", "noisy"])
def test_a_dead_or_noisy_lead_is_flagged_and_left_out(fault, leads):
    ecg = synthetic_ecg(beats=30, leads=leads)
    without = analysed(replace(ecg, values=ecg.values[:, :-1]).recording())
    noise = np.random.default_rng(0).normal(size=len(ecg.values))
    spoilt = {"flat": 0.3, "missing": np.nan, "flicker": noise.round() / 1000, "noise": 0.3 * noise}
    ecg.values[:, -1] = spoilt.get(fault, ecg.values[:, -1] + noise)
    analysis = analysed(ecg.recording())
    assert analysis.bad_leads == (leads - 1,) and f"Lead E{leads - 1} is" in analysis.notes[0]
    assert_beats(analysis, without.marks["r"], tolerance_s=0.002)
    assert np.abs(qt_ms(analysis) - qt_ms(without)).max() <= 4


def test_beats_survive_each_lead_failing_in_turn():
    ecg = synthetic_ecg(beats=60, leads=2)
    half = len(ecg.values) // 2
    ecg.values[: half - 500, 0], ecg.values[half + 500 :, 1] = 0, np.nan
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r)
    assert not analysis.bad_leads and not len(analysis.unreadable)
    assert np.abs(analysis.lead_faults - [[0, 0, half - 500], [1, half + 500, len(ecg.values)]]).max() < 50


def test_excluded_leads_have_no_part_and_are_not_called_bad():
    ecg = synthetic_ecg()
    ecg.values[:, :5] = synthetic_ecg(0.45, beats=40).values[: len(ecg.values), :5]
    analysis = analysed(ecg.recording(), excluded_leads=range(5))
    assert_beats(analysis, ecg.r)
    assert not analysis.bad_leads
    assert not len(analysed(ecg.recording(), excluded_leads=range(8)))


@pytest.mark.parametrize("leads", [1, 12])
@pytest.mark.parametrize("signal", ["flat", "missing", "noise", "mains", "one sample"])
def test_no_beats_is_said(signal, leads):
    noise = np.random.default_rng(0).normal(0, 0.1, (15_000, leads))
    mains = np.sin(2 * np.pi * 50 * np.arange(15_000) / 500)[:, None] + 0.05 * noise
    values = {"flat": 0 * noise, "missing": np.nan * noise, "noise": noise, "mains": mains}.get(
        signal, noise[:1]
    )
    analysis = analysed(Recording.from_mv(values, 500, list(STANDARD[:leads])))
    assert not len(analysis) and analysis.notes[0] == "No beats were found."


@pytest.mark.parametrize("seconds", [1.1, 10])
def test_one_beat_is_marked_and_said(seconds):
    ecg = synthetic_ecg(beats=1)
    values = np.random.default_rng(0).normal(0, 0.005, (round(seconds * 500), 8))
    values[:550] = ecg.values[:550]
    analysis = analysed(replace(ecg, values=values).recording())
    assert_beats(analysis, ecg.r)
    assert "only one beat" in analysis.notes[0] and abs(ecg.error_ms(analysis, "t_end")[0]) < 30


def test_a_strip_too_short_for_a_rhythm_has_its_beat():
    strip = simulate(10, exercise=False).recording
    assert_beats(analysed(Recording.from_mv(strip.read(300, 1000), 500, list(strip.names))), [449])


def test_beats_cut_by_the_start_and_the_end_lack_those_marks():
    ecg = synthetic_ecg()
    start = ecg.r[0] - 14
    analysis = analysed(replace(ecg, values=ecg.values[start : ecg.r[-1] + 60]).recording())
    assert_beats(analysis, ecg.r - start)
    assert analysis.marks["qrs_onset"][0] == analysis.marks["t_end"][-1] == NO_SAMPLE
    assert "V" not in analysis.label


@pytest.mark.parametrize("at_start", [False, True])
@pytest.mark.parametrize("pulse_mv", [0, 1])
def test_a_calibration_pulse_or_padding_is_neither_a_beat_nor_lost_signal(pulse_mv, at_start):
    ecg = synthetic_ecg()
    padding = np.zeros((500, 8))
    padding[200:300] = pulse_mv
    parts = [padding, ecg.values + 0.8] if at_start else [ecg.values + 0.8, padding]
    analysis = analysed(replace(ecg, values=np.vstack(parts)).recording())
    assert_beats(analysis, ecg.r + 500 * at_start)
    assert not len(analysis.unreadable) and not len(analysis.lead_faults)


@pytest.mark.parametrize("options", [{}, {"seconds": 240, "noise": 2, "ectopic_every": 20}])
def test_an_exercise_test_has_every_beat_with_its_label(options):
    test = simulate(**options)
    analysis = analysed(test.recording)
    assert_beats(analysis, test.marks["r"], tolerance_s=0.06)
    np.testing.assert_array_equal(analysis.label == "V", test.label == "V")
    assert not (analysis.reason[test.label == "N"] & Reason.UNSURE_BEAT).any() and not len(
        analysis.lead_faults
    )


def test_progress_rises_to_one_and_can_cancel():
    recording, shares = synthetic_ecg(beats=400, leads=2).recording(), []
    analyse(recording, Settings(), shares.append)
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 5

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        analyse(recording, Settings(), cancel)


@pytest.mark.filterwarnings("error")
@given(
    st.integers(1, 4000),
    st.sampled_from([100, 257, 500]),
    st.lists(
        st.tuples(st.integers(0, 4000), st.integers(1, 2000), st.sampled_from([0, 9, np.nan])), max_size=4
    ),
    st.sets(st.integers(1, 3999), max_size=2),
    st.booleans(),
)
def test_any_damage_gives_a_sound_analysis(length, fs_hz, faults, gaps, single_beat):
    ecg = synthetic_ecg(beats=45, fs_hz=fs_hz, leads=3)
    for lead, (start, count, value) in enumerate(faults):
        ecg.values[start : start + count, lead % 3 :] = value
    segments = tuple(Segment(at, at) for at in sorted({0, *gaps}) if at < length)
    recording = replace(ecg, values=ecg.values[:length]).recording(
        segments=segments, facts={"single_beat": single_beat}
    )
    analysis = analysed(recording)
    assert all(((samples >= NO_SAMPLE) & (samples < length)).all() for samples in analysis.marks.values())
    assert (np.diff(analysis.unreadable.ravel()) > 0).all() and (analysis.unreadable <= length).all()
    assert ((analysis.doubt >= 0) & (analysis.doubt <= 1)).all()


@pytest.mark.parametrize(
    ("case", "onset_ms", "t_end_ms"), [("ecgsim_normal_young_male", 169, 515), ("cinc2007_case1", 579, 998)]
)
def test_an_averaged_map_beat_is_marked(shared, case, onset_ms, t_end_ms):
    beat = pd.read_csv(shared / "data" / "bspm" / case / "beat.csv").drop(columns="time_s")
    analysis = analysed(Recording.from_mv(beat, 1000, list(beat.columns), facts={"single_beat": True}))
    assert len(analysis) == 1 and not analysis.bad_leads
    assert abs(analysis.marks["qrs_onset"][0] - onset_ms) <= 20
    assert abs(analysis.marks["t_end"][0] - t_end_ms) <= 40


def test_a_paced_tank_beat_is_marked_without_the_leads_that_its_file_flags(shared):
    analysis = analysed(formats.read(shared / "data" / "bspm" / "tank_paced_128" / "lv_paced_beat.mat"))
    assert len(analysis) == 1 and analysis.bad_leads == (8, 43, 66, 118)


def test_small_electrodes_on_a_maps_zero_line_are_not_bad(shared):
    path = shared / "data" / "bspm" / "utah_tank_cool1" / "cool1-atdr-run1.mat"
    analysis = analysed(formats.read(path, formats.ReadOptions(fs_hz=1000, units="uV", channels="1-192")))
    assert_beats(analysis, [180], 1000)
    assert not analysis.bad_leads


def test_a_loose_electrode_is_the_only_bad_lead(shared):
    header = map_test()
    recording = formats.read(header)
    analysis = analysed(recording)
    assert [recording.names[lead] for lead in analysis.bad_leads] == ["E30"]
    assert_beats(analysis, pd.read_csv(header.with_suffix(".truth.csv")).r_sample.to_numpy(), recording.fs_hz)


def test_electrode_motion_that_drowns_every_lead_is_unreadable(shared):
    """The record is clean for five minutes, and then has noise in every other span of two."""
    recording = formats.read(shared / "data" / "noisy" / "118e_6.hea")
    analysis = analysed(recording)
    time_s = np.arange(0, recording.duration_s - 10)
    unreadable = inside(analysis.unreadable, recording.sample_at(time_s))
    noisy = (time_s >= 300) & ((time_s - 300) % 240 < 120)
    assert unreadable[noisy].mean() > 0.75 and unreadable[~noisy].mean() < 0.02


def test_ventricular_tachycardia_is_not_taken_for_motion():
    ecg = synthetic_ecg(rr_s=[*[0.9] * 30, *[0.3] * 30, *[0.9] * 30], beats=90, leads=2)
    run = slice(ecg.r[30] - 75, ecg.r[59] + 75)
    phase = 2 * np.pi * (np.arange(run.start, run.stop) - ecg.r[30]) / 150
    ecg.values[run] = np.outer(np.exp(1.5 * np.cos(phase)) - np.exp(-1.5), [-0.6, 0.4])
    analysis = analysed(ecg.recording())
    assert_beats(analysis, ecg.r, tolerance_s=0.08)
    assert not len(analysis.unreadable) and (analysis.label[30:60] == "V").mean() > 0.8
