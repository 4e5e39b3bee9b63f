"""Choose beats by a rule, so that one edit can act on them all."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .snapshot import Snapshot


@dataclass(frozen=True)
class BeatRule:
    """A beat matches if it meets every condition that is set."""

    label: str | None = None
    status: str | None = None
    least_doubt: float | None = None
    reason: int | None = None
    """A `Reason` flag."""
    column: str | None = None
    """A column of the beat table, whose value lies `where` with respect to `low` and `high`."""
    where: str = "outside"
    """`outside`, `inside` or `missing`. A missing value is neither outside nor inside."""
    low: float = -np.inf
    high: float = np.inf
    span_s: tuple[float, float] | None = None


def matching_ids(snapshot: Snapshot, table: Mapping[str, np.ndarray], rule: BeatRule) -> np.ndarray:
    beats = snapshot.beats
    match = np.ones(len(beats), bool)
    if rule.label is not None:
        match &= beats["label"] == rule.label
    if rule.status is not None:
        match &= beats.status == rule.status
    if rule.least_doubt is not None:
        match &= beats["doubt"] >= rule.least_doubt
    if rule.reason is not None:
        match &= (beats["reason"] & rule.reason) != 0
    if rule.column is not None:
        values = table[rule.column]
        low, high = sorted((rule.low, rule.high))
        match &= {
            "outside": (values < low) | (values > high),
            "inside": (values >= low) & (values <= high),
            "missing": np.isnan(values),
        }[rule.where]
    if rule.span_s is not None:
        match &= (snapshot.time_s >= rule.span_s[0]) & (snapshot.time_s < rule.span_s[1])
    return beats.ids[match]
