"""The kinds of mark, the labels and the reasons for rejection that a reading uses. A study adds its own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..errors import EditError
from ..signal.analysis import LABELS, MARK_KINDS, NO_SAMPLE

BUILT_IN_TITLES = dict(zip(MARK_KINDS, ("QRS onset", "R peak", "QRS end", "T peak", "T end"), strict=True))
WFDB_BEAT_CODES = "NLRBAaJSVrFejnE/fQ?"
ECTOPIC_CODES = "AaJSVrFejnE"


@dataclass(frozen=True)
class Scheme:
    """Each mapping goes from a name to its title for the user."""

    before: Mapping[str, str] = field(default_factory=dict)
    """Kinds of mark that come before the QRS onset, in their order, such as `p_onset` and `p_end`."""
    after: Mapping[str, str] = field(default_factory=dict)
    """Kinds that come after the T end, such as `u_end`."""
    single_lead: tuple[str, ...] = ()
    """Kinds that belong to one lead, such as `t_end@V2`."""
    own_labels: Mapping[str, str] = field(default_factory=dict)
    reject_reasons: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in (*self.before, *self.after):
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or (*self.order, "qt", "qrs").count(name) > 1:
                raise EditError(f"{name!r} cannot name a kind of mark: use a new name such as p_onset")
        for kind in self.single_lead:
            base, _, lead = kind.partition("@")
            if base not in self.order or base == "r" or not lead:
                raise EditError(f"{kind!r} is no mark for a single lead: write it as t_end@V2")

    @classmethod
    def from_json(cls, value: Mapping[str, Any] | None) -> "Scheme":
        value = value or {}
        known = [part.name for part in fields(cls)]
        if unknown := set(value) - set(known):
            raise EditError(f"a scheme has no part {min(unknown)!r}: use {', '.join(known)}")
        parts: dict[str, Any] = {}
        for name, given in value.items():
            if name in ("single_lead", "reject_reasons"):
                parts[name] = (given,) if isinstance(given, str) else tuple(given)
            elif isinstance(given, Mapping) or not any(isinstance(pair, str) for pair in given):
                parts[name] = dict(given)
            else:
                raise EditError(f'{name} gives each name its title, as in {{"p_onset": "P onset"}}')
        return cls(**parts)

    def to_json(self) -> dict[str, Any]:
        """Mappings become lists of pairs, because their order counts."""
        named = {name: getattr(self, name).items() for name in ("before", "after", "own_labels")}
        pairs = {name: [list(pair) for pair in items] for name, items in named.items()}
        return pairs | {"single_lead": list(self.single_lead), "reject_reasons": list(self.reject_reasons)}

    @property
    def order(self) -> tuple[str, ...]:
        """The kinds for all leads, in their order within a beat."""
        return (*self.before, *MARK_KINDS, *self.after)

    @property
    def kinds(self) -> tuple[str, ...]:
        return self.order + self.single_lead

    @property
    def labels(self) -> dict[str, str]:
        return LABELS | dict(self.own_labels)

    def extended(self, marks: Mapping[str, np.ndarray]) -> "Scheme":
        """Add the kinds that it lacks, each where it lies from R. `marks` has a row for each beat.

        A kind between the QRS onset and the T end has no place in the order, and is left out.
        """
        lag: dict[str, float] = {}
        for kind in sorted(marks, key=lambda kind: "@" in kind):
            if (given := marks[kind] != NO_SAMPLE).any():
                lag.setdefault(kind.partition("@")[0], float(np.median((marks[kind] - marks["r"])[given])))
        before, after = list(self.before.items()), list(self.after.items())
        for base in sorted(lag.keys() - set(self.order)):
            if not lag.get("qrs_onset", 0) <= lag[base] <= lag.get("t_end", 0):
                side = before if lag[base] < 0 else after
                later = (at for at, (name, _) in enumerate(side) if lag.get(name, -np.inf) > lag[base])
                side.insert(next(later, len(side)), (base, base.replace("_", " ").capitalize()))
        scheme = replace(self, before=dict(before), after=dict(after))
        in_one_lead = [k for k in marks if "@" in k and k.partition("@")[0] in set(scheme.order) - {"r"}]
        return replace(scheme, single_lead=tuple(dict.fromkeys([*self.single_lead, *in_one_lead])))

    def title(self, kind: str) -> str:
        base, _, lead = kind.partition("@")
        title = {**BUILT_IN_TITLES, **self.before, **self.after}.get(base, base.replace("_", " "))
        return f"{title} in {lead}" if lead else title
