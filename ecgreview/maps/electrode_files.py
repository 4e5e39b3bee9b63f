"""Read electrode positions from a table, and electrodes or a torso from `.pts` and `.fac` files."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats.text_table import TextTable, read_table

_UNITS = {"mm": "mm|millimet(?:er|re)s?", "cm": "cm|centimet(?:er|re)s?", "m": "m|met(?:er|re)s?"}
_NAME_COLUMNS = ("name", "label", "electrode", "electrode name", "lead", "lead name", "channel", "id")
_COORDINATES = (("x", "y", "z"), ("u", "v"), ("across", "height"), ("x", "y"))
_LARGEST_TORSO = 60_000


@dataclass(frozen=True, eq=False)
class ElectrodeFile:
    path: Path
    points: np.ndarray
    """Electrodes × 3, or × 2 where the coordinates are unrolled."""
    names: list[str] = field(default_factory=list)
    """Empty where the file has none."""
    sites: list[str] = field(default_factory=list)
    """For each electrode, the standard site that it stands on, such as V1, or nothing."""
    stated: dict[str, str] = field(default_factory=dict)
    """What the header or comments such as `# front: -y` give: `unit`, `front`, `up`, `title`, `note`."""


def _unit(word: str) -> str:
    return next((unit for unit, form in _UNITS.items() if re.fullmatch(form, word.strip("[]() "), re.I)), "")


def _split_heading(heading: str) -> tuple[str, str]:
    """`X (mm)`, `pos_x` and `x_mm` are all the column x."""
    words = re.findall(r"[^\W_]+", heading.casefold())
    words = [word for word in words if word not in ("pos", "position", "coord", "coordinate", "in")]
    unit = _unit(words[-1]) if len(words) > 1 else ""
    return " ".join(words[:-1] if unit else words), unit


def _numbers(path: Path, table: TextTable, columns: list[int]) -> np.ndarray:
    values = np.column_stack([table.numbers(column) for column in columns])
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        cell = table.rows[row][columns[column]]
        found = f"{cell!r} is not a number" if cell else "a number is missing"
        raise InputError(path, f"on line {table.line_numbers[row]}, {found}")
    return values


def _unheaded_columns(path: Path, table: TextTable) -> tuple[list[int], int | None]:
    """The coordinates and the names, going by what the cells hold."""
    numeric = [c for c in range(table.width) if np.isfinite(table.numbers(c)).mean() > 0.5]
    worded = [c for c in range(table.width) if c not in numeric and all(row[c] for row in table.rows)]
    if len(numeric) > 2 and (np.diff(table.numbers(numeric[0])) == 1).all():
        numeric = numeric[1:]
    if path.suffix.lower() == ".pts":
        numeric = numeric[:3]
    if len(numeric) not in (2, 3):
        raise InputError(
            path, "it needs the columns name, x, y and z, or name, u and v for unrolled positions"
        )
    return numeric, next(iter(worded), None)


def read_electrodes(path: Path) -> ElectrodeFile:
    table = read_table(path)
    if not table.rows:
        raise InputError(path, "it holds no positions")
    headings = [_split_heading(heading) for heading in table.header]
    keys = [key for key, _ in headings]
    wanted = next((set_ for set_ in _COORDINATES if set(set_) <= set(keys)), None)
    if wanted:
        columns, name_column = [keys.index(key) for key in wanted], table.column(*_NAME_COLUMNS)
    elif {"x", "y", "z"} & set(keys):
        raise InputError(path, f"it has no column {min({'x', 'y', 'z'} - set(keys))}")
    else:
        columns, name_column = _unheaded_columns(path, table)
    found = (re.match(r"(unit|front|up|title|note)s?\s*[:=]\s*(.+)", line, re.I) for line in table.comments)
    stated = {match[1].lower(): match[2].strip() for match in found if match}
    units = {_unit(stated.pop("unit", ""))}
    units |= {headings[c][1] for c in columns if headings} | {
        _unit(table.units[c]) for c in columns if table.units
    }
    if (unit_column := table.column("unit", "units")) is not None:
        units |= {_unit(row[unit_column]) for row in table.rows}
    if len(units := units - {""}) > 1:
        raise InputError(path, f"it mixes the units {' and '.join(sorted(units))}")
    if units:
        stated["unit"] = units.pop()

    def words(column: int | None) -> list[str]:
        return [] if column is None else [row[column] for row in table.rows]

    names = words(name_column) if any(words(name_column)) else []
    seen: set[str] = set()
    for name, line in zip(names, table.line_numbers, strict=False):
        if not name or name.casefold() in seen:
            raise InputError(
                path, f"on line {line}, " + (f"{name} comes again" if name else "the name is missing")
            )
        seen.add(name.casefold())
    points = _numbers(path, table, columns)
    if points.shape[1] == 3 and (varying := np.ptp(points, axis=0) > 0).sum() == 2:
        points = points[:, varying]
    sites = words(table.column("site", "standard lead")) or names or [""] * len(points)
    return ElectrodeFile(path, points, names, sites, stated)


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in either case."""
    return next((file for end in (suffix, suffix.upper()) if (file := path.with_suffix(end)).is_file()), None)


def read_torso(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and the triangles, counted from 0, of a `.pts` and `.fac` pair. Either names both."""
    points_path, triangles_path = beside(path, ".pts"), beside(path, ".fac")
    if not (points_path and triangles_path):
        raise InputError(path, f"a torso needs both {path.stem}.pts and {path.stem}.fac")
    points, table = read_electrodes(points_path).points, read_table(triangles_path)
    if points.shape[1] != 3 or len(points) > _LARGEST_TORSO:
        raise InputError(points_path, f"a torso needs x, y and z of at most {_LARGEST_TORSO:,} points")
    if table.width < 3 or not table.rows:
        raise InputError(triangles_path, "each line needs the three points of a triangle")
    corners = _numbers(triangles_path, table, [0, 1, 2])
    corners -= corners.min() > 0
    if (corners % 1).any() or corners.min() < 0 or corners.max() >= len(points):
        raise InputError(triangles_path, f"it names points that are not among the {len(points)} of the torso")
    a, b, c = points[corners.astype(int).T]
    if np.count_nonzero(np.cross(b - a, c - a).any(axis=1)) < 8:
        raise InputError(triangles_path, "it holds too few triangles for a torso")
    return points, corners.astype(int)


def read_lead_links(path: Path) -> np.ndarray:
    """The torso's point, counted from 0, of each lead in a map3d `.leadlinks` file."""
    table = read_table(path)
    pairs = np.column_stack([table.numbers(0), table.numbers(table.width - 1)])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    return pairs[np.argsort(pairs[:, 0], kind="stable"), 1].astype(int) - 1
