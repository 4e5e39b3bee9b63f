"""What a user can say about a file, and the errors that ask for it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from ..errors import EcgReviewError, InputError

UNITS = ("mV", "uV", "V")
SKIP = "-"

_FLAGS = {
    "fs_hz": "--fs HZ",
    "gain": "--gain COUNTS_PER_MV",
    "leads": "--leads NAMES",
    "array": "--array NAME",
    "allow_truncated": "--allow-truncated",
}


@dataclass(frozen=True)
class ReadOptions:
    """A value that is given wins over the file's own."""

    fs_hz: float | None = None
    units: str | None = None
    gain: float | None = None
    """Counts per mV."""
    leads: tuple[str, ...] | None = None
    """Leads to pick by name, or else a name for each channel, with `-` for one to leave out."""
    common_gain: bool = False
    array: str | None = None
    """The array to read, where a MATLAB or NumPy file holds several."""
    channels: str | None = None
    """The channels to read, counted from 1, such as `1-192` or `1,2,7-12`."""
    allow_truncated: bool = False

    def __post_init__(self) -> None:
        if self.leads is not None:
            object.__setattr__(self, "leads", split_names(self.leads) or None)
        if self.units is not None:
            spelt = {"mv": "mV", "uv": "uV", "µv": "uV", "μv": "uV", "v": "V"}.get(self.units.lower())
            if spelt is None:
                raise EcgReviewError(f"the unit cannot be {self.units!r}: use {', '.join(UNITS)}")
            object.__setattr__(self, "units", spelt)
        for what, value in (("rate", self.fs_hz), ("gain", self.gain)):
            if value is not None and not (isinstance(value, Real) and math.isfinite(value) and value > 0):
                raise EcgReviewError(f"the {what} must be a number above 0, not {value!r}")
        if self.channels is not None and not isinstance(self.channels, str):
            numbers = self.channels if isinstance(self.channels, Iterable) else [self.channels]
            object.__setattr__(self, "channels", ",".join(map(str, numbers)))


def split_names(names: str | Sequence[str]) -> tuple[str, ...]:
    """Accept a list, or one text with commas or else spaces between the names."""
    if isinstance(names, str):
        names = names.split(",") if "," in names else names.split()
    return tuple(name.strip() for name in names if name.strip())


class OptionNeeded(InputError):
    """The file can be read once the user gives `options`, which are fields of `ReadOptions`."""

    def __init__(
        self, path: str | Path, problem: str, options: Sequence[str], choices: Sequence[str] = ()
    ) -> None:
        super().__init__(path, f"{problem}: give {' and '.join(_FLAGS[name] for name in options)}")
        self.args = (path, problem, options, choices)  # so that it crosses between processes
        self.problem = problem
        self.options = tuple(options)
        self.choices = tuple(choices)
