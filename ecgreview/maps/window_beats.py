"""The averaged beat of a window, with its marks and its noise."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..progress import Progress, silent
from ..recording import Recording
from ..review.averaged import AveragedBeat
from ..review.snapshot import Snapshot
from ..signal.analysis import NO_SAMPLE
from ..signal.averaging import evenly
from ..signal.bounded_cache import BoundedCache
from .averages import WindowMean, window_mean
from .parameters import Span
from .rms_marks import rms_marks, zeroed
from .windows import Window, window_rows
from .working_copy import WorkingSamples

_ALIGNING_LEADS = 12
_USUAL_ONSET_S = 0.05
_CACHE_BYTES = 48 << 20
_FLAT_MV = 0.004
_LOOSE_MV, _LOOSE_OVER_USUAL = 0.05, 7

_means: WeakKeyDictionary[Recording, tuple[WorkingSamples, BoundedCache[WindowMean]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class WindowBeat:
    beat: AveragedBeat
    halves_mv: tuple[np.ndarray, np.ndarray] | None
    """The means of the odd and of the even beats."""
    n_unlike: int
    """Beats of the window that were left out for their shape."""
    loose: tuple[int, ...]
    """Leads that are missing, flat or far noisier than the others in this window."""

    def span(self, first: str, last: str) -> Span | None:
        start, end = self.beat.marks[first], self.beat.marks[last]
        return None if start is None or end is None or end - start < 2 else (start, end)

    @property
    def qrs(self) -> Span | None:
        return self.span("qrs_onset", "qrs_end")

    @property
    def noise_mv(self) -> np.ndarray | None:
        """What the mean holds besides the signal, but for its sign."""
        return None if self.halves_mv is None else (self.halves_mv[0] - self.halves_mv[1]) / 2


def _mean(snapshot: Snapshot, rows: np.ndarray, leads: np.ndarray, progress: Progress) -> WindowMean | None:
    recording, settings, r = snapshot.recording, snapshot.settings, snapshot.beats.r[rows]
    onsets = snapshot.beats.mark("qrs_onset")[rows]
    lead_in = (r - onsets)[onsets != NO_SAMPLE]
    offset = round(np.median(lead_in) if len(lead_in) else _USUAL_ONSET_S * recording.fs_hz)
    # Chosen before the reader's exclusions, so that most of those leave the mean as it is.
    sound = np.setdiff1d(np.union1d(leads, snapshot.unusable_leads), snapshot.analysis.bad_leads).astype(int)
    aligning = np.intersect1d(sound[evenly(len(sound), _ALIGNING_LEADS)], leads)
    aligning = aligning if len(aligning) >= 3 else leads
    key = (r.tobytes(), offset, aligning.tobytes(), settings.filter, settings.notch_hz)
    samples, cache = _means.setdefault(recording, (WorkingSamples(recording), BoundedCache(_CACHE_BYTES)))
    if (mean := cache.get(key)) is None:
        mean = window_mean(samples, r, offset, aligning, settings, progress)
        if mean is not None:
            cache.put(key, mean, 3 * mean.values_mv.nbytes)
    return mean


def _loose(mean: WindowMean, leads: np.ndarray, fs_hz: float) -> np.ndarray:
    qrs = slice(mean.r_index - round(0.05 * fs_hz), mean.r_index + round(0.05 * fs_hz))
    loose = ~(np.ptp(mean.values_mv[qrs][:, leads], axis=0) > _FLAT_MV)
    if mean.halves_mv is not None and not loose.all():
        noise = np.nan_to_num(np.std((mean.halves_mv[0] - mean.halves_mv[1])[qrs][:, leads], axis=0) / 2)
        loose |= noise > max(_LOOSE_MV, _LOOSE_OVER_USUAL * np.median(noise[~loose]))
    return leads[loose]


def window_beat(
    snapshot: Snapshot, name: str, window: Window, leads: np.ndarray, progress: Progress = silent
) -> WindowBeat | None:
    """Average a window, and mark the mean on the usable `leads`. None where it holds no readable beat."""
    rows, fs_hz = window_rows(snapshot, window), snapshot.stored.fs_hz
    mean = _mean(snapshot, rows, leads, progress) if len(rows) else None
    if mean is None:
        return None
    loose = _loose(mean, leads, fs_hz)
    live = np.setdiff1d(leads, loose)
    if not len(live):
        return None
    rr_ms = snapshot.rr_ms[rows][np.isfinite(snapshot.rr_ms[rows])]
    rr_s = float(np.median(rr_ms)) / 1000 if len(rr_ms) else None
    automatic = rms_marks(mean.values_mv[:, live], fs_hz, mean.r_index, rr_s)
    ids, name = snapshot.beats.ids[rows[mean.used]], f"mean {name}"
    onset = AveragedBeat.marked(snapshot, name, mean.values_mv, mean.r_index, automatic, ids).marks[
        "qrs_onset"
    ]
    values = zeroed(mean.values_mv, onset, fs_hz)
    halves = mean.halves_mv and (
        zeroed(mean.halves_mv[0], onset, fs_hz),
        zeroed(mean.halves_mv[1], onset, fs_hz),
    )
    beat = AveragedBeat.marked(snapshot, name, values, mean.r_index, automatic, ids)
    return WindowBeat(beat, halves, int((~mean.used).sum()), tuple(loose.tolist()))
