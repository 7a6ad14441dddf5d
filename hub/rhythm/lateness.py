"""Learns how late one carrier's keying may come. The page has the same in `audio/lateness.js`."""

from collections import deque
from dataclasses import dataclass

from hub.rhythm.clock import MS, SECOND

# A longer tone is someone tuning, or a stuck key, and says nothing of the next dah.
LONGEST_DAH_NS = 1200 * MS
REMEMBERED_OVERS = 16

# A tone that comes this near to its end, or after it, was sent when the key came up.
_CLOCK_ERROR_NS = 20 * MS
# A first tone may be a dit, and a dah at 5 WPM lasts 720 ms.
_DAH_PER_DIT, _SLOWEST_DAH_NS = 3.5, 760 * MS
# How much a hand's dahs differ.
_SPREAD = 1.3
_LONGEST_STALL_NS = 1 * SECOND
_HALF_LIFE_NS = 30 * SECOND


@dataclass(slots=True)
class _Over:
    heard_ns: int = 0
    transit_ns: int = -(2**62)
    """The most that keying was late, apart from the wait for its own end."""
    shortest_ns: int = LONGEST_DAH_NS
    longest_ns: int = 0


class Lateness:
    """Lateness is counted from a keying's start to its arrival."""

    __slots__ = ("_overs",)

    def __init__(self) -> None:
        self._overs: deque[_Over] = deque(maxlen=REMEMBERED_OVERS)

    def expect(self, start_ns: int, end_ns: int, now_ns: int) -> int:
        """The most that any keying is likely to be late, in an over that goes on as this does."""
        held_ns = end_ns - start_ns if now_ns >= end_ns - _CLOCK_ERROR_NS else 0
        transit_ns = now_ns - start_ns - held_ns
        stalls_ns = [
            min(over.transit_ns - transit_ns, _LONGEST_STALL_NS)
            * 0.5 ** (abs(now_ns - over.heard_ns) / _HALF_LIFE_NS)
            for over in self._overs
        ]
        wait_ns = max(held_ns, self._dah_ns(held_ns)) if held_ns else 0
        return int(transit_ns + max([0, *stalls_ns]) + wait_ns)

    def begin_over(self) -> None:
        self._overs.append(_Over())

    def note(self, start_ns: int, end_ns: int, now_ns: int) -> None:
        """Take each keying of the over, its first too."""
        over, length_ns = self._overs[-1], end_ns - start_ns
        over.heard_ns = now_ns
        if now_ns < end_ns - _CLOCK_ERROR_NS:
            transit_ns = now_ns - start_ns
        else:
            transit_ns = now_ns - end_ns
            if over.longest_ns < length_ns <= LONGEST_DAH_NS:
                over.longest_ns = length_ns
            if 0 < length_ns < over.shortest_ns:
                over.shortest_ns = length_ns
        if transit_ns > over.transit_ns:
            over.transit_ns = transit_ns

    def _dah_ns(self, first_ns: int) -> float:
        longest_ns = max((over.longest_ns for over in self._overs), default=0)
        has_sent_dits = any(2 * over.shortest_ns <= longest_ns for over in self._overs)
        if has_sent_dits and longest_ns / _SPREAD <= first_ns <= longest_ns * _SPREAD:
            return _SPREAD * max(first_ns, longest_ns)
        return max(_SPREAD * longest_ns, min(_DAH_PER_DIT * first_ns, _SLOWEST_DAH_NS))
