"""Who was in a room, on what, and from when to when."""

import asyncio
import csv
import io
import re
import secrets
import unicodedata
from datetime import UTC, tzinfo

from hub.bus import Bus
from hub.errors import HubError
from hub.guard import printable
from hub.hosted.fields import LATEST_VISIT, VISIT, LatestVisit, Visit
from hub.hosted.room import HostedRoom, RosterEntry, iso_time
from hub.hosted.room_part import RoomPart
from hub.records import Table
from hub.rhythm import SECOND

_ROWS_PER_TURN = 100
# A visit that a kill cuts short seems to have ended at most this much sooner.
_NOTED_EVERY_NS = 60 * SECOND
# Whoever is back within this has only reloaded, changed devices or sat out a restart.
_LONGEST_BREAK_NS = 300 * SECOND
_MOST_RESUMABLE = 1000
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth.
_NOT_KEPT_AS_TEXT = re.compile(
    rf"[=+\-@#'].*|true|false|(?=.*\d)([\W\d]|(?<=\d)e(?=[+-]?\d)|[ap]m$|({_MONTH})[a-z]*+)++",
    re.IGNORECASE | re.DOTALL,
)


class Attendance(RoomPart):
    def __init__(self, bus: Bus, table: Table[HostedRoom]) -> None:
        self._clock, self._journal = bus.clock, bus.journal
        self._table = table
        # By the guest. Of a guest's connections, the node that has the first keeps the visit.
        self._visits: dict[HostedRoom, dict[str, str]] = {}

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        before, now_ns = self._visits.pop(room, {}), self._clock.now_ns()
        if not room.is_open:
            return
        inside = [entry for entry in roster if not entry.waiting]
        ours = {each.member.origin for each in room.members.values() if each.is_introduced}
        first, latest = {e.guest: e for e in reversed(inside)}, {e.guest: e for e in inside}
        visits = {}
        for guest, entry in first.items():
            if (entry.run, entry.member_id) in ours:
                visits[guest] = before.pop(guest, "") or self._resume_or_begin(room, latest[guest])
                known = room.get(VISIT, visits[guest])
                is_stale = now_ns - known.to_ns >= _NOTED_EVERY_NS
                if is_stale or known.callsign != latest[guest].callsign:
                    visit = known._replace(callsign=latest[guest].callsign)
                    self._note(room, guest, visits[guest], visit)
        self._end(room, before)
        if visits:
            self._visits[room] = visits

    def prune(self, room: HostedRoom) -> None:
        latest, now_ns = room.each(LATEST_VISIT), self._clock.now_ns()
        for place, guest in enumerate(sorted(latest, key=lambda guest: -latest[guest].to_ns)):
            if place >= _MOST_RESUMABLE or abs(now_ns - latest[guest].to_ns) > _LONGEST_BREAK_NS:
                room.drop(LATEST_VISIT, guest)

    async def stop(self) -> None:
        for room, visits in self._visits.items():
            self._end(room, visits)

    async def as_csv(self, room: HostedRoom, zone: tzinfo = UTC) -> bytes:
        """With a byte order mark, without which Excel would misread anything but ASCII."""
        try:
            by_id = await self._table.read(room, VISIT)
        except HubError as error:
            self._journal.warn("attendance cannot be read", why=error)
            raise HubError("the hub cannot read this room's attendance from its disk") from None
        here, now_ns = set(self._visits.get(room, {}).values()), self._clock.now_ns()
        writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(("callsign", "protocol", "from", "to", "minutes"))
        visits = sorted(by_id.items(), key=lambda each: each[1].from_ns)
        for count, (visit_id, visit) in enumerate(visits, 1):
            if count % _ROWS_PER_TURN == 0:
                await asyncio.sleep(0)
            times_ns = (visit.from_ns, now_ns if visit_id in here else visit.to_ns)
            minutes = round((times_ns[1] - times_ns[0]) / (60 * SECOND))
            times = [iso_time(each, zone) for each in times_ns]
            writer.writerow((_as_text(visit.callsign), _as_text(visit.protocol), *times, minutes))
        return text.getvalue().encode("utf-8-sig")

    def _resume_or_begin(self, room: HostedRoom, entry: RosterEntry) -> str:
        """The visit's id."""
        now_ns, latest = self._clock.now_ns(), room.get(LATEST_VISIT, entry.guest)
        if abs(now_ns - latest.to_ns) > _LONGEST_BREAK_NS:
            latest = LatestVisit(secrets.token_hex(6), now_ns)
        self._note(
            room, entry.guest, latest.id, Visit(entry.callsign, entry.protocol, latest.from_ns)
        )
        return latest.id

    def _end(self, room: HostedRoom, visits: dict[str, str]) -> None:
        for guest, visit_id in visits.items():
            self._note(room, guest, visit_id, room.get(VISIT, visit_id))

    def _note(self, room: HostedRoom, guest: str, visit_id: str, visit: Visit) -> None:
        """The visit has lasted until now."""
        now_ns = self._clock.now_ns()
        room.set(VISIT, visit._replace(to_ns=now_ns), visit_id)
        room.set(LATEST_VISIT, LatestVisit(visit_id, visit.from_ns, now_ns), guest)


def _as_text(name: str) -> str:
    """A spreadsheet takes what follows an apostrophe as it stands."""
    name = printable(name)
    is_at_risk = _NOT_KEPT_AS_TEXT.fullmatch(unicodedata.normalize("NFKC", name).strip())
    return f"'{name}" if is_at_risk else name
