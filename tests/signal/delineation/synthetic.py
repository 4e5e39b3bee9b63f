"""ECGs with known marks: half-sine waves along fixed directions in space."""

from dataclasses import dataclass

import numpy as np

from ecgreview.recording import Recording
from ecgreview.settings import Settings
from ecgreview.signal.analysis import MARK_KINDS, NO_SAMPLE
from ecgreview.signal.delineation import delineate

NO_FAULTS, ALL_READABLE = np.empty((0, 3), np.int64), np.empty((0, 2), np.int64)


@dataclass
class Ecg:
    values: np.ndarray
    fs_hz: float
    onset_s: np.ndarray
    r_s: np.ndarray
    t_end_s: np.ndarray
    family: np.ndarray

    @property
    def r(self):
        return np.rint(self.r_s * self.fs_hz).astype(np.int64)

    def recording(self, **fields):
        return Recording.from_mv(
            self.values, self.fs_hz, [f"E{i}" for i in range(self.values.shape[1])], **fields
        )

    def marked(self, faults=NO_FAULTS, unreadable=ALL_READABLE, recording=None, **settings):
        label, leads = np.where(self.family == 0, "N", "V"), range(self.values.shape[1])
        found = delineate(
            recording or self.recording(),
            self.r,
            self.family,
            label,
            leads,
            faults,
            unreadable,
            Settings(**settings),
        )
        assert_ordered(found.marks)
        return found

    def error_ms(self, found, kind):
        truth = {"qrs_onset": self.onset_s, "t_end": self.t_end_s}[kind]
        return 1000 * (found.marks[kind] / self.fs_hz - truth)

    def qt_ms(self, found):
        return (found.marks["t_end"] - found.marks["qrs_onset"]) * 1000 / self.fs_hz


def assert_ordered(marks):
    samples = np.column_stack([marks[kind] for kind in MARK_KINDS]).ravel()
    assert (np.diff(samples[samples != NO_SAMPLE]) > 0).all()


def synthetic_ecg(
    rr_s=0.9, beats=12, fs_hz=500, leads=8, t="upright", qrs_s=0.09, extra_qt_s=0.0, noise_mv=0.005, seed=0
):
    """`rr_s`, `qrs_s` and `extra_qt_s` may differ from beat to beat. A wide beat is of family 1."""
    rng = np.random.default_rng(seed)
    rr, width, extra = (np.resize(np.asarray(value, float), beats) for value in (rr_s, qrs_s, extra_qt_s))
    onsets = 0.5 + np.cumsum(rr) - rr[0]
    cycle = rr.mean()
    t_ends = onsets + min(0.39 * cycle ** (1 / 3), 0.68 * cycle) + (width - 0.09) / 2 + extra
    time = np.arange(round((onsets[-1] + min(0.9, 1.5 * cycle)) * fs_hz)) / fs_hz
    heart = np.zeros((len(time), 3))

    def add(start, stop, vector, skew=1.0, power=1.5):
        span = slice(*np.searchsorted(time, [start, stop]))
        heart[span] += np.outer(
            np.sin(np.pi * ((time[span] - start) / (stop - start)) ** skew) ** power, vector
        )

    t_vector = np.array([0.3, 0.2, -0.1]) * {"inverted": -1, "flat": 0.02, "tall": 5}.get(t, 1)
    for onset, qrs, t_end in zip(onsets, width, t_ends, strict=True):
        pr = min(0.16, 0.33 * cycle)
        add(onset - pr, onset - 0.4 * pr, [0.06, 0.1, 0.02])
        add(onset, onset + 0.35 * qrs, [-0.15, -0.05, -0.25])
        add(onset + 0.2 * qrs, onset + 0.75 * qrs, [1.1, 0.7, 0.3])
        add(onset + 0.55 * qrs, onset + qrs, [-0.3, -0.2, 0.5])
        start = onset + qrs + 0.1 * (t_end - onset - qrs)
        if t == "biphasic":
            add(start, (start + t_end) / 2 + 0.02, -0.7 * t_vector)
            add((start + t_end) / 2 - 0.02, t_end, 0.7 * t_vector)
        else:
            add(start, t_end, t_vector, skew=1.5, power=2)
        if t == "u_wave":
            add(t_end + 0.01, t_end + 0.19, 0.2 * t_vector, power=2)
    directions = np.vstack([[0.8, 0.6, 0.0], rng.normal(size=(leads - 1, 3))])
    values = heart @ (directions / np.linalg.norm(directions, axis=1, keepdims=True)).T
    values += rng.normal(0, noise_mv, values.shape)
    return Ecg(values, fs_hz, onsets, onsets + 0.47 * width, t_ends, (width > width.min()).astype(np.int64))
