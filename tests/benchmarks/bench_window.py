"""How quickly the window answers. It starts Xvfb if there is no display.

`python -m tests.benchmarks.bench_window [start] [edit] [page] [stall] [holter] [walk]`. Times are the 95th
percentile of the wall clock. For the comparison of pages, first run:
`python -m venv build/mne-env && build/mne-env/bin/pip install mne mne-qt-browser PySide6-Essentials`
"""

import gc
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest

import ecgreview
from tests.benchmarks.bench_scale import report
from tests.benchmarks.long_records import holter
from tests.shared_data import BUILD, ROOT, exercise_test
from tests.ui.display import ensure_display
from tests.ui.driver import Driver
from tests.ui.surfaces import beat_view, on, saved_project, trace
from tests.ui.walk import Walk
from ui.app import application
from ui.view import View
from ui.window import Window

_PAGES, _EDITS, _WALK_STEPS = 100, 60, 4000
_DRAGS = {"t_end": 22, "qrs_onset": -22, "qrs_end": 22}
_DRAG_S = 0.15  # No hand is quicker.
_UNTIL_PAINTED = """
import os, sys
from PySide6.QtCore import QTimer
from ecgreview.cli import main
from ui.app import application
app = application()
def look():
    for window in app.topLevelWidgets():
        if window.inherits("QMainWindow") and window.isVisible() and window.windowHandle().isExposed():
            if len(sys.argv) == 1 or window.workspace.centralWidget().canvas.strip:
                window.repaint()
                os._exit(0)
timer = QTimer(interval=5, timeout=look)
timer.start()
main(sys.argv[1:])
"""


def p95(times_ms):
    return f"{np.percentile(times_ms, 95):.0f} ms (median {np.median(times_ms):.0f})"


def painted_s(*arguments):
    """From the start of a process to its first painted page."""
    times_s = []
    for _ in range(4):
        started_s = time.perf_counter()
        subprocess.run([sys.executable, "-c", _UNTIL_PAINTED, *map(str, arguments)], cwd=ROOT, check=True)
        times_s.append(time.perf_counter() - started_s)
    return f"{np.median(times_s[1:]):.2f} s"


@contextmanager
def reader(path=None):
    window = Window()
    window.ask_before_closing = False
    window.resize(1600, 900)
    window.show()
    QTest.qWaitForWindowExposed(window)
    user = Driver(window)
    user.settle()
    if path:
        user.open(path)
    yield user
    window.close()
    window.deleteLater()
    user.turn()


def project_of(source, scratch):
    kept = source.with_suffix(".ecgr") if "holter" in source.name else scratch / "analysed.ecgr"
    if not kept.exists():
        with ecgreview.open(source) as review:
            review.save(kept)
    return Path(shutil.copy(kept, scratch / "copy.ecgr"))


def redrawn_ms(user, act, awaited=("beat", "loops", "trace")):
    """Until every view in sight has been refreshed and painted, with the current beat's new measures."""
    session, views = user.session, user.window.findChildren(View)
    started_s = time.perf_counter()
    act()
    user.turn()
    while (jobs := list(filter(session.jobs.is_active, awaited))) or any(view.behind for view in views):
        for key in jobs:
            session.jobs.wait(key, 0.002)
        user.turn()
    user.turn()
    return 1000 * (time.perf_counter() - started_s)


def edits_ms(user, canvas):
    """Each mark in turn: a QRS onset also moves the baseline, and so makes its neighbours stale."""
    session, times_ms = user.session, []
    rows = np.linspace(50, len(session.snapshot.beats) - 50, _EDITS).astype(int)
    for row, (kind, step) in zip(rows, cycle(_DRAGS.items())):
        session.select(int(session.snapshot.beats.ids[row]))
        user.settle()
        if (at := canvas.target.marks[kind]) is not None:
            count, to = len(session.snapshot.edits), on(canvas, at + step)
            user.drag(canvas, on(canvas, at), to, release=False)
            released_s = time.perf_counter() + _DRAG_S
            user.until(lambda at_s=released_s: time.perf_counter() > at_s)
            took_ms = redrawn_ms(user, lambda to=to: user.release(canvas, to))
            times_ms += [took_ms] * (len(session.snapshot.edits) > count)
    assert len(times_ms) > 0.8 * _EDITS, "the drags moved too few marks"
    return times_ms


def bench_start(scratch):
    report("Start to a usable window", painted_s(), "2 s")
    report("Start to the trace of an exercise test", painted_s(exercise_test()))


def bench_edit(scratch):
    with reader(project_of(exercise_test(), scratch)) as user:
        user.dock("loops")
        report("Edit to redraw, Marking with loops", p95(edits_ms(user, beat_view(user).canvas)), "50 ms")
        user.window.use_layout("dynamics")
        user.dock("angles")
        report("Edit to redraw, Dynamics", p95(edits_ms(user, trace(user))), "50 ms")


