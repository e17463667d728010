"""A bounded, thread-safe cache of simulated nulls."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

from scigof._checks import Floats


class NullCache:
    """Keeps the most recently used arrays, up to a count and a total size."""

    def __init__(self, max_entries: int = 256, max_bytes: int = 64 * 2**20) -> None:
        self._max_entries, self._max_bytes = max_entries, max_bytes
        self._entries: OrderedDict[Hashable, Floats] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Floats | None:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
            return self._entries.get(key)

    def put(self, key: Hashable, values: Floats) -> None:
        if values.nbytes > self._max_bytes:
            return
        values.flags.writeable = False
        with self._lock:
            self._entries[key] = values
            while len(self._entries) > self._max_entries or (
                sum(entry.nbytes for entry in self._entries.values()) > self._max_bytes
            ):
                self._entries.popitem(last=False)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()


NULLS = NullCache()
