"""Where each lead's electrode lies: the numbers of a file, and how the reader said to read them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..errors import EditError
from ..review.edit import Proposal
from ..review.snapshot import Snapshot
from ..review.value_edits import set_values
from .mesh import Mesh
from .torso import skin

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
AXES = {
    f"{sign}{name}": size * np.eye(3)[i]
    for i, name in enumerate("xyz")
    for sign, size in (("+", 1), ("-", -1))
}
UNROLLED_FRONTS = {"first": "The first half", "middle": "The middle", "second": "The second half"}
"""Where the chest lies along the horizontal axis of unrolled coordinates."""
_GIRTH_M, _TALLEST_M, _MIDDLE_M = 0.93, 0.38, -0.03
"""Of the generic torso: its girth, and the height and the middle of the band that electrodes cover."""
_PLAUSIBLE_SIZE_M = (0.05, 1.5)


def rotation(front: str, up: str, mirrored: bool = False) -> np.ndarray:
    """The matrix that takes rows of a file's x, y, z to left, back and up."""
    left = np.cross(AXES[up], AXES[front]) * (-1 if mirrored else 1)
    return np.column_stack([left, -AXES[front], AXES[up]])


@dataclass(frozen=True)
class Placement:
    """Its fields are the JSON that a project stores."""

    ROUND_THE_BODY_M: ClassVar[float] = 0.55
    """Unrolled coordinates that span less cover the chest alone."""

    leads: list[int]
    """The stored lead of each electrode."""
    points: list[list[float]]
    """Three coordinates for each electrode, or two where they are unrolled."""
    unit: str
    front: str
    """A key of `AXES`, or of `UNROLLED_FRONTS`."""
    up: str
    mirrored: bool = False
    """The file's axes are left-handed, or its unrolled coordinates run to the subject's right."""
    torso_points: list[list[float]] | None = None
    """In the unit and axes of `points`."""
    torso_triangles: list[list[int]] | None = None
    title: str = "Positions from a file"
    note: str = ""
    confirmed: bool = False
    """False while the unit, front and up are guesses."""

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Placement":
        return cls(**{field.name: value[field.name] for field in fields(cls) if field.name in value})

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def unrolled(self) -> bool:
        return len(self.points[0]) == 2

    @property
    def size_m(self) -> np.ndarray:
        """The extent along each of the file's axes."""
        return np.ptp(self.points, axis=0) * METRES_PER_UNIT[self.unit]

    def problem(self) -> str:
        """Why these choices make no torso, or nothing."""
        if self.unit not in METRES_PER_UNIT:
            return f"the unit cannot be {self.unit!r}: use m, cm or mm"
        fronts, ups = (UNROLLED_FRONTS, ("+y", "-y")) if self.unrolled else (AXES, tuple(AXES))
        if self.front not in fronts or self.up not in ups:
            return f"front must be one of {', '.join(fronts)}, and up one of {', '.join(ups)}"
        if not self.unrolled and self.front[1] == self.up[1]:
            return "front and up lie on the same axis"
        if not _PLAUSIBLE_SIZE_M[0] < (size := self.size_m.max()) < _PLAUSIBLE_SIZE_M[1]:
            return f"in {self.unit}, the electrodes would span {100 * size:.4g} cm, which is no torso"
        return ""

    def _to_body(self, points: list[list[float]]) -> np.ndarray:
        return np.array(points) @ rotation(self.front, self.up, self.mirrored) * METRES_PER_UNIT[self.unit]

    @cached_property
    def body_m(self) -> np.ndarray:
        """Electrodes × (left, back, up). Unrolled coordinates are wrapped round the generic torso."""
        if not self.unrolled:
            return self._to_body(self.points)
        flat = np.array(self.points) * (1, 1 if self.up == "+y" else -1) * METRES_PER_UNIT[self.unit]
        along, height = (flat - (flat.min(axis=0) + flat.max(axis=0)) / 2).T
        span, steps = np.ptp(along), np.diff(np.unique(along.round(3)))
        if span < self.ROUND_THE_BODY_M and self.front == "middle":
            turn = 360 * along / _GIRTH_M
        else:
            # The gap from the last column round to the first is taken to be like the wider ones.
            girth = span + (np.percentile(steps, 75) if len(steps) else _GIRTH_M)
            start = {"first": -90, "middle": -180 * span / girth, "second": 90}[self.front]
            turn = start + 360 * (along - along.min()) / girth
        height = height * min(1, _TALLEST_M / max(np.ptp(height), 1e-9)) + _MIDDLE_M
        return skin(-turn if self.mirrored else turn, height)

    @cached_property
    def own_torso(self) -> Mesh | None:
        if self.torso_points is None or self.unrolled:
            return None
        return Mesh(self._to_body(self.torso_points), np.array(self.torso_triangles)).tidied()


def stored_placement(snapshot: Snapshot) -> Mapping[str, Any] | None:
    """The reader's positions, or else those that came with the recording."""
    return snapshot.values.get("map/electrodes") or snapshot.stored.facts.get("electrodes")


def placement_of(snapshot: Snapshot) -> Placement | None:
    value = stored_placement(snapshot)
    return Placement.from_json(value) if value else None


def place_electrodes(snapshot: Snapshot, placement: Placement) -> Proposal:
    if problem := placement.problem():
        raise EditError(problem)
    value = placement.to_json()
    changed = {} if value == stored_placement(snapshot) else {"map/electrodes": value}
    return set_values(snapshot, "Set the electrode positions", changed)
