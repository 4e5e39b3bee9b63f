"""A recording among named arrays, as MATLAB and NumPy files hold them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..recording import ArraySamples, Samples
from .cart import sex_letter
from .lead_names import canonical, is_ecg_name
from .options import OptionNeeded, ReadOptions, split_names
from .source import Channel, Damaged, Source, check_channel_count
from .time_column import TIME_NAME, rate_from_times, rises_steadily, seconds_per_unit

_RATE = r"fs(hz)?|sr|srate|freq|frequency|sfreq|rate|fsample|sampl(e|ing)(rate|freq|frequency)(hz)?"
_NAMES = r"leads?|(lead|channel|chan|ch|sig|signal)(names?|labels?)|labels?|desc|names|titles|channels"
_MIN_SAMPLES = 100


class Variables:
    """Values by their dotted path, such as `header.freq`."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = {name: np.squeeze(np.asarray(value)) for name, value in values.items()}
        self._gathered: set[str] = set()
        self._gather()

    def _gather(self) -> None:
        """Join the items of cells and arrays of structures, such as `ch.1.name` and `ch.2.name`.

        Vectors may as well be trials or subjects, so they are joined only where they are named as leads.
        """
        groups: dict[str, list[str]] = {}
        for name in self.values:
            groups.setdefault(re.sub(r"\.\d+(?=(\.\w+)?$)", "", name), []).append(name)
        for ndim in (0, 1):
            for key, parts in groups.items():
                items = [self.values[part] for part in parts]
                kinds = {(item.shape, item.dtype.kind in "iuf") for item in items}
                if len(items) < 2 or len(kinds) > 1 or items[0].ndim != ndim:
                    continue
                if not ndim or any(map(is_ecg_name, self.texts(_NAMES, key, len(items)))):
                    name = re.sub(r"(?i)\.(name|title)$", ".names", key)
                    self.values = {name: np.stack(items, axis=-1), **self.values}
                    self._gathered.update(parts if ndim else [name])

    def find(self, pattern: str, near: str) -> np.ndarray | None:
        """Find a value by its last name, preferring one in the same structure as `near`."""
        names = [
            n for n in self.values if re.fullmatch(pattern, re.sub(r"[\W_]", "", n.rpartition(".")[2]), re.I)
        ]
        names.sort(key=lambda name: name.rpartition(".")[0] != near.rpartition(".")[0])
        return next((self.values[name] for name in names if self.values[name].size), None)

    def texts(self, pattern: str, near: str, count: int) -> list[str]:
        """A text for each channel, or an empty list."""
        value = self.find(pattern, near)
        if value is None or value.dtype.kind not in "US":
            return []
        texts = [text.strip() for text in value.astype(str).ravel()]
        if len(texts) == 1 < count:
            texts = list(split_names(texts[0]))
        return texts if len(texts) in (1, count) else []

    def numbers(self, pattern: str, near: str, count: int, default: float) -> np.ndarray:
        value = self.find(pattern, near)
        usable = value is not None and value.dtype.kind in "iuf" and value.size in (1, count)
        return np.resize(value if value is not None and usable else default, count).astype(float)

    def signals(self) -> list[str]:
        """The arrays that could be samples, the largest first."""
        names = [
            name
            for name, value in self.values.items()
            if value.dtype.kind in "iuf"
            and name not in self._gathered
            and value.ndim in (1, 2)
            and max(value.shape) >= _MIN_SAMPLES
            and not (value.ndim == 1 and rises_steadily(value.astype(float)) and not is_ecg_name(name))
            and not re.match(r"(beats|summary|segments|ann|header)\.|(mv_per_count|zero_count)$", name)
        ]
        return sorted(names, key=lambda name: -self.values[name].size)


