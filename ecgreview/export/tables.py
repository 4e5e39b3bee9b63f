"""Tables as CSV, and the summary as JSON."""

import csv
import json
import math
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import FileError

_ROWS_AT_ONCE = 2000


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary name to write to, and rename it when it is whole."""
    temporary = path.with_name(f".{secrets.token_hex(6)}.part{path.suffix}")
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror or error}") from error
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


def as_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def _cell(value: Any) -> str:
    if isinstance(value, float):
        if not math.isfinite(value):
            return ""
        return str(int(value)) if value.is_integer() else repr(round(value, 6))
    if isinstance(value, str):
        return as_text(value)
    return "" if value is None else str(value)


def _cells(values: np.ndarray) -> list[Any]:
    """The csv module spells numbers itself, and much faster."""
    if values.dtype.kind in "iub":
        return values.tolist()
    if values.dtype.kind != "f":
        return [_cell(value) for value in values.tolist()]
    values = np.round(values.astype(np.float64), 6)
    known = np.isfinite(values)
    whole = known & (values == np.rint(values)) & (np.abs(values) < 2**53)
    cells = values.astype(object)
    cells[whole], cells[~known] = values[whole].astype(np.int64), ""
    return cells.tolist()


def write_table(path: Path, columns: Mapping[str, ArrayLike]) -> None:
    """Write UTF-8 CSV. NaN and None are left empty."""
    arrays = [v if isinstance(v, np.ndarray) else np.array(v, object) for v in columns.values()]
    # A file's name may hold bytes that are no text.
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, columns))
        for start in range(0, len(arrays[0]) if arrays else 0, _ROWS_AT_ONCE):
            cells = [_cells(values[start : start + _ROWS_AT_ONCE]) for values in arrays]
            writer.writerows(zip(*cells, strict=True))


def plain(value: Any) -> Any:
    """The same value in JSON's types, with None for NaN."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(plain(content), indent=2) + "\n", encoding="utf-8")
