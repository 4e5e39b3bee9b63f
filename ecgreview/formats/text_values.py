"""The numbers in a text table of samples."""

import numpy as np

from .lead_names import is_ecg_name
from .source import MAX_CHANNELS, Damaged, check_loaded
from .text_dialect import SPACES, is_missing, is_number
from .text_table import CLOCK, TextTable
from .time_column import clock_seconds, unwrap_clock


def sample_values(table: TextTable, notes: list[str]) -> tuple[np.ndarray, set[int], set[int]]:
    """Return rows × columns, the columns that held clock times, and those that held words (now NaN)."""
    lines, split = table.lines, table.dialect.split
    check_loaded(len(lines) * table.width * 8)
    sample = [split(line) for line in lines[:: len(lines) // 40 + 1]]
    usual = min(min(map(len, sample[:-1] or sample)), table.width)
    if len(lines) > 2 and len(split(lines[-1])) < usual:
        lines = lines[:-1]
        notes.append("The last row of the file is cut short, and was left out.")
    clocks, words = set(), set()
    for column in range(min(table.width, MAX_CHANNELS)):
        cells = [row[column] for row in sample if column < len(row) and not is_missing(row[column])]
        if cells and all(CLOCK.fullmatch(cell) for cell in cells):
            clocks.add(column)
        elif table.header and is_ecg_name(table.header[column]) and any(map(is_number, cells)):
            continue  # A lead gets an error for its words, however many they are.
        elif sum(map(is_number, cells)) < len(cells) / 2 or (not cells and column >= usual):
            words.add(column)
    values = None if words else _quickly(table, lines, clocks)
    if values is None:
        values = _cell_by_cell(table, lines, usual, clocks, words)
    for column in clocks:
        values[:, column] = unwrap_clock(values[:, column])
    return values, clocks, words


def _quickly(table: TextTable, lines: list[str], clocks: set[int]) -> np.ndarray | None:
    """NumPy's parser, for tables that hold nothing but plain numbers."""
    separator = table.dialect.separator
    if table.dialect.decimal == ",":
        if separator == "," or any("." in line for line in lines):
            return None
        lines = [line.replace(",", ".") for line in lines]
    if separator and lines[0].rstrip(" ").endswith(separator):
        lines = [line.rstrip(" ").removesuffix(separator) for line in lines]
    try:
        values = np.loadtxt(
            lines,
            delimiter=None if separator in (SPACES, "") else separator,
            converters=dict.fromkeys(clocks, clock_seconds),
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    return values if values.shape[1] == table.width else None


def _cell_by_cell(
    table: TextTable, lines: list[str], usual: int, clocks: set[int], words: set[int]
) -> np.ndarray:
    values = np.full((len(lines), table.width), np.nan)
    known: dict[str, float] = {}
    for row, (line, number) in enumerate(zip(lines, table.line_numbers, strict=False)):
        cells = table.dialect.split(line.partition(" #")[0])
        if len(cells) < usual or any(cells[table.width :]):
            raise Damaged(f"line {number:,} has {len(cells)} values, and the others have {table.width}")
        for column, cell in enumerate(cells[: table.width]):
            if column in clocks:
                values[row, column] = clock_seconds(cell)
            elif column not in words:
                if cell not in known:
                    if len(known) > 100_000:
                        known.clear()
                    known[cell] = clock_seconds(cell) if ":" in cell else table.number(cell)
                    if np.isnan(known[cell]) and not is_missing(cell):
                        raise Damaged(f"line {number:,} has {cell[:30]!r} where a number belongs")
                values[row, column] = known[cell]
    return values


def compact(values: np.ndarray) -> np.ndarray:
    """Return the values in the smallest type that holds them as they were written."""
    if np.isfinite(values).all() and (values == np.rint(values)).all():
        for dtype in (np.int16, np.int32):
            if np.abs(values).max(initial=0) <= np.iinfo(dtype).max:
                return values.astype(dtype)
    with np.errstate(over="ignore"):
        return values.astype(np.float32)
