"""A 12-lead exercise test or resting ECG from the project's own model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..leads import STANDARD
from ..recording import ArraySamples, Lead, Recording
from .heart import LEAD_VECTORS, Beat, heart_vector

_EXERCISE_START, _PEAK = 1 / 7, 9.5 / 14
"""As shares of the test's length."""
_REST_BPM, _PEAK_BPM = 66, 162
_REST_QT_S, _PEAK_QT_S = 0.396, 0.250
_ANGLE_LAG_S = 70
_NOTE = "This recording is simulated. It comes from no person."


@dataclass(frozen=True, eq=False)
class Simulation:
    recording: Recording
    marks: dict[str, np.ndarray]
    """The true samples of `qrs_onset`, `r`, `qrs_end`, `t_peak` and `t_end`."""
    label: np.ndarray
    truth: dict[str, float]
    """`exercise_start_s`, `peak_s` and `qt_tau_s`. Empty for a resting ECG."""


def _load(share: np.ndarray) -> np.ndarray:
    """A ramp in four gentle steps, then a recovery that is quick at first."""
    ramp = np.clip((share - _EXERCISE_START) / (_PEAK - _EXERCISE_START), 0, 1)
    recovered = 1 - np.exp(-4 * np.maximum(share - _PEAK, 0) / (1 - _PEAK))
    return (ramp + 0.02 * np.sin(8 * np.pi * ramp)) * (1 - 0.84 * recovered)


