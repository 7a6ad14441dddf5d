"""The door: who walks in, and who waits.

Whoever waits is in a lobby, which is a room on the bus with nobody else in it. So no gateway, and
no fast path in one, has to know whom to leave out.
"""

import itertools
from collections.abc import Callable

from hub.bus import Bus, Event, Left, Member, MovingReceiver, Newcomer, Placement, Receiver
from hub.errors import FinalRefusal, Refusal
from hub.hosted import codes, flood, guests
from hub.hosted.directory import Directory
from hub.hosted.fields import ADMITTED, CODE, DOOR, HOST_UNTIL_NS, IDENTITY, MUTED, SENT_BACK
from hub.hosted.names import id_in, lobby_name
from hub.hosted.room import HostedRoom, Page, Visitor
from hub.hosted.room_part import RoomPart
from hub.rhythm import SECOND
from hub.teaching import RoomVoices

# A Vail client that has said nothing by now is taken to have no name.
_INTRODUCTION_NS = 1 * SECOND

# A page of release 89f5e5d goes by the first word of these three messages.
CLOSED = FinalRefusal(
    "closed", "closed: the host has closed this room", "The host has closed this room."
)
_ENDED = FinalRefusal(
    "invitation",
    "invitation: this one has ended; ask the host for a new one",
    "This invitation has ended. Ask the host for a new one.",
)
_MISTYPED = FinalRefusal(
    "invitation",
    "invitation: the room's code is mistyped; check it, and try again",
    "The room's code is mistyped. Check it, and try again.",
)
_NO_LINKS = Refusal("local", "a hosted room cannot be linked")
_NO_LOBBY = Refusal("door", "the host must let you in, and this gateway cannot wait for that")
_CROWDED = Refusal("door", "too many are waiting at this door; try again in a moment")


class LocalHelper(Receiver):
    """A receiver that each node has for itself, such as the recorder.

    Its members pass the door, as voices do, but no other node is told of them.
    """


