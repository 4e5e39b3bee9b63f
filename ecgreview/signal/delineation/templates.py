"""Average like neighbouring beats, so that the network sees little noise and runs seldom."""

from dataclasses import dataclass

import numpy as np

from .windows import R_AT, RATE_HZ, WIDTH, Block

_GROUP_BEATS = 16
_GROUP_S = 30
_NEXT_QRS = 15
"""Samples before the next R at which a window stops being this beat's."""
_TIME = np.arange(WIDTH)


@dataclass(frozen=True, eq=False)
class Template:
    beats: np.ndarray
    """Indices into the block."""
    values: np.ndarray
    """Leads × time."""
    usable: np.ndarray
    """For each lead."""
    recorded: np.ndarray
    """For each sample."""
    next_r: float


def like_neighbours(family: np.ndarray, time_s: np.ndarray) -> list[np.ndarray]:
    """Split each family into groups of near beats, in order. A beat without a family stays alone."""
    groups = list(np.flatnonzero(family < 0)[:, None])
    for number in np.unique(family[family >= 0]):
        members = np.flatnonzero(family == number)
        for run in np.split(members, np.flatnonzero(np.diff(time_s[members]) > _GROUP_S / 2) + 1):
            count = max(len(run) / _GROUP_BEATS, (time_s[run[-1]] - time_s[run[0]]) / _GROUP_S)
            groups += np.array_split(run, int(np.ceil(count)))
    return groups


def average(block: Block, beats: np.ndarray) -> Template:
    """Return the mean of the beats, in which a lead counts less while it strays from the others."""
    values, usable = block.values[beats], block.usable[beats]
    last = np.minimum(block.next_r[beats] - _NEXT_QRS, block.last[beats] + 1)
    recorded = (block.first[beats, None] - 1 < _TIME) & (last[:, None] > _TIME)
    mostly = recorded.mean(axis=0) >= 0.4
    weight = usable.astype(np.float32)
    if len(beats) > 2:
        shown = values[:, :, R_AT - 30 : R_AT + round(0.4 * RATE_HZ) : 2]
        stray = shown - shown.mean(axis=0)
        stray = np.einsum("blt,blt->bl", stray, stray)
        usual = np.sort(stray, axis=0)[len(beats) // 2] + np.float32(1e-20)
        weight *= usual / np.maximum(stray, usual)
    whole = recorded.all(axis=1, where=mostly)
    if whole.any() and not whole.all():
        others = values[whole].mean(axis=0)
        for beat in np.flatnonzero(~whole & recorded.any(axis=1)):
            _continue(values[beat], others, *np.flatnonzero(recorded[beat])[[0, -1]])
    weight /= np.maximum(weight.sum(axis=0), 1e-20)
    mean = (weight.T[:, None, :] @ values.transpose(1, 0, 2))[:, 0]
    enough = usable.sum(axis=0) >= usable.sum(axis=0).max() / 2
    return Template(beats, mean, enough, mostly, np.sort(block.next_r[beats])[len(beats) // 2])


def _continue(beat: np.ndarray, others: np.ndarray, first: int, last: int) -> None:
    """Continue a beat beyond `first` and `last` with the others' shape, so that the mean has no step."""
    beat[:, :first] = others[:, :first] + (beat - others)[:, first, None]
    beat[:, last:] = others[:, last:] + (beat - others)[:, last, None]
