"""Small tools that keep rates, tables and costs from growing without end."""

import random
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from hub.clock import SECOND, Clock

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class Bucket:
    """Allows `per_s` things a second, and `burst` at once."""

    __slots__ = ("_burst_ns", "_each_ns", "_full_at_ns")

    def __init__(self, per_s: float, burst: int) -> None:
        self._each_ns = int(SECOND / per_s)
        self._burst_ns = burst * self._each_ns
        self._full_at_ns = -(2**62)

    def take(self, now_ns: int, count: int = 1) -> bool:
        """Spend `count`, if there is that much. `now_ns` is monotonic."""
        full_at_ns = self._full_at_ns if self._full_at_ns > now_ns else now_ns
        full_at_ns += count * self._each_ns
        if full_at_ns - now_ns > self._burst_ns:
            return False
        self._full_at_ns = full_at_ns
        return True

    def is_empty(self, now_ns: int) -> bool:
        return self._full_at_ns + self._each_ns - now_ns > self._burst_ns


class Recent(Generic[K, V]):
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

    def values(self) -> list[V]:
        return list(self._entries.values())


class Costly(Generic[V]):
    """A view of the whole hub that anyone may ask for. Building it takes at most 2% of the time."""

    def __init__(self, clock: Clock, build: Callable[[], V]) -> None:
        self._clock = clock
        self._build = build
        self._cached: tuple[int, V] | None = None

    def get(self) -> V:
        began_ns = self._clock.monotonic_ns()
        if self._cached is None or began_ns >= self._cached[0]:
            value = self._build()
            self._cached = (began_ns + 50 * (self._clock.monotonic_ns() - began_ns), value)
        return self._cached[1]


class Backoff:
    """Waits between attempts to connect: doubling, with jitter so that hubs do not dial in step."""

    # A connection that ends sooner than this counts as one more failure.
    _STABLE_S = 10

    def __init__(self, first_s: float = 2, longest_s: float = 60) -> None:
        self._first_s = self._next_s = first_s
        self._longest_s = longest_s

    def next_s(self, lasted_s: float = 0) -> float:
        if lasted_s >= self._STABLE_S:
            self._next_s = self._first_s
        wait_s = min(self._next_s * random.uniform(1, 1.25), self._longest_s)
        self._next_s = min(self._next_s * 2, self._longest_s * 0.9)
        return wait_s
