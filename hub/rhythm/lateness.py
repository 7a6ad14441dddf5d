"""Learns how late one carrier's keying may come. The page has the same in `audio/lateness.js`."""

from collections import deque
from dataclasses import dataclass

from hub.rhythm.clock import MS, SECOND
from hub.rhythm.transits import Transits

# A longer tone is someone tuning, or a stuck key, and says nothing of the next dah.
LONGEST_DAH_NS = 1200 * MS
REMEMBERED_OVERS = 16
# Keying that is up to this much later than usual is read as if it had been on time.
MOST_LATE_NS = 2 * SECOND

# A tone that comes this near to its end, or after it, was sent when the key came up.
_CLOCK_ERROR_NS = 20 * MS
# A first tone may be a dit, and a dah at 5 WPM lasts 720 ms.
_DAH_PER_DIT, _SLOWEST_DAH_NS = 3.5, 760 * MS
# How much a hand's dahs differ.
_SPREAD = 1.3
_LONGEST_STALL_NS = 1 * SECOND
# The next stall may be a little longer than any so far.
_HEADROOM, _MOST_HEADROOM_NS = 0.25, 50 * MS


@dataclass(slots=True)
class _Over:
    shortest_ns: int = LONGEST_DAH_NS
    longest_ns: int = 0


class Lateness:
    """Lateness is counted from a keying's start to its arrival."""

    __slots__ = ("_overs", "transits")

    def __init__(self) -> None:
        self.transits = Transits()
        """How late keying was, apart from the wait for its own end."""
        self._overs: deque[_Over] = deque(maxlen=REMEMBERED_OVERS)

    def expect(self, start_ns: int, end_ns: int, now_ns: int, least_stall_ns: int = 0) -> int:
        """The most that any keying is likely to be late, in an over that goes on as this does."""
        held_ns = end_ns - start_ns if now_ns >= end_ns - _CLOCK_ERROR_NS else 0
        transit_ns = now_ns - start_ns - held_ns
        stall_ns = max(self.transits.likely_slowest_ns(now_ns) - transit_ns, 0)
        stall_ns += int(min(_HEADROOM * stall_ns, _MOST_HEADROOM_NS))
        wait_ns = max(held_ns, self._dah_ns(held_ns)) if held_ns else 0
        return int(transit_ns + min(max(stall_ns, least_stall_ns), _LONGEST_STALL_NS) + wait_ns)

    def begin_over(self) -> None:
        self._overs.append(_Over())

    def note(self, start_ns: int, end_ns: int, now_ns: int) -> None:
        """Take each keying of the over, its first too."""
        over, length_ns = self._overs[-1], end_ns - start_ns
        if now_ns < end_ns - _CLOCK_ERROR_NS:
            transit_ns = now_ns - start_ns
        else:
            transit_ns = now_ns - end_ns
            if over.longest_ns < length_ns <= LONGEST_DAH_NS:
                over.longest_ns = length_ns
            if 0 < length_ns < over.shortest_ns:
                over.shortest_ns = length_ns
        self.transits.note(transit_ns, now_ns)

    def _dah_ns(self, first_ns: int) -> float:
        longest_ns = max((over.longest_ns for over in self._overs), default=0)
        has_sent_dits = any(2 * over.shortest_ns <= longest_ns for over in self._overs)
        if has_sent_dits and longest_ns / _SPREAD <= first_ns <= longest_ns * _SPREAD:
            return _SPREAD * max(first_ns, longest_ns)
        return max(_SPREAD * longest_ns, min(_DAH_PER_DIT * first_ns, _SLOWEST_DAH_NS))
