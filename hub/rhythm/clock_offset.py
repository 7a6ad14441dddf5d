"""The difference between two clocks: measuring it, and applying it without harm to the rhythm."""

from collections import deque

from hub.rhythm.clock import MS, SECOND
from hub.rhythm.keying import OVER_GAP_NS, Keying

# No two measurements differ by this much unless one of the clocks has stepped.
STEP_NS = 1 * SECOND
_SAMPLES = 8


class RoundTripOffset:
    """Measures a remote clock with probes, and trusts the quickest of the last few."""

    def __init__(self) -> None:
        self._samples: deque[tuple[int, int]] = deque(maxlen=_SAMPLES)
        self._guess_ns: int | None = None
        self.round_trip_ns: int | None = None

    @property
    def offset_ns(self) -> int:
        """What to add to the remote clock's times. Zero if that is within the margin of error."""
        if not self._samples:
            return self._guess_ns or 0
        round_trip_ns, offset_ns = min(self._samples)
        return offset_ns if abs(offset_ns) > round_trip_ns // 2 else 0

    def add(self, sent_ns: int, remote_ns: int, now_ns: int) -> None:
        """A probe left at `sent_ns`, was answered at `remote_ns`, and is back now."""
        round_trip_ns = now_ns - sent_ns
        if round_trip_ns < 0:
            return
        offset_ns = (sent_ns + now_ns) // 2 - remote_ns
        if self._samples:
            best_trip_ns, best_ns = min(self._samples)
            if abs(offset_ns - best_ns) > (round_trip_ns + best_trip_ns) // 2 + MS:
                self._samples.clear()  # Both cannot be true, so a clock has moved.
        self._samples.append((round_trip_ns, offset_ns))
        self.round_trip_ns = round_trip_ns

    def add_one_way(self, remote_ns: int, now_ns: int) -> bool:
        """Take a one-way sight of the remote clock. True if it calls for a probe."""
        if not self._samples and self._guess_ns is None:
            self._guess_ns = now_ns - remote_ns
            return True
        return abs(now_ns - remote_ns - self.offset_ns) > STEP_NS

    def step(self, step_ns: int) -> None:
        """The local clock has stepped."""
        self._guess_ns = self.offset_ns + step_ns
        self._samples.clear()


class OneWayOffset:
    """Measures a remote clock from its stamps alone, and trusts the least delayed."""

    def __init__(self) -> None:
        self._samples: deque[int] = deque(maxlen=_SAMPLES)

    @property
    def offset_ns(self) -> int:
        """What to add to the remote clock's times, the network's delay included."""
        return min(self._samples, default=0)

    def add(self, remote_ns: int, now_ns: int) -> None:
        if now_ns - remote_ns - self.offset_ns > 2 * STEP_NS:
            self._samples.clear()
        self._samples.append(now_ns - remote_ns)

    def step(self, step_ns: int) -> None:
        """The local clock has stepped."""
        self._samples = deque((sample + step_ns for sample in self._samples), maxlen=_SAMPLES)


class OffsetPerOver:
    """Holds a measured offset still for the length of an over."""

    def __init__(self) -> None:
        self._end_ns: int | None = None
        self._offset_ns = 0

    def for_keying(self, keying: Keying, measured_ns: int) -> int:
        if (
            self._end_ns is None
            or keying.start_ns - self._end_ns >= OVER_GAP_NS
            or abs(measured_ns - self._offset_ns) > STEP_NS
        ):
            self._offset_ns, self._end_ns = measured_ns, keying.end_ns
        self._end_ns = max(self._end_ns, keying.end_ns)
        return self._offset_ns

    def apply(self, keying: Keying, measured_ns: int) -> Keying:
        return keying.shifted(self.for_keying(keying, measured_ns))
