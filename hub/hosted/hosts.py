"""Who has shown a room's host key. They are a host on any device, until there is a new key."""

from hub.bus import Evidence, Person
from hub.hosted.fields import DAY_NS, HOST_UNTIL_NS, KEY_HOLDER, KeyHolder
from hub.hosted.room import HostedMember, HostedRoom
from hub.hosted.room_part import RoomPart
from hub.people import KEPT_FOR_NS, People

MOST_KEY_HOLDERS = 32


def holds_key(room: HostedRoom, person: Person) -> bool:
    is_sure = person.evidence is Evidence.PASS
    return is_sure and room.get(KEY_HOLDER, person.id).key_hash == room.key_hash


def key_holders(room: HostedRoom) -> list[str]:
    """The ids of those people."""
    return [who for who, each in room.each(KEY_HOLDER).items() if each.key_hash == room.key_hash]


def end_evening_hosts(room: HostedRoom) -> None:
    for guest in room.each(HOST_UNTIL_NS):
        room.set(HOST_UNTIL_NS, 0, guest)


class Hosts(RoomPart):
    def __init__(self, people: People) -> None:
        self._people = people

    def note_key_shown(self, hosted: HostedMember) -> None:
        hosted.key_hash = hosted.room.key_hash
        if hosted.member.person.evidence is Evidence.PASS:
            self.add(hosted.room, hosted.member.person)
            self._people.keep(hosted.member)

    def add(self, room: HostedRoom, person: Person) -> None:
        """Or note that they have been seen."""
        now_ns = room.clock.now_ns()
        is_stale = abs(now_ns - room.get(KEY_HOLDER, person.id).seen_ns) > DAY_NS
        if is_stale or not holds_key(room, person):
            room.set(KEY_HOLDER, KeyHolder(room.key_hash, now_ns), person.id)
            self.prune(room)

    def update(self, hosted: HostedMember) -> None:
        room, person = hosted.room, hosted.member.person
        if is_holder := holds_key(room, person):
            self.add(room, person)
        hosted.has_key = is_holder or hosted.key_hash == room.key_hash

    def prune(self, room: HostedRoom) -> None:
        """Those whom the present key has made hosts are the last to go."""
        holders, now_ns = set(key_holders(room)), room.clock.now_ns()
        changed_ns = {who: room.changed_at_ns(KEY_HOLDER, who) for who in room.each(KEY_HOLDER)}
        best_first = sorted(changed_ns, key=lambda who: (who not in holders, -changed_ns[who]))
        for place, who in enumerate(best_first):
            if place >= MOST_KEY_HOLDERS or now_ns - changed_ns[who] > KEPT_FOR_NS:
                room.drop(KEY_HOLDER, who)
