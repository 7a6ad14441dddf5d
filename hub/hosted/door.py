"""The door: who walks in, and who waits.

Whoever waits is in a lobby, which is a room on the bus with nobody else in it. So no gateway, and
no fast path in one, has to know whom to leave out.
"""

import itertools
from collections.abc import Callable

from hub.bus import Bus, Event, Joining, Left, Member, MovingReceiver, Placement, Receiver
from hub.errors import FinalRefusal, Refusal
from hub.hosted import admission, codes, endings, flood, mutes
from hub.hosted.directory import Directory
from hub.hosted.fields import ADMITTED, CODE, CODE_ENDED_NS, SENT_BACK
from hub.hosted.guests import KNOWN_FOR_NS, Guests, new_id
from hub.hosted.hosts import Hosts
from hub.hosted.names import id_in, lobby_name
from hub.hosted.room import HostedMember, HostedRoom, Page
from hub.hosted.room_part import RoomPart
from hub.rhythm import SECOND
from hub.teaching import RoomVoices

# A Vail client that has said nothing by now is taken to have no name.
_INTRODUCTION_NS = 1 * SECOND

# A page of release 89f5e5d goes by the first word of these two messages.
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
        guests: Guests,
        hosts: Hosts,
        most_waiting: int,
        changed: Callable[[HostedRoom], None],
    ) -> None:
        self.members: dict[Member, HostedMember] = {}
        self._bus = bus
        self._directory = directory
        self._guests, self._hosts = guests, hosts
        self._most_waiting = most_waiting
        self._changed = changed
        self._lobbies = itertools.count(1)
        self._moving: Member | None = None
        bus.entry_rules.append(self._place)
        bus.watch_presence(self._note_presence)

    def introduce(self, member: Member, key: str, a_pass: str, page: Page) -> HostedMember | None:
        """A Vail client's first message. A host key leads to its room, whichever was named.

        Raises `Refusal` if it has come with an old code, and has no place in the room.
        """
        hosted, own = self.members.get(member), self._directory.by_key(key) if key else None
        if own and (hosted is None or hosted.room is not own):
            if hosted:
                self._depart(hosted)
            hosted = self._arrive(member, own)
            self._move(member, Placement(own.name))
        if hosted:
            hosted.page = page if a_pass else None
            if own:
                self._hosts.note_key_shown(hosted)
            self._hosts.update(hosted)
            self._guests.introduce(hosted, a_pass)
            if self._is_too_late(hosted):
                raise _ENDED.anew()
            self.settle(hosted)
            self._changed(hosted.room)
        return hosted

    def settle_all(self, room: HostedRoom) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        self._guests.confirm_restarts(room)
        for hosted in list(room.members.values()):
            if not room.is_open:
                self._bus.expel(hosted.member, endings.on_closing(room))
                continue
            if not hosted.is_introduced:
                hosted.is_introduced = now_ns - hosted.member.joined_ns >= _INTRODUCTION_NS
                self._changed(room)
            self._hosts.update(hosted)
            self._guests.identify(hosted)
            if self._is_too_late(hosted):
                self._bus.expel(hosted.member, _ENDED)
            else:
                self.settle(hosted)
        waiting = [each for each in room.members.values() if each.is_waiting]
        for hosted in flood.surplus(waiting, self._most_waiting):
            self._bus.expel(hosted.member, _CROWDED)

    def settle(self, hosted: HostedMember) -> None:
        """Put a member on the right side of the door. Never from within an event of the bus."""
        room, member, guest = hosted.room, hosted.member, hosted.guest
        was_in = not hosted.is_waiting
        if hosted.restarted_from:  # It waits like a stranger, until it is sure to be that guest.
            is_in = was_in or admission.may_enter(room, "", hosted.code)
            is_in &= admission.may_stay(room, guest)
        elif hosted.is_introduced:
            admission.own_up(hosted)
            is_in = was_in and admission.may_stay(room, guest)
            if is_in := is_in or hosted.has_key or admission.may_enter(room, guest, hosted.code):
                admission.note_inside(hosted)
                if not hosted.has_key:
                    mutes.follow(room, guest)
            else:
                hosted.entered_as = ""
            self._guests.remember(hosted)
        else:
            is_in = (was_in and admission.may_stay(room, guest)) or admission.has_place(room, guest)
        mutes.apply(hosted)
        if is_in == hosted.is_waiting and member in self.members:
            if isinstance(member.receiver, MovingReceiver):
                self._move(member, Placement(room.name) if is_in else self._lobby(room))
                self._changed(room)
            else:
                self._bus.expel(member, _NO_LOBBY)

    def clock_stepped(self, step_ns: int) -> None:
        for hosted in self.members.values():
            hosted.came_ns += step_ns

    def _place(self, joining: Joining) -> Placement | None:
        """The bus's question: may they come in yet?"""
        if joining.remote:
            if self._directory.codes.is_near(codes.plain(joining.room)):
                raise _MISTYPED.anew()  # Someone has typed a code on a hub that does not know it.
            return None
        room, code = self._find(joining.room)
        if room is None:
            return None
        if isinstance(joining.receiver, LocalHelper | RoomVoices):
            return Placement(room.name)
        if joining.link:
            raise _NO_LINKS.anew()
        if code not in ("", room.get(CODE)) and not self._may_have_place(room, joining):
            raise _ENDED.anew()
        if self._walks_in(room, code, joining):
            return Placement(room.name)
        if not isinstance(joining.receiver, MovingReceiver):
            raise _NO_LOBBY.anew()
        if flood.is_overrun(room, joining.protocol, self._most_waiting):
            raise _CROWDED.anew()
        return self._lobby(room)

    def _is_too_late(self, hosted: HostedMember) -> bool:
        """Asked once, so that whoever is sent to the door later can wait there."""
        if not (hosted.has_old_code and hosted.is_introduced):
            return False
        hosted.has_old_code, room = False, hosted.room
        if hosted.has_key or admission.has_place(room, hosted.guest):
            return False
        return bool(hosted.page) or not self._guests.has_namesake_with_place(room, hosted.member)

    def _may_have_place(self, room: HostedRoom, joining: Joining) -> bool:
        """For someone who comes with an old code."""
        changed_ns = max(room.each(CODE_ENDED_NS).values())
        if self._bus.clock.now_ns() - changed_ns > KNOWN_FOR_NS:
            return False
        if joining.will_introduce_itself:
            return room.get(CODE) in room.each(ADMITTED).values()
        guest, _ = self._guests.expect(room, joining)
        has_place = admission.has_place(room, guest)
        return has_place or self._guests.has_namesake_with_place(room, joining)

    def _walks_in(self, room: HostedRoom, code: str, joining: Joining) -> bool:
        if joining.will_introduce_itself:  # It may turn out to be someone who was sent back.
            is_open = code in ("", room.get(CODE)) and admission.may_enter(room, "", code)
            return is_open and SENT_BACK not in room.each(ADMITTED).values()
        guest, is_sent_back = self._guests.expect(room, joining)
        return not is_sent_back and admission.may_enter(room, guest, code)

    def _find(self, name: str) -> tuple[HostedRoom | None, str]:
        """The open room that a name leads to, and the code if it was one, be it an old one."""
        directory, rooms = self._directory, self._bus.rooms
        if room := directory.by_number(name):
            return room, ""
        if room := directory.by_code(name):
            return room, room.get(CODE)
        if name not in rooms.fixed and directory.codes.is_near(plain := codes.plain(name)):
            if (room := directory.that_has_had(plain)) and room.is_open:
                return room, plain
            raise (_ENDED if plain in directory.codes.rooms else _MISTYPED).anew()
        return None, ""

    def _note_presence(self, event: Event) -> None:
        member = event.member
        if not member.room.hosted or member is self._moving:
            return
        if hosted := self.members.get(member):
            if type(event) is Left:
                self._depart(hosted)
            else:
                self._guests.identify(hosted)
            self._changed(hosted.room)
        elif isinstance(member.receiver, LocalHelper):
            member.is_exported = False
        elif isinstance(member.receiver, RoomVoices):
            return  # A voice is no guest.
        elif member.room.leads_to == endings.NOWHERE:
            return
        elif member.came_as:
            room, code = self._find(member.came_as.room)
            assert room
            hosted = self._arrive(member, room)
            hosted.code, hosted.has_old_code = code, code not in ("", room.get(CODE))
            hosted.is_introduced = not member.came_as.will_introduce_itself
            self._guests.identify(hosted)
        elif room := self._directory.by_id(id_in(member.room.name)):
            self._changed(room)  # Pages need the new member's place in their list.

    def _arrive(self, member: Member, room: HostedRoom) -> HostedMember:
        group = room.secret_id(member.household or member.address or "")[:8]
        hosted = HostedMember(member, room, new_id(), group, self._bus.clock.now_ns())
        self.members[member] = room.members[member] = hosted
        mutes.apply(hosted)
        self._changed(room)
        return hosted

    def _depart(self, hosted: HostedMember) -> None:
        del self.members[hosted.member], hosted.room.members[hosted.member]
        if hosted.room.is_open and hosted.is_introduced:
            self._guests.remember(hosted, is_leaving=True)
        self._changed(hosted.room)

    def _lobby(self, room: HostedRoom) -> Placement:
        return Placement(lobby_name(room.id, next(self._lobbies)), leads_to=room.name)

    def _move(self, member: Member, to: Placement) -> None:
        if member.room.name != to.room:
            self._moving = member
            try:
                self._bus.move(member, to)
            finally:
                self._moving = None
