"""Subjects in groups, each known by its summary."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import EcgReviewError
from .electrode_set import Validation, best_electrodes, cross_validate, extreme, set_roc
from .matching import listed
from .parameters import MAPS, PARAMETERS
from .placement import Placement
from .statistics import Roc, effect_size, false_discovery_rate, holm, mann_whitney_p

_REFERENCE = re.compile(
    r"health|control|normal|negativ|reference|baseline|placebo|^(no|non|0|false)\b|[-−]\)?$", re.I
)
_NO_MEASURES = ("settings", "bspm", "bspm_noise_floor", "bspm_setup", "beats_by_status", "fs_hz")


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    group: str
    summary: Mapping[str, Any]
    placement: Placement | None = None
    """Its electrodes are in the order of the summary's maps."""


@dataclass(frozen=True, eq=False)
class MapTest:
    """One parameter in two groups. Arrays have a value for each electrode."""

    p: np.ndarray
    p_holm: np.ndarray
    p_fdr: np.ndarray
    effect: np.ndarray
    chosen: np.ndarray
    """The optimised set, best first."""
    optimised: Roc | None
    """On the subjects that chose the set, which flatters it."""
    validated: Validation | None


def sign_of(key: str) -> int:
    return -1 if PARAMETERS[key].extreme == "lowest" else 1


def _scalars(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in content.items():
        if isinstance(value, Mapping) and key not in _NO_MEASURES:
            yield from _scalars(value, f"{prefix}{key}.")
        elif isinstance(value, int | float) and not isinstance(value, bool) and key not in _NO_MEASURES:
            yield prefix + key, float(value)


class Cohort:
    """`groups` starts with the reference: the one named, else one called healthy, control or the like."""

    def __init__(self, subjects: Sequence[Subject], reference: str | None = None) -> None:
        self.subjects = list(subjects)
        names = list(dict.fromkeys(subject.group for subject in subjects))
        if len(names) < 2:
            raise EcgReviewError(
                f"a comparison needs two groups, and there is {'only ' + names[0] if names else 'none'}"
            )
        if reference is not None and reference not in names:
            raise EcgReviewError(f"there is no group {reference!r}: use {', '.join(names)}")
        self.groups = sorted(names, key=lambda name: (name != reference, not _REFERENCE.search(name)))
        self.pairs = [(positive, control) for control, positive in combinations(self.groups, 2)]
        """Each comparison, as the group to detect and its reference."""
        self._tests: dict[tuple[str, str, str], MapTest] = {}

    def members(self, group: str) -> np.ndarray:
        return np.array([subject.group == group for subject in self.subjects])

    @staticmethod
    def _map(subject: Subject, key: str) -> Mapping[str, float | None]:
        return (subject.summary.get("bspm") or {}).get(key) or {}

    @cached_property
    def electrodes(self) -> list[str]:
        """Those of the subject who has most. The others' are matched by name."""
        return max((list(self._map(subject, "r")) for subject in self.subjects), key=len)

    @cached_property
    def placement(self) -> Placement | None:
        """The positions on which the groups' maps are drawn."""
        alike = (s.placement for s in self.subjects if list(self._map(s, "r")) == self.electrodes)
        return next(filter(None, alike), None)

    def values(self, key: str) -> np.ndarray:
        """Subjects × electrodes of one of `MAPS`."""
        rows = [[self._map(subject, key).get(name) for name in self.electrodes] for subject in self.subjects]
        return np.array(rows, float)

    def score(self, key: str, sign: int | None = None) -> np.ndarray:
        """One number a subject for any of the nine parameters: an angle, or a map's extreme."""
        if key in MAPS:
            return extreme(self.values(key), sign or sign_of(key))
        return np.array([(subject.summary.get("bspm") or {}).get(key) for subject in self.subjects], float)

    @cached_property
    def scalars(self) -> dict[str, np.ndarray]:
        """Every single number that a summary holds, with a value for each subject. The slopes lead."""
        found = [dict(_scalars(subject.summary)) for subject in self.subjects]
        keys = list(dict.fromkeys(key for numbers in found for key in numbers))
        keys.sort(key=lambda key: "slope" not in key)
        return {key: np.array([numbers.get(key) for numbers in found], float) for key in keys}

    def test(self, key: str, positive: str, reference: str) -> MapTest:
        if (key, positive, reference) not in self._tests:
            values, sign = self.values(key), sign_of(key)
            cases, controls = values[self.members(positive)], values[self.members(reference)]
            p = mann_whitney_p(cases, controls)
            chosen = best_electrodes(cases, controls, p)
            known_sign = None if MAPS[key].signed else sign
            self._tests[key, positive, reference] = MapTest(
                p,
                holm(p),
                false_discovery_rate(p),
                effect_size(cases, controls),
                chosen,
                set_roc(cases, controls, chosen, known_sign),
                cross_validate(cases, controls, known_sign),
            )
        return self._tests[key, positive, reference]

    def notes(self) -> list[str]:
        """What makes subjects less comparable than they look."""
        notes = []
        compared = np.isfinite(self.values("r")).any(axis=1)
        if self.electrodes and not compared.all():
            names = [subject.name for subject, has in zip(self.subjects, compared, strict=True) if not has]
            notes.append(
                f"No rest and peak maps on these electrodes, so left out of the maps: {listed(names)}."
            )
        settings = [subject.summary.get("settings") or {} for subject in self.subjects]
        keys = dict.fromkeys(key for chosen in settings for key in chosen)
        if differing := [key for key in keys if len({str(chosen.get(key)) for chosen in settings}) > 1]:
            notes.append(f"The subjects differ in the settings {', '.join(differing)}.")
        if simulated := sum(bool(subject.summary.get("simulated")) for subject in self.subjects):
            notes.append(f"{simulated} of the {len(self.subjects)} subjects are simulated.")
        return notes
