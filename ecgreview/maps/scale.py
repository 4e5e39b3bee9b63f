"""The colours and the contour levels of a map."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

Kind = Literal["signed", "rising", "falling", "p"]
"""Which values are striking: those far from zero, high ones, low ones below 1, or small p as −log₁₀."""

_DIVERGING = [(26, 66, 140), (52, 120, 190), (135, 185, 222), (207, 226, 240), (249, 249, 247),
              (252, 220, 196), (244, 160, 120), (214, 82, 62), (150, 20, 38)]  # fmt: skip
_SEQUENTIAL = [
    (255, 252, 232),
    (254, 226, 150),
    (250, 170, 88),
    (228, 102, 76),
    (170, 50, 104),
    (84, 24, 104),
]
_NO_DATA = np.array([196, 200, 206])
_SHADES, _FADES = 256, 32
_MOST_STEPS = {"signed": 8, "rising": 10, "falling": 10}


@cache
def _palette(kind: Kind) -> np.ndarray:
    """The shades at each degree of coverage, from none to full."""
    stops = np.array(_DIVERGING if kind == "signed" else _SEQUENTIAL)[:: -1 if kind == "falling" else 1]
    at = np.linspace(0, len(stops) - 1, _SHADES)
    shades = np.column_stack([np.interp(at, range(len(stops)), part) for part in stops.T])
    faded = _NO_DATA + (shades - _NO_DATA) * np.linspace(0, 1, _FADES)[:, None, None]
    return faded.reshape(-1, 3).round().astype(np.uint8)


def _round_step(rough: float) -> float:
    power = 10 ** np.floor(np.log10(rough))
    return float(
        power * next(factor for factor in (1, 2, 2.5, 5, 10) if factor * power >= rough * (1 - 1e-9))
    )


@dataclass(frozen=True)
class Scale:
    kind: Kind
    low: float
    high: float
    step: float
    """Between contour lines."""

    @classmethod
    def covering(cls, kind: Kind, maps: Iterable[np.ndarray]) -> "Scale":
        """One scale for all the maps. It is centred on zero where they have a sign."""
        if kind == "p":
            return cls(kind, 0, 4, 1)
        values = np.concatenate([np.ravel(values) for values in maps] or [np.empty(0)])
        values = values[np.isfinite(values)]
        reach = float(np.abs(1 - values if kind == "falling" else values).max(initial=0)) or 1
        step = _round_step(max(reach, 1e-4) / _MOST_STEPS[kind])
        reach = step * float(np.ceil(reach / step - 1e-9))
        low, high = {"signed": (-reach, reach), "rising": (0, reach), "falling": (1 - reach, 1)}[kind]
        return cls(kind, low, high, step)

    @cached_property
    def _steps(self) -> np.ndarray:
        return np.linspace(self.low, self.high, round((self.high - self.low) / self.step) + 1).round(12)

    @property
    def levels(self) -> np.ndarray:
        return -np.log10([0.05, 0.01, 0.001]) if self.kind == "p" else self._steps[1:-1]

    def ticks(self, most: int = 7) -> list[tuple[float, str]]:
        """Values to label on the colour bar, with their text."""
        if self.kind == "p":
            return [(float(-np.log10(p)), f"{p:g}") for p in (1, 0.05, 0.001)]
        counts = np.rint((self._steps - (self.kind == "falling")) / self.step).astype(int)
        every = next(n for n in (1, 2, 4, 5, 8, 10, 20) if (counts % n == 0).sum() <= max(most, 3))
        return [(float(v), f"{v:zg}".replace("-", "−")) for v in self._steps[counts % every == 0]]

    def text(self, value: float) -> str:
        """A value as finely as this scale can tell it."""
        if self.kind == "p":
            return f"{10**-value:.2g}"
        return f"{value:z.{max(1 - int(np.floor(np.log10(self.step))), 0)}f}".replace("-", "−")

    @property
    def shades(self) -> np.ndarray:
        """RGB in bytes, from `low` to `high`."""
        return _palette(self.kind)[-_SHADES:]

    def colours(self, values: np.ndarray, coverage: np.ndarray) -> np.ndarray:
        """RGB in bytes, which fades to grey with the coverage."""
        shade = np.clip((values - self.low) * ((_SHADES - 1) / (self.high - self.low)) + 0.5, 0, _SHADES - 1)
        index = np.where(np.isnan(shade), 0, shade + _SHADES * np.rint(coverage * (_FADES - 1)))
        return _palette(self.kind).take(index.astype(np.intp), axis=0)
