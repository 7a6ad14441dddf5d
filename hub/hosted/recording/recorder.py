"""Records a room while its host wants that, and sees to it that everyone knows.

Each node of a cluster has a recorder of its own, so any of them can serve the file.
"""

import hmac
import secrets
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import orjson

from hub.admin import NotFound
from hub.bus import Bus, ChatLine, Event, Keyed, Member, MovingReceiver, Notice, Said
from hub.errors import HubError, Refusal
from hub.hosted.directory import Directory
from hub.hosted.door import LocalHelper
from hub.hosted.fields import (
    CLOSED_NS,
    DAY_NS,
    DELETED,
    HOUR_NS,
    RECORDING,
    SHARE,
    STARTED_NS,
    STOPPED_BECAUSE,
)
from hub.hosted.notices import Notices
from hub.hosted.recording.files import RecordingFiles
from hub.hosted.requests import Conflict
from hub.hosted.room import HostedRoom, Json, RosterEntry, iso_time
from hub.hosted.room_part import PageFields, RoomPart
from hub.hosted.settings import HostedSettings
from hub.rhythm import MS, SECOND
from hub.teaching import join_as_robot

_WRITES_EVERY_NS, _PRUNES_EVERY_NS = 250 * MS, 60 * SECOND
# A host who forgets to stop must not record whoever comes next week.
_LONGEST_NS, _EMPTY_FOR_NS = 6 * HOUR_NS, 600 * SECOND
_MOST_RECORDINGS, _MB = 200, 1_000_000
_RECORDED = Notice("This room is being recorded: its keying and its chat.")
_RECORDED_KEYED = Notice("", "REC")


@dataclass(slots=True)
class _Take:
    """One recording, while it is being made."""

    room: HostedRoom
    id: str
    member: Member
    occupied_ns: int
    lines: bytearray = field(default_factory=bytearray)
    guests: dict[tuple[int, int], str] = field(default_factory=dict)
    """By `Member.origin`."""
    stepped_ns: int = 0
    """How far the clock has stepped since it began. Its lines do not, so they have no gap."""

    @property
    def file(self) -> str:
        return file_name(self.room, self.id)


