"""Caches whose size, or whose cost, strangers cannot drive up."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from hub.rhythm import Clock

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class LruTable(Generic[K, V]):
    """A table that makes an entry on first use, and forgets the least recently used."""

    def __init__(self, size: int, make: Callable[[], V]) -> None:
        self._size = size
        self._make = make
        self._entries: OrderedDict[K, V] = OrderedDict()

    def __getitem__(self, key: K) -> V:
        if key in self._entries:
            self._entries.move_to_end(key)
        else:
            if len(self._entries) >= self._size:
                self._entries.popitem(last=False)
            self._entries[key] = self._make()
        return self._entries[key]

    def get(self, key: K) -> V | None:
        """It makes no entry."""
        return self[key] if key in self._entries else None

    def put(self, key: K, value: V) -> None:
        self[key]  # It makes the space, and marks the entry as used.
        self._entries[key] = value

    def pop(self, key: K) -> None:
        self._entries.pop(key, None)

    def values(self) -> list[V]:
        return list(self._entries.values())


class CachedView(Generic[V]):
    """A view of the whole hub that anyone may ask for. Building it takes about 2% of the time."""

    def __init__(self, clock: Clock, build: Callable[[], V]) -> None:
        self._clock = clock
        self._build = build
        self._cached: tuple[int, V] | None = None
        self._last_build_ns = 0

    def get(self) -> V:
        began_ns = self._clock.monotonic_ns()
        if self._cached is None or began_ns >= self._cached[0]:
            value = self._build()
            build_ns = self._clock.monotonic_ns() - began_ns
            # One slow build may be a stall of the machine's, which must not freeze the view.
            self._cached = (began_ns + 50 * min(build_ns, self._last_build_ns), value)
            self._last_build_ns = build_ns
        return self._cached[1]
