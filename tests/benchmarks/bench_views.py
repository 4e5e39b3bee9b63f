"""How soon the series, the loops and the dynamics views follow an edit, on an exercise test at 1366×768."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from ecgreview.review.queue import review_progress
from tests.shared_data import exercise_test

VIEWS = {
    "marking": ("queue", "families", "loops", "table"),
    "dynamics": ("trend", "all_leads", "angles", "hysteresis", "qt", "reductions", "coherence", "median"),
}
EDITS = 20


def p95_ms(seconds):
    return 1000 * np.percentile(seconds, 95)


def follow_edits(user):
    """To the redraw by the clock and in the GUI thread's own time, and to the end of the last fit."""
    session, times = user.session, []
    for row in np.linspace(50, len(session.snapshot.beats) - 50, EDITS).astype(int):
        session.select(int(session.snapshot.beats.ids[row]))
        user.settle()
        start, own = time.perf_counter(), time.thread_time()
        session.review.move_mark(session.beat, "t_end", session.snapshot.beats.mark("t_end")[row] - 4)
        user.turn()
        user.turn()
        user.until(lambda: not any(map(session.jobs.is_active, ("beat", "loops"))))
        user.turn()
        drawn = time.perf_counter() - start, time.thread_time() - own
        user.settle()
        times.append((*drawn, time.perf_counter() - start))
    return [p95_ms(column) for column in zip(*times, strict=True)]


def verify_by_keys(user):
    """One spread, Space on each doubtful beat, and the rest confirmed. The reader's own time is not in it."""
    session, start = user.session, time.perf_counter()
    row = 100 + int(session.snapshot.in_series[100:].argmax())
    session.select(int(session.snapshot.beats.ids[row]))
    session.review.move_mark(session.beat, "t_end", session.snapshot.beats.mark("t_end")[row] + 5)
    user.press("Shift+S")
    user.until(lambda: not session.jobs.is_active("spread"))
    spread_s, keys = time.perf_counter() - start, 3
    user.press("N")
    while review_progress(session.snapshot).doubtful_left:
        user.press("Space")
        keys += 1
    user.press("Shift+Space")
    user.settle()
    state = review_progress(session.snapshot)
    print(f"{state.reviewed} of {state.beats} beats reviewed by {keys} keys", end=", ")
    print(f"in {time.perf_counter() - start:.1f} s, of which the spread took {spread_s:.2f} s (target 1 s)")


def many_points():
    from ui.plots.layers import Points
    from ui.plots.plot import Plot

    plot, random, times = Plot("QT (ms)"), np.random.default_rng(0), []
    plot.resize(900, 200)
    for _ in range(EDITS):
        points = Points("QT", np.arange(100_000.0), random.normal(400, 10, 100_000), np.arange(100_000))
        start = time.perf_counter()
        plot.say("")
        plot.show_layers([points])
        plot.grab()
        times.append(time.perf_counter() - start)
    return p95_ms(times)


def main():
    from tests.ui.driver import Driver
    from ui.app import application

    application()
    from ui.window import Window

    window = Window()
    window.resize(1366, 768)
    window.ask_before_closing = False
    window.show()
    user = Driver(window)
    user.open(exercise_test())
    print("95th percentile, with the trace and the layout's other views: edit to redraw (target 50 ms),")
    print("of that in the GUI thread, and edit to the last fit (target 500 ms)")
    for layout, names in VIEWS.items():
        window.use_layout(layout)
        for name in names:
            user.dock(name)
            print(f"{name:>12}" + "".join(f"{ms:6.0f} ms" for ms in follow_edits(user)), flush=True)
    window.use_layout("marking")
    user.dock("queue")
    user.dock("series")
    for noise in (1, 3):
        user.open(exercise_test(62, noise))
        verify_by_keys(user)
    print(f"A plot of 100,000 points: {many_points():.0f} ms")
    window.close()


if __name__ == "__main__":
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        sys.exit(
            subprocess.call(
                ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24", sys.executable, "-m", __spec__.name]
            )
        )
    with tempfile.TemporaryDirectory() as home:
        os.environ["ECGREVIEW_HOME"] = home
        main()
