"""Keeps a room's code and number from ever leading to an ordinary room.

Stations reconnect by themselves. Without this, a class whose room has ended would meet in public.
"""

import itertools
from typing import NamedTuple

from hub.bus import Bus, Event, Joining, Left, Member, MovingReceiver, Notice, Placement
from hub.errors import FinalRefusal, Refusal
from hub.hosted import codes
from hub.hosted.directory import Directory
from hub.hosted.fields import CLOSED_BY_ADMIN, CLOSED_NS
from hub.hosted.names import lobby_name
from hub.hosted.room import HostedRoom
from hub.parts import Part
from hub.rhythm import SECOND

NOWHERE = "(nowhere)"
"""What the lobby of a room that has ended leads to."""

_NO_ROOM = "0" * 16
_CLOSED_KEYED = Notice("", "CLOSED")
# A station that nobody is attending must not sound for ever.
_TELLINGS_NS = (1 * SECOND, 60 * SECOND, 120 * SECOND)
_CHECK_EVERY_NS = 1 * SECOND
# A page of release 89f5e5d goes by the first word. At "closed", it forgets the room's host key.
_UNUSED = FinalRefusal(
    "invitation",
    "invitation: this room has ended, as nobody had used it for a long time",
    "This room has ended, as nobody had used it for a long time.",
)
_COME_AGAIN = Refusal("door", "this room's door has changed; connect again")
_NOT_ORDINARY = Refusal("local", "this number is a hosted room's")


class _Caller(NamedTuple):
    room: HostedRoom
    number: str
    tellings: int = 0


def on_closing(room: HostedRoom) -> FinalRefusal:
    """For those who are in it."""
    who = _closer(room)
    return FinalRefusal(
        "closed", f"closed: the {who} has closed this room", f"The {who} has closed this room."
    )


class Endings(Part):
    def __init__(self, bus: Bus, directory: Directory) -> None:
        self._bus, self._directory = bus, directory
        self._callers: dict[Member, _Caller] = {}
        self._lobbies = itertools.count(1)
        self._next_check_ns = 0
        bus.entry_rules.append(self._place)
        bus.watch_presence(self._note_presence)

    def tick(self) -> None:
        while self._directory.new_names:
            self._empty_ordinary_rooms(self._directory.new_names.pop())
        if (now_ns := self._bus.clock.monotonic_ns()) >= self._next_check_ns:
            self._next_check_ns = now_ns + _CHECK_EVERY_NS
            for member, caller in list(self._callers.items()):
                self._attend_to(member, caller, now_ns - member.joined_ns)

    def _place(self, joining: Joining) -> Placement | None:
        """A client that could not show a refusal is put in a lobby, and told in Morse."""
        if joining.remote:
            if self._directory.has_number(joining.room):
                raise _NOT_ORDINARY.anew()
            return None
        if (room := self._directory.ended_with_number(joining.room)) is None:
            return None
        if joining.port and isinstance(joining.receiver, MovingReceiver):
            return Placement(lobby_name(_NO_ROOM, next(self._lobbies)), NOWHERE)
        if not room.get(CLOSED_NS):
            raise _UNUSED.anew()
        why = f"this room has ended, as the {_closer(room)} closed it"
        raise FinalRefusal("closed", f"closed: {why}", f"{why.capitalize()}.")

    def _note_presence(self, event: Event) -> None:
        member = event.member
        if type(event) is Left:
            self._callers.pop(member, None)
        elif member.room.leads_to == NOWHERE and member.came_as and member not in self._callers:
            room = self._directory.ended_with_number(number := member.came_as.room)
            assert room
            self._callers[member] = _Caller(room, number)

    def _attend_to(self, member: Member, caller: _Caller, waited_ns: int) -> None:
        if self._directory.ended_with_number(caller.number) is not caller.room:
            self._bus.expel(member, _COME_AGAIN)
        elif sum(waited_ns >= each for each in _TELLINGS_NS) > caller.tellings:
            self._callers[member] = caller._replace(tellings=caller.tellings + 1)
            assert isinstance(member.receiver, MovingReceiver)
            member.receiver.tell_member(member, _CLOSED_KEYED)

    def _empty_ordinary_rooms(self, name: str) -> None:
        """People may have come by a code or a number before this node had heard of its room."""
        directory, rooms = self._directory, self._bus.rooms
        for room in rooms.like(name):
            if room.hosted or room.name in rooms.fixed:
                continue
            is_code = room.private and directory.that_has_had(codes.plain(room.name))
            if is_code or directory.has_number(room.name):
                for member in list(room.members.values()):
                    self._bus.expel(member, _COME_AGAIN)
                if not room.members:
                    rooms.discard(room)


def _closer(room: HostedRoom) -> str:
    return "hub's admin" if room.get(CLOSED_BY_ADMIN) else "host"
