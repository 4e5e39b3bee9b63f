"""Which beats start with a pacing spike."""

from collections.abc import Sequence

import numpy as np

from ..recording import Recording
from .averaging import evenly

_BEATS_SEEN = 7
_LIMITS = (0.17, 3.0, 0.25)
"""What a paced beat exceeds in each of `_spike_traits`."""


def paced_beats(recording: Recording, leads: Sequence[int], r: np.ndarray, family: np.ndarray) -> np.ndarray:
    """A family is judged by some of its beats. Beats without one are judged where a family is paced."""
    paced = np.zeros(len(r), bool)
    for number in range(family.max(initial=-1) + 1):
        members = np.flatnonzero(family == number)
        seen = r[members[evenly(len(members), _BEATS_SEEN)]]
        paced[members] = (
            np.median([_spike_traits(recording, leads, at) for at in seen], axis=0) > _LIMITS
        ).all()
    if paced.any():
        for beat in np.flatnonzero(family < 0):
            paced[beat] = (_spike_traits(recording, leads, r[beat]) > _LIMITS).all()
    return paced


def _spike_traits(recording: Recording, leads: Sequence[int], r: int) -> np.ndarray:
    """Of the sharpest bend up to R: its narrowness, its size against later ones, and the swing after it."""

    def samples(seconds: float) -> int:
        return max(round(seconds * recording.fs_hz), 1)

    beat = recording.read(r - samples(0.17), r + samples(0.18))[:, leads]
    beat = beat[:, np.isfinite(beat.sum(axis=0))]
    if not beat.size:
        return np.zeros(3)
    beat /= np.ptp(beat, axis=0) + 1e-30

    def bend(step: int) -> np.ndarray:
        bends = np.zeros(len(beat))
        bends[step:-step] = np.linalg.norm(
            beat[2 * step :] - 2 * beat[step:-step] + beat[: -2 * step], axis=1
        )
        return bends + 1e-6

    fine, coarse = bend(samples(0.003)), bend(samples(0.012))
    at = samples(0.03) + int(fine[samples(0.03) : samples(0.19)].argmax())
    narrowness = fine[at] / coarse[at - 2 : at + 3].max()
    swing = np.ptp(beat[at + samples(0.05) : at + samples(0.14)], axis=0).mean()
    return np.array([narrowness, fine[at] / fine[at + samples(0.02) : at + samples(0.12)].max(), swing])
