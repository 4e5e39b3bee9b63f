"""Two groups compared: Mann–Whitney, corrections for many tests, and the ROC curve. NaN is left out."""

from dataclasses import dataclass

import numpy as np

FEWEST_SUBJECTS = 2


def mean_and_sd(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the first axis."""
    known = np.isfinite(values)
    count = known.sum(axis=0).astype(float)
    mean = np.where(known, values, 0).sum(axis=0) / np.where(count > 0, count, np.nan)
    squares = (np.where(known, values - mean, 0) ** 2).sum(axis=0)
    return mean, np.sqrt(squares / np.where(count > 1, count - 1, np.nan))


def mann_whitney_p(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Two-sided, for each column of subjects × measures. It is exact for small groups without ties."""
    from scipy.stats import mannwhitneyu

    p = np.full(first.shape[1], np.nan)
    for column, pair in enumerate(zip(first.T, second.T, strict=True)):
        a, b = (values[np.isfinite(values)] for values in pair)
        if min(len(a), len(b)) >= FEWEST_SUBJECTS:
            p[column] = mannwhitneyu(a, b).pvalue if np.ptp(np.concatenate([a, b])) else 1
    return p


def normal_p(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The same test by its normal approximation, not corrected for ties: quick enough for every fold."""
    from scipy.special import ndtr

    n1, n2 = np.isfinite(first).sum(axis=0), np.isfinite(second).sum(axis=0)
    excess = np.abs(np.nansum(np.sign(first[:, None] - second), axis=(0, 1))) / 2
    sd = np.where(np.minimum(n1, n2) >= FEWEST_SUBJECTS, np.sqrt(n1 * n2 * (n1 + n2 + 1) / 12), np.nan)
    return np.minimum(2 * ndtr((0.5 - excess) / sd), 1)


def effect_size(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The difference of the means, in the measure's own unit, because one threshold serves all electrodes."""
    return mean_and_sd(first)[0] - mean_and_sd(second)[0]


def holm(p: np.ndarray) -> np.ndarray:
    """Each p corrected so that it bounds the chance of any false finding among them all."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return corrected


def false_discovery_rate(p: np.ndarray) -> np.ndarray:
    """Each p corrected after Benjamini and Hochberg."""
    from scipy.stats import false_discovery_control

    corrected, known = np.full(len(p), np.nan), np.isfinite(p)
    corrected[known] = false_discovery_control(p[known]) if known.any() else ()
    return corrected


@dataclass(frozen=True, eq=False)
class Roc:
    """A subject tests positive from `threshold` up where `sign` is 1, and from it down where it is −1."""

    sign: int
    sensitivities: np.ndarray
    specificities: np.ndarray
    auc: float
    threshold: float
    """Where sensitivity and specificity come closest."""
    sensitivity: float
    specificity: float


def roc(positive: np.ndarray, reference: np.ndarray, sign: int = 1) -> Roc | None:
    """None where either group has no value."""
    cases, controls = (sign * values[np.isfinite(values)] for values in (positive, reference))
    if not len(cases) or not len(controls):
        return None
    cuts = np.append(np.unique(np.concatenate([cases, controls])), np.inf)
    sensitivities, specificities = (
        (cases >= cuts[:, None]).mean(axis=1),
        (controls < cuts[:, None]).mean(axis=1),
    )
    auc = float((np.sign(cases[:, None] - controls).mean() + 1) / 2)
    gap = np.abs(sensitivities - specificities).round(12)
    best = int(np.lexsort((-(sensitivities + specificities)[:-1], gap[:-1]))[0])
    # Midway to the next value below, which sorts these subjects alike and new ones better.
    threshold = sign * float(cuts[max(best - 1, 0) : best + 1].mean())
    return Roc(sign, sensitivities, specificities, auc, threshold, sensitivities[best], specificities[best])
