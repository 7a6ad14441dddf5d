"""Records a room while its host wants that, and sees to it that everyone knows.

Each node of a cluster has a recorder of its own, so any of them can serve the file.
"""

import secrets
import zlib
from dataclasses import dataclass, field

import orjson

from hub.bus import Bus, ChatLine, Event, Keyed, Member, MovingReceiver, Notice, Said
from hub.errors import Refusal
from hub.hosted.door import LocalHelper
from hub.hosted.fields import HOUR_NS, RECORDING, STARTED_NS, STOPPED_BECAUSE
from hub.hosted.notices import Notices
from hub.hosted.recording.files import RecordingFiles
from hub.hosted.recording.library import Library, file_name
from hub.hosted.room import HostedRoom, RosterEntry
from hub.hosted.room_part import PageFields, RoomPart
from hub.rhythm import MS, SECOND
from hub.teaching import join_as_robot

_WRITES_EVERY_NS = 250 * MS
# A host who forgets to stop must not record whoever comes next week.
_LONGEST_NS, _EMPTY_FOR_NS = 6 * HOUR_NS, 600 * SECOND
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
    def __init__(self, bus: Bus, library: Library, notices: Notices) -> None:
        self._bus = bus
        self._library = library
        self._notices = notices
        self._takes: dict[str, _Take] = {}  # By the room's name on the bus.
        self._next_write_ns = 0

    def switch(self, room: HostedRoom, is_on: bool) -> None:
        if is_on and not room.is_recorded:
            room.set(STARTED_NS, self._bus.clock.now_ns(), recording_id := secrets.token_hex(6))
            room.set(RECORDING, recording_id)
            room.set(STOPPED_BECAUSE, "")
        elif not is_on:
            room.set(RECORDING, "")

    def page_fields(self, room: HostedRoom) -> PageFields:
        is_recent = self._bus.clock.now_ns() - room.changed_at_ns(STOPPED_BECAUSE) < HOUR_NS
        part = {
            "can_record": self._files is not None,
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

    def is_busy(self, room: HostedRoom) -> bool:
        return room.name in self._takes

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        if self._takes and now_ns >= self._next_write_ns:
            self._next_write_ns = now_ns + _WRITES_EVERY_NS
            self.write()

    def clock_stepped(self, step_ns: int) -> None:
        for take in self._takes.values():
            take.stepped_ns += step_ns

    async def stop(self) -> None:
        self.write()
        if self._files:
            await self._files.settle()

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
    def _files(self) -> RecordingFiles | None:
        return self._library.files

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
        if self._files:
            self._files.append(take.file, b"", self._bus.clock.now_ns())

    def _end(self, take: _Take) -> None:
        self._write(take)
        del self._takes[take.room.name]
        self._bus.leave(take.member)
        if self._files:
            self._files.sync(take.file)
        why = take.room.get(STOPPED_BECAUSE)
        stopped = Notice(f"The recording has stopped{f', as {why}' * bool(why)}.")
        for hosted in take.room.members.values():
            self._notices.forget(hosted, _RECORDED_KEYED)
            if self._notices.forget(hosted, _RECORDED):
                self._notices.tell(hosted, stopped)

    def _write(self, take: _Take) -> None:
        if take.lines and self._files and take.file not in self._files.troubles:
            self._files.append(take.file, bytes(take.lines), self._bus.clock.now_ns())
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
        trouble = self._files.troubles.get(take.file, "") if self._files and take else ""
        return trouble or self._library.lack_of_space(room)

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
