"""The measures against their targets: python -m tests.benchmarks.bench_measures [accuracy] [speed]"""

import csv
import json
import os
import sys
import time
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from ecgreview.formats import read
from ecgreview.measures.averaged import averaged_beat
from ecgreview.measures.lead_system import space_of
from ecgreview.measures.summary import summarise
from ecgreview.measures.table import BeatTable
from ecgreview.recording import Lead, Recording
from ecgreview.review import beat_edits
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import Settings
from ecgreview.signal.pipeline import analyse
from ecgreview.simulate import simulate
from tests.measures.builders import edited, snapshot_with
from tests.shared_data import EXERCISE_RECORDS, SHARED, exercise_test
from training.delineation.folds import folds, held_out


def show(name, figure, target=""):
    print(f"{name:<58} {figure:<46} {target}", flush=True)


def listed(values, digits=1):
    return " ".join("none" if value is None else f"{value:.{digits}f}" for value in values)


def measured(header, **settings):
    recording = read(header)
    snapshot = Snapshot.of(recording, analyse(recording, Settings(**settings)))
    table = BeatTable().refresh(snapshot)
    return snapshot, table, summarise(snapshot, table)


def angle_errors(header, table):
    with header.with_suffix(".truth.csv").open() as file:
        normal = [row for row in csv.DictReader(file) if row["label"] == "N"]
    r, angle = (np.array([float(row[key]) for row in normal]) for key in ("r_sample", "mean_angle_dower_deg"))
    rows = np.searchsorted((table["r_sample"][1:] + table["r_sample"][:-1]) / 2, r)
    errors = np.abs(table["mean_angle_deg"][rows] - angle)
    # A beat that is missed or has no angle counts as wrong.
    return np.where((np.abs(table["r_sample"][rows] - r) <= 75) & np.isfinite(errors), errors, np.inf)


def exercise_tests(noise, lag_s):
    errors, summaries = [], []
    for record in EXERCISE_RECORDS:
        header = exercise_test(record, noise, lag_s)
        with held_out(folds(SHARED / "data" / "ludb")[str(record)]):
            _, table, summary = measured(header, vcg="dower")
        errors.append(angle_errors(header, table))
        summaries.append(summary)
    truth = json.loads(header.with_suffix(".truth.json").read_text())
    print(f"\nSimulated exercise tests {EXERCISE_RECORDS}, noise {noise}, lag {lag_s} s, automatic marks")
    show(
        "mean_angle_deg, median absolute error",
        f"{np.median(np.concatenate(errors)):.2f}",
        "≤ 4" * (noise == 1),
    )
    targets = {key: f"{truth[key]:.0f} ± 30" for key in ("exercise_start_s", "peak_s")}
    targets |= {"qt_tau_s": f"{lag_s} ± 5", "qt_lag_exercise_s": "", "qt_lag_recovery_s": ""}
    for key, target in (targets | {"cos_rt_hysteresis": "> 0"}).items():
        show(key, listed([summary[key] for summary in summaries], 1 if key.endswith("_s") else 2), target)


def kors_against_frank():
    print("\nKors against the recorded Frank leads, QRS onset to T end of the averaged beat")
    correlations = []
    for header in sorted((SHARED / "data" / "ptbdb").glob("*.hea")):
        snapshot, table, _ = measured(header)
        beat, space = averaged_beat(snapshot), space_of(snapshot)
        channels = space.channels(beat.values_mv[beat.marks["qrs_onset"] : beat.marks["t_end"]])
        kors, frank = (channels @ space.transforms[name] for name in ("kors", "frank"))
        correlations.append([np.corrcoef(kors[:, axis], frank[:, axis])[0, 1] for axis in range(3)])
        with_kors = BeatTable().refresh(replace(snapshot, values={"setting/vcg": "kors"}))
        angles = [np.nanmedian(one["mean_angle_deg"]) for one in (table, with_kors)]
        show(
            f"{header.stem}: r of X, Y, Z; mean angle by Frank, Kors",
            f"{listed(correlations[-1], 3)}; {listed(angles)}",
        )
    show("median r of X, Y, Z", listed(np.median(correlations, axis=0), 3))


