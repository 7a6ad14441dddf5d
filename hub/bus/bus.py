"""The bus: members join rooms, and what each does is handed to every gateway that is there."""

import itertools
import random
import secrets
from collections.abc import Callable, Iterable, Mapping

from hub.bus.journal import Journal
from hub.bus.link_end import LinkEnd, place_id
from hub.bus.member_counts import MemberCounts
from hub.bus.person import Person
from hub.bus.room import (
    ChatLine,
    Event,
    Joining,
    KeyDown,
    Keyed,
    Left,
    LiveWatcher,
    Member,
    MovingReceiver,
    Placement,
    Present,
    Receiver,
    Room,
    RoomSettings,
    Said,
    Watcher,
)
from hub.bus.room_table import PUBLIC, RoomTable
from hub.bus.rules import EntryRule, HearingRule, Sent
from hub.errors import Refusal
from hub.guard import Bans, Limits
from hub.parts import Part
from hub.rhythm import SECOND, Clock, Keying

_LONGEST_LIVE_NS = 20 * SECOND


class Bus(Part):
    """Publishing is synchronous, and reaches the sender's own receiver too.

    A method that can refuse raises `Refusal` and changes nothing. The gateway tells the sender,
    and the journal.
    """

    def __init__(
        self,
        name: str,
        clock: Clock,
        limits: Limits,
        rooms: Mapping[str, RoomSettings] | None = None,
    ) -> None:
        self.name = name
        self.run = secrets.randbits(63)
        """Tells this process from any other, and from itself before a restart."""
        self.clock = clock
        self.limits = limits
        self.journal = Journal(clock)
        self.rooms = RoomTable(clock, limits, rooms or {}, self._announce_members)
        self.bans = Bans()
        self.watchers: list[Watcher] = []
        """They get the events of every room."""
        self.live_watchers: list[LiveWatcher] = []
        """They get the key-downs of every room. Nobody else gets any."""
        self._presence_watchers: list[Callable[[Event], None]] = []
        self._ids = itertools.count(1)
        self._counts = MemberCounts(limits)
        self.entry_rules: list[EntryRule] = [self.rooms.check_joining, self._counts.check_joining]
        self.hearing_rules: list[HearingRule] = []

    def join(
        self,
        receiver: Receiver,
        room: str,
        *,
        protocol: str,
        callsign: str = "",
        pitch: int | None = None,
        address: str | None = None,
        port: int = 0,
        flags: RoomSettings | None = PUBLIC,
        link: LinkEnd | None = None,
        home: str | None = None,
        origin: tuple[int, int] | None = None,
        source: str = "",
        person: Person | None = None,
    ) -> Member:
        """Put a member in a room. Without a `pitch`, it gets one that nobody there has.

        A new room is made with `flags`. None means that the member has yet to introduce itself:
        a room that it makes stays hidden until its flags are set, and the log waits for `update`.
        `home`, `origin`, `source` and `person` are for a member who is connected elsewhere. A UDP
        station is known again by its `port`. Go by `member.room`, which may not be the one named.
        """
        remote, instead = home is not None, None
        self._check_callsign(callsign, address)
        joining = Joining(
            room, callsign, address, port, protocol, receiver, remote, link, flags is None
        )
        for rule in self.entry_rules:
            instead = rule(joining) or instead

        if flags and not remote and not instead and self.rooms.get(room) is None:
            flags = self.rooms.flags_for_new(room, flags)
        entered = self.rooms.enter_placed(instead) if instead else self.rooms.enter(room, flags)
        pitch = entered.free_pitch(callsign) if pitch is None else pitch
        member = Member(
            next(self._ids),
            entered,
            callsign,
            pitch,
            protocol,
            home or self.name,
            receiver,
            address,
            port,
            source,
            person or Person(),
        )
        member.remote, member.link, member.origin = remote, link, origin or (self.run, member.id)
        member.joined_ns, member.is_exported = self.clock.monotonic_ns(), not remote
        member.came_as = joining if instead else None
        entered.members[member.id] = member
        self._counts.add(member, +1)
        self.journal.events["join"] += 1
        if flags is not None:
            self._log_join(member)
        self._announce(Present(member))
        return member

    def update(
        self,
        member: Member,
        *,
        callsign: str | None = None,
        pitch: int | None = None,
        link: LinkEnd | None = None,
        person: Person | None = None,
    ) -> None:
        """Change what is given, and tell the room if anything differs."""
        if link and (refusal := self.rooms.link_refusal(member.room.name)):
            self.expel(member, refusal)
            raise refusal
        before = (member.callsign, member.pitch, member.link, member.person)
        if callsign is not None and callsign != member.callsign:
            self._check_callsign(callsign, member.address)
            member.callsign = callsign
        if pitch is not None:
            member.room.pitches[member.pitch] -= 1
            member.room.pitches[pitch] += 1
            member.pitch = pitch
        member.link, member.person = link or member.link, person or member.person
        self._log_join(member)
        if before != (member.callsign, member.pitch, member.link, member.person):
            self._announce(Present(member))

    def leave(self, member: Member, why: str = "") -> None:
        """Take a member out of its room. Leaving twice is harmless."""
        room = member.room
        if member.id not in room.members:
            return
        self._log_join(member)
        self._log("leave", member, why=why)
        del room.members[member.id]
        member.has_left = True
        self.journal.events["leave"] += 1
        self._counts.add(member, -1)
        self.rooms.note_if_empty(room)
        self._announce(Left(member))

    def move(self, member: Member, to: Placement) -> None:
        """Take a member to a private room, on the same connection. No entry rule is asked."""
        receiver, former = member.receiver, member.room
        assert isinstance(receiver, MovingReceiver)
        del former.members[member.id]
        self._counts.add(member, -1)
        self.rooms.note_if_empty(former)
        self._announce(Left(member))
        member.room, member.down_ns = self.rooms.enter_placed(to), None
        member.room.members[member.id] = member
        self._counts.add(member, +1)
        receiver.member_moved(member, former)
        self._announce(Present(member))

    def may_be_heard(self, member: Member, sent: Sent = None) -> bool:
        """Asked before anything of a member's is passed on. A rule may learn from what it sees."""
        for rule in self.hearing_rules:  # noqa: SIM110  A generator would cost more, for every tone.
            if not rule(member, sent):
                return False
        return True

    def key(self, member: Member, keying: Keying) -> bool:
        """Publish keying, timed on the hub's clock. False if the member may not be heard now."""
        member.down_ns, member.keying_ends_ns = None, keying.edges[-1]
        member.keyed_ns = self.clock.monotonic_ns()
        if not self.may_be_heard(member, keying):
            return False
        self.journal.events["keying"] += 1
        self._publish(member.room, Keyed(member, keying))
        return True

    def key_down(self, member: Member, start_ns: int, held_ns: int) -> None:
        """Announce a tone that has yet to end, or say that it goes on.

        A member has one such tone at a time, for a limited time, so announcements alone can keep
        nothing sounding. Any other is dropped.
        """
        if member.down_ns not in (None, start_ns) or not 0 <= held_ns <= _LONGEST_LIVE_NS:
            return
        member.keyed_ns = self.clock.monotonic_ns()
        if not self.may_be_heard(member, event := KeyDown(member, start_ns, held_ns)):
            return
        member.down_ns = start_ns
        for watcher in self.live_watchers:
            try:
                watcher.deliver_key_down(event)
            except Exception as error:
                self.journal.fault(type(watcher).__name__, error)

    def cancel_key_down(self, member: Member) -> None:
        """The tone that a member announced has turned out to have no length."""
        member.down_ns = None

    def say(
        self, member: Member, text: str, stamp_ns: int | None = None, line_id: int | None = None
    ) -> None:
        """Publish a line of chat, and keep it in the room's history."""
        room, most = member.room, self.limits.chat_chars
        if len(text) > most:
            raise Refusal("chat", f"invalid message: chat has at most {most} characters")
        if not self.may_be_heard(member, text):
            return
        stamp_ns = self.clock.now_ns() if stamp_ns is None else stamp_ns
        line = ChatLine(line_id or random.getrandbits(63), stamp_ns, member.callsign, text)
        room.said_ns = self.clock.monotonic_ns()
        self.rooms.remember(room, [line])
        self.journal.events["chat"] += 1
        self._publish(room, Said(member, line))

    def place(self, room: str) -> str:
        """A digest of this hub and room, by which a link can tell where it has arrived."""
        return place_id(self.run, room)

    def public_rooms(self) -> list[str]:
        """The rooms that anyone may know of: those in use, and those that the config names."""
        return self.rooms.public_names()

    def room_like(self, name: str) -> str | None:
        """For a protocol that has no case, spaces or punctuation. A public room comes first."""
        return self.rooms.name_like(name)

    def is_secret(self, text: str) -> bool:
        """Whether it may hold a hosted room's code, and so must be shown to nobody."""
        return self.rooms.is_secret(text)

    def offer_room(self, name: str, number: int) -> None:
        """Make a room public even while it is empty, and give it a number."""
        self.rooms.offer(name, number)

    def room_numbered(self, number: int) -> str | None:
        """For a protocol that knows rooms only by number. Its own settings come first."""
        return self.rooms.numbered.get(number)

    def numbers_of(self, room: str) -> list[int]:
        """The reverse of `room_numbered`."""
        return [number for number, name in self.rooms.numbered.items() if name == room]

    def keep_local(self, matches: Callable[[str], bool]) -> None:
        """Keep the rooms with such names from peers and links. They still span a cluster."""
        self.rooms.local.append(matches)

    def watch_presence(self, watcher: Callable[[Event], None]) -> None:
        """Have it called with `Present` and `Left`, of every room, and before anyone else."""
        self._presence_watchers.append(watcher)

    def unwatch_presence(self, watcher: Callable[[Event], None]) -> None:
        self._presence_watchers.remove(watcher)

    def members(self) -> Iterable[Member]:
        return (member for room in self.rooms for member in room.members.values())

    def set_bans(self, bans: Bans) -> None:
        """Replace the bans, and expel whoever they name."""
        self.bans = bans
        for member in list(self.members()):
            try:
                bans.check(member.address, member.callsign)
            except Refusal as refusal:
                self.expel(member, refusal)

    def expel(self, member: Member, refusal: Refusal) -> None:
        if member.id not in member.room.members:  # Another has taken it along.
            return
        self.journal.refused(
            "mesh" if member.remote else member.protocol,
            refusal,
            callsign=member.callsign,
            address=member.address,
        )
        try:
            member.receiver.expel(member, refusal)
        except Exception as error:
            self.journal.fault(type(member.receiver).__name__, error)

    def tick(self) -> None:
        self.rooms.expire()

    def clock_stepped(self, step_ns: int) -> None:
        for member in self.members():
            member.keying_ends_ns += step_ns

    def _announce_members(self, room: Room) -> None:
        for member in list(room.members.values()):
            self._announce(Present(member))

    def _announce(self, event: Present | Left) -> None:
        for watcher in self._presence_watchers:
            try:
                watcher(event)
            except Exception as error:
                self.journal.fault("presence", error)
        self._publish(event.member.room, event)

    def _publish(self, room: Room, event: Event) -> None:
        for receiver in (*room.receivers, *self.watchers):
            try:
                receiver.deliver(event)
            except Exception as error:  # One gateway's bug must not silence the others.
                self.journal.fault(type(receiver).__name__, error)

    def _check_callsign(self, callsign: str, address: str | None) -> None:
        most = self.limits.callsign_chars
        if len(callsign) > most:
            raise Refusal("callsign", f"invalid message: a callsign has at most {most} characters")
        self.bans.check(address, callsign)

    def _log_join(self, member: Member) -> None:
        if not member.logged:
            member.logged = True
            self._log("join", member)

    def _log(self, event: str, member: Member, **more: str) -> None:
        self.journal.info(
            event,
            protocol=member.protocol,
            room=member.room.label,
            callsign=member.callsign,
            address=member.address,
            hub=member.home if member.remote else None,
            **more,
        )
