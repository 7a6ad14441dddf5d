"""The operators at the far end of a link, as members of the local room."""

from dataclasses import dataclass

from hub.bus import Bus, LinkEnd, Member
from hub.errors import Refusal
from hub.net import Operator
from hub.rhythm import SECOND

_MOST_OPERATORS = 128
_UNLISTED_STAY_NS = 120 * SECOND


@dataclass(slots=True)
class _Entry:
    member: Member
    heard_ns: int
    listed: bool = False


class RemoteOperators:
    def __init__(self, bus: Bus, own: Member, mark: LinkEnd) -> None:
        self.own = own
        """The link itself. It also carries whoever the protocol cannot tell apart."""
        self._bus = bus
        self._mark = mark
        self._entries: dict[str | int, _Entry] = {}

    def member_for(self, operator: Operator) -> Member:
        if not operator.id:
            return self.own
        now_ns, pitch = self._bus.clock.monotonic_ns(), operator.pitch or None
        if entry := self._entries.get(operator.id):
            entry.heard_ns = now_ns
            self._bus.update(entry.member, callsign=operator.callsign or None, pitch=pitch)
            return entry.member
        if len(self._entries) >= _MOST_OPERATORS:
            self.remove(min(self._entries.values(), key=lambda entry: entry.heard_ns).member)
        member = self._bus.join(
            self.own.receiver,
            self.own.room.name,
            protocol=self.own.protocol,
            callsign=operator.callsign,
            pitch=pitch,
            link=self._mark,
            source=self.own.source,
        )
        self._entries[operator.id] = _Entry(member, now_ns)
        return member

    def list_only(self, operators: tuple[Operator, ...]) -> None:
        listed = {
            operator.id: operator for operator in operators[: _MOST_OPERATORS // 2] if operator.id
        }
        for key, entry in list(self._entries.items()):
            if entry.listed and key not in listed:
                self.remove(entry.member)
        for key, operator in listed.items():
            try:
                self.member_for(operator)
                self._entries[key].listed = True
            except Refusal as refusal:
                self._bus.journal.refused("link", refusal, room=self.own.room.label)

    def expire(self) -> None:
        oldest_ns = self._bus.clock.monotonic_ns() - _UNLISTED_STAY_NS
        for entry in list(self._entries.values()):
            if not entry.listed and entry.heard_ns <= oldest_ns:
                self.remove(entry.member)

    def remove(self, member: Member) -> None:
        self._entries = {
            k: entry for k, entry in self._entries.items() if entry.member is not member
        }
        self._bus.leave(member)

    def clear(self) -> None:
        entries, self._entries = self._entries, {}
        for entry in entries.values():
            self._bus.leave(entry.member)
