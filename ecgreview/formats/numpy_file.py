"""NumPy's .npy and .npz. Nothing is unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from .options import ReadOptions
from .refusal import library_errors
from .source import Damaged, Source, check_loaded
from .variables import source_of


def read(path: Path, options: ReadOptions) -> Source:
    values: dict[str, np.ndarray] = {}
    with library_errors("NumPy"), path.open("rb") as file:
        if file.read(2) != b"PK":
            values = _arrays("array", file, path.stat().st_size)
            if not values:
                raise Damaged("it holds pickled Python objects, which are not read; save a plain array")
        else:
            with zipfile.ZipFile(file) as archive:
                members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
                check_loaded(sum(member.file_size for member in members))
                for member in members:
                    with archive.open(member) as stream:
                        values |= _arrays(member.filename.removesuffix(".npy"), stream, member.file_size)
    return source_of(path, "NumPy", values, options)


def _arrays(name: str, file: IO[bytes], size: int) -> dict[str, np.ndarray]:
    """Return one array, or each field of a structured one, after checking its header against its size."""
    file.seek(0)
    first_version = np.lib.format.read_magic(file) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        return {}
    claimed = math.prod(shape) * dtype.itemsize
    if claimed > size - file.tell():
        raise Damaged(f"it is truncated: {name} claims {claimed:,} bytes and has {size - file.tell():,}")
    check_loaded(claimed)
    file.seek(0)
    array = np.lib.format.read_array(file, allow_pickle=False)
    return {f"{name}.{field}": array[field] for field in dtype.names} if dtype.names else {name: array}
