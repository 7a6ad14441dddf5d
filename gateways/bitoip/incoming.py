"""Makes room for cwc-station's habit of gathering tones into packets.

It sends with the key up, after 100 ms of silence or once the packet spans 1 s. So a short first
letter comes early and a long one late, by more than the second that it adds to its stamps. Its
keying is moved as it comes in, so that no gateway, on this hub or another, has to know of this.
"""

from collections import deque
from dataclasses import dataclass

from hub import MS, SECOND, Keying
from hub.rhythm import LONGEST_DAH_NS, OVER_GAP_NS, REMEMBERED_OVERS

_QUIET_NS, _SPAN_NS, _POLL_NS = 100 * MS, 1 * SECOND, 5 * MS
# At 12 WPM. Any slower, and each gap is long enough to send the packet.
_USUAL_DAH_NS = 300 * MS
_MARGIN_NS = 50 * MS
# From key to ear, unless the fist needs more: a full packet, one more gap and dah, and the margin.
_USUAL_DELAY_NS = _SPAN_NS + _QUIET_NS + _USUAL_DAH_NS + _MARGIN_NS


def spare_time_ns(first: Keying) -> int:
    """How long an over's first packet can wait, and still be heard after the usual delay."""
    return max(_MARGIN_NS, _USUAL_DELAY_NS - _held_ns(first))


def _held_ns(keying: Keying) -> int:
    """How long after its first key-down a packet was sent."""
    span_ns = keying.edges[-1] - keying.edges[0]
    return span_ns + _QUIET_NS if span_ns < _SPAN_NS else span_ns


@dataclass(slots=True)
class _Over:
    longest_tone_ns: int = 0
    shortest_gap_ns: int = OVER_GAP_NS

    def longest_hold_ns(self) -> int:
        """How long the station may hold a key-down back, if the same hand goes on."""
        tone_ns, gap_ns = self.longest_tone_ns, self.shortest_gap_ns
        dah_ns = tone_ns + (tone_ns - _USUAL_DAH_NS) // 2  # Long dahs are uneven too.
        is_just_slow = _QUIET_NS + _POLL_NS < gap_ns < OVER_GAP_NS and tone_ns <= 4 * gap_ns
        return dah_ns + _QUIET_NS + (0 if is_just_slow else _SPAN_NS)


class IncomingKeying:
    """Delays one carrier's keying as it comes in."""

    __slots__ = ("_end_ns", "_heard_ns", "_overs", "_shift_ns")

    def __init__(self) -> None:
        self._overs: deque[_Over] = deque(maxlen=REMEMBERED_OVERS)
        self._end_ns = self._heard_ns = self._shift_ns = 0

    def moved(self, keying: Keying, offset_ns: int, now_ns: int, gathers: bool) -> Keying:
        """The keying on the hub's clock, to which `offset_ns` leads, and never in the past.

        `gathers` is whether its sender may be cwc-station. The shift holds through an over.
        """
        start_ns = keying.edges[0] + offset_ns
        gap_ns = start_ns - self._end_ns
        has_stepped = gap_ns < 0 and abs(now_ns - self._heard_ns) >= 2 * OVER_GAP_NS
        if gap_ns >= OVER_GAP_NS or has_stepped or not self._overs:
            wanted_ns = now_ns + self._wait_ns(keying) - start_ns if gathers else 0
            # A smaller shift must leave the silence long enough to end an over.
            least_ns = 0 if has_stepped else self._shift_ns + OVER_GAP_NS - gap_ns
            self._shift_ns = max(0, wanted_ns, least_ns)
            self._overs.append(_Over())
            self._end_ns = start_ns - OVER_GAP_NS
        over, end_ns = self._overs[-1], self._end_ns - offset_ns
        for down_ns, up_ns in keying.tones():
            if 0 < down_ns - end_ns < over.shortest_gap_ns:
                over.shortest_gap_ns = down_ns - end_ns
            if over.longest_tone_ns < up_ns - down_ns <= LONGEST_DAH_NS:
                over.longest_tone_ns = up_ns - down_ns
            end_ns = up_ns
        if end_ns + offset_ns > self._end_ns:
            self._end_ns = end_ns + offset_ns
        self._heard_ns = now_ns
        by_ns = offset_ns + self._shift_ns
        return Keying(tuple([edge + by_ns for edge in keying.edges]), 0, self._shift_ns)

    def _wait_ns(self, first: Keying) -> int:
        delays_ns = [over.longest_hold_ns() + _MARGIN_NS for over in self._overs]
        return max(_MARGIN_NS, max([_USUAL_DELAY_NS, *delays_ns]) - _held_ns(first))
