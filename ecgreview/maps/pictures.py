"""A map ready to draw, on the torso or unrolled, in the window or in the report."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .scale import Scale
from .surface import COLUMNS, ROWS, Surface

_COVERED = 0.5


@dataclass(frozen=True, eq=False)
class Chart:
    """One map's content."""

    title: str
    values: np.ndarray
    """For each electrode, with NaN where it has none. The picture fills those in."""
    scale: Scale
    unit: str = ""
    empty: str = "Nothing to map"
    """What to say where no electrode has a value."""

    @cached_property
    def has_values(self) -> bool:
        return bool(np.isfinite(self.values).any())

    @cached_property
    def extrema(self) -> dict[str, int]:
        """The electrodes to point out as `max` and `min`. They are measured values, not interpolated ones."""
        if not self.has_values or np.nanmax(self.values) == np.nanmin(self.values):
            return {}
        both = {"max": int(np.nanargmax(self.values)), "min": int(np.nanargmin(self.values))}
        shown = ["min"] if self.scale.kind == "falling" else ["max", "min"][: 1 + (self.values < 0).any()]
        return {name: both[name] for name in shown}

    def value_text(self, electrode: int) -> str:
        value = self.values[electrode]
        return f"{self.scale.text(value)} {self.unit}".strip() if np.isfinite(value) else "no value"

    def extrema_text(self, names: list[str]) -> str:
        words = {"max": "lowest p"} if self.scale.kind == "p" else {}
        return "   ".join(
            f"{words.get(name, name)} {self.scale.text(self.values[at])} at {names[at]}"
            for name, at in self.extrema.items()
        )


@dataclass(frozen=True, eq=False)
class Picture:
    surface: Surface
    chart: Chart

    @cached_property
    def on_mesh(self) -> np.ndarray:
        """A smooth map overshoots, but it must not cross zero where no electrode does."""
        values = self.surface.on_mesh(self.chart.values)
        return values if (self.chart.values < 0).any() else np.maximum(values, 1e-12)

    @cached_property
    def _grid(self) -> np.ndarray:
        return self.surface.unrolled(self.on_mesh)

    def flat_rgb(self) -> np.ndarray:
        """The unrolled map as rows × columns × RGB. The outer pixels are centred on its edges."""
        return self.chart.scale.colours(self._grid, self.surface.flat_coverage)

    def flat_contours(self) -> list[tuple[float, np.ndarray]]:
        """Each level with its lines as points (across, down). Each line ends in NaN."""
        from contourpy import contour_generator

        covered = self.surface.flat_coverage >= _COVERED
        lines = contour_generator(
            z=self._grid if covered.all() else np.ma.array(self._grid, mask=~covered),
            line_type="ChunkCombinedNan",
        )
        levels = self.chart.scale.levels
        levels = levels[(levels >= self._grid.min()) & (levels <= self._grid.max())].tolist()
        found = ((level, lines.lines(level)[0][0]) for level in levels)
        end, size = np.full((1, 2), np.nan), (COLUMNS - 1, ROWS - 1)
        return [(level, np.concatenate([p, end]) / size) for level, p in found if p is not None]

    def mesh_rgb(self) -> np.ndarray:
        return self.chart.scale.colours(self.on_mesh, self.surface.coverage)
