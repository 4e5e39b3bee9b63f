"""The six lead reductions of Pérez et al., compared by the noise in the QT series that each gives."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import NotMeasurable
from ..progress import Progress, part, silent
from ..recording import Recording
from ..review.snapshot import Snapshot
from ..signal.analysis import NO_SAMPLE
from .series import Series, slow_part, why_empty
from .stages import stages_or_none

METHODS = ("pica_w", "pica_w_ext", "pica_o", "pica_o_ext", "pca_w", "pca_o")

_CORNER_HZ = 0.04
_FEWEST_BEATS = 20

_Marked = tuple[np.ndarray, dict[str, np.ndarray]]
_marked: WeakKeyDictionary[Recording, tuple[tuple, dict[str, _Marked]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Reduction:
    method: str
    qt: Series
    """From the method's own marks, on the beats that count."""
    exercise_ms2: float
    recovery_ms2: float
    whole_ms2: float
    arrays: dict[str, np.ndarray]
    """What `reduced_lead` needs to give the transformed lead."""


def error_powers(snapshot: Snapshot, qt: Series) -> tuple[float, float, float]:
    """The power of a QT series above 0.04 Hz in ms², in exercise, in recovery and throughout, or NaN."""
    if len(qt) < _FEWEST_BEATS:
        return np.nan, np.nan, np.nan
    error = Series(qt.rows, qt.time_s, qt.values - slow_part(qt, _CORNER_HZ))

    def power(start_s: float, stop_s: float) -> float:
        values = error.between(start_s, stop_s).values
        return float((values**2).mean()) if len(values) >= _FEWEST_BEATS else np.nan

    stages = stages_or_none(snapshot)
    exercise, recovery = (power(*span) for span in stages.ramps.values()) if stages else (np.nan, np.nan)
    return exercise, recovery, power(0, np.inf)


def _qt_of_each(snapshot: Snapshot, progress: Progress) -> dict[str, _Marked]:
    """Marking is slow, and is done again only when the beats' places or the leads have changed."""
    from ..signal.delineation import delineate

    recording, analysis, beats = snapshot.recording, snapshot.analysis, snapshot.beats
    usable = [lead for lead in range(len(recording.leads)) if lead not in snapshot.unusable_leads]
    if len(usable) < 2:
        raise NotMeasurable("A lead reduction needs two usable leads or more.")
    key = (analysis.id, usable, beats.r.tobytes(), beats["label"].tobytes())
    if recording not in _marked or _marked[recording][0] != key:
        _marked[recording] = key, {}
    found = _marked[recording][1]
    for index, method in enumerate(METHODS):
        if method not in found:
            inputs = (
                beats.r,
                beats["family"],
                beats["label"],
                usable,
                analysis.lead_faults,
                analysis.unreadable,
            )
            step = part(progress, index / len(METHODS), (index + 1) / len(METHODS))
            waves = delineate(recording, *inputs, replace(snapshot.settings, method=method), step)
            onset, t_end = waves.marks["qrs_onset"], waves.marks["t_end"]
            qt = np.where((onset == NO_SAMPLE) | (t_end == NO_SAMPLE), np.nan, t_end - onset)
            found[method] = qt * 1000 / recording.fs_hz, waves.arrays
    return found


def compare_reductions(snapshot: Snapshot, progress: Progress = silent) -> dict[str, Reduction]:
    if not snapshot.in_series.any():
        raise NotMeasurable(why_empty(snapshot, "qt_ms"))
    if snapshot.in_series.sum() < _FEWEST_BEATS:
        raise NotMeasurable(f"The error power of a QT series needs {_FEWEST_BEATS} beats or more.")
    compared = {}
    for method, (qt_ms, arrays) in _qt_of_each(snapshot, progress).items():
        qt = Series.of(snapshot, qt_ms)
        compared[method] = Reduction(method, qt, *error_powers(snapshot, qt), arrays)
    return compared
