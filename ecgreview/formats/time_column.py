"""The sampling rate and the gaps that a column of times gives."""

import re
from typing import NamedTuple

import numpy as np

from .source import Source
from .text_table import CLOCK

TIME_NAME = re.compile(
    r"(elapsed|rel(ative)?|abs(olute)?|sample|clock|date)?[ _]?"
    r"(time(stamps?|s)?|t|tm|ts|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|s|secs?|seconds|ms|msec|millis\w*)"
    r"([ _/].*| ?[\[(].*|ms|s|sec)?|.*time_?stamp.*",
    re.I,
)
COUNTER_NAME = re.compile(
    r"|#|n|no\.?|nr\.?|i|idx|index|row|nseq|unnamed.*|samples?([ _]?(#|no\.?|n\w*|ind\w*|interval))?", re.I
)
_SECONDS = {
    r"ms|msecs?|milli\w*": 1e-3,
    r"[uµμ]s|micro\w*": 1e-6,
    r"ns|nano\w*": 1e-9,
    r"s|secs?|seconds?": 1.0,
    r"min|minutes?": 60.0,
}
_LONGEST_STEP_S = 0.0501
"""Times without a unit are seconds up to this step, which as ms would be over 20 kHz."""


class _UnevenTimes(Exception):
    """Its text completes the sentence "The file …"."""


class _Timing(NamedTuple):
    fs_hz: float
    runs_s: list[tuple[float, float]]
    unit_s: float


def clock_seconds(cell: str) -> float:
    """Turn `9:10.003` or `2020-05-18 15:48:11,5` into seconds of the day."""
    match = CLOCK.fullmatch(cell.strip("'\" "))
    if not match:
        return np.nan
    parts = match[2].replace(",", ".").split(":")
    if len(parts) == 4:
        parts[2:] = [".".join(parts[2:])]
    return sum(float(part) * 60**power for power, part in enumerate(reversed(parts)))


def unwrap_clock(seconds: np.ndarray) -> np.ndarray:
    """Let a clock run on past the hour, noon or midnight at which it starts again."""
    steps = np.diff(seconds, prepend=seconds[0])
    for period in (3600, 43_200, 86_400):
        seconds = seconds + period * np.cumsum(np.abs(steps + period) < 2)
    return seconds


def seconds_per_unit(label: str) -> float | None:
    """Return the unit of time that a column's name or unit gives."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower())
    return next((size for word in words for unit, size in _SECONDS.items() if re.fullmatch(unit, word)), None)


def rises_steadily(values: np.ndarray) -> bool:
    """Whether an unnamed column can only be a time or a counter."""
    steps = np.diff(values)
    return len(steps) > 4 and bool((steps >= 0).all() and (steps > 0).mean() > 0.2)


def rate_from_times(
    source: Source, times: np.ndarray, unit_s: float | None, stated_hz: float | None = None
) -> float | None:
    """Return the rate, and tell `source` its gaps, or else why the times give no rate.

    A rate that the file states wins, and the gaps count only if the times agree with it.
    """
    try:
        timing = _timing(times.astype(float), unit_s)
    except _UnevenTimes as uneven:
        timing, source.why_no_rate = None, str(uneven)
    if timing is None:
        return stated_hz
    fs_hz = stated_hz or timing.fs_hz
    if abs(timing.fs_hz / fs_hz - 1) < 0.01:
        source.runs_s = [(at_s * timing.fs_hz / fs_hz, clock_s) for at_s, clock_s in timing.runs_s]
    if unit_s is None and timing.unit_s != 1 and not stated_hz:
        unit = {1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}[timing.unit_s]
        source.notes.append(f"The times name no unit. Read as {unit}, they give {fs_hz:g} Hz (--fs).")
    return fs_hz


def _unit_of(first: float, step: float) -> float:
    """Times without a unit are seconds or ms, or finer where they count from an epoch such as 1970."""
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if step * unit_s < _LONGEST_STEP_S and (unit_s >= 1e-3 or first * unit_s > 1e8):
            return unit_s
    raise _UnevenTimes("has times without a unit")


def _timing(times: np.ndarray, unit_s: float | None) -> _Timing | None:
    """Fit the rate to all the times, since each may be rounded. None where they may only count samples."""
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < max(3, len(times) / 2):
        return None
    times = np.interp(np.arange(known[0], known[-1] + 1), known, times[known])
    steps = np.diff(times)
    if (steps < 0).any():
        raise _UnevenTimes(f"has times that run backwards at sample {np.argmax(steps < 0) + 2:,}")
    if not (steps > 0).any():
        return None
    tick = float(np.median(steps[steps > 0]))
    if unit_s is None:
        if np.allclose(steps, 1):
            return None
        unit_s = _unit_of(times[0], min(steps.mean(), tick))
    whole = np.allclose(steps, tick * np.rint(steps / tick), atol=tick / 20)
    exact = whole and np.mean(np.abs(steps - tick) < tick / 20) > 0.98
    starts = [0, *(np.flatnonzero(steps > (1.5 if exact else 4) * tick) + 1).tolist()]
    if len(starts) > len(times) / 20 + 1:
        raise _UnevenTimes("has times that are not evenly spaced")
    runs = np.split(times, starts[1:])
    centred = [np.arange(len(run)) - (len(run) - 1) / 2 for run in runs]
    step = sum(n @ (run - run[0]) for n, run in zip(centred, runs, strict=True)) / sum(n @ n for n in centred)
    if step <= 0:
        return None
    fs_hz = float(1 / (step * unit_s))
    slack = fs_hz * (
        1e-7 if exact and np.ptp(steps) < tick * 1e-6 else 0.5 * tick / step / max(map(len, runs))
    )
    fs_hz = next((round(fs_hz, d) for d in range(4) if abs(round(fs_hz, d) - fs_hz) <= slack), fs_hz)
    runs_s = [
        ((known[0] + start) / fs_hz, known[0] / fs_hz + (times[start] - times[0]) * unit_s)
        for start in starts[1:]
    ]
    return _Timing(fs_hz, [(0.0, 0.0), *runs_s] if runs_s else [], unit_s)
