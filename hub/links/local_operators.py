"""Who in a linked room is to have a connection of their own."""

from hub.bus import Bus, Member, Room
from hub.net import Operator
from hub.rhythm import SECOND

# A client gives its name and pitch just after it joins, and some only look in.
_SETTLED_NS = SECOND // 2


def operator_of(member: Member) -> Operator:
    return Operator(member.id, member.callsign, member.pitch, member.protocol)


def local_operators(bus: Bus, room: Room) -> list[Operator]:
    """Not those who came through a link, or a ring of links would fill with copies of them."""
    settled_ns = bus.clock.monotonic_ns() - _SETTLED_NS
    return [
        operator_of(member)
        for member in room.members.values()
        if not member.link and member.joined_ns <= settled_ns and bus.may_be_heard(member)
    ]
