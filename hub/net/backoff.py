"""How long to wait before dialling again."""

import random


class Backoff:
    """Waits between attempts to connect: doubling, with jitter so that hubs do not dial in step."""

    # A connection that ends sooner than this counts as one more failure.
    _STABLE_S = 10

    def __init__(self, first_s: float = 2, most_times: float = 30) -> None:
        self._first_s = self._next_s = first_s
        self._longest_s = first_s * most_times

    def next_s(self, lasted_s: float = 0) -> float:
        if lasted_s >= self._STABLE_S:
            self._next_s = self._first_s
        wait_s = min(self._next_s * random.uniform(1, 1.25), self._longest_s)
        self._next_s = min(self._next_s * 2, self._longest_s * 0.9)
        return wait_s
