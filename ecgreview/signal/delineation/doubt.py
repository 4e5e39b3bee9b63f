"""How likely a reader is to correct a beat's marks, and why."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import median_filter

from ..analysis import Reason
from .windows import ONSET, QRS_END, R_AT, T_END, T_PEAK, WIDTH, Block

_NAMED_RISK = 0.1
"""A risk above this is given as a reason. So is a beat's largest, where all together exceed it."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a method learned about each beat while marking it; 0 where it found nothing."""

    onset_risk: np.ndarray
    t_end_risk: np.ndarray
    """The network's probability that the mark lies outside a reader's tolerance."""
    onset_dispute: np.ndarray
    t_end_dispute: np.ndarray
    """How far from the network's mark the wavelet method puts it, in working samples."""
    disagreement: np.ndarray
    """The mean distance of the leads' own T ends from their median, in working samples."""
    unlikeness: np.ndarray
    t_mismatch: np.ndarray
    """One minus the correlation of the QRS, and of the T wave, with those of like beats."""

    @classmethod
    def none(cls, n_beats: int) -> "Evidence":
        return cls(*np.zeros((len(fields(cls)), n_beats)))


def _rise(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.nan_to_num(np.clip((values - low) / (high - low), 0, 1))


def _unclear(risk: np.ndarray, dispute: np.ndarray) -> np.ndarray:
    """The network is too sure of itself on records that it has not seen: raise its small risks."""
    return 1 - (1 - 0.8 * risk**0.6) * (1 - 0.15 * dispute)


def _sizes(block: Block, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the T wave's height as a share of the QRS's, and the noise as a share of that height."""
    usual = np.array([R_AT - 10, R_AT + 12, R_AT + 60, R_AT + 85])
    at = np.where(np.isnan(positions), usual, positions).astype(int).clip(2, WIDTH - 3)
    rows = np.arange(len(at))[:, None]
    around = np.arange(-2, 3)
    peak, end = (block.values[rows, :, at[:, [kind]] + around].mean(axis=1) for kind in (T_PEAK, T_END))
    height = np.linalg.norm(peak - end, axis=1)
    qrs = block.values[:, :, R_AT - 12 : R_AT + 13]
    qrs_height = np.sqrt(np.einsum("blt,blt->bt", qrs, qrs).max(axis=1))
    # Fourth differences over five samples leave out the T wave, and 50 Hz hum with it.
    start = np.maximum(at[:, [T_END]] - 30, at[:, [QRS_END]] + 2)
    st_t = block.values[rows, :, (start + np.arange(0, 35, 5)).clip(0, WIDTH - 1)]
    noise = np.sqrt(np.median(np.diff(st_t, 4, axis=1) ** 2, axis=1).sum(axis=1) / 70)
    return height / (qrs_height + 1e-20), noise / (height + 0.02 * qrs_height + 1e-20)


def _qt_departure(positions: np.ndarray, family: np.ndarray) -> np.ndarray:
    """Return how far each QT lies from the median of the near beats of its family, in working samples."""
    qt = positions[:, T_END] - positions[:, ONSET]
    departure = np.zeros(len(qt))
    for number in np.unique(family[family >= 0]):
        members = (family == number) & np.isfinite(qt)
        if members.sum() >= 3:
            size = min(15, members.sum() - 1 | 1)
            departure[members] = np.abs(qt[members] - median_filter(qt[members], size, mode="mirror"))
    return departure


def assess(
    block: Block, positions: np.ndarray, family: np.ndarray, evidence: Evidence
) -> tuple[np.ndarray, np.ndarray]:
    """Return each beat's doubt, as if its risks were independent, and its `Reason` flags."""
    t_height, noise = _sizes(block, positions)
    risks = {
        Reason.UNCLEAR_ONSET: _unclear(evidence.onset_risk, _rise(evidence.onset_dispute, 2, 8)),
        Reason.UNCLEAR_T_END: _unclear(evidence.t_end_risk, _rise(evidence.t_end_dispute, 4, 16)),
        Reason.FLAT_T: 0.6 * _rise(t_height, 0.06, 0.01) ** 2,
        Reason.LEADS_DISAGREE: 0.15 * _rise(evidence.disagreement, 3, 10),
        Reason.NOISY: 0.3 * np.maximum(_rise(noise, 0.1, 0.6), _rise(evidence.t_mismatch, 0.03, 0.8)),
        Reason.QT_UNLIKE_NEIGHBOURS: 0.5 * _rise(_qt_departure(positions, family), 3, 15),
        Reason.UNUSUAL_SHAPE: 0.15 * _rise(evidence.unlikeness, 0.03, 0.4),
    }
    each = np.array(list(risks.values()))
    doubt = 1 - np.prod(1 - each, axis=0)
    named = (each > _NAMED_RISK) | ((each == each.max(axis=0)) & (doubt > _NAMED_RISK))
    return doubt, np.array([int(reason) for reason in risks]) @ named
