"""How QT follows the heart rate: the law QT = β + α/RR, its time constant, and the lag on each ramp."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import NotMeasurable
from ..review.snapshot import Snapshot
from .series import Columns, Series, fit_line, series, slow_part
from .stages import Stages, heart_rate, stages_of

_FEWEST_BEATS = 20
_TAU_RANGE_S = (1, 300)
_LAG_RANGE_S = (-30, 180)
_SHORTEST_S = 120
_LEAST_RANGE_BPM = 10
_LEAST_EXPLAINED = 0.5
_OUTLIER_SDS = 4
_MOST_FITTED_BEATS = 20_000


@dataclass(frozen=True, eq=False)
class QtAdaptation:
    rows: np.ndarray
    time_s: np.ndarray
    rr_s: np.ndarray
    qt_ms: np.ndarray
    adapted_rr_s: np.ndarray
    """RR after the first-order filter on its inverse, or RR itself where there is no time constant."""
    alpha_ms_s: float
    beta_ms: float
    tau_s: float
    lag_exercise_s: float
    lag_recovery_s: float
    obstacles: dict[str, str]
    """Why `tau_s`, `lag_exercise_s` or `lag_recovery_s` is NaN."""

    def law(self, rr_s: np.ndarray) -> np.ndarray:
        return self.beta_ms + self.alpha_ms_s / rr_s

    @property
    def instant_ms(self) -> np.ndarray:
        """The QT that would be if it followed the rate at once."""
        return self.law(self.rr_s)

    @property
    def fitted_ms(self) -> np.ndarray:
        return self.law(self.adapted_rr_s)

    @property
    def residual_ms(self) -> np.ndarray:
        return self.qt_ms - self.fitted_ms


def _least(cost: Callable[[float], float], low: float, high: float, steps: int) -> float:
    """A scan and then a golden section, since the cost may have several dips."""
    scan = np.linspace(low, high, steps)
    best = int(np.argmin([cost(value) for value in scan]))
    low, high = scan[max(best - 1, 0)], scan[min(best + 1, steps - 1)]
    ratio = (np.sqrt(5) - 1) / 2
    kept = low + ratio * (high - low)
    kept_cost = cost(kept)
    for _ in range(13):
        tried = low + high - kept
        if (tried_cost := cost(tried)) < kept_cost:
            kept, kept_cost, tried = tried, tried_cost, kept
        low, high = (tried, high) if tried < kept else (low, tried)
    return float(kept)


def _first_order(rate: Series) -> Callable[[float, np.ndarray], np.ndarray]:
    """A function that gives 1/RR after a filter of some time constant, at some times."""
    from scipy import fft

    step_s = max(0.25, float(np.ptp(rate.time_s)) / 40_000)
    grid_s = np.arange(rate.time_s[0], rate.time_s[-1] + step_s, step_s)
    before = rate.between(grid_s[0], grid_s[0] + 15).values.mean()
    # An interval's rate holds from the beat before, so it belongs to the interval's middle.
    change = np.interp(grid_s, np.maximum.accumulate(rate.time_s - 0.5 / rate.values), rate.values) - before
    length = fft.next_fast_len(len(grid_s) + round(8 * _TAU_RANGE_S[1] / step_s), real=True)
    spectrum, turns = fft.rfft(change, length), 2j * np.pi * fft.rfftfreq(length, step_s)

    def filtered(tau_s: float, time_s: np.ndarray) -> np.ndarray:
        return before + np.interp(
            time_s, grid_s, fft.irfft(spectrum / (1 + tau_s * turns), length)[: len(grid_s)]
        )

    return filtered


def _residual(x: np.ndarray, qt_ms: np.ndarray) -> np.ndarray:
    alpha, beta = fit_line(x, qt_ms)
    return qt_ms - beta - alpha * x


def _usual(residual_ms: np.ndarray) -> np.ndarray:
    """Leaves out stray marks, which would otherwise steer a least-squares fit."""
    deviation = np.abs(residual_ms - np.median(residual_ms))
    return deviation <= max(_OUTLIER_SDS * 1.4826 * np.median(deviation), 4)


def time_constant(qt: Series, rate: Series) -> float:
    """τ in seconds. `rate` is in 1/s."""
    if len(qt) < _FEWEST_BEATS or np.ptp(qt.time_s) < _SHORTEST_S:
        raise NotMeasurable("The time constant needs two minutes of beats without a gap.")
    if 60 * np.ptp(np.percentile(slow_part(rate, 0.02), [2, 98])) < _LEAST_RANGE_BPM:
        raise NotMeasurable(f"The heart rate changes by less than {_LEAST_RANGE_BPM} beats a minute.")
    filtered, used = _first_order(rate), np.arange(0, len(qt), -(-len(qt) // _MOST_FITTED_BEATS))

    def cost(log_tau: float) -> float:
        return float(_residual(filtered(np.exp(log_tau), qt.time_s[used]), qt.values[used]).var())

    for _ in range(2):
        tau_s = float(np.exp(_least(cost, np.log(_TAU_RANGE_S[0]), np.log(_TAU_RANGE_S[1]), 9)))
        adapted = filtered(tau_s, qt.time_s)
        used = used[_usual(_residual(adapted[used], qt.values[used]))]
    falls = fit_line(adapted[used], qt.values[used])[0] < 0
    if not falls or cost(np.log(tau_s)) >= (1 - _LEAST_EXPLAINED) * qt.values[used].var():
        raise NotMeasurable("The heart rate explains less than half of the changes in QT.")
    if tau_s > 0.95 * _TAU_RANGE_S[1]:
        raise NotMeasurable(f"No time constant below {_TAU_RANGE_S[1]} s fits.")
    return tau_s


def ramp_lag(qt: Series, predicted: Series) -> float:
    """The delay of the predicted QT that best aligns it with the measured one."""
    if len(qt) < _FEWEST_BEATS or np.ptp(qt.time_s) < 30:
        raise NotMeasurable("A lag needs 30 s of measured beats on its ramp.")

    def cost(lag_s: float) -> float:
        return float(
            ((qt.values - np.interp(qt.time_s - lag_s, predicted.time_s, predicted.values)) ** 2).mean()
        )

    lag_s = _least(cost, *_LAG_RANGE_S, 22)
    if not _LAG_RANGE_S[0] + 1 < lag_s < _LAG_RANGE_S[1] - 1:
        raise NotMeasurable(f"No delay between {_LAG_RANGE_S[0]} and {_LAG_RANGE_S[1]} s aligns the QT.")
    return lag_s


def _ramp(stages: Stages, name: str, smooth: Series, tau_s: float) -> tuple[float, float]:
    """QT joins a ramp one time constant late. The ramp of recovery ends with 90 % of the rate's fall."""
    start_s, stop_s = stages.ramps[name]
    part = smooth.between(start_s, stop_s)
    if name == "recovery" and len(part):
        low = part.values.min()
        stop_s = part.time_s[(part.values <= low + 0.1 * (part.values[0] - low)).argmax()] + tau_s
    return start_s + min(tau_s, (stop_s - start_s) / 3), stop_s


