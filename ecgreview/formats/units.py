"""Units of voltage, and the guess that is made where a file names none."""

import warnings

import numpy as np

_PREFIX_MV = {"": 1e3, "m": 1.0, "milli": 1.0, "u": 1e-3, "micro": 1e-3, "n": 1e-6, "nano": 1e-6}
_SPELLINGS = {"ƒêv": "uv", "mkv": "uv", "мкв": "uv", "мв": "mv", "mvs": "mv"}
"""The first is Shift JIS read as Western text."""


def mv_per_unit(unit: str) -> float | None:
    """Return the size of a unit in mV, or None where it is not a voltage."""
    text = unit.strip(" []()'\"").lower().replace("â", "")
    text = _SPELLINGS.get(text, text)
    for micro in "µμ�?":
        text = text.replace(micro, "u")
    for volt in ("volts", "volt", "v"):
        if text.endswith(volt):
            return _PREFIX_MV.get(text.removesuffix(volt).strip())
    return None


def guess_unit(values: np.ndarray, fs_hz: float) -> str:
    """Return the unit in which the QRS has a usual size, or `counts` for a converter's raw numbers.

    The size is the peak to peak in 2 s, as a median over time and leads. Raw numbers are whole and
    stay on one side of zero.
    """
    values = np.where(np.isfinite(values), values, np.nan).astype(float)
    pieces = np.array_split(values, max(1, int(len(values) / (2 * fs_hz))))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        sizes = np.array([np.nanmax(piece, axis=0) - np.nanmin(piece, axis=0) for piece in pieces])
    if not (sizes > 0).any():
        return "mV"
    size = np.median(sizes[sizes > 0])
    known = values[~np.isnan(values)]
    whole = bool((known == np.rint(known)).all())
    if whole and (size < 30 or size > 30_000 or (known.min() >= 0 and np.median(known) > size / 4)):
        return "counts"
    return "V" if size < 0.03 else "mV" if size < 30 else "uV"
