"""The door: who walks in, and who waits.

Whoever waits is in a lobby, which is a room on the bus with nobody else in it. So no gateway, and
no fast path in one, has to know whom to leave out.
"""

import itertools
from collections.abc import Callable

from hub.bus import Bus, Event, Joining, Left, Member, MovingReceiver, Placement, Receiver
from hub.errors import FinalRefusal, Refusal
from hub.hosted import codes, flood, guests
from hub.hosted.directory import Directory
from hub.hosted.fields import ADMITTED, CODE, DOOR, HOST_UNTIL_NS, IDENTITY, MUTED, SENT_BACK
from hub.hosted.names import id_in, lobby_name
from hub.hosted.room import HostedMember, HostedRoom, Page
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
        self.members: dict[Member, HostedMember] = {}
        self._bus = bus
        self._directory = directory
        self._most_waiting = most_waiting
        self._changed = changed
        self._lobbies = itertools.count(1)
        self._moving: Member | None = None
        bus.entry_rules.append(self._place)
        bus.watch_presence(self._note_presence)

    def introduce(self, member: Member, key: str, a_pass: str, page: Page) -> HostedMember | None:
        """A Vail client's first message. A host key leads to its room, whichever was named."""
        hosted, own = self.members.get(member), self._directory.by_key(key) if key else None
        if own and (hosted is None or hosted.room is not own):
            if hosted:
                self._depart(hosted)
            hosted = self._arrive(member, own)
            self._move(member, Placement(own.name))
        if hosted:
            hosted.has_key, hosted.is_introduced = own is not None, True
            if a_pass:
                hosted.page, hosted.guest = page, hosted.room.secret_id(a_pass)
                hosted.known_as = None
            self._identify(hosted)
            self.settle(hosted)
            self._changed(hosted.room)
        return hosted

    def settle_all(self, room: HostedRoom) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        for hosted in list(room.members.values()):
            if not room.is_open:
                self._bus.expel(hosted.member, CLOSED)
                continue
            if not hosted.is_introduced:
                hosted.is_introduced = now_ns - hosted.member.joined_ns >= _INTRODUCTION_NS
                self._changed(room)
            self._identify(hosted)
            self.settle(hosted)
        waiting = [each for each in room.members.values() if each.is_waiting]
        for hosted in flood.surplus(waiting, self._most_waiting):
            self._bus.expel(hosted.member, _CROWDED)

    def settle(self, hosted: HostedMember) -> None:
        """Put a member on the right side of the door. Never from within an event of the bus."""
        room, member, guest = hosted.room, hosted.member, hosted.guest
        if hosted.is_introduced:
            is_in = hosted.has_key or _may_enter(room, guest, hosted.code, not hosted.is_waiting)
            # Someone who was in when the code changed stays, but is not admitted anew for that.
            is_new = not room.get(ADMITTED, guest) or hosted.code == room.get(CODE)
            if is_in and not hosted.has_key and (is_new or hosted.is_waiting):
                room.set(ADMITTED, room.get(CODE), guest)
            guests.remember(hosted, self._bus.clock.now_ns())
        else:
            is_in = not hosted.is_waiting and room.get(ADMITTED, guest) != SENT_BACK
            is_in |= room.get(ADMITTED, guest) == room.get(CODE)
        member.muted_by_host = room.get(MUTED, guest) and not hosted.has_key
        if is_in == hosted.is_waiting and member in self.members:
            if isinstance(member.receiver, MovingReceiver):
                self._move(member, Placement(room.name) if is_in else self._lobby(room))
                self._changed(room)
            else:
                self._bus.expel(member, _NO_LOBBY)

    def prune(self, room: HostedRoom) -> None:
        guests.prune(room, self._bus.clock.now_ns())

    def clock_stepped(self, step_ns: int) -> None:
        for hosted in self.members.values():
            hosted.came_ns += step_ns

    def _place(self, joining: Joining) -> Placement | None:
        """The bus's question: may they come in yet?"""
        if joining.remote:
            if self._directory.codes.is_near(codes.plain(joining.room)):
                raise _MISTYPED  # Someone has typed a code on a hub that does not know it.
            return None
        room, code = self._find(joining.room)
        if room is None:
            return None
        if isinstance(joining.receiver, LocalHelper | RoomVoices):
            return Placement(room.name)
        if joining.link:
            raise _NO_LINKS
        if _walks_in(room, code, joining):
            return Placement(room.name)
        if not isinstance(joining.receiver, MovingReceiver):
            raise _NO_LOBBY
        if flood.is_overrun(room, joining.protocol, self._most_waiting):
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
        if hosted := self.members.get(member):
            if type(event) is Left:
                self._depart(hosted)
            else:
                self._identify(hosted)
            self._changed(hosted.room)
        elif isinstance(member.receiver, LocalHelper):
            member.is_exported = False
        elif isinstance(member.receiver, RoomVoices):
            return  # A voice is no guest.
        elif member.came_as:
            room, code = self._find(member.came_as.room)
            assert room
            hosted = self._arrive(member, room)
            hosted.code, hosted.port = code, member.came_as.port
            hosted.is_introduced = not member.came_as.will_introduce_itself
            self._identify(hosted)
        elif room := self._directory.by_id(id_in(member.room.name)):
            self._changed(room)  # Pages need the new member's place in their list.

    def _arrive(self, member: Member, room: HostedRoom) -> HostedMember:
        crowd = room.secret_id(member.household or member.address or "")[:8]
        hosted = HostedMember(member, room, guests.new_id(), crowd, self._bus.clock.now_ns())
        self.members[member] = room.members[member] = hosted
        self._changed(room)
        return hosted

    def _depart(self, hosted: HostedMember) -> None:
        del self.members[hosted.member], hosted.room.members[hosted.member]
        if hosted.room.is_open and hosted.is_introduced:
            guests.remember(hosted, self._bus.clock.now_ns(), is_leaving=True)
        if hosted.known_as and not hosted.is_waiting:
            # A namesake at the door may be this guest, whose old connection has only now died.
            for other in hosted.room.members.values():
                if other.is_waiting and other.known_as == hosted.known_as:
                    other.known_as = None
        self._changed(hosted.room)

    def _identify(self, hosted: HostedMember) -> None:
        """Someone whom the host has dealt with stays that guest, under any name."""
        if not hosted.is_introduced or hosted.known_as == hosted.member.callsign:
            return
        room, who = hosted.room, guests.identity_of(hosted)
        known, hosted.known_as = room.get(IDENTITY, hosted.guest), hosted.member.callsign
        is_settled = known.callsign or known.port or known.has_pass
        if not (hosted.has_key or is_settled or guests.is_restricted(room, hosted.guest)):
            guest, restricted = guests.recognise(room, who, hosted.guest)
            if guest and room.is_host(guest) and not _is_same_port(room, guest, who.port):
                room.set(HOST_UNTIL_NS, 0, guest)  # A name makes nobody a host.
            hosted.guest = guest or hosted.guest
            if any(room.get(MUTED, each) for each in restricted):
                room.set(MUTED, True, hosted.guest)
            if any(room.get(ADMITTED, each) == SENT_BACK for each in restricted):
                room.set(ADMITTED, SENT_BACK, hosted.guest)
        hosted.member.muted_by_host = room.get(MUTED, hosted.guest) and not hosted.has_key

    def _lobby(self, room: HostedRoom) -> Placement:
        return Placement(lobby_name(room.id, next(self._lobbies)), is_lobby=True)

    def _move(self, member: Member, to: Placement) -> None:
        if member.room.name != to.room:
            self._moving = member
            try:
                self._bus.move(member, to)
            finally:
                self._moving = None


def _walks_in(room: HostedRoom, code: str, joining: Joining) -> bool:
    if joining.will_introduce_itself:  # It may turn out to be someone who was sent back.
        return _may_enter(room, "", code) and SENT_BACK not in room.each(ADMITTED).values()
    _, callsign, address, port, protocol, *_ = joining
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
