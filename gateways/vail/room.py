"""The Vail clients in one room, and the fan-out to them."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from gateways.vail import codec
from gateways.vail.codec import Dialect, Message
from gateways.vail.fanout import ClientSocket, Fanout
from gateways.vail.frames import frame
from gateways.vail.markup import without_markup
from gateways.vail.roster import Roster
from hub import Bucket, Member, Retimer, Room
from hub.rhythm import OffsetPerOver

# Every frame of the current dialect repeats the list of users, and so does each line of history.
# Ordinary callsigns never fill this; long, strange ones could make a room too heavy to join.
_LISTED_BYTES = 4200
# Written at once, so that one turn's gathering cannot look like a receiver's backlog.
_GATHERED_BYTES = 64 * 1024


class Carrier(NamedTuple):
    retimer: Retimer
    allowance: Bucket
    """Messages that its keying may be split into."""
    first_shift: OffsetPerOver
    """What its over was moved by, before any gap had to stretch."""


class _Group:
    """The clients of one dialect, and the frames gathered for them in this turn of the loop."""

    __slots__ = ("fanout", "gathered")

    def __init__(self) -> None:
        self.fanout = Fanout()
        self.gathered = bytearray()


class VailRoom:
    """Encodes and frames each message once a dialect, and writes once a client and turn."""

    def __init__(
        self,
        room: Room,
        hub_name: str,
        most_listed: int,
        defer: Callable[[Callable[[], None]], object],
    ) -> None:
        self.room = room
        self.carriers: dict[int, Carrier] = {}
        """Those that come from other protocols."""
        self.status_due_ns = 0
        self.roster: Roster | None = None
        """While anyone here has asked for state."""
        self._hub_name = hub_name
        self._most_listed = most_listed
        self._defer = defer
        self._groups: dict[Dialect, _Group] = {}
        self._named = {m.id: m for m in room.members.values() if m.callsign}
        self._tails: dict[Dialect, bytes] = {}
        self._flush_is_due = False

    def __bool__(self) -> bool:
        return bool(self._groups)

    def add(self, client_socket: ClientSocket, dialect: Dialect) -> None:
        self.flush()
        self._groups.setdefault(dialect, _Group()).fanout.add(client_socket)
        if dialect is Dialect.STATE:
            self.roster = self.roster or Roster(self._members_by_carrier)
            self.roster.is_stale = True  # One who passes a door is here before that is announced.

    def remove(self, client_socket: ClientSocket, dialect: Dialect) -> None:
        self._groups[dialect].fanout.remove(client_socket)
        if not self._groups[dialect].fanout:
            del self._groups[dialect]
            self.roster = None if dialect is Dialect.STATE else self.roster

    def note(self, member: Member) -> None:
        """A member has come, changed or gone."""
        if member.callsign and member.id in self.room.members:
            self._named[member.id] = member
        else:
            self._named.pop(member.id, None)
        self._tails.clear()
        if self.roster:
            self.roster.is_stale = True

    def frame(
        self, dialect: Dialect, message: Message, carrier: int = 0, more: bytes = b""
    ) -> bytes:
        tail = (self._tails.get(dialect) or self._tail(dialect)) + more if dialect.has_chat else b""
        if (
            dialect is Dialect.CURRENT
            and (name := without_markup(message.callsign)) != message.callsign
        ):
            message = message._replace(callsign=name)
        payload = codec.encode(dialect, message, len(self.room.members), carrier, tail)
        return frame(payload, dialect.is_text)

    def send(
        self,
        message: Message,
        carrier: int = 0,
        chat_only: bool = False,
        late_ms: int = 0,
        stretched_ms: int = 0,
    ) -> None:
        """`late_ms` is how far in the past a retimed carrier's tones may be stamped, and
        `stretched_ms` how far these have been moved from their place in its rhythm."""
        for dialect, group in self._groups.items():
            if dialect.has_chat or not chat_only:
                more = b',"Late":%d' % late_ms if late_ms and dialect.is_live else b""
                if stretched_ms and dialect.has_detail:
                    more += b',"Stretched":%d' % stretched_ms
                if self.roster and dialect is Dialect.STATE:
                    more += self._person_field(carrier) + self.roster.take_changes()
                group.gathered += self.frame(dialect, message, carrier, more)
                if len(group.gathered) > _GATHERED_BYTES:
                    self._write(group)
        if not self._flush_is_due:
            self._flush_is_due = True
            self._defer(self.flush)

    def send_key_down(self, message: Message, held_ms: int, carrier: int) -> None:
        """To those that asked for live keying. Any other client would set its clock by it."""
        for dialect, group in self._groups.items():
            if dialect.is_live:
                more = self._person_field(carrier) if dialect is Dialect.STATE else b""
                payload = codec.encode_key_down(message, held_ms, carrier, more)
                group.gathered += frame(payload, True)
                self._write(group)

    def send_deletion(self, status: Message, line: Message) -> None:
        """Only the hub's own page can take a line of chat back."""
        more = codec.encode_tail(
            Deleted={"Timestamp": line.timestamp_ms, "Callsign": line.callsign}
        )
        for dialect, group in self._groups.items():
            if dialect.has_detail:
                group.gathered += self.frame(dialect, status, 0, more)
                self._write(group)

    def flush(self) -> None:
        self._flush_is_due = False
        for group in self._groups.values():
            if group.gathered:
                self._write(group)

    @staticmethod
    def _write(group: _Group) -> None:
        data = bytes(group.gathered)
        group.gathered.clear()
        group.fanout.write(data)

    def _person_field(self, carrier: int) -> bytes:
        """A list of members is cut short in a large room, and a mute must hold all the same."""
        member = self.room.members.get(carrier)
        return b',"Person":"%b"' % member.tag.encode() if member else b""

    def _members_by_carrier(self) -> dict[str, object]:
        """A host must be able to reach everyone, and every learner to tell the exercise's robot."""
        members = self.room.members
        listed = members.values() if self.room.hosted else self._listed(members, str)
        return {str(each.id): _describe(each) for each in listed}

    def _tail(self, dialect: Dialect) -> bytes:
        if dialect is Dialect.STATE:
            return b""
        shown = without_markup if dialect is Dialect.CURRENT else str
        named = self._listed(self._named, shown)
        tail = codec.encode_tail(
            Users=[shown(member.callsign) for member in named],
            UsersInfo=[
                {"callsign": shown(member.callsign), "txTone": member.pitch} for member in named
            ],
            Decoder=self.room.decoder,
        )
        if dialect.has_detail:
            members = [_describe(member) for member in self._listed(self.room.members, shown)]
            tail += codec.encode_tail(
                Members=members, Private=self.room.private, Hub=self._hub_name
            )
            tail += b',"Waiting":true' * self.room.is_lobby
        self._tails[dialect] = tail
        return tail

    def _listed(self, members: dict[int, Member], shown: Callable[[str], str]) -> list[Member]:
        listed = list(islice(members.values(), self._most_listed))
        allowed = _LISTED_BYTES * max(1, self._most_listed / 64)
        names = [shown(member.callsign) for member in listed]
        while len(codec.encode_tail(_="".join(names))) > allowed:
            longest = names.index(max(names, key=lambda name: len(name.encode())))
            del listed[longest], names[longest]
        return listed


def _describe(member: Member) -> dict[str, object]:
    return {
        "carrier": member.id,
        "callsign": member.callsign,
        "txTone": member.pitch,
        "protocol": member.protocol,
        "hub": member.home,
        "linked": member.link is not None,
        "person": member.tag,
    }
