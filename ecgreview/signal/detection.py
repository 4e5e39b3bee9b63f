"""Which candidates are beats: first by their shape in the clearest leads, then by the rhythm around."""

import numpy as np

from .candidates import Candidates, running_median
from .perceptron import Weights, forward, softmax
from .pieces import RATE_HZ

REFRACTORY = round(0.2 * RATE_HZ)
_LONGEST_RR = 3 * RATE_HZ
_CLEARANCE = round(0.23 * RATE_HZ)
_SEARCH_BACK_LOGIT = -4


def detect_beats(candidates: Candidates, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """Return the beats' columns, and for each the probability that it is one."""
    if not len(candidates.column):
        return candidates.column, np.empty(0)
    column, logit = candidates.column, shape_logits(candidates, weights)
    if column[-1] - column[0] > _LONGEST_RR:
        logit = logit + forward(weights, "rhythm", rhythm_features(candidates, logit))[:, 0]
    beats = strongest(column, logit)
    beats = np.union1d(beats, _search_back(candidates, logit, beats))
    return column[beats], 1 / (1 + np.exp(-np.maximum(logit[beats], 0)))


def _search_back(candidates: Candidates, logit: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Where a rhythm skips a beat, a steep candidate is taken on less evidence: most are extrasystoles."""
    at, found = candidates.column[beats], []
    if len(beats) > 4:
        intervals = np.diff(at)
        usual = running_median(intervals, 11)
        for gap in np.flatnonzero((intervals > 1.6 * usual) & (intervals < 2.4 * usual)):
            first, stop = np.searchsorted(
                candidates.column, at[gap : gap + 2] + np.array([1, -1]) * _CLEARANCE
            )
            odds = np.where(candidates.height[first:stop] > 0.35, logit[first:stop], -np.inf)
            if odds.max(initial=-np.inf) > _SEARCH_BACK_LOGIT:
                found.append(first + odds.argmax())
    return np.array(found, np.int64)


def shape_logits(candidates: Candidates, weights: Weights) -> np.ndarray:
    """Each lead gives a description and a say, and the verdict is on the weighted description."""
    described = forward(weights, "lead", candidates.leads)
    say = softmax(np.where(candidates.present, described[:, :, 0], np.float32(-1e4)))
    pooled = np.einsum("cl,clf->cf", say, np.maximum(described[:, :, 1:], 0))
    return forward(weights, "shape", np.hstack([pooled, candidates.shared]))[:, 0]


def strongest(column: np.ndarray, logit: np.ndarray) -> np.ndarray:
    """Return the indices of the likely candidates, of which the likelier wins within the refractory time."""
    kept = np.flatnonzero(logit > 0)
    while (close := np.diff(column[kept]) < REFRACTORY).any():
        first_wins = np.diff(logit[kept]) <= 0
        loses = np.r_[close & ~first_wins, False] | np.r_[False, close & first_wins]
        beaten = np.r_[close & ~loses[1:], False] | np.r_[False, close & ~loses[:-1]]
        kept = kept[~(loses & beaten)]
    return kept


def rhythm_features(candidates: Candidates, logit: np.ndarray) -> np.ndarray:
    """Describe how each candidate would fit between the likely beats on either side of it."""
    column = candidates.column
    beats = strongest(column, logit)
    at = np.r_[np.array([-2, -1]) * _LONGEST_RR, column[beats], column[-1] + np.array([1, 2]) * _LONGEST_RR]
    before = np.searchsorted(at, column - REFRACTORY // 2) - 1
    after = np.searchsorted(at, column + REFRACTORY // 2)
    intervals = np.diff(at[2:-2]) if len(beats) > 1 else np.array([RATE_HZ])
    near = np.clip(before - 2, 0, len(intervals) - 1)
    usual = running_median(intervals, 11)[near]
    unevenness = running_median(np.abs(np.diff(intervals, prepend=intervals[0])), 11)[near] / usual
    back, ahead = column - at[before], at[after] - column
    spans = np.minimum(
        [back, ahead, back + ahead, at[before] - at[before - 1], at[after + 1] - at[after]], _LONGEST_RR
    )
    relative = np.log(spans / usual)

    def of_beats(values: np.ndarray, absent: float) -> list[np.ndarray]:
        padded = np.r_[absent, absent, values[beats], absent, absent]
        return [values, padded[before], padded[after], running_median(padded, 9)[before]]

    likeness = candidates.likeness
    twins = np.maximum(likeness - 0.8, 0) ** 2
    verdicts = np.tanh(logit[candidates.models] / 4)
    like_a_beat = 1 - np.sqrt(1 - np.minimum(likeness[:, verdicts > 0].max(axis=1, initial=0), 1))
    return np.column_stack(
        [
            *relative,
            *np.exp(-((relative[:3] / 0.15) ** 2)),
            *np.log(spans[:2] / RATE_HZ),
            np.log(usual / RATE_HZ),
            np.sqrt(unevenness),
            *of_beats(np.tanh(logit / 6), 0),
            *of_beats(np.log(candidates.height), 0),
            *of_beats(like_a_beat, 0.5),
            twins @ verdicts / (twins.sum(axis=1) + 0.01),
        ]
    ).astype(np.float32)
