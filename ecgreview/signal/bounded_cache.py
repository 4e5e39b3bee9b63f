"""A cache of bounded size that threads can share."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class BoundedCache(Generic[Value]):
    """Forgets what was used longest ago. Nobody computes under its lock, so nobody waits for long."""

    def __init__(self, most_bytes: int) -> None:
        self._free_bytes = most_bytes
        self._entries: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Value, n_bytes: int) -> Value:
        with self._lock:
            if key not in self._entries:
                self._entries[key] = value, n_bytes
                self._free_bytes -= n_bytes
            while self._free_bytes < 0 and len(self._entries) > 1:
                self._free_bytes += self._entries.popitem(last=False)[1][1]
        return value
