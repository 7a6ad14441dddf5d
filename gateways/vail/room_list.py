"""The list of public rooms that clients of the current dialect are sent."""

import heapq

import orjson

from gateways.vail.codec import Dialect
from gateways.vail.markup import with_markup, without_markup
from hub import Bus, Room
from hub.guard import CachedView

Listing = dict[str, tuple[bytes, bytes]]
"""Each room's entry: as it is named, and without markup."""


class RoomList:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self.users: dict[str, int] = {}
        """How many are in each room of the latest listing."""
        self._last: Listing = {}
        self._listing = CachedView(bus.clock, self._build)

    def listing(self) -> Listing:
        """The busiest rooms. It stays the same object for as long as it stays the same list."""
        return self._listing.get()

    def real_name(self, name: str) -> str:
        """A client that picks a room from the list asks for it by the name that it was shown."""
        room = self._bus.rooms.get(with_markup(name))
        return room.name if room and room.public and not self._bus.rooms.get(name) else name

    @staticmethod
    def tail(listing: Listing, own: Room, dialect: Dialect) -> bytes:
        """The `Rooms` field. The current page thinks that its room is private if it is missing."""
        entries = listing | {own.name: _entry(own)}
        if not own.public:
            del entries[own.name]
        form = dialect is Dialect.CURRENT
        return b',"Rooms":[%b]' % b",".join([entry[form] for entry in entries.values()])

    def _build(self) -> Listing:
        rooms = self._bus.rooms.listed()
        busiest = heapq.nlargest(self._bus.limits.listed_rooms, rooms, key=lambda r: len(r.members))
        listing = {room.name: _entry(room) for room in busiest}
        if listing != self._last:
            self._last, self.users = listing, {room.name: len(room.members) for room in busiest}
        return self._last


def _entry(room: Room) -> tuple[bytes, bytes]:
    fields = {"name": room.name, "users": len(room.members), "private": False}
    return orjson.dumps(fields), orjson.dumps(fields | {"name": without_markup(room.name)})
