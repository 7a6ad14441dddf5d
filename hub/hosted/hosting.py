"""Puts the parts of hosted rooms together, and keeps each room up to date."""

from collections.abc import Callable, Collection
from typing import Protocol

from hub.bus import Bus, Member
from hub.hosted import fields, guests, views
from hub.hosted.directory import Directory
from hub.hosted.door import Door
from hub.hosted.exercises import Exercises
from hub.hosted.notices import Notices
from hub.hosted.pages import PageViews
from hub.hosted.recording import Attendance, Recorder
from hub.hosted.room import HOUR_NS, HostedRoom, Json, Page, Row, Seat, Visitor
from hub.hosted.settings import HostedSettings
from hub.hosted.turns import Turns
from hub.rhythm import MS, SECOND

# So that a flood at a door costs a bounded share of the time.
_REFRESH_EVERY_NS, _REFRESH_PER_VISITOR_NS = 50 * MS, 1 * MS
_ROOMS_PER_TICK = 10
_IN_USE_EVERY_NS, _PRUNE_EVERY_NS = 500 * MS, 60 * SECOND


class Cluster(Protocol):
    """The other nodes of this hub."""

    @property
    def has_node_without_doors(self) -> bool: ...

    @property
    def knows_every_node(self) -> bool:
        """False for a moment after a node has come."""

    def share_seats(self, room: HostedRoom) -> None: ...

    def ask_for_receipts(self) -> Callable[[], bool]:
        """The result tells whether every node has acted on all that this one had set by now."""


