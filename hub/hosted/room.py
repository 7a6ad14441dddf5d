"""One hosted room: what it keeps, and who is there, on this node and on others."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple, TypeVar

from hub.bus import Member
from hub.hosted import fields
from hub.hosted.fields import Field
from hub.rhythm import SECOND, Clock

T = TypeVar("T")
Json = dict[str, Any]

HOUR_NS = 3600 * SECOND
DAY_NS = 24 * HOUR_NS


def iso_time(time_ns: int, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(time_ns // SECOND, zone).isoformat()


class Row(NamedTuple):
    """One value, as it is saved and as nodes share it."""

    room: str
    field: str
    subject: str
    stamp_ns: int
    text: str


class Seat(NamedTuple):
    """A connection in the room or at its door, as every node knows it."""

    guest: str
    callsign: str
    protocol: str
    waiting: bool
    has_key: bool
    crowd: str
    """The same for all from one address. It does not tell which."""
    came_ns: int
    run: int
    member_id: int
    """The two are `Member.origin`."""


@dataclass(eq=False, slots=True)
class Page:
    """How to tell our own page of its room."""

    show: Callable[[Json], None]
    takes_topics: bool = False
    """It is shown each topic under its name, changed or not. Otherwise, one view as it changes."""
    shown: Json | None = None


@dataclass(eq=False, slots=True)
class Visitor:
    """A connection to this node."""

    member: Member
    room: "HostedRoom"
    guest: str
    """The id that the host knows them by. It lasts through a reconnect, and two tabs share one."""
    crowd: str
    came_ns: int
    port: int = 0
    code: str = ""
    """The one that they came with, if any."""
    has_key: bool = False
    is_introduced: bool = True
    """False until a Vail client's first message says who it is."""
    known_as: str | None = None
    """The callsign that it had when the door last asked who it is."""
    page: Page | None = None
    """If it is our own page, which also has a pass."""
    heard_ns: int = -(2**62)
    """When its keying was last passed on. It is monotonic."""

    @property
    def is_waiting(self) -> bool:
        return self.member.room.is_lobby

    @property
    def is_host(self) -> bool:
        return self.has_key or self.room.is_host(self.guest)


class _Value(NamedTuple):
    stamp_ns: int
    text: str
    value: Any


class HostedRoom:
    def __init__(self, room_id: str, clock: Clock, changed: Callable[[Row, bool], None]) -> None:
        """`changed` is told of each new row, and whether this node set it."""
        self.id = room_id
        self.name = f"(hosted) {room_id}"
        """On the bus."""
        self.visitors: dict[Member, Visitor] = {}
        self.seats_elsewhere: dict[int, list[Seat]] = {}
        """By node."""
        self.turn = ""
        """The guest whose turn it is, while they are here."""
        self._clock = clock
        self._changed = changed
        self._values: defaultdict[str, dict[str, _Value]] = defaultdict(dict)

    def get(self, field: Field[T], subject: str = "") -> T:
        kept = self._values[field.name].get(subject)
        return kept.value if kept else field.default

    def each(self, field: Field[T]) -> dict[str, T]:
        return {subject: kept.value for subject, kept in self._values[field.name].items()}

    def set_ns(self, field: Field[Any], subject: str = "") -> int:
        kept = self._values[field.name].get(subject)
        return kept.stamp_ns if kept else 0

    def set(self, field: Field[T], value: T, subject: str = "") -> None:
        """It beats the value before it, even if that came from a node whose clock is ahead."""
        if value != self.get(field, subject) or subject not in self._values[field.name]:
            stamp_ns = max(self._clock.now_ns(), self.set_ns(field, subject) + 1)
            self._keep(
                Row(self.id, field.name, subject, stamp_ns, field.encode(value)), value, True
            )

    def merge(self, row: Row) -> None:
        """Take a row from the disk or another node, unless ours is later."""
        kept = self._values[row.field].get(row.subject)
        if kept is None or (row.stamp_ns, row.text) > kept[:2]:
            self._keep(row, fields.FIELDS[row.field].decode(row.text), False)

    def drop(self, field: Field[Any], subject: str = "") -> None:
        """Only on this node. So every node must have the same rule for when."""
        if self._values[field.name].pop(subject, None):
            self._changed(Row(self.id, field.name, subject, 0, ""), False)

    def rows(self) -> list[Row]:
        return [
            Row(self.id, field, subject, kept.stamp_ns, kept.text)
            for field, values in self._values.items()
            for subject, kept in values.items()
        ]

    def digest(self) -> int:
        """The same on two nodes that have the same rows."""
        return (
            sum(
                zlib.crc32(subject.encode()) + kept.stamp_ns
                for values in self._values.values()
                for subject, kept in values.items()
            )
            % 2**63
        )

    def secret_id(self, text: str) -> str:
        """An id for a text, which gives nothing of it away, and is another in every room."""
        salted = self.get(fields.MADE).key_hash + text
        return hashlib.sha256(salted.encode(errors="replace")).hexdigest()[:20]

    @property
    def making(self) -> fields.Making:
        return self.get(fields.MADE)

    @property
    def title(self) -> str:
        return self.get(fields.TITLE)

    @property
    def number(self) -> int:
        return self.get(fields.NUMBER)

    @property
    def meeting(self) -> fields.Meeting:
        return self.get(fields.MEETING)

    @property
    def is_listed(self) -> bool:
        return self.get(fields.LISTED)

    @property
    def is_open(self) -> bool:
        """False once it is closed, and until all of a new room has come from another node."""
        needed: tuple[Field[Any], ...] = (fields.MADE, fields.CODE, fields.NUMBER, fields.TITLE)
        return not self.get(fields.CLOSED_NS) and all(map(self.set_ns, needed))

    def is_host(self, guest: str) -> bool:
        """For the evening. Whoever has the key is one too, but only on that connection."""
        return self.get(fields.HOST_UNTIL_NS, guest) > self._clock.now_ns()

    def local_seats(self) -> list[Seat]:
        return [
            Seat(
                each.guest,
                each.member.callsign,
                each.member.protocol,
                each.is_waiting,
                each.has_key,
                each.crowd,
                each.came_ns,
                *each.member.origin,
            )
            for each in self.visitors.values()
            if each.is_introduced or not each.is_waiting
        ]

    def seats(self) -> list[Seat]:
        """In the order that they came."""
        elsewhere = (seat for seats in self.seats_elsewhere.values() for seat in seats)
        return sorted((*self.local_seats(), *elsewhere), key=lambda seat: seat.came_ns)

    def _keep(self, row: Row, value: Any, is_ours: bool) -> None:
        self._values[row.field][row.subject] = _Value(row.stamp_ns, row.text, value)
        self._changed(row, is_ours)
