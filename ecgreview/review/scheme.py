"""The kinds of mark, the labels and the reasons for rejection that a reading uses. A study adds its own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import EditError
from ..signal.analysis import LABELS, MARK_KINDS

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
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or self.order.count(name) > 1:
                raise EditError(f"{name!r} cannot name a kind of mark: use a new name such as p_onset")
        for kind in self.single_lead:
            base, _, lead = kind.partition("@")
            if base not in self.order or base == "r" or not lead:
                raise EditError(f"{kind!r} is no mark for a single lead: write it as t_end@V2")

    @classmethod
    def from_json(cls, value: Mapping[str, Any] | None) -> "Scheme":
        value = value or {}
        named = {name: dict(value.get(name, ())) for name in ("before", "after", "own_labels")}
        listed = {name: tuple(value.get(name, ())) for name in ("single_lead", "reject_reasons")}
        return cls(**named, **listed)  # type: ignore[arg-type]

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

    def title(self, kind: str) -> str:
        base, _, lead = kind.partition("@")
        title = {**BUILT_IN_TITLES, **self.before, **self.after}.get(base, base.replace("_", " "))
        return f"{title} in {lead}" if lead else title
