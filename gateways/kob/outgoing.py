"""One carrier's keying on its way out, as code. Each packet has a space first, and a mark last."""

from collections.abc import Callable

from gateways.kob.codec import (
    LONG_AGO,
    LONGEST_SPACE_MS,
    MOST_VALUES,
    SHORTEST_MARK_MS,
    UNLATCH,
    Code,
)
from hub import MS, SECOND, Keying, Retimer

OVER_GAP_NS = 2 * SECOND

_LEAD_NS, _SOONEST_NS = 100 * MS, 20 * MS
# Put before keying that was overtaken, which a listener can only play afterwards.
_STRAY_GAP_MS = 50


class OutgoingCode:
    def __init__(self, latches: bool, on_late: Callable[[], None] = lambda: None) -> None:
        self._opening = [LONG_AGO, UNLATCH] if latches else [LONG_AGO]
        self._retimer = Retimer(_LEAD_NS, _SOONEST_NS, MS, on_late)
        self._start_ms = self._end_ms = self._now_ms = 0

    def write(self, keying: Keying, now_ns: int) -> list[Code]:
        """A listener's only buffer is the wait that starts an over, so that covers the lateness."""
        retimed, now_ms = self._retimer.retime(keying, now_ns), now_ns // MS
        if retimed is None:
            return []
        packets: list[list[int]] = [[]]
        if not self._now_ms <= now_ms < self._end_ms + OVER_GAP_NS // MS:
            packets[0] += self._opening
            self._start_ms = self._end_ms = now_ms
        self._now_ms, at_ms = now_ms, self._end_ms
        if retimed.start_ns // MS < self._start_ms:
            at_ms = retimed.start_ns // MS - _STRAY_GAP_MS
        for down_ns, up_ns in retimed.tones():
            gap_ms = max(down_ns // MS - at_ms, 1)
            mark_ms = max((up_ns - down_ns) // MS, SHORTEST_MARK_MS)
            if len(packets[-1]) + 2 > MOST_VALUES:
                packets.append([])
            packets[-1] += (-min(gap_ms, LONGEST_SPACE_MS), mark_ms)
            at_ms += gap_ms + mark_ms
        self._start_ms = max(self._start_ms, retimed.start_ns // MS)
        self._end_ms = max(self._end_ms, at_ms)
        return list(map(tuple, packets))
