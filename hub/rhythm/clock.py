"""Time, in integer nanoseconds."""

import sys
import time
from typing import Final, Protocol

MS: Final = 1_000_000
SECOND: Final = 1_000_000_000

# Less than this is not worth disturbing clients for.
_SMALLEST_STEP_NS = 500 * MS


class Clock(Protocol):
    """The hub's only source of time. Tests inject their own."""

    def now_ns(self) -> int:
        """Unix time, for timestamps."""

    def monotonic_ns(self) -> int:
        """Time that never steps, for timeouts."""

    def catch_up(self) -> int:
        """Follow any step that the system clock has made, and return its size."""

    def slept_ns(self) -> int:
        """How long the computer has slept, in all. Waking looks like a step, but time did pass."""


class SteadyClock:
    """Unix time that steps only when told to, so that no step falls inside an over."""

    def __init__(self) -> None:
        self._epoch_ns = time.time_ns() - time.perf_counter_ns()

    def now_ns(self) -> int:
        return time.perf_counter_ns() + self._epoch_ns

    # time.monotonic ticks only every 16 ms on Windows before Python 3.13.
    monotonic_ns = staticmethod(time.perf_counter_ns)

    def catch_up(self) -> int:
        step_ns = time.time_ns() - self.now_ns()
        if abs(step_ns) < _SMALLEST_STEP_NS:
            return 0
        self._epoch_ns += step_ns
        return step_ns

    def slept_ns(self) -> int:
        if sys.platform == "linux":
            return time.clock_gettime_ns(time.CLOCK_BOOTTIME) - time.perf_counter_ns()
        if sys.platform == "darwin":
            return time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW) - time.perf_counter_ns()
        return 0  # On Windows the monotonic clock goes on during sleep, so waking is no step.
