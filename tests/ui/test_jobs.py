import threading
import time

from ui.jobs import JobRunner


def endless(progress):
    while True:
        progress(0.5)
        time.sleep(0.001)


def test_only_the_latest_job_of_a_key_delivers(qtbot):
    runner, results, dropped, gate = JobRunner(), [], [], threading.Event()
    runner.start("a", lambda progress: gate.wait() and 1, results.append, dropped=dropped.append)
    runner.start("a", lambda progress: 2, results.append)
    runner.start("a", lambda progress: 3, results.append)
    gate.set()
    qtbot.waitUntil(lambda: runner.idle)
    assert (results, dropped) == ([3], [1])


def test_stopping_cancels_all_but_essential_jobs_and_leaves_no_thread(qtbot):
    runner, results, threads = JobRunner(), [], threading.active_count()
    for key in "abcd":
        runner.start(key, endless, results.append)
    runner.start(
        "save", lambda progress: time.sleep(0.05) or progress(1) or "saved", results.append, essential=True
    )
    runner.stop()
    assert results == ["saved"]
    assert threading.active_count() == threads


def test_an_error_reaches_the_gui_thread(qtbot):
    runner, seen = JobRunner(), []
    runner.start(
        "a", lambda progress: 1 / 0, failed=lambda e: seen.append((type(e), threading.current_thread()))
    )
    qtbot.waitUntil(lambda: runner.idle)
    assert seen == [(ZeroDivisionError, threading.main_thread())]
