"""Any table that people save as text: the one reader behind recordings, marks, positions and groups."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from .refusal import refusing
from .source import Damaged, read_whole
from .text_dialect import COMMENT, SPACES, Dialect, detect_dialect, is_content, is_missing, is_number
from .text_encoding import decode, is_text
from .units import mv_per_unit

CLOCK = re.compile(
    r"\[?(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d+ days?,?)[T ])?"  # a date
    r"((?:\d+:)?\d+:\d\d(?:[.,:]\d+)?)"  # the time
    r"(?: ?[AP]M)?(?: [\d/]+)?(?:Z|[-+]\d\d:?\d\d)?\]?"
)
_UNIT = re.compile(
    r"[\[(]?(|-|[mcuµμn]?[sm]|m?secs?|(milli)?seconds?|samples?|mmHg|NU|bpm|%"
    r"|h*:?m+:s+\S*|[\d.]+ ?sec)[\])]?",
    re.I,
)
_HEAD_ROWS = 300
_FEWEST_GAP_ROWS = 10


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    """The columns' names, or empty where the table has none."""
    units: list[str]
    """The row of units under the header, or empty."""
    comments: list[str]
    """Titles, comments and footers."""
    lines: list[str]
    """The rows as they were written."""
    line_numbers: list[int]
    dialect: Dialect
    width: int
    gaps: dict[int, int]
    """For each row that follows a long run of rows with empty cells, their number."""

    @cached_property
    def rows(self) -> list[list[str]]:
        """The cells as trimmed text. Short rows are padded."""
        return [cells + [""] * (self.width - len(cells)) for cells in map(self.dialect.split, self.lines)]

    def column(self, *names: str) -> int | None:
        """Find a column by any of its names, whatever their case, spaces and punctuation."""
        keys = [_key(name) for name in self.header]
        return next((keys.index(_key(name)) for name in names if _key(name) in keys), None)

    def number(self, cell: str) -> float:
        """Return a cell's value, or NaN."""
        return self.dialect.number(cell)

    def numbers(self, column: int) -> np.ndarray:
        return np.array([self.number(row[column]) for row in self.rows], float)


def read_table(path: str | Path) -> TextTable:
    """Read a table in any encoding and dialect, with or without titles, comments and a header."""
    with refusing(path):
        text = decode(read_whole(Path(path)))
        if not is_text(text):
            raise Damaged("it is not a text table; save a spreadsheet as CSV")
        return parse_table(text)


def parse_table(text: str) -> TextTable:
    everything = text.split("\n")
    if re.match(r'"?sep=.', everything[0], re.I):
        everything[0] = ""
    _join_quoted_breaks(everything, text)
    numbers = [number for number, line in enumerate(everything, 1) if is_content(line)]
    if not numbers:
        raise Damaged("it holds no table")
    lines = [everything[number - 1] for number in numbers]
    dialect = detect_dialect(lines)
    head = [_trimmed(dialect.split(line)) for line in lines[:_HEAD_ROWS]]
    usual = Counter(len(row) for row in reversed(head)).most_common(1)[0][0]
    header_at, units_at, first = _find_start(head, usual)
    last = len(lines)
    numeric = first < len(head) and _has_values(head[first])
    while numeric and last > first + 1 and _is_footer(_trimmed(dialect.split(lines[last - 1])), head[first]):
        last -= 1
    remarks = [line for line in everything[: numbers[min(first, last - 1)]] if COMMENT.match(line)]
    remarks = [line.strip().strip('"').lstrip("#%/ ") for line in remarks]
    titles = [line for index, line in enumerate(lines[:first]) if index not in (header_at, units_at)]
    header = head[header_at] if header_at is not None else _commented_header(remarks, dialect, usual)
    if dialect.separator == SPACES and header_at is not None and len(header) != usual:
        header = _regrouped(lines[header_at], usual) or header
    width = max([len(header), *map(len, head[first:last])])
    repeated = {lines[index] for index in (header_at, units_at) if index is not None}
    kept = [index for index in range(first, last) if lines[index] not in repeated]
    line_numbers = [numbers[index] for index in kept]
    top = first if header_at is None else max(header_at, units_at or 0)
    return TextTable(
        header=header and header + [""] * (width - len(header)),
        units=[] if units_at is None else head[units_at] + [""] * (width - len(head[units_at])),
        comments=[line.strip(' \t,;"') for line in remarks + titles + lines[last:]],
        lines=[lines[index] for index in kept],
        line_numbers=line_numbers,
        dialect=dialect,
        width=width,
        gaps=_gaps(everything, [numbers[top], *line_numbers], width),
    )


