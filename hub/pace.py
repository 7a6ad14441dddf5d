"""How long to wait for this machine's own work. A small board may be 25 times slower than a PC."""

import time
from functools import cache

# A PC does the trial in a little less.
_TRIAL_S = 0.0004
_TRIALS, _MOST_TIMES = 7, 25


def patient(seconds: float) -> float:
    """A wait that is plenty for a PC, made as much longer as this machine needs."""
    return seconds * _slowness()


@cache
def _slowness() -> int:
    """By the quickest of several trials, as another program may have held up any one."""
    return max(1, min(_MOST_TIMES, int(min(_trial_s() for _ in range(_TRIALS)) / _TRIAL_S)))


def _trial_s() -> float:
    began_s = time.perf_counter()
    sorted(f"{number:x}" for number in range(1500))
    return time.perf_counter() - began_s
