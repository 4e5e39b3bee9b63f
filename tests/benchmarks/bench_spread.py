"""How long a spread takes. `bench_accuracy spread` prints how well it places marks."""

import time

import numpy as np

import ecgreview
from tests.benchmarks.scoring import compare, headers, open_unseen, pooled, report, scorer
from tests.shared_data import BUILD, exercise_test

_KINDS = ("qrs_onset", "qrs_end", "t_end")
_AT_REST = 60
"""The row of a normal beat in the first minute of an exercise test."""


def spread_first_marked_beat(header, out):
    """Set the first beat that has all of the cardiologist's marks to them. Score the other beats."""
    reference = scorer().read_reference(header).dropna()
    if reference.empty:
        return None
    first = reference.iloc[0]
    with open_unseen(header) as review:
        beats = review.snapshot.beats
        beat = int(beats.ids[beats.nearest_row(first.r_sample)])
        for kind in _KINDS * 2:  # A mark stops at its neighbour, which may itself have to move.
            review.move_mark(beat, kind, first[f"{kind}_sample"])
        review.spread(beat)
        errors, excess = compare(header, review.table(), out)
    return errors.drop(first.name), excess


def spread_later_t_end(header, out):
    """Move a T end at rest 20 ms later. Return the errors, and how much longer QT gets at the peak."""
    with open_unseen(header) as review:
        before = review.table()
        beat = before["beat_id"][_AT_REST]
        review.move_mark(beat, "t_end", before["t_end_sample"][_AT_REST] + 0.02 * review.fs_hz)
        review.spread(beat)
        after = review.table()
    at_peak = np.abs(before["time_s"] - 900) < 30
    return compare(header, after, out), np.nanmean((after["qt_ms"] - before["qt_ms"])[at_peak])


def bench_spread_accuracy():
    out = BUILD / "accuracy" / "spread"
    figures = pooled(filter(None, (spread_first_marked_beat(header, out) for header in headers("qtdb"))))
    figures.pop("queue_catches_pct", None)
    report("qtdb, the first marked beat spread", figures, {"needs_fix_pct": "at most 12"})
    for database in ("exercise", "noisy-exercise"):
        compared, longer_ms = zip(
            *(spread_later_t_end(header, out) for header in headers(database)), strict=True
        )
        figures = {"t_end_sd_ms": pooled(compared)["t_end_sd_ms"], "least_peak_qt_gain_ms": min(longer_ms)}
        targets = {"t_end_sd_ms": "at most 6", "least_peak_qt_gain_ms": "above 0"}
        report(f"{database}, a T end moved 20 ms later at rest and spread", figures, targets)


def bench_spread_time():
    seconds = []
    with ecgreview.open(exercise_test()) as review:
        table = review.table()
        for row in range(_AT_REST, 2400, 250):
            review.move_mark(table["beat_id"][row], "t_end", table["t_end_sample"][row] + 10)
            started = np.array([time.perf_counter(), time.process_time()])
            review.spread(table["beat_id"][row])
            seconds.append([time.perf_counter(), time.process_time()] - started)
            review.undo()
    wall_s, cpu_s = np.max(seconds, axis=0)
    name = f"the slowest of {len(seconds)} spreads over {len(table['beat_id'])} beats"
    report(name, {"wall_s": wall_s, "cpu_s": cpu_s}, {"wall_s": "at most 1"})


if __name__ == "__main__":
    bench_spread_time()