def _longest_segment(snapshot: Snapshot, qt: Series) -> tuple[float, float]:
    """What the rate did in a gap is unknown, so τ comes from the segment that has the most beats."""
    recording = snapshot.stored
    index = int(np.bincount(recording.segment_of(snapshot.beats.r[qt.rows])).argmax())
    edges_s = [*(segment.start_s for segment in recording.segments), np.inf]
    return edges_s[index], edges_s[index + 1]


def qt_adaptation(snapshot: Snapshot, table: Columns) -> QtAdaptation:
    series(snapshot, table, "qt_ms")
    qt = Series.of(snapshot, np.where(np.isfinite(table["rr_ms"]), table["qt_ms"], np.nan))
    rr_s = table["rr_ms"][qt.rows] / 1000
    if len(qt) < _FEWEST_BEATS or not np.ptp(rr_s):
        raise NotMeasurable(
            f"The QT/RR fit needs {_FEWEST_BEATS} beats with a QT and with RR intervals that differ."
        )
    bpm = heart_rate(snapshot)
    rate = Series(bpm.rows, bpm.time_s, bpm.values / 60)
    obstacles, tau_s, adapted = {}, np.nan, 1 / rr_s
    try:
        span = _longest_segment(snapshot, qt)
        tau_s = time_constant(qt.between(*span), rate.between(*span))
        adapted = _first_order(rate)(tau_s, qt.time_s)
    except NotMeasurable as reason:
        obstacles["tau_s"] = str(reason)
    usual = _usual(_residual(adapted, qt.values))
    alpha, beta = fit_line(adapted[usual], qt.values[usual])
    lags = dict.fromkeys(("exercise", "recovery"), np.nan)
    for name in lags:
        try:
            stages = stages_of(snapshot)
            if obstacles.get("tau_s"):
                raise NotMeasurable(obstacles["tau_s"])
            smooth = Series(rate.rows, rate.time_s, slow_part(rate, 0.05))
            measured = Series(qt.rows[usual], qt.time_s[usual], qt.values[usual])
            predicted = Series(rate.rows, rate.time_s, beta + alpha * smooth.values)
            lags[name] = ramp_lag(measured.between(*_ramp(stages, name, smooth, tau_s)), predicted)
        except NotMeasurable as reason:
            obstacles[f"lag_{name}_s"] = str(reason)
    measured_columns = (qt.rows, qt.time_s, rr_s, qt.values, 1 / adapted)
    return QtAdaptation(*measured_columns, alpha, beta, tau_s, lags["exercise"], lags["recovery"], obstacles)
