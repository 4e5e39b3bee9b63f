"""How far two readings agree. A difference is always the second minus the first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..review.adoption import SAME_BEAT_S
from ..review.matching import match_beats
from ..review.snapshot import Snapshot
from ..signal.analysis import NO_SAMPLE

INTERVALS = {"qt": ("qrs_onset", "t_end"), "qrs": ("qrs_onset", "qrs_end")}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row for each beat that either reading has."""

    recording: np.ndarray
    r_sample: np.ndarray
    time_s: np.ndarray
    present: np.ndarray
    """Beats × 2, like `label`, `rejected` and each entry of `values_ms`."""
    label: np.ndarray
    rejected: np.ndarray
    values_ms: dict[str, np.ndarray]
    """Each kind of mark, from the row's `r_sample`, and each of `INTERVALS`. NaN in a rejected beat."""

    def paired(self, name: str) -> np.ndarray:
        """The rows in which both readings measured `name`."""
        return np.flatnonzero(np.isfinite(self.values_ms[name]).all(axis=1))

    def table(self) -> dict[str, np.ndarray]:
        table = {"recording": self.recording, "r_sample": self.r_sample, "time_s": self.time_s}
        sides = {"present": self.present, "label": self.label, "rejected": self.rejected}
        sides |= {f"{name}_ms": values for name, values in self.values_ms.items()}
        for name, values in sides.items():
            table |= {f"first_{name}": values[:, 0], f"second_{name}": values[:, 1]}
        return table


def compare(first: Snapshot, second: Snapshot, recording: str = "") -> Comparison:
    """Beats are the same if their R peaks are each other's nearest, and at most 150 ms apart."""
    fs_hz, sides = first.stored.fs_hz, (first.beats, second.beats)
    a, b = match_beats(first.beats.r, second.beats.r, SAME_BEAT_S * fs_hz)
    added = np.setdiff1d(np.arange(len(second.beats)), b)
    rows = np.full((len(first.beats) + len(added), 2), -1)
    rows[: len(first.beats), 0], rows[a, 1], rows[len(first.beats) :, 1] = (
        np.arange(len(first.beats)),
        b,
        added,
    )
    r = np.concatenate([first.beats.r, second.beats.r[added]])
    order = np.argsort(r, kind="stable")
    rows, r = rows[order], r[order]

    def both(column: str, absent: Any) -> np.ndarray:
        return np.column_stack(
            [np.append(beats[column], absent)[rows[:, k]] for k, beats in enumerate(sides)]
        )

    rejected, values_ms = both("rejected", False), {}
    for kind in dict.fromkeys(first.beats.kinds + second.beats.kinds):
        samples = both(f"mark/{kind}", NO_SAMPLE)
        values_ms[kind] = np.where(
            (samples == NO_SAMPLE) | rejected, np.nan, (samples - r[:, None]) * 1000 / fs_hz
        )
    values_ms |= {name: values_ms[end] - values_ms[start] for name, (start, end) in INTERVALS.items()}
    names = np.full(len(r), recording, object)
    return Comparison(names, r, first.stored.time_s(r), rows >= 0, both("label", ""), rejected, values_ms)


def pooled(comparisons: Sequence[Comparison]) -> Comparison:
    """All beats of at least one comparison."""
    values_ms = {
        name: np.concatenate([c.values_ms.get(name, np.full(c.present.shape, np.nan)) for c in comparisons])
        for name in dict.fromkeys(name for comparison in comparisons for name in comparison.values_ms)
    }
    fields = ("recording", "r_sample", "time_s", "present", "label", "rejected")
    joined = {field: np.concatenate([getattr(c, field) for c in comparisons]) for field in fields}
    return Comparison(**joined, values_ms=values_ms)


def icc(ratings: np.ndarray) -> float | None:
    """ICC(2,1) of subjects × raters: two-way random effects, absolute agreement, a single rating."""
    n, k = ratings.shape
    if n < 2:
        return None
    centred = ratings - ratings.mean()
    of_subjects, of_raters = centred.mean(axis=1, keepdims=True), centred.mean(axis=0, keepdims=True)
    subjects = k * np.sum(of_subjects**2) / (n - 1)
    raters = n * np.sum(of_raters**2) / (k - 1)
    error = np.sum((centred - of_subjects - of_raters) ** 2) / ((n - 1) * (k - 1))
    total = subjects + (k - 1) * error + k * (raters - error) / n
    return float((subjects - error) / total) if total > 1e-12 else None


def kappa(ratings: np.ndarray) -> float | None:
    """Cohen's kappa of subjects × 2. None where both use one and the same class throughout."""
    classes, codes = np.unique(ratings, return_inverse=True)
    if len(classes) < 2:
        return None
    one, other = codes.reshape(ratings.shape).T
    chance = (
        np.bincount(one, minlength=len(classes)) @ np.bincount(other, minlength=len(classes)) / len(one) ** 2
    )
    return float((np.mean(one == other) - chance) / (1 - chance))


def _spread(pairs_ms: np.ndarray) -> dict[str, Any]:
    differences = pairs_ms[:, 1] - pairs_ms[:, 0]
    mean = float(differences.mean()) if len(differences) else None
    sd = float(differences.std(ddof=1)) if len(differences) > 1 else None
    limits = None if mean is None or sd is None else [mean - 1.96 * sd, mean + 1.96 * sd]
    return {"n": len(differences), "mean_ms": mean, "sd_ms": sd, "limits_ms": limits}


def agreement(comparison: Comparison) -> dict[str, Any]:
    """`missed` beats are in the first reading only, and `added` ones in the second only."""
    in_first, in_second = comparison.present.T
    matched = in_first & in_second
    pairs = {name: values[comparison.paired(name)] for name, values in comparison.values_ms.items()}
    return {
        "matched": int(matched.sum()),
        "missed": int((in_first & ~in_second).sum()),
        "added": int((~in_first & in_second).sum()),
        "differences": {name: _spread(values) for name, values in pairs.items()},
        "qt_icc": icc(pairs["qt"]),
        "label_kappa": kappa(comparison.label[matched]),
        "rejection_kappa": kappa(comparison.rejected[matched]),
    }