def accuracy():
    for noise, lag_s in ((1, 35), (1, 20), (1, 60), (3, 35)):
        exercise_tests(noise, lag_s)
    kors_against_frank()
    print("\nReal exercise tests: start, peak, τ, lag in exercise and in recovery (s)")
    keys = ("exercise_start_s", "peak_s", "qt_tau_s", "qt_lag_exercise_s", "qt_lag_recovery_s")
    for header in sorted((SHARED / "data" / "stdb").glob("*.hea")):
        show(f"stdb {header.stem}", listed(map(measured(header)[2].get, keys), 0))


class Repeated:
    """A short recording again and again, so that a long one needs no memory."""

    def __init__(self, values, times):
        self._values, self.dtype = values, values.dtype
        self.shape = (len(values) * times, values.shape[1])

    def read(self, start, stop):
        return self._values.take(np.arange(start, stop), axis=0, mode="wrap")


def repeated(times, fs_hz=500, electrodes=0):
    short = simulate(60, exercise=False, fs_hz=fs_hz, ectopic_every=0)
    values, names = short.recording.read(0, short.recording.n_samples), short.recording.names
    if electrodes:
        values = values @ np.random.default_rng(0).normal(0, 0.3, (12, electrodes)).astype(np.float32)
        names = [f"E{index}" for index in range(electrodes)]
    offsets = len(values) * np.arange(times)[:, None]
    marks = {kind: (samples + offsets).ravel() for kind, samples in short.marks.items()}
    return snapshot_with(Recording(fs_hz, tuple(map(Lead, names)), Repeated(values, times)), marks)


def cpu_ms(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return 1000 * (time.process_time() - start)


def one_recording(title, snapshot, whole_target=""):
    print(f"\n{title}, {len(snapshot.beats):,} beats (CPU time)")
    measures = BeatTable()
    show("the whole table", f"{cpu_ms(measures.refresh, snapshot) / 1000:.2f} s", whole_target)
    show("the summary", f"{cpu_ms(summarise, snapshot, measures.current(snapshot)):.0f} ms")
    show(
        "reopened from the cache", f"{cpu_ms(BeatTable(measures.cache()).refresh, replace(snapshot)):.0f} ms"
    )
    for kind in ("t_end", "qrs_onset"):
        times = []
        for row in len(snapshot.beats) // 2 + np.arange(7):
            at = snapshot.beats.mark(kind)[row] - 5
            snapshot = edited(snapshot, beat_edits.move_mark, snapshot.beats.ids[row], kind, at)
            beat_ms = cpu_ms(measures.refresh, snapshot, [row])
            times.append((beat_ms, cpu_ms(lambda now: summarise(now, measures.refresh(now)), snapshot)))
        beat_ms, rest_ms = np.median(times, axis=0)
        show(
            f"a moved {kind}: its beat; its neighbours and the summary",
            f"{beat_ms:.0f} ms; {rest_ms:.0f} ms",
            "50; 500",
        )


def speed():
    def whole_exam(snapshot):
        summarise(snapshot, BeatTable().refresh(snapshot))

    exams = [simulate(10, exercise=False, seed=seed) for seed in range(15)]
    times = [cpu_ms(whole_exam, snapshot_with(exam.recording, exam.marks)) for exam in exams]
    show("10 s, 12 leads: table and summary (CPU time)", f"{np.median(times):.0f} ms", "about 20")
    test = simulate(23 * 60)
    one_recording("23 minutes, 12 leads", snapshot_with(test.recording, test.marks, test.label), "1")
    one_recording("20 minutes, 64 electrodes, 4,096 Hz", repeated(20, 4096, 64))
    one_recording("24 hours, 12 leads", repeated(24 * 60))


if __name__ == "__main__":
    for part in sys.argv[1:] or ("accuracy", "speed"):
        {"accuracy": accuracy, "speed": speed}[part]()