def bench_page(scratch):
    with reader(project_of(exercise_test(), scratch)) as user:
        session = user.session
        for dock in user.window.workspace.docks.values():
            dock.hide()
        user.settle()
        times_ms = [
            redrawn_ms(user, lambda n=n: session.set_viewport(10 * n, 10)) for n in range(1, _PAGES + 1)
        ]
        report("A page of 12 leads × 10 s with marks, 1600 × 900", p95(times_ms), "33 ms")
        np.save(scratch / "samples.npy", session.review.samples())
        fs_hz = session.review.fs_hz
    python = BUILD / "mne-env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if python.exists():
        command = [
            python,
            Path(__file__).with_name("mne_page.py"),
            scratch / "samples.npy",
            str(fs_hz),
            str(_PAGES),
        ]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        report("  mne-qt-browser, without marks", p95(json.loads(printed.splitlines()[-1])), "not faster")
    else:
        report("  mne-qt-browser", "not installed: see this file's first lines")


def longest_stall_ms(user, act):
    beats_s = [time.perf_counter()]
    timer = QTimer(interval=2, timeout=lambda: beats_s.append(time.perf_counter()))
    timer.start()
    act()
    user.settle()
    timer.stop()
    return f"{1000 * np.diff([*beats_s, time.perf_counter()]).max():.0f} ms"


def bench_stall(scratch):
    with reader() as user:
        window, session = user.window, user.session

        def export(name):
            return lambda: session.jobs.start(
                "export", lambda p: session.review.export(scratch / name, progress=p)
            )

        for what, act in {
            "loading and analysis": lambda: window.open_path(exercise_test()),
            "the first showing of the loops": lambda: window.workspace.reveal("loops"),
            "the first showing of Dynamics": lambda: window.use_layout("dynamics"),
            "recomputation after another filter": lambda: session.review.configure(filter="lipponen"),
            "saving": lambda: session.jobs.start(
                "save", lambda p: session.review.save(scratch / "new.ecgr", p)
            ),
            "export of the table": export("beats.csv"),
            "export of the report": export("report.pdf"),
        }.items():
            report(f"Longest stall in {what}", longest_stall_ms(user, act), "100 ms")


def bench_holter(scratch):
    project = project_of(holter(), scratch)
    report("24 hours: start to the first trace", painted_s(holter()), "2 s")
    report("  start to the trace of its project", painted_s(project), "2 s")
    with reader(project) as user:
        session, random = user.session, np.random.default_rng(0)
        duration_s, first_ms, final_ms = session.snapshot.stored.duration_s, [], []
        memory_mb, process = [], psutil.Process()
        meter = QTimer(interval=50, timeout=lambda: memory_mb.append(process.memory_info().rss / 1e6))
        meter.start()
        for span_s in np.geomspace(0.5, duration_s, 60):
            start_s = random.uniform(0, duration_s - span_s + 1)
            first_ms.append(redrawn_ms(user, lambda a=start_s, b=span_s: session.set_viewport(a, b), ()))
            final_ms.append(first_ms[-1] + redrawn_ms(user, lambda: None))
            user.settle()
        report("  any zoom, at a new place", p95(first_ms), "50 ms")
        report("    until filtered curves replace the envelope", p95(final_ms))
        user.press("0")
        report("  edit to redraw", p95(edits_ms(user, beat_view(user).canvas)), "50 ms")
        report("  most memory", f"{max(memory_mb):.0f} MB", "1,000 MB")


def bench_walk(scratch):
    errors, memory_mb = [], []
    sys.excepthook = lambda *caught: (errors.append(caught[1]), sys.__excepthook__(*caught))
    projects = [
        saved_project(scratch / "a.ecgr", 300, True),
        saved_project(scratch / "b.ecgr", 40, False, ("II", "V5")),
    ]
    with reader() as user:
        walk = Walk(user, 0, projects)
        for _ in range(4):
            for _ in range(_WALK_STEPS // 4):
                walk.step()
            user.settle()
            gc.collect()
            memory_mb.append(f"{psutil.Process().memory_info().rss / 1e6:.0f}")
    report(f"Exceptions in a walk of {walk.count:,} actions", len(errors), "0")
    report("  memory after each quarter", f"{', '.join(memory_mb)} MB", "flat")


def main(wanted):
    ensure_display()
    benches = {"start": bench_start, "stall": bench_stall, "edit": bench_edit, "page": bench_page}
    benches |= {"holter": bench_holter, "walk": bench_walk}
    application()  # As a client, it also keeps Xvfb running.
    if len(wanted) == 1 and sys.pycache_prefix:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["ECGREVIEW_HOME"] = str(Path(scratch) / "home")
            benches[wanted[0]](Path(scratch))
        return
    cached = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(BUILD / "bytecode")}
    alone = {"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ) | cached
    # Byte code is cached, as in an installation.
    compiling = [sys.executable, "-m", "compileall", "-q", "ecgreview", "ui"]
    subprocess.run(compiling, env=alone, cwd=ROOT, check=True)
    for name in wanted or benches:  # Each in a fresh process, for its first steps and its memory.
        before = psutil.cpu_times()
        subprocess.run([sys.executable, "-m", __spec__.name, name], env=alone, check=True)
        spent = dict(zip(before._fields, np.subtract(psutil.cpu_times(), before), strict=True))
        if stolen_s := spent.get("steal"):  # It lengthens every time above, and the 95th percentiles most.
            share = stolen_s / (stolen_s + spent["user"] + spent["system"])
            report("  CPU time that the virtual machine's host took", f"{share:.0%}")


if __name__ == "__main__":
    main(sys.argv[1:])