class Recorder(RoomPart, LocalHelper):
    def __init__(
        self,
        bus: Bus,
        settings: HostedSettings,
        directory: Directory,
        notices: Notices,
        data: Path | None,
    ) -> None:
        self.files: RecordingFiles | None = None
        """None on a hub with no data folder."""
        self._bus = bus
        self._settings = settings
        self._directory = directory
        self._notices = notices
        self._takes: dict[str, _Take] = {}  # By the room's name on the bus.
        self._data = data
        self._tried: set[str] = set()  # A file that will not go is tried again once a minute.
        self._next_write_ns = self._next_prune_ns = 0

    def check_can_start(self, room: HostedRoom) -> None:
        if self.files is None:
            raise Conflict("this hub has no data folder, so it cannot record")
        if why := self._lack_of_space(room):
            raise Conflict(f"cannot record, as {why}")
        if len(self.listing(room)) >= _MOST_RECORDINGS:
            raise Conflict(f"a room keeps {_MOST_RECORDINGS} recordings; delete some")

    async def check_disk(self) -> None:
        if self.files and (why := await self.files.why_unwritable()):
            self._bus.journal.warn("recording cannot start", why=why)
            raise Conflict(f"cannot record, as {why}")

    def switch(self, room: HostedRoom, is_on: bool) -> None:
        if is_on and not room.get(RECORDING):
            room.set(STARTED_NS, self._bus.clock.now_ns(), recording_id := secrets.token_hex(6))
            room.set(RECORDING, recording_id)
            room.set(STOPPED_BECAUSE, "")
        elif not is_on:
            room.set(RECORDING, "")

    def listing(self, room: HostedRoom) -> list[Json]:
        """The oldest first."""
        started = room.each(STARTED_NS)
        kept = [each for each in started if self.size_of(room, each) is not None]
        return [self.describe(room, each) for each in sorted(kept, key=started.__getitem__)]

    def describe(self, room: HostedRoom, recording_id: str) -> Json:
        if (size := self.size_of(room, recording_id)) is None:
            raise NotFound("there is no such recording")
        started_ns = room.get(STARTED_NS, recording_id)
        return {
            "id": recording_id,
            "title": room.title,
            "started": iso_time(started_ns),
            "kept_until": iso_time(started_ns + self._kept_for_ns),
            "bytes": size,
            "is_running": room.get(RECORDING) == recording_id,
            "share": room.get(SHARE, recording_id) or None,
        }

    def size_of(self, room: HostedRoom, recording_id: str) -> int | None:
        facts = self.files and self.files.facts.get(file_name(room, recording_id))
        is_kept = room.get(STARTED_NS, recording_id) and not room.get(DELETED, recording_id)
        return facts.size if facts and is_kept else None

    def share(self, room: HostedRoom, recording_id: str, is_shared: bool) -> None:
        """A link that has been taken back never works again."""
        token = self.describe(room, recording_id)["share"] or secrets.token_hex(16)
        room.set(SHARE, token if is_shared else "", recording_id)

    def find_shared(self, token: str) -> tuple[HostedRoom, str]:
        for room in self._directory:
            for recording_id, known in room.each(SHARE).items():
                if known and hmac.compare_digest(known.encode(), token.encode(errors="replace")):
                    return room, recording_id
        raise NotFound("there is no such recording; it may have been deleted")

    async def delete(self, room: HostedRoom, recording_id: str) -> None:
        """It must have stopped. If the disk fails, it stays in the list, to be deleted again."""
        assert self.files
        if why := await self.files.why_not_deleted([file_name(room, recording_id)]):
            raise HubError(f"the hub cannot delete this recording: {why}")
        if room.is_open:
            room.set(DELETED, True, recording_id)

    async def confirm_all_deleted(self, room: HostedRoom) -> None:
        """For a room that has been closed."""
        if self.files and (why := await self.files.why_not_deleted(self._unwanted(room))):
            raise HubError(f"the room is closed, but its recordings are still on the disk: {why}")

    def page_fields(self, room: HostedRoom) -> PageFields:
        is_recent = self._bus.clock.now_ns() - room.changed_at_ns(STOPPED_BECAUSE) < HOUR_NS
        part = {
            "can_record": self.files is not None,
            "stopped_because": room.get(STOPPED_BECAUSE) if is_recent else "",
        }
        return lambda _page, _is_host: part

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        take, wanted = self._takes.get(room.name), room.get(RECORDING) if room.is_open else ""
        if take and any(not entry.waiting for entry in roster):
            take.occupied_ns = self._bus.clock.monotonic_ns()
        if wanted and (why := self._reason_to_stop(room, take)):
            self._stop(room, why)
            wanted = ""
        if take and take.id != wanted:
            self._end(take)
        if wanted and room.name not in self._takes:
            self._begin(room, wanted)
        if take := self._takes.get(room.name):
            take.guests = {(entry.run, entry.member_id): entry.guest for entry in roster}
            self._tell_everyone(take)
        if self.files and (room.get(CLOSED_NS) or room.each(DELETED)):
            for name in set(self._unwanted(room)) - self._tried:
                self._tried.add(name)
                self.files.delete(name)

    def is_busy(self, room: HostedRoom) -> bool:
        return room.name in self._takes

    def prune(self, room: HostedRoom) -> None:
        for recording_id, started_ns in room.each(STARTED_NS).items():
            if self._bus.clock.now_ns() - started_ns > self._kept_for_ns:
                if self.files and file_name(room, recording_id) in self.files.facts:
                    self.files.delete(file_name(room, recording_id))
                for each in (STARTED_NS, SHARE, DELETED):
                    room.drop(each, recording_id)

    async def start(self) -> None:
        if self._data:
            self.files = RecordingFiles(self._data / "recordings", self._warn_of_file)
            await self.files.open()

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        if self._takes and now_ns >= self._next_write_ns:
            self._next_write_ns = now_ns + _WRITES_EVERY_NS
            self.write()
        if self.files and now_ns >= self._next_prune_ns:
            self._next_prune_ns = now_ns + _PRUNES_EVERY_NS
            self._tried.clear()
            self._delete_strays(self.files)

    def clock_stepped(self, step_ns: int) -> None:
        for take in self._takes.values():
            take.stepped_ns += step_ns

    async def stop(self) -> None:
        self.write()
        if self.files:
            await self.files.settle()

    def write(self) -> None:
        for take in self._takes.values():
            self._write(take)

    def deliver(self, event: Event) -> None:
        take = self._takes.get(event.member.room.name)
        if take is None:
            return
        if type(event) is Keyed:
            lengths = [length_ns / MS for length_ns in event.keying.durations()]
            start_ns = event.keying.start_ns - take.stepped_ns
            self._add(take, event.member, "keying", start_ns=start_ns, durations_ms=lengths)
        elif type(event) is Said:
            now_ns = self._bus.clock.now_ns() - take.stepped_ns
            self._add(take, event.member, "chat", time_ns=now_ns, text=event.line.text)

    def expel(self, member: Member, refusal: Refusal) -> None:
        take = self._takes[member.room.name]
        self._stop(take.room, "the hub's admin has removed the recorder")
        self._end(take)

    @property
    def _kept_for_ns(self) -> int:
        return int(self._settings.keep_days * DAY_NS)

    def _add(self, take: _Take, member: Member, event: str, **more: object) -> None:
        """As `vailhub listen --json` writes it. Someone who reconnects is still one carrier."""
        who = member.callsign if member.is_robot else take.guests.get(member.origin, member.origin)
        carrier = zlib.crc32(str(who).encode())
        fields = {"event": event, "carrier": carrier, "callsign": member.callsign}
        take.lines += orjson.dumps(fields | {"pitch": member.pitch} | more) + b"\n"

    def _begin(self, room: HostedRoom, recording_id: str) -> None:
        try:
            member = join_as_robot(self._bus, self, str(room.number), "Recorder")
        except Refusal as refusal:
            self._stop(room, f"the recorder could not join: {refusal}")
            return
        take = _Take(room, recording_id, member, self._bus.clock.monotonic_ns())
        self._takes[room.name] = take
        if self.files:
            self.files.append(take.file, b"", self._bus.clock.now_ns())

    def _end(self, take: _Take) -> None:
        self._write(take)
        del self._takes[take.room.name]
        self._bus.leave(take.member)
        if self.files:
            self.files.sync(take.file)
        why = take.room.get(STOPPED_BECAUSE)
        stopped = Notice(f"The recording has stopped{f', as {why}' * bool(why)}.")
        for hosted in take.room.members.values():
            self._notices.forget(hosted, _RECORDED_KEYED)
            if self._notices.forget(hosted, _RECORDED):
                self._notices.tell(hosted, stopped)

    def _write(self, take: _Take) -> None:
        if take.lines and self.files and take.file not in self.files.troubles:
            self.files.append(take.file, bytes(take.lines), self._bus.clock.now_ns())
        take.lines.clear()

    def _stop(self, room: HostedRoom, why: str) -> None:
        self._bus.journal.warn("recording stopped", number=room.number, why=why)
        room.set(STOPPED_BECAUSE, why)
        room.set(RECORDING, "")

    def _reason_to_stop(self, room: HostedRoom, take: _Take | None) -> str:
        clock = self._bus.clock
        if clock.now_ns() - room.get(STARTED_NS, room.get(RECORDING)) > _LONGEST_NS:
            return "it had run for six hours"
        if take and clock.monotonic_ns() - take.occupied_ns > _EMPTY_FOR_NS:
            return "the room was empty"
        trouble = self.files.troubles.get(take.file, "") if self.files and take else ""
        return trouble or self._lack_of_space(room)

    def _lack_of_space(self, room: HostedRoom) -> str:
        """Nothing is deleted early, or a stranger could push a club's recordings out."""
        sizes = {name: each.size for name, each in self.files.facts.items()} if self.files else {}
        own = sum(size for name, size in sizes.items() if name.startswith(room.id))
        if own >= self._settings.recordings_mb_per_room * _MB:
            return "this room's recordings fill the space that it has; delete some"
        if sum(sizes.values()) >= self._settings.recordings_mb * _MB:
            return "the hub has no more space for recordings"
        return ""

    def _unwanted(self, room: HostedRoom) -> list[str]:
        """The names of those of its files that should have gone."""
        own = (name.partition("-") for name in (self.files.facts if self.files else ()))
        return [
            file_name(room, recording_id)
            for room_id, _, recording_id in own
            if room_id == room.id and (room.get(CLOSED_NS) or room.get(DELETED, recording_id))
        ]

    def _warn_of_file(self, why: str) -> None:
        self._bus.journal.warn("recording cannot be deleted", why=why)

    def _delete_strays(self, files: RecordingFiles) -> None:
        """Those of rooms that have gone, that would not go before, or that a backup does not know.

        Any other goes by its record, as a wrong clock may have dated its file.
        """
        oldest_ns = self._bus.clock.now_ns() - self._kept_for_ns
        for name, facts in list(files.facts.items()):
            room_id, _, recording_id = name.partition("-")
            room = self._directory.by_id(room_id)
            is_known = room and room.get(STARTED_NS, recording_id)
            is_deleted = room and (room.get(CLOSED_NS) or room.get(DELETED, recording_id))
            if is_deleted or (not is_known and 0 < facts.changed_ns < oldest_ns):
                files.delete(name)

    def _tell_everyone(self, take: _Take) -> None:
        """An older plugin cannot tell one member, so it gets the news as the recorder's keying."""
        older = set()
        for hosted in take.room.members.values():
            if hosted.is_waiting:
                continue
            is_new = self._notices.once(hosted, _RECORDED)
            if self._notices.has_settled(hosted):
                self._notices.once(hosted, _RECORDED_KEYED)
            if is_new and not isinstance(hosted.member.receiver, MovingReceiver):
                older.add(hosted.member.receiver)
        now_ns = self._bus.clock.now_ns()
        line = ChatLine(0, now_ns, take.member.callsign, _RECORDED.text)
        for receiver in older:
            try:
                receiver.deliver(Said(take.member, line))
                receiver.deliver(Keyed(take.member, _RECORDED_KEYED.keying(now_ns)))
            except Exception as error:
                self._bus.journal.fault(type(receiver).__name__, error)


def file_name(room: HostedRoom, recording_id: str) -> str:
    return f"{room.id}-{recording_id}"
