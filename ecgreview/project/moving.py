"""Samples that move from their source into a project while other threads read them."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..recording import Samples


class MovingSamples:
    def __init__(self, home: Samples) -> None:
        self.home = home
        self.shape, self.dtype = home.shape, home.dtype
        self._moving = threading.Lock()
        self._moves = 0

    def read(self, start: int, stop: int) -> np.ndarray:
        while True:
            moves = self._moves
            try:
                return self.home.read(start, stop)
            except Exception:
                with self._moving:
                    if moves == self._moves:
                        raise
                # The old home was closed under this read.

    @contextmanager
    def moving(self) -> Iterator[None]:
        """Close and replace `home` within this. A read that fails meanwhile waits, and is tried again."""
        with self._moving:
            try:
                yield
            finally:
                self._moves += 1

    def close(self) -> None:
        self.home.close()
