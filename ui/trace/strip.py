"""The points to draw for a stretch of time: samples, or their extremes where a pixel holds many."""

from dataclasses import dataclass

import numpy as np

from ecgreview.leads import lead_weights, shown_leads
from ecgreview.measures.superposition import middle_level
from ecgreview.recording import Recording
from ecgreview.review.snapshot import Snapshot
from ecgreview.signal.pyramid import Pyramid

REDUCED = "Reduced"
VALUES_AT_ONCE = 400_000
"""As many as can be read and filtered between two frames."""
VALUES_IN_A_JOB = 8_000_000


@dataclass(frozen=True, eq=False)
class Strip:
    time_s: np.ndarray
    leads_mv: dict[str, np.ndarray]
    dense: bool = False
    """The points go to and fro between lows and highs."""
    filtered: bool = False


def offered_leads(snapshot: Snapshot) -> list[str]:
    names = shown_leads(snapshot.recording.names)
    reduced = "reduction_weights" in snapshot.analysis.arrays and REDUCED not in names
    return names + [REDUCED] * reduced


def sample_range(recording: Recording, start_s: float, span_s: float) -> tuple[int, int]:
    first, last = recording.sample_at([start_s, start_s + span_s]).tolist()
    return max(first - 1, 0), min(last + 2, recording.n_samples)


def _leads(snapshot: Snapshot, values: np.ndarray, start: int, wanted: list[str]) -> np.ndarray:
    """Wanted leads × samples. A missing sample of one stored lead harms only the leads that need it."""
    names = snapshot.recording.names
    result = np.full((len(wanted), len(values)), np.nan, np.float32)
    for row, name in zip(result, wanted, strict=True):
        if name in names:
            row[:] = values[:, names.index(name)]
        elif (weights := lead_weights(names, name)) is not None:
            row[:] = values[:, weights != 0] @ weights[weights != 0]
        else:
            from ecgreview.signal.delineation import reduced_lead

            row[:] = reduced_lead(values, start, snapshot.analysis.arrays)
    return result


def _finish(
    recording: Recording, samples: np.ndarray, rows: np.ndarray, wanted: list[str], centre: bool
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    if centre:
        rows = rows - middle_level(rows[:, :: max(rows.shape[1] // 400, 1) | 1].T)[:, None]
    time_s = recording.time_s(samples)
    if len(gaps := np.flatnonzero(np.diff(recording.segment_of(samples))) + 1):
        time_s, rows = np.insert(time_s, gaps, time_s[gaps]), np.insert(rows, gaps, np.nan, axis=1)
    return time_s, dict(zip(wanted, rows, strict=True))


def read_strip(
    snapshot: Snapshot, start: int, stop: int, wanted: list[str], filtered: bool, pixels: int
) -> Strip:
    step = (stop - start) // pixels
    step = step if step > 2 else 1
    start -= start % step  # Bins keep their place, so the curve does not flicker as it scrolls.
    stop += -(stop - start) % step
    values = (snapshot.signal if filtered else snapshot.recording).read(start, stop)
    rows, samples = _leads(snapshot, values, start, wanted), np.arange(start, stop)
    if step > 1:
        bins = np.ascontiguousarray(rows.reshape(len(wanted), -1, step).transpose(2, 0, 1))
        low, high, rising = np.fmin.reduce(bins), np.fmax.reduce(bins), bins[0] <= bins[-1]
        rows = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=2)
        rows = rows.reshape(len(wanted), -1)
        samples = (samples[::step, None] + np.array([step // 4, 3 * step // 4])).ravel()
    centre = not filtered or snapshot.settings.filter == "none"
    return Strip(*_finish(snapshot.recording, samples, rows, wanted, centre), step > 48, filtered)


def envelope_strip(
    snapshot: Snapshot, pyramid: Pyramid, start: int, stop: int, wanted: list[str], pixels: int
) -> Strip:
    """Unfiltered. A derived lead gets the widest range that its stored leads allow, so no spike is lost."""
    recording = snapshot.recording
    envelope = pyramid.read(recording, start, stop, pixels)
    rows = np.full((len(wanted), len(envelope.starts), 2), np.nan, np.float32)
    for row, name in zip(rows, wanted, strict=True):
        if (weights := lead_weights(recording.names, name)) is not None:
            used = np.flatnonzero(weights)
            ends = np.stack([envelope.low_mv[:, used], envelope.high_mv[:, used]]) * weights[used]
            row[:, 0], row[:, 1] = ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)
    rows[:, 1::2] = rows[:, 1::2, ::-1].copy()  # Down one bin and up the next halves the ink.
    samples = np.repeat(envelope.starts + envelope.step // 2, 2)
    return Strip(*_finish(recording, samples, rows.reshape(len(wanted), -1), wanted, True), dense=True)
