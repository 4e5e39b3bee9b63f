"""NumPy's .npy and .npz. Nothing is unpickled."""

import math
import zipfile
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import IO

import numpy as np

from .options import ReadOptions
from .refusal import library_errors
from .source import Damaged, Source, check_loaded
from .variables import source_of

_MAX_HEADER_BYTES = 2**14


def read(path: Path, options: ReadOptions) -> Source:
    values: dict[str, np.ndarray] = {}
    share = 1.0
    with library_errors("NumPy"), path.open("rb") as file:
        if file.read(2) != b"PK":
            values, share = _arrays("array", file, path.stat().st_size)
            if not values:
                raise Damaged("it holds pickled Python objects, which are not read; save a plain array")
        else:
            with zipfile.ZipFile(file) as archive:
                members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
                check_loaded(sum(member.file_size for member in members))
                for member in members:
                    with archive.open(member) as stream:
                        values |= _arrays(member.filename.removesuffix(".npy"), stream, member.file_size)[0]
    return replace(source_of(path, "NumPy", values, options), whole_share=share)


def _arrays(name: str, file: IO[bytes], size: int) -> tuple[dict[str, np.ndarray], float]:
    """Return one array, or each field of a structured one, and the share of its rows that is there."""
    file.seek(0)
    head, layout = BytesIO(file.read(_MAX_HEADER_BYTES)), np.lib.format
    read_header = (
        layout.read_array_header_1_0 if layout.read_magic(head) == (1, 0) else layout.read_array_header_2_0
    )
    shape, by_column, dtype = read_header(head)
    file.seek(head.tell())
    if dtype.hasobject or not dtype.itemsize:
        return {}, 1.0
    claimed, held, share = math.prod(shape) * dtype.itemsize, size - file.tell(), 1.0
    if claimed > held:
        # Only a lone array that is stored sample by sample has a start that is whole.
        if name != "array" or by_column or shape[0] < max(shape):
            raise Damaged(f"it is truncated: {name} claims {claimed:,} bytes and has {held:,}")
        rows = held // (claimed // shape[0])
        shape, share = (rows, *shape[1:]), rows / shape[0]
    check_loaded(min(claimed, held))
    data = file.read(math.prod(shape) * dtype.itemsize)
    array = np.frombuffer(data, dtype).reshape(shape, order="F" if by_column else "C")
    return (
        {f"{name}.{field}": array[field] for field in dtype.names} if dtype.names else {name: array}
    ), share
