"""What each of our pages is told of a hosted room: only what its operator may know."""

import hashlib
import secrets
from functools import cached_property

from hub.bus import Bus
from hub.hosted import fields, views
from hub.hosted.room import HostedMember, HostedRoom, Json, RosterEntry
from hub.hosted.room_part import PageFields, RoomPart
from hub.parts import Parts

_NS_PER_US = 1000  # Nanoseconds since 1970 are more than a page can count exactly.


class PageViews(RoomPart):
    def __init__(self, bus: Bus, parts: Parts) -> None:
        self._parts = parts
        self._bus = bus
        # A host has the room's salt, and could try every address against an entry's group.
        self._salt = secrets.token_bytes(16)

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        if room.is_open and room.members:
            self.tell(list(room.members.values()), roster)

    def tell(self, members: list[HostedMember], roster: list[RosterEntry]) -> None:
        """They are all of one room."""
        now = _RoomViews(self._bus, members[0].room, roster, self._parts, self._salt)
        for hosted in members:
            if (page := hosted.page) is None:
                continue
            if page.takes_topics:
                page.show(now.by_topic(hosted))
            elif (view := now.whole(hosted)) != page.shown:
                page.shown = view
                page.show(view)


class _RoomViews:
    """The room at one moment. Pages that may see the same are given the same object."""

    def __init__(
        self, bus: Bus, room: HostedRoom, roster: list[RosterEntry], parts: Parts, salt: bytes
    ) -> None:
        self._bus = bus
        self._room = room
        self._roster = roster
        self._parts = parts
        self._salt = salt

    def whole(self, hosted: HostedMember) -> Json:
        """For a page that has not asked for state, such as that of release 89f5e5d."""
        if hosted.is_waiting:
            return _at_the_door(hosted)
        members = self._rows if hosted.is_host else self._admitted_rows
        return self._inside(hosted) | {"members": members}

    def by_topic(self, hosted: HostedMember) -> Json:
        if hosted.is_waiting:
            return {"hosted": _at_the_door(hosted), "guests": None, "exercise": None}
        view = self._inside(hosted)
        if (exercise := view.pop("exercise")) and "marks" in exercise:
            exercise = exercise | {"marks": {mark["member"]: mark for mark in exercise["marks"]}}
        guests = self._guests if hosted.is_host else self._admitted_guests
        return {"hosted": view, "guests": guests, "exercise": exercise}

    def _inside(self, hosted: HostedMember) -> Json:
        is_host, code = hosted.is_host, self._room.get(fields.CODE)
        view = self._summary | {
            "waiting": False,
            "you": hosted.guest,
            "host": is_host,
            "has_key": hosted.has_key,
            "shown_key": hosted.key_hash == self._room.key_hash,
            "code": code if hosted.has_key or hosted.code == code else None,
        }
        for fields_for in self._page_fields:
            view |= fields_for(hosted, is_host)
        return view

    @cached_property
    def _summary(self) -> Json:
        return views.summary(self._room, self._bus.clock.now_ns())

    @cached_property
    def _page_fields(self) -> list[PageFields]:
        found = self._parts.each(RoomPart, lambda part: part.page_fields(self._room))
        return [each for each in found if each]

    @cached_property
    def _rows(self) -> list[Json]:
        on_bus = self._bus.rooms.get(self._room.name)
        ids = {each.origin: each.id for each in on_bus.members.values()} if on_bus else {}
        carriers: dict[str, list[int]] = {}
        for entry in self._roster:
            if carrier := ids.get((entry.run, entry.member_id)):
                carriers.setdefault(entry.guest, []).append(carrier)
        rows = views.members(self._room, self._roster)
        return [row | {"carriers": carriers.get(row["id"], [])} for row in rows]

    @cached_property
    def _admitted_rows(self) -> list[Json]:
        return [row for row in self._rows if not row["waiting"]]

    @cached_property
    def _guests(self) -> Json:
        """The page works out each place in line, or one guest's going would change them all."""
        first_entries = {entry.guest: entry for entry in reversed(self._roster)}
        guests = {}
        for row in self._rows:
            entry, guest = first_entries[row["id"]], dict(row)
            hand_ns = guest.pop("hand") and self._room.get(fields.HAND_NS, entry.guest)
            guests[guest.pop("id")] = guest | {
                "came_us": entry.came_ns // _NS_PER_US,
                "hand_us": hand_ns and hand_ns // _NS_PER_US,
                "crowd": self._crowd_of(entry) if row["waiting"] else None,
            }
        return guests

    @cached_property
    def _admitted_guests(self) -> Json:
        return {id_: guest for id_, guest in self._guests.items() if not guest["waiting"]}

    def _crowd_of(self, entry: RosterEntry) -> str:
        group = entry.address_group.encode()
        return hashlib.blake2s(group, key=self._salt, digest_size=4).hexdigest()


def _at_the_door(hosted: HostedMember) -> Json:
    """Anyone can guess a number, so it does not earn the title."""
    room = hosted.room
    return {
        "waiting": True,
        "number": room.get(fields.NUMBER),
        "title": room.title if room.is_listed or hosted.code == room.get(fields.CODE) else None,
        "sent_back": room.get(fields.ADMITTED, hosted.guest) == fields.SENT_BACK,
    }
