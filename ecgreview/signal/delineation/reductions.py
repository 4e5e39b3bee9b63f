"""The six lead reductions of Pérez et al.: one lead in which the T wave stands out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.linalg import eigh

from .wavelet import wavelet_marks
from .windows import R_AT, RATE_HZ, WIDTH, Block

WINDOW_S = 120
_RIDGE = 1e-3
_BLEND = 0.25
"""The share of a window, on either side of its edge, in which two windows' marks are blended."""


@dataclass(frozen=True)
class Reduction:
    periods: tuple[int, ...]
    """The distances in beats at which πCA wants the T waves alike; none for PCA."""
    windowed: bool


REDUCTIONS = {
    "pica_w": Reduction((1,), True),
    "pica_w_ext": Reduction((1, 2, 3), True),
    "pica_o": Reduction((1,), False),
    "pica_o_ext": Reduction((1, 2, 3), False),
    "pca_w": Reduction((), True),
    "pca_o": Reduction((), False),
}


def _t_waves(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return the windows' ST-T part, and which of its samples belong to each beat's T wave."""
    rr = np.minimum(block.next_r - R_AT, 1.5 * RATE_HZ)
    after_r = np.arange(25, WIDTH - R_AT - 60)
    inside = after_r < np.minimum(0.45 * np.sqrt(rr * RATE_HZ), 0.65 * rr)[:, None]
    return block.values[:, :, R_AT + after_r].astype(float), inside


def _scatter(waves: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Sum the outer products over beats and samples, each wave less its own mean."""
    mask = inside[:, None, :]
    mean = (waves * mask).sum(axis=2, keepdims=True) / np.maximum(mask.sum(axis=2, keepdims=True), 1)
    samples = (waves - mean).transpose(0, 2, 1)[inside]
    return samples.T @ samples


def _direction(covariance: np.ndarray, differences: np.ndarray) -> np.ndarray:
    """Return the unit weights of the first transformed lead: PCA's where there are no differences."""
    if not differences.any():
        return eigh(covariance)[1][:, -1]
    # The ridge goes on both sides, so that a direction without signal is not taken for a periodic one.
    ridge = _RIDGE * np.eye(len(covariance)) * covariance.diagonal().mean()
    power, basis = eigh(covariance + ridge)
    white = basis / np.sqrt(power)
    weights = white @ eigh(white.T @ (differences + 2 * ridge) @ white)[1][:, 0]
    return weights / np.linalg.norm(weights)


def learn_reduction(
    reduction: Reduction, blocks: Iterable[Block], r: np.ndarray, regular: np.ndarray, fs_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return each window's first sample and its weights (windows × leads), from the `regular` beats."""
    length = round(WINDOW_S * fs_hz)
    window = (r - r[0]) // length
    if reduction.windowed:
        window = np.minimum(window, max(round((r[-1] - r[0]) / length) - 1, 0))
    learned = regular & (reduction.windowed | (window == window[regular.argmax()]))
    sums: dict[int, np.ndarray] = {}
    for block in blocks:
        if not learned[block.beats.start :].any():
            break
        waves, inside = _t_waves(block)
        for number in np.unique(window[block.beats][learned[block.beats]]):
            chosen = inside & (learned[block.beats] & (window[block.beats] == number))[:, None]
            total = sums.setdefault(int(number), np.zeros((2, waves.shape[1], waves.shape[1])))
            total[0] += _scatter(waves, chosen)
            for period in reduction.periods:
                pairs = chosen[period:] & chosen[:-period]
                total[1] += _scatter(waves[period:] - waves[:-period], pairs) / len(reduction.periods)
    weights: list[np.ndarray] = []
    for covariance, differences in sums.values():
        direction = _direction(covariance, differences)
        like = weights[-1] if weights else eigh(covariance)[1][:, -1]
        like = like if weights else like * np.sign(like[np.abs(like).argmax()])
        weights.append(direction if direction @ covariance @ like >= 0 else -direction)
    starts = r[0] + np.array(list(sums)) * length
    starts[0] = 0
    return starts, np.array(weights)


def reduced_marks(
    block: Block, r: np.ndarray, starts: np.ndarray, weights: np.ndarray, fs_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the wavelet marks on the transformed lead, and that lead as beats × 1 × time.

    Near a window's edge the marks pass gradually from one window's lead to the next, so QT has no step.
    """

    def marked(beats: np.ndarray, window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lead = weights[window, None, :].astype(np.float32) @ block.values[beats]
        return wavelet_marks(lead, block.previous_r[beats], block.next_r[beats]), lead

    own = np.searchsorted(starts, r, side="right") - 1
    positions, lead = marked(np.arange(len(r)), own)
    since = np.where(own > 0, r - starts[own], np.inf)
    until = np.append(starts[1:], np.inf)[own] - r
    share = 0.5 - 0.5 * np.minimum(since, until) / (_BLEND * WINDOW_S * fs_hz)
    near = np.flatnonzero(share > 0)
    other = marked(near, (own + np.where(since < until, -1, 1))[near])[0]
    positions[near] += share[near, None] * np.nan_to_num(other - positions[near])
    return positions, lead


def reduced_lead(
    values_mv: np.ndarray, start_sample: int, arrays: Mapping[str, np.ndarray]
) -> np.ndarray | None:
    """Return the transformed lead of samples × stored leads, or None if the analysis has no reduction."""
    if "reduction_weights" not in arrays:
        return None
    weights = np.asarray(arrays["reduction_weights"], np.float32)
    edges = np.clip(np.asarray(arrays["reduction_starts"], np.int64) - start_sample, 0, len(values_mv))
    lead = np.empty(len(values_mv), np.float32)
    for row, start, stop in zip(weights, [0, *edges[1:]], [*edges[1:], len(lead)], strict=True):
        lead[start:stop] = values_mv[start:stop, row != 0] @ row[row != 0]
    return lead