def _gaps(everything: list[str], numbers: list[int], width: int) -> dict[int, int]:
    """`numbers` are the lines of the header and the rows. A blank line has a cell only in a single column."""
    gaps = {}
    for row in np.flatnonzero(np.diff(numbers) > _FEWEST_GAP_ROWS).tolist():
        between = everything[numbers[row] : numbers[row + 1] - 1]
        count = sum(
            not re.search(r"[\w#%/]", line) and bool(line.strip(" ") or width == 1) for line in between
        )
        if count >= _FEWEST_GAP_ROWS:
            gaps[row] = count
    return gaps


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _join_quoted_breaks(lines: list[str], text: str) -> None:
    """Put a quoted cell that runs over several lines back on its first."""
    if '"' not in text:
        return
    for index, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;\t])"([^"]|"")*$', line):
            rest = range(index + 1, min(index + 20, len(lines)))
            end = next((later for later in rest if lines[later].count('"') % 2), None)
            if end is not None:
                lines[index : end + 1] = [" ".join(lines[index : end + 1])] + [""] * (end - index)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(CLOCK.fullmatch(cell))


def _has_values(row: list[str]) -> bool:
    return any(map(_is_value, row))


def _shape(row: list[str]) -> tuple[bool, ...]:
    """Which cells are words."""
    return tuple(not (_is_value(cell) or is_missing(cell)) for cell in row[:400])


def _is_footer(row: list[str], model: list[str]) -> bool:
    """A last row that starts with a word, where the first row does not. A long one is a lead."""
    if not row or not _shape(row)[0]:
        return False
    return len(row) == 1 < len(model) or (not _shape(model)[0] and len(row) < _HEAD_ROWS)


def _find_start(head: list[list[str]], usual: int) -> tuple[int | None, int | None, int]:
    """Return the rows of the header, of the units and of the first values."""
    shapes = [_shape(row) for row in head]
    valued = [index for index, row in enumerate(head) if _has_values(row)]
    if len(valued) < len(head) / 3:  # a table of words, whose header is its first full row
        full = [index for index, row in enumerate(head) if sum(map(bool, row)) >= usual]
        at = full[0] if full else 0
        return at, None, at + 1
    later = [shapes[index] for index in valued[len(valued) // 2 :]]
    words = {column for shape in later for column, word in enumerate(shape) if word}
    shortest = min(len(head[index]) for index in valued[len(valued) // 2 :])

    def fits(index: int) -> bool:
        stray = sum(word and column not in words for column, word in enumerate(shapes[index]))
        return not stray and len(head[index]) > shortest / 2

    first = next((index for index in valued if fits(index)), valued[0])
    above = [index for index in range(first) if len(head[index]) >= min(usual, 2)]
    while len(above) > 1 and not any(shapes[above[-1]]) and not _is_units(head[above[-1]]):
        first = above.pop()  # a row of missing values
    units_at = None
    if above and _is_units(head[above[-1]]) and (len(above) > 1 or all(map(mv_per_unit, head[above[-1]]))):
        units_at = above.pop()
    full = [index for index in above if len(head[index]) >= usual and any(shapes[index])]
    named = [index for index in full if not _has_values(head[index])]
    named = named or [index for index in full if sum(shapes[index]) == 1 < usual]  # such as: time,1,2,3
    if usual == 1:
        named = [index for index in named if re.fullmatch(r"[^:=]{1,30}", head[index][0])]
    if not named:
        return None, units_at, first
    # Where some columns hold words, so may a whole row of values, and the header is the fullest row.
    header_at = max(named, key=lambda index: (sum(map(bool, head[index])) if words else 0, index))
    following = head[header_at + 1]
    if units_at is None and not _has_values(following) and _is_units(following):
        units_at = header_at + 1  # above first rows that fill a column more than the others do
    # Under the header only a remark in one cell is skipped: a faulty first row must get its error.
    below = range(max(header_at, units_at or 0) + 1, first)
    return header_at, units_at, next((i for i in below if len(head[i]) > 1 or not any(shapes[i])), first)


def _is_units(row: list[str]) -> bool:
    in_volts = sum(bool(mv_per_unit(cell)) and cell != "V" for cell in row)  # V is a lead's name too
    known = all(_UNIT.fullmatch(cell) or mv_per_unit(cell) for cell in row)
    return any(row) and (known or in_volts >= min(len(row) / 3, 2) or "no_units" in row)


def _commented_header(remarks: list[str], dialect: Dialect, width: int) -> list[str]:
    """NumPy and gnuplot write the header as the last comment."""
    cells = _trimmed(dialect.split(remarks[-1])) if remarks else []
    plain = all(re.fullmatch(r"[^\W\d][^:={}]{0,24}", cell) for cell in cells)
    prose = dialect.separator in (SPACES, "") and any(
        re.search(r"[a-z]{5}| ", cell) for cell in cells[1:] or cells
    )
    return cells if len(cells) == width and plain and not prose else []


def _regrouped(line: str, width: int) -> list[str]:
    """Keep names such as `Time (s)` and `Lead II` whole in a header that spaces divide."""
    for pattern in (r"\s{2,}|\t", r"(?<!Lead)(?<!ECG)(?<!Elapsed)\s+(?![\[(])"):
        cells = re.split(pattern, line.strip(), flags=re.I)
        if len(cells) == width:
            return cells
    return []
