"""MATLAB files: versions 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from . import labchart
from .matlab_check import check_version_4, check_version_5
from .options import ReadOptions
from .refusal import library_errors
from .source import Source, check_loaded, read_span, read_whole
from .text_encoding import decode
from .variables import source_of

_MAX_DEPTH = 6
_MAX_ITEMS = 2048


def read(path: Path, options: ReadOptions) -> Source:
    values = read_variables(path)
    if values.keys() >= labchart.FIELDS:
        return labchart.source_of_labchart(values)
    return source_of(path, "MATLAB", values | _physiobank_info(path.with_suffix(".info")), options)


def read_variables(path: Path) -> dict[str, Any]:
    check_loaded(path.stat().st_size)
    head = read_span(path, 0, min(128, path.stat().st_size))
    with library_errors("MATLAB"):
        if head.startswith(b"MATLAB 7.3"):
            values = _version_7_3(path)
        else:
            from scipy.io import loadmat

            (check_version_5 if head.startswith(b"MATLAB") else check_version_4)(path.read_bytes())
            loaded = loadmat(str(path), simplify_cells=True, appendmat=False)
            values = dict(_flatten("", {name: value for name, value in loaded.items() if name[0] != "_"}))
    return values


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Open structures and cells. A cell of texts stays one value."""
    if name.count(".") > _MAX_DEPTH:
        return
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(f"{name}.{key}".lstrip("."), item)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = list(value.ravel() if isinstance(value, np.ndarray) else value)
        if all(isinstance(item, str) for item in items):
            yield name, np.array(items, str)
        else:
            yield from _flatten(
                name, {str(number): item for number, item in enumerate(items[:_MAX_ITEMS], 1)}
            )
    elif isinstance(value, np.ndarray | np.generic | str | int | float):
        yield name, value


def _version_7_3(path: Path) -> dict[str, Any]:
    import h5py

    loaded_bytes = 0

    def load(node: Any, depth: int) -> Any:
        nonlocal loaded_bytes
        if depth > _MAX_DEPTH or not isinstance(node, h5py.Group | h5py.Dataset):
            return None
        if isinstance(node, h5py.Group):
            own = [
                key
                for key in node
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink)
            ]
            return {key: load(node[key], depth + 1) for key in own}
        if node.attrs.get("MATLAB_empty") or node.external or node.is_virtual:
            return None
        loaded_bytes += node.nbytes + 2**14
        check_loaded(loaded_bytes)
        array = np.asarray(node[()]).T  # MATLAB stores columns first
        if array.dtype == object:
            return [load(file[reference], depth + 1) for reference in array.ravel()[:_MAX_ITEMS]]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = ["".join(map(chr, row)) for row in np.atleast_2d(array)]
            return rows[0] if len(rows) == 1 else rows
        return array

    with h5py.File(path, "r", locking=False) as file:
        return dict(_flatten("", load(file, 0)))


def _physiobank_info(path: Path) -> dict[str, Any]:
    """The PhysioBank ATM writes the rate, names and gains into a text file beside the samples."""
    text = decode(read_whole(path, 2**20)) if path.is_file() else ""
    rate = re.search(r"Sampling frequency: ([\d.]+) Hz", text)
    rows = re.findall(r"^\d+\t(.+)\t(-?[\d.]+)\t(-?\d+)\t(\S+)", text, re.M)
    if not rate or not rows:
        return {}
    names, gains, bases, units = map(np.array, zip(*rows, strict=True))
    return {
        "fs": float(rate[1]),
        "names": names,
        "gain": gains.astype(float),
        "base": bases.astype(float),
        "units": units,
    }
