"""Remembers how long one sender's messages have lately taken. The page has `audio/transits.js`."""

from hub.rhythm.clock import SECOND

# Only the slowest message of each period is kept, for a minute and a half.
_PERIOD_NS, _REMEMBERED_NS = 5 * SECOND, 90 * SECOND
# A stall that has not come again within so long was most likely a hiccup.
_HICCUP_NS = 15 * SECOND
_NOTHING_SEEN = -(2**62)


class Transits:
    __slots__ = ("_earlier", "_since_ns", "_slowest_ns")

    def __init__(self) -> None:
        self._since_ns = self._slowest_ns = _NOTHING_SEEN  # Of the period in hand.
        self._earlier: tuple[tuple[int, int], ...] = ()

    def note(self, transit_ns: int, now_ns: int) -> None:
        if not 0 <= now_ns - self._since_ns < _PERIOD_NS:
            self._earlier = tuple(self._periods(now_ns))
            self._since_ns, self._slowest_ns = now_ns, transit_ns
        elif transit_ns > self._slowest_ns:
            self._slowest_ns = transit_ns

    def count_periods(self, now_ns: int) -> int:
        """How many have something to go by."""
        return len(self._periods(now_ns))

    def slowest_ns(self, now_ns: int) -> int:
        return max((each for _, each in self._periods(now_ns)), default=_NOTHING_SEEN)

    def likely_slowest_ns(self, now_ns: int) -> int:
        """The slowest, but for a single one that is no longer fresh."""
        periods = sorted(self._periods(now_ns), key=lambda period: period[1])
        if len(periods) > 1 and now_ns - periods[-1][0] >= _HICCUP_NS + _PERIOD_NS:
            periods.pop()
        return periods[-1][1] if periods else _NOTHING_SEEN

    def _periods(self, now_ns: int) -> list[tuple[int, int]]:
        periods = (*self._earlier, (self._since_ns, self._slowest_ns))
        return [each for each in periods if 0 <= now_ns - each[0] < _REMEMBERED_NS]
