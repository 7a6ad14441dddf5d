"""Tells when a node that has just started knows what the others decided while it was away."""

from collections.abc import Callable

from hub.cluster.records import SharedRecords
from hub.cluster.shared import Shared
from hub.rhythm import MS, Clock

# Nothing tells a node that is alone from one whose neighbours are slow to answer. One that has
# rooms of its own, which may be out of date, waits for longer.
_ALONE_AFTER_NS, _ALONE_WITH_ROOMS_AFTER_NS = 250 * MS, 1500 * MS


class CatchingUp(Shared):
    def __init__(self, clock: Clock, rooms: SharedRecords, has_rooms: bool) -> None:
        self.is_done = False
        self._clock, self._rooms = clock, rooms
        wait_ns = _ALONE_WITH_ROOMS_AFTER_NS if has_rooms else _ALONE_AFTER_NS
        self._alone_from_ns = clock.monotonic_ns() + wait_ns
        self._has_all_receipts: Callable[[], bool] | None = None

    def note_node(self, node: int) -> None:
        self._has_all_receipts = None

    def tick(self) -> None:
        """A receipt shows that a node has had our digests, and so has answered any that differ."""
        if self.is_done:
            return
        if not self._rooms.nodes:
            self.is_done = self._clock.monotonic_ns() >= self._alone_from_ns
        elif self._rooms.is_comparing:
            self._has_all_receipts = None
        elif self._has_all_receipts is None:
            self._has_all_receipts = self._rooms.ask_for_receipts()
        else:
            self.is_done = self._has_all_receipts()