class Hosting:
    def __init__(self, bus: Bus, settings: HostedSettings, taken: Collection[int] = ()) -> None:
        """`taken` has the numbers that the config names."""
        self.bus, self.settings = bus, settings
        self.cluster: Cluster | None = None
        self.directory = Directory(bus, settings, taken)
        self.directory.watchers.append(self._note_row)
        limits = bus.limits
        most_waiting = min(settings.waiting, limits.members // 4, limits.udp_stations // 4) or 1
        self._door = Door(bus, self.directory, most_waiting, self.note_change)
        self._notices = Notices(bus)
        self.exercises = Exercises(bus, self._notices)
        self.recorder = Recorder(bus, settings, self.directory, self._notices)
        self.attendance = Attendance(bus.clock, settings.keep_days)
        self._turns = Turns(bus, self._door.visitors, self._notices, self.exercises.takes)
        self._pages = PageViews(bus)
        self._pages.parts += [
            self._about_the_hub,
            self.exercises.page_part,
            self.recorder.page_part,
        ]
        self.is_saved: Callable[[], bool] = lambda: False
        self._changed: dict[HostedRoom, None] = {}
        self._due_ns: dict[HostedRoom, int] = {}  # Of each room that is in use.
        self._unpruned: list[HostedRoom] = []
        self._used: set[HostedRoom] = set()
        self._next_in_use_ns = self._next_prune_ns = 0
        bus.rooms.is_secret = self.directory.is_secret
        bus.keep_local(lambda name: self.directory.by_number(name) is not None)

    def restore(self, rows: list[Row], save: Callable[[Row], None]) -> None:
        """Take what was saved. From now on `save` gets each change, with no text for a row gone."""
        self.directory.merge(rows)
        self.directory.watchers.append(lambda _room, row, _is_ours: save(row))
        for room in list(self.directory.rooms.values()):
            self.prune(room)

    def introduce(self, member: Member, key: str, a_pass: str, page: Page) -> None:
        """A Vail client's first message. Only one with a pass is taken for our page."""
        if visitor := self._door.introduce(member, key, a_pass, page):
            seats = [] if visitor.is_waiting else visitor.room.seats()
            self._pages.refresh(visitor.room, seats, only=visitor)

    def listed(self) -> list[Json]:
        return views.listed(self.directory, self.bus.clock.now_ns())[: self.bus.limits.listed_rooms]

    def note_change(self, room: HostedRoom) -> None:
        self._changed[room] = None

    def refresh_changed(self) -> None:
        """At once, as a host or another node is waiting for it."""
        for room in list(self._changed):
            self.refresh(room)

    def refresh(self, room: HostedRoom) -> None:
        self._changed.pop(room, None)
        self._door.settle_all(room)
        seats, now_ns = room.seats(), self.bus.clock.now_ns()
        self.exercises.refresh(room)
        self.recorder.refresh(room, seats)
        self.attendance.refresh(room)
        if room.is_open:
            self._turns.refresh(room, seats)
            self._notices.refresh(room, seats)
            self._pages.refresh(room, seats)
            is_in_use = any(not each.is_waiting for each in room.visitors.values())
            if is_in_use and abs(now_ns - room.get(fields.USED_NS)) > HOUR_NS:
                room.set(fields.USED_NS, now_ns)
        elif room.get(fields.CLOSED_NS):
            self.bus.rooms.forget(room.name)
        if self.cluster:
            self.cluster.share_seats(room)
        wait_ns = _REFRESH_EVERY_NS + len(seats) * _REFRESH_PER_VISITOR_NS
        self._due_ns[room] = self.bus.clock.monotonic_ns() + wait_ns
        is_busy = self.exercises.is_busy(room) or self.recorder.is_busy(room)
        if not (room.is_open and (seats or is_busy or room.get(fields.TURN))):
            del self._due_ns[room]

    def set_seats(self, room: HostedRoom, node: int, seats: list[Seat]) -> None:
        if seats != room.seats_elsewhere.get(node, []):
            room.seats_elsewhere[node] = seats
            if not seats:
                del room.seats_elsewhere[node]
            self.note_change(room)

    def prune(self, room: HostedRoom) -> None:
        guests.prune(room, self.bus.clock.now_ns())
        for part in (self.exercises, self.recorder, self.attendance, self.directory):
            part.prune(room)
        if room.id not in self.directory.rooms:
            self._used.discard(room)

    def tick(self) -> None:
        now_ns = self.bus.clock.monotonic_ns()
        self.exercises.tick()
        self.recorder.tick()
        if now_ns >= self._next_in_use_ns:
            self._next_in_use_ns = now_ns + _IN_USE_EVERY_NS
            self._changed.update(dict.fromkeys(self._due_ns))
        due = [room for room in self._changed if self._due_ns.get(room, 0) <= now_ns]
        for room in due[:_ROOMS_PER_TICK]:
            self.refresh(room)
        if self._unpruned:
            self.prune(self._unpruned.pop())
        elif now_ns >= self._next_prune_ns:
            self._next_prune_ns = now_ns + _PRUNE_EVERY_NS
            self._unpruned = list(self.directory.rooms.values())
            self.recorder.prune_files()

    async def stop(self, timeout_s: float) -> None:
        self.attendance.end_all()
        self.recorder.write()
        if self.recorder.files:
            await self.recorder.files.settle(timeout_s)

    def clock_stepped(self, step_ns: int) -> None:
        """A Pi that has only now learned the date must not find tonight's room long unused."""
        self.exercises.clock_stepped(step_ns)
        for room in [each for each in self._used if each.is_open]:
            room.set(fields.USED_NS, room.get(fields.USED_NS) + step_ns)
            for guest, until_ns in room.each(fields.HOST_UNTIL_NS).items():
                room.set(fields.HOST_UNTIL_NS, until_ns and until_ns + step_ns, guest)

    def _note_row(self, room: HostedRoom, row: Row, is_ours: bool) -> None:
        self._changed[room] = None
        if is_ours and row.field == fields.USED_NS.name:
            self._used.add(room)

    def _about_the_hub(self, _room: HostedRoom) -> Callable[[Visitor, bool], Json]:
        is_exposed = bool(self.cluster and self.cluster.has_node_without_doors)
        return lambda _page, is_host: {
            "is_saved": self.is_saved(),
            "has_node_without_doors": is_host and is_exposed,
        }
