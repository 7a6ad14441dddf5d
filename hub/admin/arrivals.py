"""Decides when it is worth telling the club that someone has come."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlsplit

from hub.bus import Bus, Event, Evidence, Left, Member, Room
from hub.errors import Refusal
from hub.guard import Bucket, LruTable
from hub.parts import Part
from hub.people import People
from hub.rhythm import SECOND
from hub.settings import setting

_AT_ONCE = 3
_REMEMBERED = 4096


@dataclass(frozen=True, slots=True)
class NoticeSettings:
    """The `[notices]` table."""

    url: str = setting("", "the webhook", secret=True)
    format: str = setting("", "guessed from the URL", choices=("discord", "slack", "ntfy"))
    page: str = setting("", "the hub's public address, for a link to the room")
    rooms: tuple[str, ...] = setting((), "if any, the only rooms to tell of")
    quiet_s: float = setting(600, "how long a room must have been quiet", least=1)
    stay_s: float = setting(5, "how long someone must have stayed")
    per_hour: float = setting(12, "notices an hour, for all rooms", least=0.01)

    def __post_init__(self) -> None:
        for name, text in (("url", self.url), ("page", self.page)):
            try:
                url = urlsplit(text.strip())
                is_valid = url.scheme in ("http", "https") and url.hostname and url.port != 0
            except ValueError:  # Its message might repeat the secret.
                is_valid = False
            if text and not is_valid:
                raise ValueError(f"{name}: expected an https:// or http:// URL")


class Arrival(NamedTuple):
    callsign: str
    room: str


class _LastTime:
    """When something last happened."""

    at_ns = -(2**62)


class Arrivals(Part):
    def __init__(
        self, bus: Bus, people: People, settings: NoticeSettings, tell: Callable[[Arrival], object]
    ) -> None:
        self._bus = bus
        self._recognition = people.recognition
        self._settings = settings
        self._tell = tell
        self._quiet_ns = settings.quiet_s * SECOND
        self._allowance = Bucket(settings.per_hour / 3600, _AT_ONCE)
        self._newcomers: dict[Member, None] = {}
        self._told: LruTable[str, _LastTime] = LruTable(_REMEMBERED, _LastTime)
        self._left: LruTable[tuple[str, str], _LastTime] = LruTable(_REMEMBERED, _LastTime)
        self._known: set[Member] = set()
        bus.watch_presence(self.deliver)

    def deliver(self, event: Event) -> None:
        member, name, rooms = event.member, event.member.room.name, self._settings.rooms
        is_of_interest = name in rooms if rooms else not self._bus.rooms.is_local(name)
        if member.remote or not _is_operator(member) or not is_of_interest:
            self._known.discard(member)
        elif type(event) is Left:
            self._known.discard(member)
            if self._newcomers.pop(member, True):  # It had stayed.
                self._left[_room_and_person(member)].at_ns = self._bus.clock.monotonic_ns()
        elif member not in self._known:
            self._known.add(member)
            if self._is_quiet(member.room, member):
                self._newcomers[member] = None

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        while self._newcomers:
            member = next(iter(self._newcomers))
            if now_ns - member.joined_ns < self._settings.stay_s * SECOND:
                return
            del self._newcomers[member]
            if member in self._known and member.room.public and not member.muted:
                self._consider(member, now_ns)

    def _consider(self, member: Member, now_ns: int) -> None:
        """Someone who opens a second tab, or keeps losing their connection, has not come."""
        arrival = Arrival(member.callsign, member.room.name)
        last_ns = max(self._told[arrival.room].at_ns, self._left[_room_and_person(member)].at_ns)
        is_first = self._recognition.connections_of(member)[0] is member
        if not is_first or now_ns - last_ns < self._quiet_ns:
            return
        if self._allowance.take(now_ns):
            self._told[arrival.room].at_ns = now_ns
            self._tell(arrival)
        else:
            refusal = Refusal("rate", f"more than {self._settings.per_hour:g} notices an hour")
            self._bus.journal.refused("notices", refusal, room=arrival.room)

    def _is_quiet(self, room: Room, newcomer: Member) -> bool:
        """A station that sits in a room all day, and does nothing, leaves it quiet."""
        since_ns = self._bus.clock.monotonic_ns() - self._quiet_ns
        others = (
            m for m in reversed(room.members.values()) if m is not newcomer and _is_operator(m)
        )
        is_alone = True
        for other in others:
            is_alone = False
            if max(other.joined_ns, other.keyed_ns or other.joined_ns) > since_ns:
                return False
        return is_alone or room.said_ns is None or room.said_ns <= since_ns


def _is_operator(member: Member) -> bool:
    return member.link is None and not member.is_robot


def _room_and_person(member: Member) -> tuple[str, str]:
    """Those whom the hub cannot tell apart count as one, so that it errs towards silence."""
    return member.room.name, "" if member.person.evidence is Evidence.NONE else member.person.id
