"""Delineate a recording, or one beat, by the method that the settings name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...leads import STANDARD
from ...progress import Progress, part, silent
from ...recording import Recording
from ...settings import Settings
from ..analysis import NO_SAMPLE, Reason
from . import network
from .doubt import Evidence, assess
from .learned import learned_marks
from .ordering import ordered_marks
from .reductions import REDUCTIONS, learn_reduction, reduced_marks
from .tangent import tangent
from .wavelet import wavelet_marks
from .windows import ONSET, R_AT, RATE_HZ, T_END, T_PEAK, Block, independent_leads, read_blocks

_FLAT_MV = 1e-5
_FADED_S = 0.04


@dataclass(frozen=True, eq=False)
class Delineation:
    """The fields of `Analysis` of the same names."""

    marks: dict[str, np.ndarray]
    doubt: np.ndarray
    reason: np.ndarray
    arrays: dict[str, np.ndarray] = field(default_factory=dict)


def delineate(
    recording: Recording,
    r: np.ndarray,
    family: np.ndarray,
    label: np.ndarray,
    usable_leads: Sequence[int],
    lead_faults: np.ndarray,
    unreadable: np.ndarray,
    settings: Settings,
    progress: Progress = silent,
) -> Delineation:
    """Mark the beats at `r`. `usable_leads` are indices; the other arguments are as in `Analysis`."""
    r, fs_hz = np.asarray(r, np.int64), recording.fs_hz
    leads = _leads(recording.names, usable_leads, settings.method)
    estimates, doubt, reason = np.full((len(r), 4), np.nan), np.zeros(len(r)), np.zeros(len(r), np.int64)
    arrays: dict[str, np.ndarray] = {}
    blocks = partial(read_blocks, recording, r if leads else r[:0], leads, lead_faults, unreadable)
    if len(r) and leads and settings.method in REDUCTIONS:
        regular = label == "N" if (label == "N").any() else np.ones(len(r), bool)
        learning = _reported(blocks(), len(r), part(progress, 0, 0.4))
        starts, weights = learn_reduction(REDUCTIONS[settings.method], learning, r, regular, fs_hz)
        arrays = {
            "reduction_starts": starts,
            "reduction_weights": np.zeros((len(starts), len(recording.leads))),
        }
        arrays["reduction_weights"][:, leads] = weights
        progress = part(progress, 0.4, 1)

    for block in _reported(blocks(overlap=settings.method == "default"), len(r), progress):
        beats, values = block.beats, block.values
        evidence = Evidence.none(len(values))
        if arrays:
            positions, values = reduced_marks(block, r[beats], starts, weights, fs_hz)
        elif settings.method == "wavelet":
            positions = wavelet_marks(values, block.previous_r, block.next_r)
        else:
            positions, evidence = learned_marks(block, family[beats], fs_hz, network.ensemble())
        if settings.t_end == "tangent":
            positions[:, T_END] = _tangent_ends(values, positions)
        positions = _within_signal(block, positions)
        own = slice(block.repeated // 2, None)
        assessed = assess(block, positions, family[beats], evidence)
        doubt[beats][own], reason[beats][own] = (column[own] for column in assessed)
        estimates[beats] = _faded_in(estimates[beats], block.origin[:, None] + positions * block.step, block)

    marks = ordered_marks(estimates, r)
    missing = np.any([marks[kind] == NO_SAMPLE for kind in ("qrs_onset", "qrs_end", "t_end")], axis=0)
    doubt[missing] = np.maximum(doubt[missing], 0.5)
    reason[missing] |= Reason.MARK_MISSING
    return Delineation(marks, doubt, reason, arrays)


def delineate_beat(
    values_mv: np.ndarray, fs_hz: float, r_index: int, rr_s: float | None = None
) -> dict[str, int]:
    """Return the index of each of `MARK_KINDS` in one beat of samples × leads, or `NO_SAMPLE`.

    `rr_s` is the time to the next beat, where the samples reach that far.
    """
    values = np.asarray(values_mv, np.float32).reshape(len(values_mv), -1)
    recording = Recording.from_mv(values, fs_hz, [str(lead) for lead in range(values.shape[1])])
    leads = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values)).tolist()
    r, estimates = np.array([r_index]), np.full((1, 4), np.nan)
    if leads:
        known = np.flatnonzero(np.isfinite(values[:, leads]).any(axis=1))
        unreadable = np.array([[0, known[0]], [known[-1] + 1, len(values)]])
        (block,) = read_blocks(recording, r, leads, np.empty((0, 3), np.int64), unreadable)
        if rr_s is not None and rr_s > 0:
            block = replace(block, next_r=np.array([R_AT + rr_s * fs_hz / block.step]))
        positions = learned_marks(block, np.array([-1]), fs_hz, network.ensemble())[0]
        estimates = block.origin[:, None] + _within_signal(block, positions) * block.step
    return {kind: int(at[0]) for kind, at in ordered_marks(estimates, r).items()}


def _leads(names: Sequence[str], usable: Sequence[int], method: str) -> list[int]:
    """Choose the standard leads where most are usable. The network reads all twelve, as its teachers did."""
    standard = [int(lead) for lead in usable if names[lead] in STANDARD]
    leads = standard if len(standard) >= max(8, len(usable) / 2) else [int(lead) for lead in usable]
    return leads if method == "default" else independent_leads(names, leads)


def _reported(blocks: Iterator[Block], n_beats: int, progress: Progress) -> Iterator[Block]:
    for block in blocks:
        yield block
        progress(block.beats.stop / n_beats)


def _faded_in(earlier: np.ndarray, later: np.ndarray, block: Block) -> np.ndarray:
    """Pass gradually from the last block's marks to this one's, so that no step enters the QT series.

    Marks that lie far apart are two readings of the wave, and no place between them is right.
    """
    share = np.minimum((np.arange(len(later))[:, None] + 1) / (block.repeated + 1), 1)
    near = np.abs(later - earlier) < _FADED_S * RATE_HZ * block.step
    return np.where(near, earlier + share * (later - earlier), np.where(share > 0.5, later, earlier))


def _within_signal(block: Block, positions: np.ndarray) -> np.ndarray:
    """Drop the marks that lie where nothing can be read, or so near it that the wave may go on."""
    seen = (positions > block.first[:, None] + 1) & (positions < block.last[:, None] - 1)
    seen &= (
        np.ptp(block.values[:, :, R_AT - 12 : R_AT + 13 : 2], axis=2).max(axis=1, keepdims=True) > _FLAT_MV
    )
    return np.where(seen, positions, np.nan)


def _tangent_ends(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    ends = np.full(len(values), np.nan)
    marks = positions[:, [ONSET, T_PEAK, T_END]]
    for beat in np.flatnonzero(np.isfinite(marks).all(axis=1)):
        if line := tangent(values[beat].T, RATE_HZ, *marks[beat]):
            ends[beat] = line.t_end_index
    return ends