def source_of(path: Path, format: str, values: Mapping[str, Any], options: ReadOptions) -> Source:
    variables = Variables(values)
    name, array, names = _choose(path, variables, options)
    if array.ndim == 1:
        array = array[:, None]
    elif _has_leads_in_rows(variables, name, array):
        array = array.T
    source = Source(format, [], lambda picked: _samples(array, picked))
    fs_hz = _rate(variables, name)
    times: np.ndarray | None
    if array.shape[1] > 1 and rises_steadily(array[:, 0].astype(float)):
        array, times, unit_s = array[:, 1:], array[:, 0], None
    else:
        times, unit_s = _times(variables, len(array))
    if not fs_hz and times is not None:
        fs_hz = rate_from_times(source, times, unit_s)
    count = array.shape[1]
    check_channel_count(count)
    names = names or variables.texts(_NAMES, name, count)
    names = names if len(names) == count else [""] * count
    gains = variables.numbers(r"(adc)?gain", name, count, 0)
    units = variables.texts(r"units?", name, count) or [
        "mV" if gains.all() else "counts" if name == "val" and array.dtype.kind == "i" else ""
    ]
    steps = variables.numbers("mvpercount", name, count, 1) / np.where(gains == 0, 1, gains)
    zeros = variables.numbers(r"adczero|baseline|base|zerocount", name, count, 0)
    source.channels = [
        Channel(names[i], fs_hz, units[i % len(units)], steps[i], zeros[i]) for i in range(count)
    ]
    source.arrays = list(dict.fromkeys([name, *variables.signals()]))
    if name == "val" and array.dtype.kind == "i":
        source.missing_count = -32768
    if fs_hz and {"segments.start_sample", "segments.start_s"} <= variables.values.keys():
        starts = (np.atleast_1d(variables.values[f"segments.{key}"]) for key in ("start_sample", "start_s"))
        source.runs_s = [(float(sample) / fs_hz, float(at_s)) for sample, at_s in zip(*starts, strict=True)]
    bad = variables.find(r"bad(leads|channels)", name)
    if bad is not None and bad.dtype.kind in "iuf":
        source.facts["bad_channels"] = [int(number) - 1 for number in bad.ravel()]
    age, sex = variables.numbers("age", name, 1, 0)[0], variables.texts("sex|gender", name, 1)
    source.identity = {"age": f"{age:g}" if age > 0 else "", "sex": sex_letter("".join(sex))}
    return source


def _has_leads_in_rows(variables: Variables, name: str, array: np.ndarray) -> bool:
    """A map of one beat may have more leads than samples, so a list of names decides before the shape."""
    named = [len(variables.texts(_NAMES, name, count)) == count for count in array.shape]
    if named[0] != named[1]:
        return named[0]
    return array.shape[0] < array.shape[1] or name.endswith("potvals")


def _samples(array: np.ndarray, picked: list[int]) -> Samples:
    native = array.dtype.newbyteorder("=")
    dtype = native if native.kind != "f" and native.itemsize <= 4 else np.dtype(np.float32)
    columns = array if picked == list(range(array.shape[1])) else array[:, picked]
    with np.errstate(over="ignore", invalid="ignore"):
        return ArraySamples(np.ascontiguousarray(columns, dtype))


def _choose(path: Path, variables: Variables, options: ReadOptions) -> tuple[str, np.ndarray, list[str]]:
    """Return an array's name, the array, and the leads' names where each lead is a variable."""
    signals = variables.signals()
    if options.array in variables.values:
        array = variables.values[options.array]
        if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
            raise Damaged(f"{options.array} is not an array of numbers with one or two dimensions")
        signals = [options.array]
    elif options.array and signals:
        raise OptionNeeded(
            path, f"it has no array {options.array}, but {', '.join(signals[:12])}", ["array"], signals
        )
    if not signals:
        raise Damaged(f"it holds no array of one or two dimensions with at least {_MIN_SAMPLES} samples")
    arrays = [variables.values[name] for name in signals]
    own = [name.rpartition(".")[2] for name in signals]
    vectors = all(array.shape == (arrays[0].size,) for array in arrays) and all(map(is_ecg_name, own))
    if vectors and (len(signals) == 1 or all(len(canonical(name)) <= 4 for name in own)):
        stated = len(signals) == 1 and variables.texts(_NAMES, signals[0], 1)
        return signals[0], np.column_stack(arrays), stated or own
    if len(signals) > 1:
        listed = ", ".join(
            f"{n} ({'×'.join(map(str, a.shape))})" for n, a in zip(signals[:12], arrays, strict=False)
        )
        raise OptionNeeded(path, f"it holds several arrays, {listed}", ["array"], signals)
    return signals[0], arrays[0], []


def _rate(variables: Variables, near: str) -> float | None:
    value = variables.find(_RATE, near)
    if value is not None and value.size <= 512:
        match = re.match(r"\s*(\d+(?:\.\d+)?)\s*(k)?", str(value.ravel()[0]), re.I)
        return float(match[1]) * (1000 if match[2] else 1) if match else None
    interval = variables.numbers("isi", near, 1, 0)[0]  # AcqKnowledge's export
    unit_s = seconds_per_unit("".join(variables.texts("isiunits", near, 1)))
    return 1 / (interval * unit_s) if interval and unit_s else None


def _times(variables: Variables, length: int) -> tuple[np.ndarray | None, float | None]:
    for name, value in variables.values.items():
        own = name.rpartition(".")[2]
        if value.shape == (length,) and value.dtype.kind in "iuf" and TIME_NAME.fullmatch(own):
            return value, seconds_per_unit(own)
    return None, None
