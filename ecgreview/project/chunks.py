"""The samples in chunks, as HDF5's shuffle, deflate and Fletcher-32 filters would store them.

The filters run here and not in HDF5, which holds one lock for the whole process while it works: a save
would stall every read. Deflate's run-length strategy is also several times as fast as HDF5's setting.
"""

import hashlib
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..progress import Progress, silent
from ..recording import Samples
from ..signal.pyramid import BIN_SAMPLES
from .problems import ProjectDamaged

_CHUNK_BYTES = 2**18
_CACHED_CHUNKS = 96


def chunk_rows(samples: Samples) -> int:
    n_samples, n_leads = samples.shape
    fitting = max(_CHUNK_BYTES // (n_leads * samples.dtype.itemsize), BIN_SAMPLES)
    return min(1 << (fitting.bit_length() - 1), n_samples)


def blocks(samples: Samples, progress: Progress = silent, rows: int = 0) -> Iterator[np.ndarray]:
    """The stored values, a chunk's rows at a time, contiguous and little-endian."""
    n_samples, rows = samples.shape[0], rows or chunk_rows(samples)
    for start in range(0, n_samples, rows):
        progress(start / n_samples)
        block = samples.read(start, min(start + rows, n_samples))
        yield np.ascontiguousarray(block, samples.dtype.newbyteorder("<"))


def samples_sha256(samples: Samples, progress: Progress = silent) -> str:
    digest = hashlib.sha256()
    for block in blocks(samples, progress):
        digest.update(block.data)
    return digest.hexdigest()


def _fletcher32(data: bytes) -> bytes:
    """The sum of the 16-bit words, and of their running sums. Zeros in front change neither."""
    padded = b"".join((bytes(-(len(data) + len(data) % 2) % 512), data, bytes(len(data) % 2)))
    words = np.frombuffer(padded, ">u2").astype(np.uint32).reshape(-1, 256)
    rows, columns = (words.sum(axis, np.uint32).astype(np.int64) for axis in (1, 0))
    totals = int(rows.sum()), int(256 * rows.cumsum()[:-1].sum() + columns.cumsum().sum())
    low, high = ((total - 1) % 0xFFFF + 1 if total else 0 for total in totals)
    return (high << 16 | low).to_bytes(4, "little")


def packed(block: np.ndarray, rows: int) -> bytes:
    """A chunk is leads × rows, which puts each lead's slowly changing high bytes in a run."""
    planes = np.zeros((block.itemsize, block.shape[1], rows), np.uint8)
    planes[:, :, : len(block)] = block.view(np.uint8).reshape(*block.shape, block.itemsize).T
    deflate = zlib.compressobj(1, strategy=zlib.Z_RLE)
    data = b"".join([deflate.compress(plane.data) + deflate.flush(zlib.Z_BLOCK) for plane in planes])
    data += deflate.flush()
    return data + _fletcher32(data)


def is_whole(chunk: bytes) -> bool:
    return any(chunk[:2]) and len(chunk) > 4 and _fletcher32(chunk[:-4]) == chunk[-4:]


class ChunkedSamples:
    """The samples of a project. `stored(index)` gives a chunk's bytes."""

    def __init__(
        self, path: Path, head: Mapping[str, Any], rows: int, stored: Callable[[int], bytes]
    ) -> None:
        self.shape: tuple[int, ...] = (head["n_samples"], len(head["leads"]))
        self.dtype = np.dtype(head["dtype"])
        self.rows = rows
        self.path, self._fs_hz, self._stored = path, head["fs_hz"], stored
        self._chunk = lru_cache(_CACHED_CHUNKS)(self._unpacked)

    def _damaged(self, index: int) -> ProjectDamaged:
        start, stop = index * self.rows, min((index + 1) * self.rows, self.shape[0])
        span = f"{start} to {stop} ({start / self._fs_hz:.1f} to {stop / self._fs_hz:.1f} s)"
        return ProjectDamaged(self.path, f"samples {span} are damaged")

    def packed(self, index: int) -> bytes:
        chunk = self._stored(index)
        if not is_whole(chunk):
            raise self._damaged(index)
        return chunk

    def _unpacked(self, index: int) -> np.ndarray:
        size = self.rows * self.shape[1] * self.dtype.itemsize
        try:
            data = zlib.decompressobj().decompress(self.packed(index)[:-4], size + 1)
        except zlib.error:
            raise self._damaged(index) from None
        if len(data) != size:
            raise self._damaged(index)
        planes = np.frombuffer(data, np.uint8).reshape(self.dtype.itemsize, self.shape[1], self.rows)
        values = np.ascontiguousarray(np.stack(list(planes), axis=-1).view(self.dtype)[..., 0].T)
        values.flags.writeable = False
        return values

    def read(self, start: int, stop: int) -> np.ndarray:
        parts = [
            self._chunk(index)[max(start - index * self.rows, 0) : stop - index * self.rows]
            for index in range(start // self.rows, (stop - 1) // self.rows + 1)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def close(self) -> None:
        self._chunk.cache_clear()
