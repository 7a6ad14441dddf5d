"""A limit on how often something may happen."""

from hub.rhythm import SECOND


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
