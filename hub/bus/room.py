"""Rooms, their members, and the events that pass between them."""

import zlib
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

from hub.bus.link_end import LinkEnd
from hub.bus.person import Person
from hub.errors import Refusal
from hub.guard import address_group
from hub.morse import PITCHES, key_words, spell
from hub.rhythm import Keying
from hub.settings import setting

_NOTICE_WPM = 18


@dataclass(frozen=True, slots=True)
class RoomSettings:
    private: bool = setting(False, "keep the room out of every list, and off peer links")
    decoder: bool = setting(False, "tell Vail's page to show its decoder")


class Watcher(Protocol):
    def deliver(self, event: "Event") -> None:
        """Pass an event on to whoever should hear of it. Must not wait."""


class Receiver(Watcher, Protocol):
    """The part of a gateway that looks after members. It gets the events of their rooms."""

    def expel(self, member: "Member", refusal: Refusal) -> None:
        """Tell a member why it must go, and have it leave the bus."""


class Notice(NamedTuple):
    """Something that the hub tells one member, as `text` if its client can show any."""

    text: str
    keyed: str = ""
    """A few words to key to a client that cannot. With none, it is not told."""

    def keying(self, start_ns: int) -> Keying:
        words = [[code for _, code in word] for word in spell(self.keyed).words]
        keyings = key_words(words, _NOTICE_WPM, start_ns)
        return Keying(tuple(edge for each in keyings for edge in each.edges))


@runtime_checkable
class MovingReceiver(Receiver, Protocol):
    """Only a gateway with these two methods can have members who wait at a hosted room's door."""

    def member_moved(self, member: "Member", former: "Room") -> None:
        """From now on the member gets the events of `member.room`, and none of `former`'s."""

    def tell_member(self, member: "Member", notice: Notice) -> None:
        """Send it to this member alone."""


class Joining(NamedTuple):
    """Someone who is about to join a room."""

    room: str
    """The name that they asked for."""
    callsign: str
    address: str | None
    port: int
    protocol: str
    receiver: Receiver
    remote: bool
    link: LinkEnd | None
    will_introduce_itself: bool


class Placement(NamedTuple):
    """The private room that someone is put in, whichever they asked for."""

    room: str
    leads_to: str = ""
    """If it is a lobby, the room behind its door."""
    is_passing: bool = False


@dataclass(eq=False, slots=True)
class Member:
    """One connection's presence in a room. To gateways it is read-only."""

    id: int
    room: "Room"
    callsign: str
    pitch: int
    """A MIDI note, or 0 if the member has named none."""
    protocol: str
    home: str
    """The name of the hub that the member is connected to."""
    receiver: Receiver
    address: str | None = None
    port: int = 0
    """A UDP station's."""
    source: str = ""
    """The server that it is heard from, if it comes through a link."""
    person: Person = field(default_factory=Person)
    has_left: bool = False
    """False in the `Left` of a member that is only being moved."""
    remote: bool = False
    link: LinkEnd | None = None
    logged: bool = False
    down_ns: int | None = None
    """The key-down that it has announced, until a whole tone follows."""
    origin: tuple[int, int] = (0, 0)
    """The random id of the process that it is connected to (`Bus.run`), and its id there."""
    joined_ns: int = 0
    keyed_ns: int | None = None
    """When keying last came from it. Both are monotonic."""
    delay_ns: int = 0
    """How long ago its latest event left its hub, when it came to this one."""
    keying_ends_ns: int = 0
    """When the last tone that came from it ends, on the hub's clock."""
    stuck: bool = False
    """Its keying is dropped, for as long as its key is stuck."""
    muted_by_admin: bool = False
    muted_by_host: bool = False
    came_as: Joining | None = None
    """Kept only if it was put in another room than the one that it asked for."""
    is_exported: bool = True
    """Whether this hub tells other hubs and nodes of it."""

    @property
    def muted(self) -> bool:
        """Its keying and chat are dropped."""
        return self.muted_by_admin or self.muted_by_host

    @property
    def household(self) -> str | None:
        """What a limit per address counts by. None for this machine, and with no address."""
        return address_group(self.address) if self.address else None

    @property
    def tag(self) -> str:
        """What the rest of its room may know its person by."""
        return self.person.tag_in(self.room.place)

    @property
    def is_robot(self) -> bool:
        """It goes by the protocol's name, which every list shows and every node is told."""
        return self.protocol == "robot"


class Keyed(NamedTuple):
    member: Member
    keying: Keying


class ChatLine(NamedTuple):
    id: int
    stamp_ns: int
    callsign: str
    text: str


class Said(NamedTuple):
    member: Member
    line: ChatLine


class Present(NamedTuple):
    """A member has joined, or something about it has changed."""

    member: Member


class Left(NamedTuple):
    member: Member


Event = Keyed | Said | Present | Left


class KeyDown(NamedTuple):
    """Says that a tone has begun, and has lasted `held_ns` so far. The whole tone follows.

    It is no `Event`: only a `LiveWatcher` gets it, and only so that someone may hear it sooner.
    """

    member: Member
    start_ns: int
    held_ns: int


class LiveWatcher(Protocol):
    def deliver_key_down(self, event: KeyDown) -> None:
        """Pass it on to whoever has asked for live keying. Must not wait."""


@dataclass(eq=False, slots=True)
class Room:
    """Only the bus changes it."""

    name: str
    private: bool = False
    decoder: bool = False
    flags_are_set: bool = True
    """False until the room's creator has said whether it is private."""
    members: dict[int, Member] = field(default_factory=dict)
    history: list[ChatLine] = field(default_factory=list)
    receivers: dict[Receiver, int] = field(default_factory=dict)
    """How many local members each receiver has here."""
    pitches: Counter[int] = field(default_factory=Counter)
    said_ns: int | None = None
    """When someone last chatted here. It is monotonic."""
    unsaved: bool = False
    """It is private, but a restart would not know that yet, so nobody is to be told so."""
    hosted: bool = False
    """It has a host and a door, or is a lobby."""
    is_passing: bool = False
    """Nobody can come back to it, so it is never saved, and goes with its last member."""
    leads_to: str = ""
    """If it is a lobby, the room behind its door."""

    @property
    def is_lobby(self) -> bool:
        """Where one member waits at a hosted room's door. It is never saved, or known elsewhere."""
        return bool(self.leads_to)

    @property
    def place(self) -> str:
        """The same for a room and its lobbies."""
        return self.leads_to or self.name

    @property
    def public(self) -> bool:
        """Whether outsiders may learn that the room exists."""
        return self.flags_are_set and not self.private

    @property
    def label(self) -> str:
        """The name for the log. A private room's name is its only lock."""
        return self.name if self.public else "(private)"

    def free_pitch(self, callsign: str) -> int:
        """The least used pitch here. Where it can, a callsign gets the same one each time."""
        first = zlib.crc32(callsign.encode()) % len(PITCHES)
        return min(PITCHES[first:] + PITCHES[:first], key=self.pitches.__getitem__)
