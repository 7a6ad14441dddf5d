"""Tells clients other than our page what is going on, in chat or in Morse."""

from dataclasses import dataclass, field

from hub.bus import Bus, Event, Left, Member, MovingReceiver, Notice
from hub.hosted.room import HostedRoom, Seat, Visitor
from hub.hosted.room_part import RoomPart
from hub.rhythm import SECOND

MUTED = Notice("The host has muted you. Nobody hears your keying or sees your chat.")
NOT_YOUR_TURN = Notice("It is not your turn, so nobody hears you. The host sees your hand raised.")
_WAIT = Notice("This room has a host, who can see that you are waiting to be let in.")
_WAIT_KEYED = Notice("", "WAIT")

# A station first has to finish joining, and to tell the hub its time.
_FIRST_WORD_NS, _AGAIN_NS = 1 * SECOND, 60 * SECOND


@dataclass(slots=True)
class _Told:
    since_ns: int
    roles: str = ""
    when_ns: dict[Notice, int] = field(default_factory=dict)


class Notices(RoomPart):
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._told: dict[Member, _Told] = {}
        bus.watch_presence(self._forget_if_left)

    def refresh(self, room: HostedRoom, seats: list[Seat]) -> None:
        if not room.is_open:
            return
        roles = _roles(room, seats)
        for visitor in room.visitors.values():
            if not visitor.is_introduced:
                continue
            told = self._told_to(visitor)
            if visitor.is_waiting:
                self.once(visitor, _WAIT)
                if self.has_settled(visitor):
                    self.remind(visitor, _WAIT_KEYED)
            elif roles != told.roles:
                told.roles = roles
                self.tell(visitor, Notice(roles or "No host is here, and anyone may key."))

    def has_settled(self, visitor: Visitor) -> bool:
        """Whether it has been on this side of the door for long enough to be keyed to."""
        return self._bus.clock.monotonic_ns() - self._told_to(visitor).since_ns >= _FIRST_WORD_NS

    def once(self, visitor: Visitor, notice: Notice) -> bool:
        """True if it had not been told yet."""
        if is_new := notice not in self._told_to(visitor).when_ns:
            self.remind(visitor, notice)
        return is_new

    def forget(self, visitor: Visitor, notice: Notice) -> bool:
        """So that `once` tells it again. True if it had been told."""
        return self._told_to(visitor).when_ns.pop(notice, None) is not None

    def remind(self, visitor: Visitor, notice: Notice) -> None:
        """Unless it was told this within the last minute."""
        when_ns, now_ns = self._told_to(visitor).when_ns, self._bus.clock.monotonic_ns()
        if now_ns - when_ns.get(notice, -_AGAIN_NS) >= _AGAIN_NS:
            when_ns[notice] = now_ns
            self.tell(visitor, notice)

    def tell(self, visitor: Visitor, notice: Notice) -> None:
        receiver = visitor.member.receiver
        try:
            if visitor.page is None and isinstance(receiver, MovingReceiver):
                receiver.tell_member(visitor.member, notice)
        except Exception as error:
            self._bus.journal.fault(type(receiver).__name__, error)

    def _told_to(self, visitor: Visitor) -> _Told:
        if visitor.member not in self._told:
            self._told[visitor.member] = _Told(self._bus.clock.monotonic_ns())
        return self._told[visitor.member]

    def _forget_if_left(self, event: Event) -> None:
        """Passing the door is a `Left` too."""
        if type(event) is Left:
            self._told.pop(event.member, None)


def _roles(room: HostedRoom, seats: list[Seat]) -> str:
    inside = [seat for seat in seats if not seat.waiting]
    hosts = {_name(each): None for each in inside if each.has_key or room.is_host(each.guest)}
    role = "are the hosts" if len(hosts) > 1 else "is the host"
    sentences = [f"{' and '.join(hosts)} {role}."] if hosts else []
    holder = next((seat for seat in inside if seat.guest == room.turn), None)
    if holder:
        sentences.append(f"{_name(holder)} has the turn. If anyone else keys, they raise a hand.")
    return " ".join(sentences)


def _name(seat: Seat) -> str:
    return seat.callsign or "Someone with no callsign"
