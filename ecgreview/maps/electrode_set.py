"""The optimised electrode set, and how well it does on subjects that had no part in choosing it."""

from dataclasses import dataclass

import numpy as np

from .statistics import Roc, effect_size, normal_p, roc

SET_SIZE = 6
FOLDS, REPEATS = 5, 10
FEWEST_TO_VALIDATE = 3


@dataclass(frozen=True)
class Validation:
    """Means over the folds."""

    auc: float
    sensitivity: float
    specificity: float


def extreme(values: np.ndarray, sign: int) -> np.ndarray:
    """Each subject's highest value over the electrodes, or its lowest where `sign` is −1."""
    return sign * np.fmax.reduce(sign * values, axis=1, initial=np.nan)


def best_electrodes(positive: np.ndarray, reference: np.ndarray, p: np.ndarray) -> np.ndarray:
    """The columns with the lowest p. Ties go to the larger effect."""
    order = np.lexsort((-np.abs(effect_size(positive, reference)), p.round(14)))
    return order[np.isfinite(p[order])][:SET_SIZE]


def set_roc(positive: np.ndarray, reference: np.ndarray, chosen: np.ndarray, sign: int | None) -> Roc | None:
    """By each subject's extreme over a set. Without a `sign`, its best electrode gives the direction."""
    if not len(chosen):
        return None
    sign = sign or (1 if effect_size(positive, reference)[chosen[0]] >= 0 else -1)
    return roc(extreme(positive[:, chosen], sign), extreme(reference[:, chosen], sign), sign)


def cross_validate(
    positive: np.ndarray, reference: np.ndarray, sign: int | None, repeats: int = REPEATS
) -> Validation | None:
    """Stratified and repeated. Each fold chooses its set and its threshold without the subjects it scores.

    The AUC is taken within each fold: scores of different sets are not on one scale, and pooling them
    biases it.
    """
    groups = [values[np.isfinite(values).any(axis=1)] for values in (positive, reference)]
    if min(map(len, groups)) < FEWEST_TO_VALIDATE:
        return None
    folds, random, scores = min(FOLDS, *map(len, groups)), np.random.default_rng(0), []
    for _ in range(repeats):
        fold_of = [random.permutation(len(group)) % folds for group in groups]
        for fold in range(folds):
            cases, controls = (group[of != fold] for group, of in zip(groups, fold_of, strict=True))
            chosen = best_electrodes(cases, controls, normal_p(cases, controls))
            if (learned := set_roc(cases, controls, chosen, sign)) is None:
                continue
            held_out = (group[of == fold][:, chosen] for group, of in zip(groups, fold_of, strict=True))
            new = [learned.sign * extreme(values, learned.sign) for values in held_out]
            if tested := roc(new[0], new[1]):
                hits = [np.mean(v[np.isfinite(v)] >= learned.sign * learned.threshold) for v in new]
                scores.append((tested.auc, hits[0], 1 - hits[1]))
    return Validation(*np.mean(scores, axis=0).tolist()) if scores else None
