"""Puts the parts of hosted rooms together, and keeps each room up to date."""

from collections.abc import Collection
from pathlib import Path
from typing import Protocol

from hub.bus import Bus, Member
from hub.hosted import fields, views
from hub.hosted.directory import Directory
from hub.hosted.door import Door
from hub.hosted.endings import Endings
from hub.hosted.exercises import Exercises, Remarks
from hub.hosted.guests import Guests
from hub.hosted.hosts import Hosts
from hub.hosted.kept import KeptInRooms
from hub.hosted.notices import Notices
from hub.hosted.pages import PageViews
from hub.hosted.recording import Attendance, Library, Recorder
from hub.hosted.room import HostedRoom, Json, Page, RosterEntry
from hub.hosted.room_part import PageFields, RoomPart
from hub.hosted.settings import HostedSettings
from hub.hosted.turns import Turns
from hub.parts import Parts
from hub.people import People
from hub.records import Records
from hub.rhythm import MS
from hub.teaching import Voices

# So that a flood at a door costs a bounded share of the time.
_REFRESH_EVERY_NS, _REFRESH_PER_MEMBER_NS = 50 * MS, 1 * MS
_ROOMS_PER_TICK = 10
_IN_USE_EVERY_NS = 500 * MS


class Cluster(Protocol):
    """The other nodes of this hub."""

    @property
    def has_node_without_doors(self) -> bool: ...

    @property
    def knows_every_node(self) -> bool:
        """False for a moment after a node has come."""

    def share_roster(self, room: HostedRoom) -> None: ...


class Hosting(RoomPart):
    def __init__(
        self,
        bus: Bus,
        parts: Parts,
        records: Records,
        people: People,
        voices: Voices,
        settings: HostedSettings,
        taken: Collection[int],
        data: Path | None,
    ) -> None:
        """It adds itself to `parts`. `taken` has the numbers that the config names."""
        self.bus, self.people, self.settings = bus, people, settings
        self.cluster: Cluster | None = None
        self._parts = parts
        self._records = records
        self._changed: dict[HostedRoom, None] = {}
        self._due_ns: dict[HostedRoom, int] = {}  # Of each room that is in use.
        self._next_in_use_ns = 0

        self.table = records.declare(fields.kind(settings), HostedRoom)
        self.table.watchers.append(lambda room, _row, _is_ours: self.note_change(room))
        self.table.prune_held = lambda room: parts.each(RoomPart, lambda part: part.prune(room))
        self.directory = directory = Directory(bus, self.table, settings, taken)
        bus.rooms.is_secret = directory.is_secret
        bus.keep_local(directory.has_number)

        limits, notices = bus.limits, Notices(bus)
        most_waiting = min(settings.waiting, limits.members // 4, limits.udp_stations // 4) or 1
        self.guests, self.hosts = Guests(people), Hosts(people)
        people.keepers.append(KeptInRooms(people, directory, self.guests))
        self._door = Door(bus, directory, self.guests, self.hosts, most_waiting, self.note_change)
        remarks = Remarks(self.table, notices)
        self.exercises = Exercises(bus, voices, notices, remarks)
        self.library = Library(bus, settings, directory, data)
        self.recorder = Recorder(bus, self.library, notices)
        self.attendance = Attendance(bus, self.table)
        turns = Turns(bus, self._door.members, notices, self.exercises.takes)
        self._pages = PageViews(bus, parts)
        # In the order that they refresh a room, so that the pages are told of all the rest.
        parts.add(
            self,
            self.guests,
            self.hosts,
            self._door,
            Endings(bus, directory),
            self.exercises,
            remarks,
            self.recorder,
            self.library,  # After it, so that a file is finished before it is deleted.
            self.attendance,
            turns,
            notices,
            self._pages,
            directory,
        )

    def introduce(self, member: Member, key: str, a_pass: str, page: Page) -> None:
        """A Vail client's first message. Only one with a pass is taken for our page.

        Raises `Refusal` if it turns out to have no right to be there.
        """
        if hosted := self._door.introduce(member, key, a_pass, page):
            self._pages.tell([hosted], [] if hosted.is_waiting else hosted.room.roster())

    def obey_learner(self, member: Member, command: Json) -> None:
        """A command about the exercise. A copy counts even if the host has muted them."""
        hosted = self._door.members.get(member)
        if hosted and not hosted.is_waiting and not member.muted_by_admin:
            self.exercises.obey(hosted, command)

    @property
    def has_node_without_new_keys(self) -> bool:
        """A node of release 89f5e5d shares rooms but not people, and knows only the first key."""
        rooms, people = self.table.cluster, self.people.profiles.table.cluster
        return bool(rooms and set(rooms.nodes) - set(people.nodes if people else ()))

    def listed(self) -> list[Json]:
        return views.listed(self.directory, self.bus.clock.now_ns())[: self.bus.limits.listed_rooms]

    def note_change(self, room: HostedRoom) -> None:
        self._changed[room] = None

    def update_changed(self) -> None:
        """At once, as a host or another node is waiting for it."""
        for room in list(self._changed):
            self.update(room)

    def update(self, room: HostedRoom) -> None:
        """Have every part refresh the room. The door goes first, as it decides who is in."""
        self._changed.pop(room, None)
        self._parts.each(Door, lambda door: door.settle_all(room))
        roster = room.roster()
        self._parts.each(RoomPart, lambda part: part.refresh(room, roster))
        are_busy = self._parts.each(RoomPart, lambda part: part.is_busy(room))
        if room.is_open and (roster or any(are_busy)):
            wait_ns = _REFRESH_EVERY_NS + len(roster) * _REFRESH_PER_MEMBER_NS
            self._due_ns[room] = self.bus.clock.monotonic_ns() + wait_ns
        else:
            self._due_ns.pop(room, None)
        if self.cluster:
            self.cluster.share_roster(room)

    def set_roster(self, room: HostedRoom, node: int, roster: list[RosterEntry]) -> None:
        if roster != room.rosters_elsewhere.get(node, []):
            room.rosters_elsewhere[node] = roster
            if not roster:
                del room.rosters_elsewhere[node]
            self.note_change(room)

    def tick(self) -> None:
        now_ns = self.bus.clock.monotonic_ns()
        if now_ns >= self._next_in_use_ns:
            self._next_in_use_ns = now_ns + _IN_USE_EVERY_NS
            self._changed.update(dict.fromkeys(self._due_ns))
        due = [room for room in self._changed if self._due_ns.get(room, 0) <= now_ns]
        due.sort(key=lambda room: not room.members)  # After a start, every room has changed.
        for room in due[:_ROOMS_PER_TICK]:
            self.update(room)

    def page_fields(self, room: HostedRoom) -> PageFields:
        is_exposed = bool(self.cluster and self.cluster.has_node_without_doors)
        return lambda _page, is_host: {
            "is_saved": self._records.are_saved,
            "has_node_without_doors": is_host and is_exposed,
        }
