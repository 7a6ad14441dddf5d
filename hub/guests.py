"""The operators at the far end of a link, as members of the local room."""

from dataclasses import dataclass

from hub.bus import Bus
from hub.client import Operator
from hub.clock import SECOND
from hub.errors import Refusal
from hub.howl import LinkEnd
from hub.room import Member

_MOST_GUESTS = 128
_UNLISTED_STAY_NS = 120 * SECOND


@dataclass(slots=True)
class _Guest:
    member: Member
    heard_ns: int
    listed: bool = False


class Guests:
    def __init__(self, bus: Bus, own: Member, mark: LinkEnd) -> None:
        self.own = own
        """The link itself. It also carries whoever the protocol cannot tell apart."""
        self._bus = bus
        self._mark = mark
        self._guests: dict[str | int, _Guest] = {}

    def member_for(self, operator: Operator) -> Member:
        if not operator.id:
            return self.own
        now_ns, pitch = self._bus.clock.monotonic_ns(), operator.pitch or None
        if guest := self._guests.get(operator.id):
            guest.heard_ns = now_ns
            self._bus.update(guest.member, callsign=operator.callsign or None, pitch=pitch)
            return guest.member
        if len(self._guests) >= _MOST_GUESTS:
            self.remove(min(self._guests.values(), key=lambda guest: guest.heard_ns).member)
        member = self._bus.join(
            self.own.receiver,
            self.own.room.name,
            protocol=self.own.protocol,
            callsign=operator.callsign,
            pitch=pitch,
            link=self._mark,
        )
        self._guests[operator.id] = _Guest(member, now_ns)
        return member

    def list_only(self, operators: tuple[Operator, ...]) -> None:
        listed = {
            operator.id: operator for operator in operators[: _MOST_GUESTS // 2] if operator.id
        }
        for key, guest in list(self._guests.items()):
            if guest.listed and key not in listed:
                self.remove(guest.member)
        for key, operator in listed.items():
            try:
                self.member_for(operator)
                self._guests[key].listed = True
            except Refusal as refusal:
                self._bus.journal.refused("link", refusal, room=self.own.room.label)

    def expire(self) -> None:
        oldest_ns = self._bus.clock.monotonic_ns() - _UNLISTED_STAY_NS
        for guest in list(self._guests.values()):
            if not guest.listed and guest.heard_ns <= oldest_ns:
                self.remove(guest.member)

    def remove(self, member: Member) -> None:
        self._guests = {k: guest for k, guest in self._guests.items() if guest.member is not member}
        self._bus.leave(member)

    def clear(self) -> None:
        guests, self._guests = self._guests, {}
        for guest in guests.values():
            self._bus.leave(guest.member)
