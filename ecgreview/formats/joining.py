"""Two recordings, such as rest and peak exercise, as one of two segments."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from ..errors import EcgReviewError
from ..recording import Recording, Segment
from .source import WindowSamples

UNKNOWN_GAP_S = 60.0


def join(first: Recording, second: Recording) -> Recording:
    """Put `second` after `first`, with the leads that both have.

    The gap follows from the files' clocks, and is a minute where they do not give it.
    `facts["joined_at_sample"]` is the first sample of `second`.
    """
    if not math.isclose(first.fs_hz, second.fs_hz, rel_tol=1e-6):
        raise EcgReviewError(f"the two recordings differ in rate: {first.fs_hz:g} and {second.fs_hz:g} Hz")
    names = [name for name in first.names if name in second.names]
    if not names:
        raise EcgReviewError("the two recordings have no lead of the same name")
    parts = [(part, [part.names.index(name) for name in names]) for part in (first, second)]
    storage = {
        (
            part.samples.dtype,
            part.missing_count,
            *((part.leads[i].mv_per_count, part.leads[i].zero_count) for i in columns),
        )
        for part, columns in parts
    }
    as_stored = len(storage) == 1
    leads = tuple(first.leads[index] for index in parts[0][1])
    if not as_stored:
        leads = tuple(replace(lead, mv_per_count=1.0, zero_count=0.0) for lead in leads)

    def window(start: int, stop: int) -> np.ndarray:
        pieces = []
        for (part, columns), offset in zip(parts, (0, first.n_samples), strict=True):
            low, high = max(start - offset, 0), min(stop - offset, part.n_samples)
            if low < high:
                pieces.append((part.samples if as_stored else part).read(low, high)[:, columns])
        return np.concatenate(pieces)

    notes = list(dict.fromkeys(first.notes + second.notes))
    if dropped := sorted(set(first.names) ^ set(second.names)):
        notes.append(f"Left out because only one of the two files has them: {', '.join(dropped)}.")
    start_s = _seconds_between(first, second)
    if start_s is None or start_s <= first.duration_s:
        start_s = first.duration_s + UNKNOWN_GAP_S
        notes.append(f"The time between the two files is unknown, and is shown as {UNKNOWN_GAP_S:g} s.")
    later = [Segment(s.start_sample + first.n_samples, s.start_s + start_s) for s in second.segments]
    facts = {**second.facts, **first.facts, "joined_at_sample": first.n_samples}
    if bad := [n for n in names if any(n in part.facts.get("bad_leads", ()) for part in (first, second))]:
        facts["bad_leads"] = bad
    identity = dict(first.identity)
    identity |= {
        f"second_{key}": value for key, value in second.identity.items() if key.startswith("source_")
    }
    shape = (first.n_samples + second.n_samples, len(names))
    samples = WindowSamples(shape, first.samples.dtype if as_stored else np.float32, window)
    missing = first.missing_count if as_stored else None
    return Recording(
        first.fs_hz, leads, samples, missing, (*first.segments, *later), identity, tuple(notes), facts
    )


def _seconds_between(first: Recording, second: Recording) -> float | None:
    try:
        start, end = (datetime.fromisoformat(part.identity["recorded_at"]) for part in (first, second))
        seconds = (end - start).total_seconds()
    except (KeyError, ValueError, TypeError):
        return None
    return seconds if seconds < 86_400 else None
