"""The list of public rooms that clients of the current dialect are sent."""

import heapq

import orjson

from hub import Bus, Room
from hub.guard import ThrottledView

Listing = dict[str, bytes]


class Directory:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._last: Listing = {}
        self._listing = ThrottledView(bus.clock, self._build)

    def listing(self) -> Listing:
        """The busiest rooms. It stays the same object for as long as it stays the same list."""
        return self._listing.get()

    @staticmethod
    def tail(listing: Listing, own: Room) -> bytes:
        """The `Rooms` field. The current page thinks that its room is private if it is missing."""
        entries = listing | {own.name: _entry(own)}
        if not own.public:
            del entries[own.name]
        return b',"Rooms":[%b]' % b",".join(entries.values())

    def _build(self) -> Listing:
        rooms = self._bus.rooms.listed()
        busiest = heapq.nlargest(self._bus.limits.listed_rooms, rooms, key=lambda r: len(r.members))
        listing = {room.name: _entry(room) for room in busiest}
        if listing != self._last:
            self._last = listing
        return self._last


def _entry(room: Room) -> bytes:
    return orjson.dumps({"name": room.name, "users": len(room.members), "private": False})
