"""The maps against their targets: python -m tests.benchmarks.bench_maps [accuracy] [groups] [speed]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import ecgreview
from ecgreview.api.opening import load_project
from ecgreview.maps.attach import read_placement, with_electrodes
from ecgreview.maps.comparison import compare
from ecgreview.maps.electrode_set import cross_validate
from ecgreview.maps.groups import Cohort, Subject, sign_of
from ecgreview.maps.placement import placement_of
from ecgreview.maps.results import map_summary
from ecgreview.maps.surface import Surface, surface_of
from ecgreview.recording import ArraySamples, Lead
from ecgreview.review.value_edits import move_average_mark
from ecgreview.simulate import map_test as dipole_test
from tests.maps.builders import leave_one_out, review_of
from tests.shared_data import SHARED, map_test

RECORDINGS = [
    {},
    {"change": 0},
    {"seed": 1, "centre": "E02", "minutes": 4},
    {"seed": 2, "centre": "E55", "minutes": 4},
    {"seed": 3, "fs": 4096, "minutes": 2},
    {"seed": 4, "fs": 500, "change": 0, "minutes": 2},
]


def show(name, figure, target=""):
    print(f"{name:<60} {figure:<52} {target}", flush=True)


def accuracy():
    for options in RECORDINGS:
        path = map_test(**options)
        truth = json.loads(path.with_suffix(".truth.json").read_text())
        with ecgreview.open(path) as review:
            found = map_summary(review.snapshot)["bspm"]["rmse_uv"]
        live = {name: value for name, value in found.items() if value is not None}
        error = max(abs(value - truth["rmse_uv"][name]) for name, value in live.items())
        figure = f"{error:.1f} µV; null at {' '.join(found.keys() - live.keys())}"
        if options.get("change", 1):
            figure += f"; maximum {max(live, key=live.get)}, true {max(live, key=truth['rmse_uv'].get)}"
        show(f"Worst RMSE error, {options or 'defaults'}", figure, "under 25 µV; E30")
    for case in ("ecgsim_normal_young_male", "cinc2007_case1"):
        folder = SHARED / "data" / "bspm" / case
        with ecgreview.open(folder / "beat.csv", electrodes=folder / "electrodes.csv") as review:
            comparison = compare(review.snapshot)
        qrs = comparison.potentials_mv["rest"][slice(*comparison.beats["rest"].qrs)]
        generic = replace(comparison.placement, torso_points=None, torso_triangles=None)
        (own, nearest), (plain, _) = (leave_one_out(Surface(p), qrs) for p in (comparison.placement, generic))
        figure = f"{own:.0f} µV, generic torso {plain:.0f}, nearest {nearest:.0f}"
        show(f"Leave one out, {case}", figure, f"QRS RMS {1000 * np.sqrt(np.mean(qrs**2)):.0f} µV")


def groups():
    subjects = []
    for seed in range(20):
        with ecgreview.open(map_test(seed=seed, change=int(seed < 10), fs=500, minutes=1.5)) as review:
            group = "changed" if seed < 10 else "healthy"
            subjects.append(
                Subject(str(seed), group, map_summary(review.snapshot), placement_of(review.snapshot))
            )
    cohort, random = Cohort(subjects), np.random.default_rng(0)
    places = cohort.placement.body_m
    distance_cm = 100 * np.linalg.norm(places - places[cohort.electrodes.index("E04")], axis=1)
    for key in ("delta_ms", "r", "rmse_uv"):
        test = cohort.test(key, "changed", "healthy")
        figure = (
            f"within {distance_cm[test.chosen].max():.1f} cm of the centre; CV AUC {test.validated.auc:.2f}"
        )
        show(f"Optimised set, {key}", figure, f"all electrodes: median {np.median(distance_cm):.0f} cm")
        halves = (np.split(random.permutation(cohort.values(key)), 2) for _ in range(100))
        aucs = [cross_validate(*pair, sign_of(key)).auc for pair in halves]
        show(f"CV AUC over 100 shuffles, {key}", f"{np.mean(aucs):.3f}, SD {np.std(aucs):.2f}", "near 0.5")


def largest_recording():
    """256 electrodes at 4,096 Hz in 24 bits, interpolated from the dipole model's 67."""
    small = dipole_test(minutes=3, fs_hz=4096)
    leads = tuple(Lead(f"A{number}", 1 / 32_000) for number in range(256))
    empty = replace(small, leads=leads, samples=ArraySamples(np.zeros((1, 256), np.int32)), facts={})
    source = surface_of(read_placement("kania-67", small))
    spread = np.eye(67)
    spread[60] = np.nan
    at_sites = source.mesh.nearest(read_placement("grid-256", empty).body_m)
    mixing = (at_sites @ source.on_mesh(spread)).T.astype(np.float32) * 32_000
    counts = np.empty((small.n_samples, 256), np.int32)
    for start in range(0, small.n_samples, 40_000):
        counts[start : start + 40_000] = small.read(start, min(start + 40_000, small.n_samples)) @ mixing
    return with_electrodes(replace(empty, samples=ArraySamples(counts)), None, "grid-256")


