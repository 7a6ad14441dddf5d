"""The difference between two clocks: measuring it, and applying it without harm to the rhythm.

A message can be late, but never early. So a stamp that is newer than expected is believed at once,
while one that is older may only have been held up, and needs more proof.
"""

from collections import deque

from hub.rhythm.clock import MS, SECOND
from hub.rhythm.keying import OVER_GAP_NS, Keying

# A difference this large calls for a new measurement. So does a round trip this slow.
STEP_NS = 1 * SECOND
_SAMPLES = 8
# A round trip this much slower than the quickest was held up on the way.
_HELD_UP_NS = 250 * MS
# Two clocks drift apart by less than one part in this many.
_DRIFT = 5000
# Where no round trip can prove a step, so many stamps must be late by the same amount.
_AGREEING_STAMPS, _AGREE_WITHIN_NS = 3, 100 * MS
# A correction of up to the longest stall waits for the end of the over.
_LONGEST_STALL_NS = 12 * SECOND


class RoundTripOffset:
    """Measures a remote clock with probes, and trusts the quickest of the last few."""

    def __init__(self) -> None:
        self._samples: deque[tuple[int, int]] = deque(maxlen=_SAMPLES)
        self._guess_ns: int | None = None
        self.round_trip_ns: int | None = None
        """The latest."""

    @property
    def offset_ns(self) -> int:
        """What to add to the remote clock's times. Zero if that is within the margin of error."""
        if not self._samples:
            return self._guess_ns or 0
        round_trip_ns, offset_ns = min(self._samples)
        return offset_ns if abs(offset_ns) > round_trip_ns // 2 else 0

    @property
    def quickest_ns(self) -> int | None:
        return min(self._samples)[0] if self._samples else None

    def add(self, sent_ns: int, remote_ns: int, now_ns: int) -> bool:
        """A probe left at `sent_ns`, and was answered at `remote_ns`. True calls for another."""
        round_trip_ns = now_ns - sent_ns
        if round_trip_ns < 0:
            return False
        offset_ns, self.round_trip_ns = (sent_ns + now_ns) // 2 - remote_ns, round_trip_ns
        if self._samples:
            best_trip_ns, best_ns = min(self._samples)
            if abs(offset_ns - best_ns) > (round_trip_ns + best_trip_ns) // 2 + MS:
                self._samples.clear()  # Both cannot be true, so a clock has moved.
            elif round_trip_ns > best_trip_ns + _HELD_UP_NS:
                return False  # Or a stall could push out every good sample.
        self._samples.append((round_trip_ns, offset_ns))
        return round_trip_ns > _HELD_UP_NS and len(self._samples) < _SAMPLES // 2

    def add_one_way(self, remote_ns: int, now_ns: int) -> bool:
        """Take a stamp that answers no probe. True if it calls for one."""
        seen_ns, is_first = now_ns - remote_ns, not self._samples and self._guess_ns is None
        calls_for_probe = is_first or abs(seen_ns - self.offset_ns) > STEP_NS
        if not self._samples and (self._guess_ns is None or seen_ns < self._guess_ns - _HELD_UP_NS):
            self._guess_ns = seen_ns
        return calls_for_probe

    def step(self, step_ns: int) -> None:
        """The local clock has stepped."""
        self._guess_ns = self.offset_ns + step_ns
        moved = ((trip_ns, offset_ns + step_ns) for trip_ns, offset_ns in self._samples)
        self._samples = deque(moved, maxlen=_SAMPLES)


class OneWayOffset:
    """Measures a remote clock from its stamps, and trusts the least delayed."""

    def __init__(self) -> None:
        self.offset_ns = 0
        """What to add to the remote clock's times, the network's delay included."""
        self._measured_at_ns: int | None = None
        self._has_round_trips = False
        self._late: list[tuple[int, int]] = []  # Stamps that agree: each one's offset and arrival.

    def add(self, remote_ns: int, now_ns: int, asked_ns: int | None = None) -> bool:
        """`asked_ns` is when we asked, if this is known to be the answer. True if we should ask."""
        seen_ns = now_ns - remote_ns
        if self._measured_at_ns is None:
            self.set(remote_ns, now_ns)
            return False
        most_ns = self.offset_ns + abs(now_ns - self._measured_at_ns) // _DRIFT
        is_slow = asked_ns is not None and now_ns - asked_ns >= STEP_NS
        if asked_ns is not None:
            self._has_round_trips = True
            has_stepped = not is_slow and asked_ns - remote_ns > most_ns + MS
        else:
            has_stepped = not self._has_round_trips and self._stays_late(seen_ns, most_ns, now_ns)
        if has_stepped or seen_ns <= most_ns:
            self.set(remote_ns, now_ns)
        else:
            self.offset_ns, self._measured_at_ns = most_ns, now_ns
        return is_slow or seen_ns - self.offset_ns > STEP_NS

    def set(self, remote_ns: int, now_ns: int) -> None:
        """Believe this stamp, whatever came before."""
        self.offset_ns, self._measured_at_ns, self._late = now_ns - remote_ns, now_ns, []

    def step(self, step_ns: int) -> None:
        """The local clock has stepped."""
        if self._measured_at_ns is not None:
            self.offset_ns += step_ns
            self._measured_at_ns += step_ns
        self._late = []

    def _stays_late(self, seen_ns: int, most_ns: int, now_ns: int) -> bool:
        """What a stall has held up arrives all at once, so stamps count only if they come apart."""
        if seen_ns - most_ns <= _AGREE_WITHIN_NS:
            self._late = []
        elif not self._late or abs(seen_ns - self._late[0][0]) > _AGREE_WITHIN_NS:
            self._late = [(seen_ns, now_ns)]
        elif now_ns - self._late[-1][1] >= STEP_NS // 2:
            self._late.append((seen_ns, now_ns))
        return len(self._late) >= _AGREEING_STAMPS


class OffsetPerOver:
    """Holds a measured offset still for the length of an over."""

    def __init__(self) -> None:
        self._end_ns: int | None = None
        self._offset_ns = 0

    def for_keying(self, keying: Keying, measured_ns: int) -> int:
        if (
            self._end_ns is None
            or keying.start_ns - self._end_ns >= OVER_GAP_NS
            or abs(measured_ns - self._offset_ns) > _LONGEST_STALL_NS
        ):
            self._offset_ns, self._end_ns = measured_ns, keying.end_ns
        self._end_ns = max(self._end_ns, keying.end_ns)
        return self._offset_ns

    def apply(self, keying: Keying, measured_ns: int) -> Keying:
        return keying.shifted(self.for_keying(keying, measured_ns))
