"""Gives a wire to one carrier at a time, as a client plays one stream."""

from collections import deque
from collections.abc import Callable, Hashable
from typing import NamedTuple

from gateways.kob.codec import LATCH, UNLATCH, Code, has_marks, played_ms
from gateways.kob.writer import OVER_GAP_NS
from hub import MS, SECOND, Clock, Refusal

# A station's packet leaves when its character ends, so the silences between them are longer.
_STATION_HOLDS_NS = 3 * SECOND
_LEFT_OPEN_NS = 10 * SECOND
_LONGEST_WAIT_NS, _MOST_WAITING = 10 * SECOND, 1024
_FURTHEST_AHEAD_NS = 120 * SECOND


class Piece(NamedTuple):
    """One packet of a carrier's."""

    carrier: Hashable
    name: str
    code: Code
    text: str = ""
    by_station: bool = False
    is_open: bool = False
    """Whether that station has opened its circuit, and so means to close it."""


class Turns:
    """`play` sends a piece, `close` ends an over, and `drop` is told of what will not be sent."""

    def __init__(
        self,
        clock: Clock,
        play: Callable[[Piece], None],
        close: Callable[[], None],
        drop: Callable[[Refusal], None],
    ) -> None:
        self._clock = clock
        self._play, self._close, self._drop = play, close, drop
        self._last: Piece | None = None  # Until its over is closed.
        self._played_ns = 0  # When listeners will have played all that they were sent.
        self._free_ns = self._closes_ns = 0
        self._waiting: deque[tuple[Piece, int]] = deque()

    def offer(self, piece: Piece) -> None:
        self.tick()
        self._offer(piece, self._clock.monotonic_ns())

    def overhear(self, piece: Piece) -> None:
        """Someone whom we cannot stop has the wire."""
        self._hold(piece)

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
            waiting, self._waiting, self._last = self._waiting, deque(), None
            for piece, came_ns in waiting:
                self._offer(piece, came_ns)

    def _offer(self, piece: Piece, came_ns: int) -> None:
        now_ns, last = self._clock.monotonic_ns(), self._last
        is_taken = last and last.carrier != piece.carrier and now_ns < self._free_ns
        may_break = last and last.by_station and not self._waiting
        if is_taken and not (may_break and _is_break(piece)):
            if len(self._waiting) >= _MOST_WAITING:
                self._drop_oldest()
            self._waiting.append((piece, came_ns))
        elif self._played_ns > now_ns + _FURTHEST_AHEAD_NS:
            self._drop(Refusal("rate", "code is coming faster than it can be played"))
        else:
            self._play(piece)
            self._hold(piece)

    def _hold(self, piece: Piece) -> None:
        now_ns = self._clock.monotonic_ns()
        for value in piece.code:  # As a client plays it: what is overdue ends at once.
            self._played_ns = max(self._played_ns + played_ms(value) * MS, now_ns)
        holds_ns = _STATION_HOLDS_NS if piece.by_station else OVER_GAP_NS
        self._last = piece
        self._free_ns = self._played_ns + (0 if piece.code[-1] == LATCH else holds_ns)
        self._closes_ns = self._played_ns + _LEFT_OPEN_NS if piece.is_open else self._free_ns

    def _drop_oldest(self) -> None:
        self._waiting.popleft()
        self._drop(Refusal("busy", "another carrier has the wire"))


def _is_break(piece: Piece) -> bool:
    """On a landline, to open the circuit during another's over is to ask for the wire."""
    return piece.by_station and UNLATCH in piece.code and not has_marks(piece.code)
