"""Puts one sender's packets in order, and drops their copies."""

from collections import deque

from gateways.kob.codec import Code, DataPacket
from hub import MS, SECOND

_COPIES_COME_NS = 10 * SECOND
# A skip may be only a lost ID, so the wait is short. It ends before the listeners run dry.
_LONGEST_WAIT_NS, _TICK_NS = 300 * MS, 50 * MS
_MOST_SKIPPED, _MOST_WAITING = 8, 8


class PacketOrder:
    """Times are monotonic."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, Code, int]] = deque(maxlen=16)
        self._number: int | None = None
        self._waiting: list[DataPacket] = []
        self._waits_until_ns = 0

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    def add(self, packet: DataPacket, now_ns: int, spare_ns: int) -> None:
        """Take code. `spare_ns` is how long the sender's earlier code has left to play."""
        # A number alone says little: IDs use some, and a restart may go unseen.
        if any(
            (number, code) == (packet.number, packet.code) and now_ns - at_ns < _COPIES_COME_NS
            for number, code, at_ns in self._recent
        ):
            return
        self._recent.append((packet.number, packet.code, now_ns))
        if not self._waiting:
            self._waits_until_ns = now_ns + min(spare_ns - _TICK_NS, _LONGEST_WAIT_NS)
        self._waiting = sorted([*self._waiting, packet], key=lambda each: each.number)

    def note_identity(self, number: int) -> None:
        if self._recent and number < self._recent[-1][0] and not self._waiting:  # A restart.
            self._recent.clear()
            self._number = None
        elif self._number is not None and 0 < number - self._number <= 2:
            self._number = number

    def due(self, now_ns: int, everything: bool = False) -> list[DataPacket]:
        """Call it after `add` and `note_identity`, and at each tick."""
        due = []
        is_over = everything or now_ns >= self._waits_until_ns or len(self._waiting) > _MOST_WAITING
        while self._waiting:
            skipped = 0 if self._number is None else self._waiting[0].number - self._number - 1
            if 0 < skipped <= _MOST_SKIPPED and not is_over:
                break
            due.append(self._waiting.pop(0))
            if not -_MOST_SKIPPED <= skipped < 0:  # Or it is one that came too late.
                self._number = due[-1].number
        return due
