"""Tell samples from the notes, lists and tables that lie in the same folder."""

import re
from pathlib import Path

import numpy as np

from .source import Damaged
from .text_devices import device_reader
from .text_encoding import decode
from .text_table import parse_table

_LOOKED_AT_BYTES = 2**17
_MIN_SAMPLES = 200
_OTHER_TABLES = ("r_sample", "beat_id", "qt_ms", "rr_ms", "recording", "electrode", "name")


def holds_samples(path: Path) -> bool:
    """Whether some column, or row, moves as a signal does: up and down, and by little at each step."""
    with path.open("rb") as file:
        text, whole = decode(file.read(_LOOKED_AT_BYTES)), not file.read(1)
    if device_reader(text):
        return True
    if not whole and text.count("\n") < 50:
        return len(re.findall(r"\d", text)) > len(text) / 4  # leads in rows, or a very wide map
    try:
        table = parse_table(text)
    except Damaged:
        return False
    if table.column(*_OTHER_TABLES) is not None or path.stem.lower().endswith("electrodes"):
        return False
    if whole and max(len(table.lines), table.width) < _MIN_SAMPLES:
        return False
    in_rows = table.width >= _MIN_SAMPLES > len(table.lines)
    lines = table.lines[-4:] if in_rows else table.lines[:1000]
    rows = [
        (table.dialect.split(line) + [""] * table.width)[: min(table.width, 1000 if in_rows else 12)]
        for line in lines
    ]
    values = np.array([[table.number(cell) for cell in row] for row in rows])
    return any(map(_is_signal, values if in_rows else values.T))


def _is_signal(values: np.ndarray) -> bool:
    known = np.clip(values[np.isfinite(values)], -1e30, 1e30)
    steps = np.diff(known)
    if len(known) < len(values) / 2 or not len(steps):
        return False
    return bool(np.mean(steps < 0) > 0.02 and np.mean(steps > 0) > 0.02 and steps.std() < known.std())
