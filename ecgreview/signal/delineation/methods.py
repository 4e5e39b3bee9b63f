"""Delineate a recording, or one beat, by the method that the settings name."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...progress import Progress, silent
from ...recording import Recording
from ...settings import Settings
from ..analysis import NO_SAMPLE, Reason
from .ordering import ordered_marks
from .reductions import REDUCTIONS, blend, learn_reduction
from .wavelet import wavelet_marks
from .windows import independent_leads, read_blocks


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
    r = np.asarray(r, np.int64)
    leads = independent_leads(recording.names, usable_leads)
    estimates = np.full((len(r), 4), np.nan)
    arrays = {}
    if len(r) and settings.method in REDUCTIONS:
        blocks = read_blocks(recording, r, leads, lead_faults, unreadable)
        starts, weights = learn_reduction(
            REDUCTIONS[settings.method], blocks, r, np.ones(len(r), bool), recording.fs_hz
        )
        stored = np.zeros((len(starts), len(recording.leads)))
        stored[:, leads] = weights
        arrays = {"reduction_starts": starts, "reduction_weights": stored}
    for block in read_blocks(recording, r, leads, lead_faults, unreadable):
        values = block.values
        if arrays:
            values = np.einsum(
                "bl,blt->bt", weights[blend(r[block.beats], starts, recording.fs_hz)[1]], values
            )[:, None]
        positions = wavelet_marks(values, block.previous_r, block.next_r)
        positions[(positions < block.first[:, None]) | (positions > block.last[:, None])] = np.nan
        estimates[block.beats] = block.origin[:, None] + positions * block.step
        progress(block.beats.stop / len(r))
    missing = np.isnan(estimates).any(axis=1)
    return Delineation(ordered_marks(estimates, r), missing * 1.0, missing * int(Reason.MARK_MISSING), arrays)


def delineate_beat(
    values_mv: np.ndarray, fs_hz: float, r_index: int, rr_s: float | None = None
) -> dict[str, int]:
    """Return the index of each of `MARK_KINDS` in one beat of samples × leads, or `NO_SAMPLE`."""
    values = np.asarray(values_mv, np.float32).reshape(len(values_mv), -1)
    recording = Recording.from_mv(values, fs_hz, [str(lead) for lead in range(values.shape[1])])
    none = np.empty((0, 3), np.int64)
    r = np.array([r_index])
    found = delineate(
        recording, r, r * 0, np.array(["N"]), range(values.shape[1]), none, none, Settings(method="wavelet")
    )
    return {kind: int(at[0]) if len(at) else NO_SAMPLE for kind, at in found.marks.items()}
