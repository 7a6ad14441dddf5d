"""Notices within seconds that a server has stopped answering, without asking it often."""

from hub.rhythm import MS, SECOND, Clock

_ASKS_EVERY_NS = 500 * MS
_QUIET_NS = 2 * SECOND
# Giving up a link's own connection cuts everyone off, so it has longer than an operator's.
_MOST_ASKS, _MOST_ASKS_OF_A_COMPANION = 10, 4


class Liveness:
    """It counts questions, and not seconds, so that our own stall is not taken for the server's."""

    def __init__(self, clock: Clock, is_companion: bool) -> None:
        """A companion only sends, so nobody minds whether it is alive until it does."""
        self.asks = 0
        """How many are unanswered."""
        self._clock, self._is_companion = clock, is_companion
        self._due_ns: int | None = None
        self.answered()

    @property
    def is_dead(self) -> bool:
        return self.asks > (_MOST_ASKS_OF_A_COMPANION if self._is_companion else _MOST_ASKS)

    def answered(self) -> None:
        """It has replied to something of ours. Others' keying does not show that it hears us."""
        self.asks = 0
        self._due_ns = None if self._is_companion else self._clock.monotonic_ns() + _QUIET_NS

    def sent(self) -> None:
        """Something has left that must not be lost."""
        soon_ns = self._clock.monotonic_ns() + _ASKS_EVERY_NS
        self._due_ns = soon_ns if self._due_ns is None else min(self._due_ns, soon_ns)

    def take_turn_to_ask(self) -> bool:
        """Call it often. If it is true, send something that the server answers."""
        now_ns = self._clock.monotonic_ns()
        if self._due_ns is None or now_ns < self._due_ns:
            return False
        self.asks, self._due_ns = self.asks + 1, now_ns + _ASKS_EVERY_NS
        return True