def _rhythm(
    load: np.ndarray, fs_hz: float, lag_s: float, ectopic_every: int, rng: np.random.Generator
) -> Iterator[tuple[int, Beat]]:
    """Each beat with its onset. QT follows the rate, and the T loop the load, with first-order lags."""
    time_s, breath, adapted_bpm, turned, count = -0.4, 0.0, float(_REST_BPM), 0.0, 0
    next_ectopic = ectopic_every * 2 // 3
    while True:
        now = float(load[max(int(time_s * fs_hz), 0)])
        rr_s = 60 / (_REST_BPM + now * (_PEAK_BPM - _REST_BPM))
        breath += 2 * np.pi * rr_s * (0.23 + 0.35 * now)
        rr_s *= 1 + (0.03 - 0.026 * now) * np.sin(breath) + rng.normal(0, 0.008 - 0.005 * now)
        time_s, count = time_s + rr_s, count + 1
        adapted_bpm += (60 / rr_s - adapted_bpm) * -np.expm1(-rr_s / lag_s)
        turned += (now - turned) * -np.expm1(-rr_s / _ANGLE_LAG_S)
        qt_s = _REST_QT_S + (_PEAK_QT_S - _REST_QT_S) * (adapted_bpm - _REST_BPM) / (_PEAK_BPM - _REST_BPM)
        if (time_s + qt_s + 0.1) * fs_hz >= len(load):
            return
        if count == next_ectopic:
            next_ectopic += int(rng.integers(ectopic_every // 2, ectopic_every * 3 // 2)) + 2
            early_s = min(0.35 * rr_s, rr_s - qt_s - 0.04)
            yield round((time_s - early_s) * fs_hz), Beat(0, 0.14, qt_s + 0.04, now, 0, 0, True)
        else:
            turn_deg = 34 * turned + (2 + 5 * now) * np.sin(breath)
            shape = (0.162 - 0.05 * now, 0.092 - 0.006 * now, qt_s, now)
            yield round(time_s * fs_hz), Beat(*shape, turn_deg, (2.5 + 4 * now) * np.sin(breath), False)


def _noise_mv(load: np.ndarray, fs_hz: float, rng: np.random.Generator) -> np.ndarray:
    """Wander, motion, muscle and mains at nine electrodes, as leads I, II and V1 to V6 see them."""
    time_s = np.arange(len(load)) / fs_hz

    def drift(corner_hz: float, columns: int) -> np.ndarray:
        steps = rng.standard_normal((int(time_s[-1] * 25) + 256, columns))
        gain = np.exp(-((np.fft.rfftfreq(len(steps), 1 / 25) / corner_hz) ** 2))
        slow = np.fft.irfft(np.fft.rfft(steps, axis=0) * gain[:, None], len(steps), axis=0)
        return slow / slow.std(axis=0)

    wander, motion = drift(0.25, 9), drift(2.5, 9)
    coarse_s = np.arange(len(wander)) / 25
    effort = np.interp(coarse_s, time_s, load)[:, None]
    slow = wander * (0.025 + 0.06 * effort) + motion * (0.001 + 0.009 * effort)
    tension = (0.004 + 0.016 * effort) * np.exp(0.3 * drift(0.3, 1))
    muscle = np.interp(time_s, coarse_s, tension[:, 0]).astype(np.float32) / np.float32(np.sqrt(2))
    mains = np.sin(2 * np.pi * 50 * time_s).astype(np.float32)
    electrodes = np.empty((9, len(load)), np.float32)
    for electrode, level in zip(electrodes, slow.T, strict=True):
        white = rng.standard_normal(len(load) + 1, np.float32)
        electrode[:] = (white[1:] + white[:-1]) * muscle + mains * np.float32(rng.normal(0, 0.002))
        electrode += np.interp(time_s, coarse_s, level)
    return np.vstack([electrodes[1:3] - electrodes[0], electrodes[3:] - electrodes[:3].mean(axis=0)]).T


def simulate(
    seconds: float = 840,
    *,
    exercise: bool = True,
    seed: int = 0,
    noise: float = 1.0,
    lag_s: float = 35,
    fs_hz: float = 500,
    ectopic_every: int = 200,
) -> Simulation:
    """`noise` is a factor, `lag_s` the time constant of QT, and `ectopic_every` a mean in beats, or 0."""
    rng = np.random.default_rng(seed)
    count = round(seconds * fs_hz)
    load = _load(np.arange(count) / count) if exercise else np.zeros(count)
    vector, marks, ectopic = np.zeros((count, 3), np.float32), [], []
    for onset, beat in _rhythm(load, fs_hz, lag_s, ectopic_every, rng):
        before, qrs, qt = (round(length_s * fs_hz) for length_s in (beat.pr_s, beat.qrs_s, beat.qt_s))
        wave = heart_vector(beat, np.arange(-before, qt + 1) / fs_hz)
        vector[onset - before : onset + qt + 1] += wave
        size, t_from = (wave[before:] ** 2).sum(axis=1), qrs + (qt - qrs) // 4
        marks.append(onset + np.array([0, size[:qrs].argmax(), qrs, t_from + size[t_from:].argmax(), qt]))
        ectopic.append(beat.ectopic)
    eight = vector @ LEAD_VECTORS.T.astype(np.float32)
    if noise:
        eight += noise * _noise_mv(load, fs_hz, rng)
    limbs = eight[:, :2] @ np.array([[1, 0, -1, -0.5, 1, -0.5], [0, 1, 1, -0.5, -0.5, 1]], np.float32)
    counts = np.rint(np.hstack([limbs, eight[:, 2:]]) * 1000).clip(-32767, 32767).astype(np.int16)
    leads = tuple(Lead(name, 0.001, source_name=name, source_unit="uV") for name in STANDARD)
    facts = {"format": "Simulated", "simulated": True}
    recording = Recording(float(fs_hz), leads, ArraySamples(counts), notes=(_NOTE,), facts=facts)
    kinds = ("qrs_onset", "r", "qrs_end", "t_peak", "t_end")
    truth = {"exercise_start_s": _EXERCISE_START * seconds, "peak_s": _PEAK * seconds, "qt_tau_s": lag_s}
    columns = dict(zip(kinds, np.array(marks, np.int64).reshape(-1, 5).T.copy(), strict=True))
    return Simulation(recording, columns, np.where(ectopic, "V", "N"), truth if exercise else {})


def exercise_test(minutes: float = 14, seed: int = 0, noise: float = 1.0, lag_s: float = 35) -> Recording:
    """Rest, a ramp from 66 to 162 beats a minute, and recovery, with a few ventricular beats."""
    return simulate(60 * minutes, seed=seed, noise=noise, lag_s=lag_s).recording


def resting_ecg(seconds: float = 10, seed: int = 0, noise: float = 1.0) -> Recording:
    return simulate(seconds, exercise=False, seed=seed, noise=noise).recording
