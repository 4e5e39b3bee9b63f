"""One table for a study, with a row for each recording."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .guard import check_target
from .tables import plain, write_table

_LEFT_OUT = ("notice", "not_measured", "bspm")


def write_study_table(
    path: Path, summaries: Sequence[tuple[str, Mapping[str, Any]]], anonymous: bool = False
) -> None:
    """Write each recording's name and summary. `anonymous` numbers the rows in place of the names."""
    check_target(path)
    rows = [
        {"recording": f"recording-{number}" if anonymous else name, **dict(_cells("", plain(summary)))}
        for number, (name, summary) in enumerate(summaries, 1)
    ]
    for row in rows if anonymous else ():
        row.pop("reading", None)  # it may be named after its reader
    names = dict.fromkeys(["recording", *(name for row in rows for name in row)])
    write_table(path, {name: np.array([row.get(name) for row in rows], object) for name in names})


def _cells(prefix: str, values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Nested values get names such as `settings.vcg`. Lists of numbers fit in no cell."""
    for key, value in values.items():
        if key in _LEFT_OUT:
            continue
        if isinstance(value, Mapping):
            yield from _cells(f"{prefix}{key}.", value)
        elif not isinstance(value, list):
            yield prefix + key, value
        elif all(isinstance(item, str) for item in value):
            yield prefix + key, "; ".join(value)