def timed_ms(action, finished):
    started = time.perf_counter(), time.process_time()
    action()
    finished()
    return 1000 * (np.array([time.perf_counter(), time.process_time()]) - started)


def time_edits(user, name):
    view, review = user.dock("maps"), user.session.review

    def updated():
        user.until(lambda: view.comparison is not before)
        view.repaint()

    def window(step):
        peak = before.windows["peak"]
        review.move_window("peak", peak.start - round(3 * review.fs_hz), peak.stop - round(3 * review.fs_hz))

    def mark(step):
        beat = before.beats["rest"].beat
        review.ledger.edit(move_average_mark, beat, "qrs_end", beat.marks["qrs_end"] + 2)

    edits = {
        "reject a beat": lambda step: review.reject(before.beats["rest"].beat.beat_ids[step]),
        "move a window": window,
        "move a mark": mark,
        "exclude an electrode": lambda step: review.exclude_lead(review.leads[10 + step]),
    }
    for title, edit in edits.items():
        times = []
        for step in range(3):
            user.settle()
            before = view.comparison
            times.append(timed_ms(lambda edit=edit, step=step: edit(step), updated))
        wall, cpu = np.median(times, axis=0)
        show(
            f"{name}: {title}",
            f"{wall:.0f} ms ({cpu:.0f} of CPU); worst {np.max(times, axis=0)[0]:.0f}",
            "500 ms",
        )


def time_frames(user, name):
    view = user.dock("maps")
    torso = view.panel.cells[0].torso
    assert not torso.problem, torso.problem
    frames = {
        "playing, 3 torsos and 3 unrolled maps": lambda step: view.set_instant(step - 30),
        "orbiting 3 torsos": lambda step: torso.look_from(3 * step, 10),
    }
    for title, frame in frames.items():
        times = [
            timed_ms(lambda s=step, f=frame: f(s), lambda: [user.turn(), user.turn()]) for step in range(60)
        ]
        wall, cpu = np.median(times, axis=0)
        show(f"{name}: {title}", f"{wall:.1f} ms a frame ({cpu:.1f} ms of CPU)", "33 ms")


def speed():
    from tests.ui.driver import Driver
    from ui.app import application
    from ui.window import Window

    with tempfile.TemporaryDirectory() as folder:
        os.environ["ECGREVIEW_HOME"] = folder
        application()
        window = Window()
        window.resize(1366, 768)
        window.show()
        user = Driver(window)
        builders = {
            "64 × 1,024 Hz": lambda: ecgreview.open(map_test()),
            "256 × 4,096 Hz": lambda: review_of(largest_recording()),
        }
        for name, build in builders.items():
            project = Path(folder) / f"{len(name)}.ecgr"
            with build() as review:
                review.save(project)
            window.show_review(load_project(project))
            time_frames(user, name)
            time_edits(user, name)
            window.resize(1920, 1080)
            time_frames(user, f"{name}, 1920 × 1080")
            window.resize(1366, 768)
        window.ask_before_closing = False
        window.close()


if __name__ == "__main__":
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24"]
        sys.exit(subprocess.call([*screen, sys.executable, "-m", __spec__.name, *sys.argv[1:]]))
    parts = {"accuracy": accuracy, "groups": groups, "speed": speed}
    for name in sys.argv[1:] or parts:
        parts[name]()
