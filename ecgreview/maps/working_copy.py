"""The stretches of a recording that were last averaged, kept in memory so that an edit need not read them.

Where leads times rate is more than that memory allows, the copy holds means of a few samples, at 1 kHz
or more.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ..progress import Progress
from ..recording import Lead, Recording, Segment
from ..signal.bounded_cache import BoundedCache

_MOST_VALUES_PER_S = 280_000
_LOWEST_HZ = 1000
_CACHE_BYTES = 160 << 20
_BLOCK_ROWS = 1024
_READERS = 4


class WorkingSamples:
    """In mV. Row n is the mean of the recording's samples from n × `factor` on."""

    dtype = np.dtype(np.float32)

    def __init__(self, recording: Recording) -> None:
        wanted = math.ceil(len(recording.leads) * recording.fs_hz / _MOST_VALUES_PER_S)
        self.factor = max(min(wanted, int(recording.fs_hz / _LOWEST_HZ)), 1)
        self.shape: tuple[int, ...] = (recording.n_samples // self.factor, len(recording.leads))
        # Another object for the same samples, so that a cache may refer to `recording` weakly.
        self._source = replace(recording)
        self._blocks: BoundedCache[np.ndarray] = BoundedCache(_CACHE_BYTES)

    def _block(self, index: int) -> np.ndarray:
        if (block := self._blocks.get(index)) is None:
            length = _BLOCK_ROWS * self.factor
            block = self._source.read(index * length, (index + 1) * length)
            if self.factor > 1:
                block = block.reshape(_BLOCK_ROWS, self.factor, -1).mean(axis=1)
            self._blocks.put(index, block, block.nbytes)
        return block

    def fetch(self, start: int, stop: int, progress: Progress) -> None:
        """Read a stretch on several threads, because unpacking a project's samples takes most of the time."""
        indices = range(max(start, 0) // _BLOCK_ROWS, min(stop, self.shape[0]) // _BLOCK_ROWS + 1)
        missing = [index for index in indices if self._blocks.get(index) is None]
        if not missing or len(indices) * _BLOCK_ROWS * self.shape[1] * 4 > _CACHE_BYTES:
            return
        pool = ThreadPoolExecutor(_READERS)
        try:
            for done, _ in enumerate(pool.map(self._block, missing)):
                progress(done / len(missing))
        finally:
            pool.shutdown(cancel_futures=True)

    def read(self, start: int, stop: int) -> np.ndarray:
        firsts = range(start - start % _BLOCK_ROWS, stop, _BLOCK_ROWS)
        parts = [self._block(at // _BLOCK_ROWS)[max(start - at, 0) : stop - at] for at in firsts]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def close(self) -> None:
        """The recording's own samples stay open."""

    def recording(self) -> Recording:
        source = self._source
        segments = tuple(Segment(-(-s.start_sample // self.factor), s.start_s) for s in source.segments)
        return Recording(source.fs_hz / self.factor, tuple(map(Lead, source.names)), self, segments=segments)
