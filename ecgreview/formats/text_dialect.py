"""How a text table separates its cells and spells its numbers."""

import csv
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import islice

COMMENT = re.compile(r"""\s*["']?(#(?!N/A|NUM!|DIV/|VALUE!|REF!|\s*[,;\t])|%|//)""")
_EMPTY = re.compile(r"""[\s,;|"']*""")
_NUMBER = re.compile(r"[-+−–(]?\d[\d.,'’ \xa0\u202f]*([eEdD][-+−]?\d+)?\)?|[-+−–]?[.,]\d+([eE][-+]?\d+)?")
_MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|#n/a|#[a-z/0]+[!?]|null|none|[-–—?.]|--+", re.I)
_GROUPED = r"[-+−]?[1-9]\d{{0,2}}(\{0}\d{{3}})+"
_PLAIN = str.maketrans({"−": "-", "–": "-", "(": "-", "D": "e", "d": "e"} | dict.fromkeys(")'’ \xa0\u202f"))
SPACES = " "


def _bare(cell: str) -> str:
    """Without full-width digits, and without a unit after the number."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    return re.sub(r"(?<=\d) ?[muμ]?[sV]$", "", cell) if cell.endswith(("s", "V")) else cell


def is_number(cell: str) -> bool:
    cell = _bare(cell)
    if not _NUMBER.fullmatch(cell):
        return False
    return not re.search(r",$| (?!\d{3}(\D|$))|[.,]\d+ |\..*\..*\.|,.*,.*,|^\d+\.\d\d?\.\d+$", cell)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_content(line: str) -> bool:
    """False for comments and for rows with no filled cell."""
    return line[:1].isalnum() or not (_EMPTY.fullmatch(line) or COMMENT.match(line))


@dataclass(frozen=True)
class Dialect:
    separator: str
    """Empty for one column, and `SPACES` for any run of white space."""
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        if not self.separator:
            cells = [line]
        elif self.separator == SPACES:
            cells = re.findall(r""""[^"]*"|'[^']*'(?!\S)|[^ \t]+""", line)
        elif '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                cells = line.split(self.separator)
        else:
            cells = line.split(self.separator)
        return [_unquoted(cell) for cell in cells]

    def number(self, cell: str) -> float:
        """Return a cell's value, or NaN where it holds none."""
        if not is_number(cell):
            return math.nan
        cell = _bare(cell)
        grouping = "," if self.decimal == "." else "."
        if self.decimal in cell or re.fullmatch(_GROUPED.format(grouping), cell):
            cell = cell.replace(grouping, "")
        try:
            return float(cell.translate(_PLAIN).replace(",", "."))
        except ValueError:
            return math.nan


def _unquoted(cell: str) -> str:
    cell = cell.strip().strip("\u200b")
    if cell.startswith('="'):
        cell = cell[1:]
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].strip()
    # An apostrophe is how a spreadsheet is told that what follows is text.
    return cell[1:] if re.match(r"'[-=+@\d]", cell) else cell


def detect_dialect(lines: list[str]) -> Dialect:
    """Find the dialect of lines that hold no comments or empty rows."""
    sample = lines[:] if len(lines) <= 60 else lines[:2] + lines[2 :: len(lines) // 50]
    sample = [
        line[:4000].rpartition(" ")[0] or line[:4000] if len(line) > 20_000 else line for line in sample
    ]
    fits = {separator: _fit(Dialect(separator), sample) for separator in ("\t", ";", "|", ",", SPACES)}
    if any(len(line) > 20_000 for line in lines[:50]):  # leads in rows, of which only the start is looked at
        fits = {
            s: (float(sum(s in line for line in sample) > len(sample) / 2), fit[1]) for s, fit in fits.items()
        }
    steady = [
        s for s, (share, _) in fits.items() if share >= max(0.5, max(f[0] for f in fits.values()) - 0.34)
    ]
    separator = steady[0] if steady else ""
    if separator == "," and SPACES in steady and fits[SPACES][1] > max(fits[","][1], 0.5):
        separator = SPACES
    elif separator == "," and _is_one_column(lines):
        separator = ""
    marks = {".", ","} - {separator}
    sample += islice((line[:4000] for line in lines if any(mark in line for mark in marks)), 100)
    cells = [cell for line in sample for cell in Dialect(separator).split(line) if is_number(cell)]
    return Dialect(separator, _decimal_mark(cells, separator))


def _fit(dialect: Dialect, lines: list[str]) -> tuple[float, float]:
    """Return the share of lines that have the usual number of cells, and the share of numbers in them."""
    rows = [dialect.split(line.rstrip(dialect.separator + " ") + dialect.separator) for line in lines]
    spaces = dialect.separator == SPACES
    if not spaces:  # rows may differ in their empty cells at the end, so only ask whether it divides them
        rows = [row[:-1] for row, line in zip(rows, lines, strict=True) if len(dialect.split(line)) > 1]
    elif rows:
        width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
        rows = [row for row in rows if len(row) == width > 1]
    cells = [cell for row in rows for cell in row]
    return len(rows) / max(len(lines), 1), sum(map(is_number, cells)) / max(len(cells), 1)


def _is_one_column(lines: list[str]) -> bool:
    """Tell `-0,125`, a number with a decimal comma, from two whole numbers."""
    first = next((index for index, line in enumerate(lines) if is_number(line.strip())), len(lines))
    body = [line.strip() for line in lines[first : first + 2000]][:-1]
    if (
        first > 20
        or not body
        or not all(re.fullmatch(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?", line) for line in body)
    ):
        return False
    if first and lines[first - 1].count(",") == 1:
        return False
    telling = any(re.search(r",0\d|^[-−]0,|^[^,]*$", line) for line in body)
    return telling or all(line.endswith(",0") for line in body)


def _decimal_mark(numbers: list[str], separator: str) -> str:
    """The mark that is used in a way in which no grouping of thousands could be."""
    for cell in numbers:
        if "," in cell and "." in cell:
            return max(",.", key=cell.rfind)
    plain = {
        mark: sum(mark in cell and not re.fullmatch(_GROUPED.format(mark), cell) for cell in numbers)
        for mark in ".,"
    }
    if any(plain.values()):
        return max(plain, key=plain.__getitem__)
    # Each mark has three digits after it. It groups thousands if whole numbers come close to 1000 and stop.
    largest = max(
        (int(match[1]) for cell in numbers if (match := re.fullmatch(r"-?(\d{1,9})", cell))), default=0
    )
    grouped = 500 <= largest < 1000
    if any("," in cell for cell in numbers):
        return "." if grouped or (separator == "," and largest) else ","
    return "," if grouped and separator in (";", "\t") and any("." in cell for cell in numbers) else "."
