"""The worklist: from the sign-off key to the next resting ECG on screen, and a list of 10,000."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from ecgreview.study.status import ReadingStatus, Status
from ecgreview.study.study import Study
from tests.studies import recordings_folder
from tests.ui.display import ensure_display

LISTED = 10_000


def timed_ms(call):
    started = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - started)


def next_recording(user, folder):
    study = Study.create(recordings_folder(folder, [f"exam{number}" for number in range(22)]))
    user.open(study.folder)
    user.push("Open the next to do")

    def sign_off():
        before = user.session.review
        user.press("Ctrl+Return")
        user.until(lambda: user.session.review is not before and user.window.workspace.settled)
        user.until(lambda: not any(map(user.session.jobs.is_active, ("beat", "median beat"))))
        user.turn()
        user.window.repaint()

    times_ms = []
    for _ in range(20):
        user.settle()
        times_ms.append(timed_ms(sign_off))
    print(f"Sign off and show the next resting ECG: {np.percentile(times_ms, 95):.0f} ms (target 300)")


def long_list(user, folder):
    """The projects are empty files whose status the index knows, as after an earlier visit."""
    folder.mkdir()
    study = Study.create(folder)
    (study.folder / "projects").mkdir()
    for number in range(LISTED):
        entry = study.entry(f"exam{number}")
        entry.project.touch()
        status = Status(10, number % 11 / 10, {"A": ReadingStatus(1, number % 2 == 0)})
        study.index.put(entry.name, [entry.project.stat().st_mtime_ns, 0], status)
    worklist = user.window.pages["worklist"]

    def open_list():
        user.window.open_path(folder)
        user.until(lambda: worklist.model.rowCount() == LISTED)
        user.window.repaint()

    print(f"Open a list of {LISTED:,}: {timed_ms(open_list):.0f} ms")
    user.settle()
    steps = {
        "Page down": lambda: user.press("PgDown"),
        "Sort by doubt": lambda: worklist.table.sortByColumn(
            3, worklist.table.horizontalHeader().sortIndicatorOrder()
        ),
        "Filter": lambda: worklist.search.setText("exam99"),
    }
    for title, step in steps.items():
        print(f"{title}: {timed_ms(lambda step=step: (step(), user.window.repaint())):.0f} ms")


def main():
    from tests.ui.driver import Driver
    from ui.app import application
    from ui.window import Window

    with tempfile.TemporaryDirectory() as temporary:
        os.environ["ECGREVIEW_HOME"] = temporary
        ensure_display()
        application()
        window = Window()
        window.resize(1600, 900)
        window.show()
        window.set_reader("A")
        user = Driver(window)
        next_recording(user, Path(temporary) / "resting")
        long_list(user, Path(temporary) / "long")
        window.close()


if __name__ == "__main__":
    main()
