"""One hosted room: what it keeps, and who is there, on this node and on others."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

from hub.bus import Member
from hub.hosted import fields
from hub.hosted.names import room_name
from hub.records import Field, Keeper, Record
from hub.rhythm import SECOND

Json = dict[str, Any]


def iso_time(time_ns: int, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(time_ns // SECOND, zone).isoformat()


class RosterEntry(NamedTuple):
    """A connection in the room or at its door, as every node knows it.

    A node of release 89f5e5d refuses a whole message if an entry in it has one more item.
    """

    guest: str
    callsign: str
    protocol: str
    waiting: bool
    has_key: bool
    address_group: str
    """The same for all from one address. It does not tell which."""
    came_ns: int
    run: int
    member_id: int
    """The two are `Member.origin`."""


@dataclass(eq=False, slots=True)
class Page:
    """How to tell our own page of its room."""

    show: Callable[[Json], None]
    takes_topics: bool = False
    """It is shown each topic under its name, changed or not. Otherwise, one view as it changes."""
    shown: Json | None = None


@dataclass(eq=False, slots=True)
class HostedMember:
    """A connection to this node."""

    member: Member
    room: "HostedRoom"
    guest: str
    """The id that the host knows them by. It lasts through a reconnect, and two tabs share one."""
    address_group: str
    came_ns: int
    code: str = ""
    """The one that they came with, if any."""
    key_hash: str = ""
    """Of the host key that it has shown, if that was the room's."""
    has_key: bool = False
    """Whether it, or its person, has shown the key that the room has now."""
    is_introduced: bool = True
    """False until a Vail client's first message says who it is."""
    entered_as: str = ""
    entry: fields.Entry = fields.ENTRY.default
    """While it is inside, the guest that it is inside as, and that guest's entry."""
    has_old_code: bool = False
    """It came with one that had ended, and has yet to show that it was in before that."""
    known_by: object = None
    """The clues that it had when `Guests` last worked out who it is."""
    restarted_from: Member | None = None
    """A silent station that it seems to be. It borrows that one's guest, but not its rights."""
    page: Page | None = None
    """If it is our own page, which also has a pass."""
    heard_ns: int = -(2**62)
    """When its keying was last passed on. It is monotonic."""

    @property
    def is_waiting(self) -> bool:
        return self.member.room.is_lobby

    @property
    def is_host(self) -> bool:
        return self.has_key or (self.room.is_host(self.guest) and not self.restarted_from)


class HostedRoom(Record):
    def __init__(self, room_id: str, keeper: Keeper) -> None:
        super().__init__(room_id, keeper)
        self.name = room_name(room_id)
        """On the bus."""
        self.members: dict[Member, HostedMember] = {}
        self.rosters_elsewhere: dict[int, list[RosterEntry]] = {}
        """By node."""
        self.turn = ""
        """The guest whose turn it is, while they are here. Or `HOSTS_ONLY`."""

    @property
    def used_ns(self) -> int:
        if self.members:
            return self.clock.now_ns()
        last_ns = max(self.get(fields.USED_NS), self.get(fields.CLOSED_NS))
        return last_ns or self.changed_at_ns(fields.MADE)

    @property
    def counts_toward_limit(self) -> bool:
        """Closed rooms have a limit of their own."""
        return self.is_open

    def secret_id(self, text: str) -> str:
        """An id for a text, which gives nothing of it away, and is another in every room."""
        salted = self.get(fields.MADE).key_hash + text
        return hashlib.sha256(salted.encode(errors="replace")).hexdigest()[:20]

    @property
    def key_hash(self) -> str:
        return self.get(fields.NEW_KEY_HASH) or self.making.key_hash

    @property
    def making(self) -> fields.Making:
        return self.get(fields.MADE)

    @property
    def title(self) -> str:
        return self.get(fields.TITLE)

    @property
    def number(self) -> int:
        return self.get(fields.NUMBER)

    @property
    def meeting(self) -> fields.Meeting:
        return self.get(fields.MEETING)

    @property
    def is_listed(self) -> bool:
        return self.get(fields.LISTED)

    @property
    def is_recorded(self) -> bool:
        return bool(self.get(fields.RECORDING))

    @property
    def is_open(self) -> bool:
        """False once it is closed, and until all of a new room has come from another node."""
        needed: tuple[Field[Any], ...] = (fields.MADE, fields.CODE, fields.NUMBER, fields.TITLE)
        return not self.get(fields.CLOSED_NS) and all(map(self.changed_at_ns, needed))

    def is_host(self, guest: str) -> bool:
        """For the evening. `hosts.py` has those who have shown the key."""
        return self.get(fields.HOST_UNTIL_NS, guest) > self.clock.now_ns()

    def hosts_among(self, entries: list[RosterEntry]) -> list[RosterEntry]:
        return [each for each in entries if each.has_key or self.is_host(each.guest)]

    def local_roster(self) -> list[RosterEntry]:
        return [
            RosterEntry(
                each.guest,
                each.member.callsign,
                each.member.protocol,
                each.is_waiting,
                each.has_key,
                each.address_group,
                each.came_ns,
                *each.member.origin,
            )
            for each in self.members.values()
            if (each.is_introduced or not each.is_waiting) and not each.member.has_left
        ]

    def roster(self) -> list[RosterEntry]:
        """In the order that they came."""
        elsewhere = (entry for roster in self.rosters_elsewhere.values() for entry in roster)
        return sorted((*self.local_roster(), *elsewhere), key=lambda entry: entry.came_ns)
