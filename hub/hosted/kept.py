"""What hosted rooms keep of one person: showing it to them, and forgetting it."""

from typing import Any

from hub.hosted import admission, fields, guests, hosts, mutes
from hub.hosted.directory import Directory
from hub.hosted.fields import COPY, GUEST, IDENTITY, KEY_HOLDER
from hub.hosted.room import HostedRoom, Json, iso_time
from hub.people import Pass, People, PersonKeeper
from hub.records import Field


class KeptInRooms(PersonKeeper):
    def __init__(self, people: People, directory: Directory, known: guests.Guests) -> None:
        self._people = people
        self._directory = directory
        self._guests = known

    def describe(self, a_pass: Pass) -> dict[str, list[Any]]:
        hosted = [room for room in self._directory if hosts.holds_key(room, a_pass.person)]
        return {
            "hosts": [_as_host(room) for room in hosted],
            "guest_of": [_as_guest(room, guest) for room, guest in self._places(a_pass)],
        }

    def bind(self, a_pass: Pass) -> None:
        for room, guest in self._places(a_pass):
            room.set(GUEST, guest, a_pass.person.id)

    def forget(self, person_id: str, until_ns: int) -> None:
        """A mute stays, with what the door needs to keep it, and so do marks and attendance."""
        for room in self._directory:
            self._erase(room, KEY_HOLDER, person_id, until_ns)
            guest = room.get(GUEST, person_id)
            has_come_since = room.get(IDENTITY, guest).seen_ns > until_ns
            if guest and not (has_come_since or guests.is_restricted(room, guest)):
                for field in fields.OF_A_GUEST:
                    self._erase(room, field, guest, until_ns)
                if not _marks(room, guest):
                    self._erase(room, GUEST, person_id, until_ns)

    def _places(self, a_pass: Pass) -> list[tuple[HostedRoom, str]]:
        places = ((room, self._guests.with_pass(room, a_pass.text)) for room in self._directory)
        return [(r, g) for r, g in places if r.get(IDENTITY, g).seen_ns or _marks(r, g)]

    def _erase(self, room: HostedRoom, field: Field[Any], subject: str, until_ns: int) -> None:
        """Another node would send back what is only dropped, so there it is overwritten."""
        if 0 < room.changed_at_ns(field, subject) <= until_ns:
            if self._people.is_shared:
                room.set(field, field.default, subject)
            else:
                room.drop(field, subject)


def _as_host(room: HostedRoom) -> Json:
    return {
        "title": room.title,
        "number": room.number,
        "code": room.get(fields.CODE),
        "is_only_host": len(hosts.key_holders(room)) == 1,
    }


def _as_guest(room: HostedRoom, guest: str) -> Json:
    """Anyone can guess a number and be sent back, so only a place in the room earns its title."""
    known, admitted = room.get(IDENTITY, guest), room.get(fields.ADMITTED, guest)
    return {
        "number": room.number,
        "title": room.title if room.is_listed or admission.has_place(room, guest) else None,
        "callsign": known.callsign,
        "address": known.address,
        "seen": iso_time(known.seen_ns) if known.seen_ns else None,
        "muted": mutes.is_singled_out(room, guest),
        "sent_back": admitted == fields.SENT_BACK,
        "marks": _marks(room, guest),
    }


def _marks(room: HostedRoom, guest: str) -> int:
    return sum(
        bool(room.changed_at_ns(COPY, f"{each} {guest}")) for each in room.each(fields.EXERCISE)
    )
