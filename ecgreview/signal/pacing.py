"""Which beats start with a pacing spike."""

from collections.abc import Sequence

import numpy as np

from ..recording import Recording
from .averaging import evenly

_BEFORE_S, _AFTER_S = 0.16, 0.1
_SPIKE_S = 0.02
_SHARPER = 2.5
_BEATS_SEEN = 7


def paced_beats(recording: Recording, leads: Sequence[int], r: np.ndarray, family: np.ndarray) -> np.ndarray:
    """A family is paced if most of its beats have a spike that is far sharper than the QRS after it."""
    paced = np.zeros(len(r), bool)
    for number in range(family.max(initial=-1) + 1):
        members = np.flatnonzero(family == number)
        seen = r[members[evenly(len(members), _BEATS_SEEN)]]
        paced[members] = np.median(spike_ratios(recording, leads, seen)) > _SHARPER
    if paced.any():
        paced[family < 0] = spike_ratios(recording, leads, r[family < 0]) > _SHARPER
    return paced


def spike_ratios(recording: Recording, leads: Sequence[int], r: np.ndarray) -> np.ndarray:
    """For each beat, the sharpest bend before R over the sharpest elsewhere in the beat."""
    fs_hz = recording.fs_hz
    before, after, spike = (round(seconds * fs_hz) for seconds in (_BEFORE_S, _AFTER_S, _SPIKE_S))
    step = max(round(0.002 * fs_hz), 1)
    ratios = np.zeros(len(r))
    for i, centre in enumerate(r):
        beat = recording.read(centre - before - step, centre + after + step)[:, leads]
        bend = np.nan_to_num(beat[2 * step :] - 2 * beat[step:-step] + beat[: -2 * step]) ** 2
        sharpness = np.sqrt((bend / (bend.mean(axis=0) + 1e-30)).mean(axis=1))
        at = int(sharpness[: before - spike].argmax())
        elsewhere = np.r_[sharpness[: max(at - spike, 0)], sharpness[at + spike :]]
        ratios[i] = sharpness[at] / (elsewhere.max() + 1e-3)
    return ratios