class Door(RoomPart):
    def __init__(
        self,
        bus: Bus,
        directory: Directory,
        most_waiting: int,
        changed: Callable[[HostedRoom], None],
    ) -> None:
        self.visitors: dict[Member, Visitor] = {}
        self._bus = bus
        self._directory = directory
        self._most_waiting = most_waiting
        self._changed = changed
        self._lobbies = itertools.count(1)
        self._moving: Member | None = None
        bus.entry_rules.append(self._place)
        bus.watch_presence(self._note_presence)

    def introduce(self, member: Member, key: str, a_pass: str, page: Page) -> Visitor | None:
        """A Vail client's first message. A host key leads to its room, whichever was named."""
        visitor, own = self.visitors.get(member), self._directory.by_key(key) if key else None
        if own and (visitor is None or visitor.room is not own):
            if visitor:
                self._depart(visitor)
            visitor = self._arrive(member, own)
            self._move(member, Placement(own.name))
        if visitor:
            visitor.has_key, visitor.is_introduced = own is not None, True
            if a_pass:
                visitor.page, visitor.guest = page, visitor.room.secret_id(a_pass)
                visitor.known_as = None
            self._identify(visitor)
            self.settle(visitor)
            self._changed(visitor.room)
        return visitor

    def settle_all(self, room: HostedRoom) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        for visitor in list(room.visitors.values()):
            if not room.is_open:
                self._bus.expel(visitor.member, CLOSED)
                continue
            if not visitor.is_introduced:
                visitor.is_introduced = now_ns - visitor.member.joined_ns >= _INTRODUCTION_NS
                self._changed(room)
            self._identify(visitor)
            self.settle(visitor)
        waiting = [each for each in room.visitors.values() if each.is_waiting]
        for visitor in flood.surplus(waiting, self._most_waiting):
            self._bus.expel(visitor.member, _CROWDED)

    def settle(self, visitor: Visitor) -> None:
        """Put a visitor on the right side of the door. Never from within an event of the bus."""
        room, member, guest = visitor.room, visitor.member, visitor.guest
        if visitor.is_introduced:
            is_in = visitor.has_key or _may_enter(room, guest, visitor.code, not visitor.is_waiting)
            # Someone who was in when the code changed stays, but gets no new pass for that.
            is_new = not room.get(ADMITTED, guest) or visitor.code == room.get(CODE)
            if is_in and not visitor.has_key and (is_new or visitor.is_waiting):
                room.set(ADMITTED, room.get(CODE), guest)
            guests.remember(visitor, self._bus.clock.now_ns())
        else:
            is_in = not visitor.is_waiting and room.get(ADMITTED, guest) != SENT_BACK
            is_in |= room.get(ADMITTED, guest) == room.get(CODE)
        member.muted_by_host = room.get(MUTED, guest) and not visitor.has_key
        if is_in == visitor.is_waiting and member in self.visitors:
            if isinstance(member.receiver, MovingReceiver):
                self._move(member, Placement(room.name) if is_in else self._lobby(room))
                self._changed(room)
            else:
                self._bus.expel(member, _NO_LOBBY)

    def prune(self, room: HostedRoom) -> None:
        guests.prune(room, self._bus.clock.now_ns())

    def clock_stepped(self, step_ns: int) -> None:
        for visitor in self.visitors.values():
            visitor.came_ns += step_ns

    def _place(self, newcomer: Newcomer) -> Placement | None:
        """The bus's question: may they come in yet?"""
        if newcomer.remote:
            if self._directory.codes.is_near(codes.plain(newcomer.room)):
                raise _MISTYPED  # Someone has typed a code on a hub that does not know it.
            return None
        room, code = self._find(newcomer.room)
        if room is None:
            return None
        if isinstance(newcomer.receiver, LocalHelper | RoomVoices):
            return Placement(room.name)
        if newcomer.link:
            raise _NO_LINKS
        if _walks_in(room, code, newcomer):
            return Placement(room.name)
        if not isinstance(newcomer.receiver, MovingReceiver):
            raise _NO_LOBBY
        if flood.is_overrun(room, newcomer.protocol, self._most_waiting):
            raise _CROWDED
        return self._lobby(room)

    def _find(self, name: str) -> tuple[HostedRoom | None, str]:
        """The room that a name leads to, and the code if it was that."""
        directory, rooms = self._directory, self._bus.rooms
        if room := directory.by_number(name):
            return room, ""
        if room := directory.by_code(name):
            return room, room.get(CODE)
        if name not in rooms.fixed and directory.codes.is_near(plain := codes.plain(name)):
            raise _ENDED if plain in directory.codes.rooms else _MISTYPED
        return None, ""

    def _note_presence(self, event: Event) -> None:
        member = event.member
        if not member.room.hosted or member is self._moving:
            return
        if visitor := self.visitors.get(member):
            if type(event) is Left:
                self._depart(visitor)
            else:
                self._identify(visitor)
            self._changed(visitor.room)
        elif isinstance(member.receiver, LocalHelper):
            member.is_exported = False
        elif isinstance(member.receiver, RoomVoices):
            return  # A voice is no visitor.
        elif member.came_as:
            room, code = self._find(member.came_as.room)
            assert room
            visitor = self._arrive(member, room)
            visitor.code, visitor.port = code, member.came_as.port
            visitor.is_introduced = not member.came_as.will_introduce_itself
            self._identify(visitor)
        elif room := self._directory.by_id(id_in(member.room.name)):
            self._changed(room)  # Pages need the new member's place in their list.

    def _arrive(self, member: Member, room: HostedRoom) -> Visitor:
        crowd = room.secret_id(member.household or member.address or "")[:8]
        visitor = Visitor(member, room, guests.new_id(), crowd, self._bus.clock.now_ns())
        self.visitors[member] = room.visitors[member] = visitor
        self._changed(room)
        return visitor

    def _depart(self, visitor: Visitor) -> None:
        del self.visitors[visitor.member], visitor.room.visitors[visitor.member]
        if visitor.room.is_open and visitor.is_introduced:
            guests.remember(visitor, self._bus.clock.now_ns(), is_leaving=True)
        if visitor.known_as and not visitor.is_waiting:
            # A namesake at the door may be this guest, whose old connection has only now died.
            for other in visitor.room.visitors.values():
                if other.is_waiting and other.known_as == visitor.known_as:
                    other.known_as = None
        self._changed(visitor.room)

    def _identify(self, visitor: Visitor) -> None:
        """Someone whom the host has dealt with stays that guest, under any name."""
        if not visitor.is_introduced or visitor.known_as == visitor.member.callsign:
            return
        room, who = visitor.room, guests.identity_of(visitor)
        known, visitor.known_as = room.get(IDENTITY, visitor.guest), visitor.member.callsign
        is_settled = known.callsign or known.port or known.has_pass
        if not (visitor.has_key or is_settled or guests.is_restricted(room, visitor.guest)):
            guest, restricted = guests.recognise(room, who, visitor.guest)
            if guest and room.is_host(guest) and not _is_same_port(room, guest, who.port):
                room.set(HOST_UNTIL_NS, 0, guest)  # A name makes nobody a host.
            visitor.guest = guest or visitor.guest
            if any(room.get(MUTED, each) for each in restricted):
                room.set(MUTED, True, visitor.guest)
            if any(room.get(ADMITTED, each) == SENT_BACK for each in restricted):
                room.set(ADMITTED, SENT_BACK, visitor.guest)
        visitor.member.muted_by_host = room.get(MUTED, visitor.guest) and not visitor.has_key

    def _lobby(self, room: HostedRoom) -> Placement:
        return Placement(lobby_name(room.id, next(self._lobbies)), is_lobby=True)

    def _move(self, member: Member, to: Placement) -> None:
        if member.room.name != to.room:
            self._moving = member
            try:
                self._bus.move(member, to)
            finally:
                self._moving = None


def _walks_in(room: HostedRoom, code: str, newcomer: Newcomer) -> bool:
    if newcomer.will_introduce_itself:  # It may turn out to be someone who was sent back.
        return _may_enter(room, "", code) and SENT_BACK not in room.each(ADMITTED).values()
    _, callsign, address, port, protocol, *_ = newcomer
    guest, restricted = guests.recognise(
        room, guests.identity(False, address, port, protocol, callsign)
    )
    is_sent_back = any(room.get(ADMITTED, each) == SENT_BACK for each in restricted)
    return not is_sent_back and _may_enter(room, guest or "", code)


def _may_enter(room: HostedRoom, guest: str, code: str, is_in: bool = False) -> bool:
    """A new code or another door leaves in those who are in."""
    admitted, current, door = room.get(ADMITTED, guest), room.get(CODE), room.get(DOOR)
    if admitted == SENT_BACK:
        return False
    return is_in or admitted == current or door == "open" or (door == "code" and code == current)


def _is_same_port(room: HostedRoom, guest: str, port: int) -> bool:
    return bool(port) and room.get(IDENTITY, guest).port == port
