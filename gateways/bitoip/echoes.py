"""Keeps a link from hearing what its operators' own connections have sent."""

from hub import SECOND, Clock

# A server that restarts gives its keys out afresh, so a key is ours only just after we used it.
_OURS_NS = 5 * SECOND


class Echoes:
    """Shared by a link's connections."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._ours_until_ns: dict[int, int] = {}
        self._unanswered: dict[object, int] = {}  # The key that each connection used.

    @property
    def are_all_known(self) -> bool:
        """Until a server has sent a packet back, it may have passed it on under another key."""
        return not self._unanswered

    def include(self, key: int) -> bool:
        return self._clock.monotonic_ns() < self._ours_until_ns.get(key, -(2**62))

    def sent(self, connection: object, key: int) -> None:
        self._ours_until_ns[key] = self._clock.monotonic_ns() + _OURS_NS
        self._unanswered[connection] = key

    def answered(self, connection: object) -> None:
        self._unanswered.pop(connection, None)

    def key_changed(self, former: int | None, key: int) -> None:
        if former is not None and former != key and self.include(former):
            self._ours_until_ns[key] = self._clock.monotonic_ns() + _OURS_NS

    def tick(self) -> None:
        self._unanswered = {by: key for by, key in self._unanswered.items() if self.include(key)}
