"""Queues senders for a wire, which takes one at a time, as a client plays one stream."""

from collections import deque
from collections.abc import Callable, Hashable
from typing import NamedTuple

from gateways.kob.codec import LATCH, LONG_AGO, UNLATCH, Code, has_marks, played_ms
from gateways.kob.outgoing import OVER_GAP_NS
from hub import MS, SECOND, Clock, Refusal

# A station's packet leaves when its character ends, so the silences between them are longer.
_STATION_HOLDS_NS = 3 * SECOND
_LEFT_OPEN_NS = 10 * SECOND
_LONGEST_WAIT_NS, _MOST_WAITING = 10 * SECOND, 1024
_FURTHEST_AHEAD_NS = 120 * SECOND


class OutgoingPacket(NamedTuple):
    """One packet of a carrier's."""

    carrier: Hashable
    name: str
    code: Code
    text: str = ""
    by_station: bool = False
    is_open: bool = False
    """Whether that station has opened its circuit, and so means to close it."""


class SenderQueue:
    """`play` sends a piece, `close` ends an over, and `drop` is told of what will not be sent."""

    def __init__(
        self,
        clock: Clock,
        play: Callable[[OutgoingPacket], None],
        close: Callable[[], None],
        drop: Callable[[Refusal], None],
    ) -> None:
        self._clock = clock
        self._play, self._close, self._drop = play, close, drop
        self._last: OutgoingPacket | None = None  # Until its over is closed.
        self._played_ns = 0  # When listeners will have played all that they were sent.
        self._free_ns = self._closes_ns = 0
        self._broken: Hashable = None  # The station that another has taken the wire from.
        self._waiting: deque[tuple[OutgoingPacket, int]] = deque()

    def offer(self, packet: OutgoingPacket) -> None:
        self.tick()
        if self._is_giving_way(packet):
            # MKOB cannot send until it has this latch, and the wire stays with whoever broke in.
            self._play(packet._replace(code=(LONG_AGO, LATCH), text=""))
            self._broken = None
            has_more = any(each.carrier == packet.carrier for each, _ in self._waiting)
            if not has_more and not has_marks(packet.code):
                return
        self._offer(packet, self._clock.monotonic_ns())

    def note_remote(self, packet: OutgoingPacket) -> None:
        """Someone whom we cannot stop has the wire."""
        self._note_played(packet)

    def release(self, carrier: Hashable) -> None:
        """The carrier has gone, so nothing more of its over can come."""
        if self._last and self._last.carrier == carrier:
            self._free_ns = self._closes_ns = min(self._free_ns, self._played_ns)

    def tick(self) -> None:
        if self._last is None:
            return
        now_ns = self._clock.monotonic_ns()
        while self._waiting and now_ns - self._waiting[0][1] > _LONGEST_WAIT_NS:
            self._drop_oldest()
        if now_ns >= (self._free_ns if self._waiting else self._closes_ns):
            self._close()
            self._broken = None
            waiting, self._waiting, self._last = self._waiting, deque(), None
            for packet, came_ns in waiting:
                self._offer(packet, came_ns)

    def _is_giving_way(self, packet: OutgoingPacket) -> bool:
        is_elsewhere = self._last is not None and self._last.carrier != packet.carrier
        return is_elsewhere and packet.carrier == self._broken and packet.code[-1] == LATCH

    def _offer(self, packet: OutgoingPacket, came_ns: int) -> None:
        now_ns, last = self._clock.monotonic_ns(), self._last
        is_taken = last and last.carrier != packet.carrier and now_ns < self._free_ns
        may_break = last and last.by_station and not self._waiting
        if is_taken and not (may_break and _is_break(packet)):
            if len(self._waiting) >= _MOST_WAITING:
                self._drop_oldest()
            self._waiting.append((packet, came_ns))
        elif self._played_ns > now_ns + _FURTHEST_AHEAD_NS:
            self._drop(Refusal("rate", "code is coming faster than it can be played"))
        else:
            if last and is_taken:
                self._broken = last.carrier
            self._play(packet)
            self._note_played(packet)

    def _note_played(self, packet: OutgoingPacket) -> None:
        now_ns = self._clock.monotonic_ns()
        for value in packet.code:  # As a client plays it: what is overdue ends at once.
            self._played_ns = max(self._played_ns + played_ms(value) * MS, now_ns)
        holds_ns = _STATION_HOLDS_NS if packet.by_station else OVER_GAP_NS
        self._last = packet
        self._free_ns = self._played_ns + (0 if packet.code[-1] == LATCH else holds_ns)
        self._closes_ns = self._played_ns + _LEFT_OPEN_NS if packet.is_open else self._free_ns

    def _drop_oldest(self) -> None:
        self._waiting.popleft()
        self._drop(Refusal("busy", "another sender has the wire"))


def _is_break(packet: OutgoingPacket) -> bool:
    """On a landline, to open the circuit during another's over is to ask for the wire."""
    return packet.by_station and UNLATCH in packet.code and not has_marks(packet.code)
