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
from hub.hosted.fields import VISIT, Visit
from hub.hosted.room import HostedMember, HostedRoom, RosterEntry, iso_time
from hub.hosted.room_part import RoomPart
from hub.records import Table
from hub.rhythm import SECOND

_ROWS_PER_TURN = 100
# A visit that a kill cuts short seems to have ended at most this much sooner.
_NOTED_EVERY_NS = 60 * SECOND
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
        self._visits: dict[HostedRoom, dict[HostedMember, str]] = {}

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        before, now_ns = self._visits.pop(room, {}), self._clock.now_ns()
        inside = [v for v in room.members.values() if v.is_introduced and not v.is_waiting]
        visits = {each: before.pop(each, "") or secrets.token_hex(6) for each in inside}
        if not room.is_open:
            return
        for hosted, visit_id in (*before.items(), *visits.items()):
            member, known = hosted.member, room.get(VISIT, visit_id)
            is_stale = member.callsign != known.callsign or now_ns - known.to_ns >= _NOTED_EVERY_NS
            if is_stale or hosted in before:
                visit = Visit(member.callsign, member.protocol, known.from_ns or now_ns, now_ns)
                room.set(VISIT, visit, visit_id)
        if visits:
            self._visits[room] = visits

    async def stop(self) -> None:
        for room, visits in self._visits.items():
            for visit_id in visits.values():
                room.set(
                    VISIT, room.get(VISIT, visit_id)._replace(to_ns=self._clock.now_ns()), visit_id
                )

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


def _as_text(name: str) -> str:
    """A spreadsheet takes what follows an apostrophe as it stands."""
    name = printable(name)
    is_at_risk = _NOT_KEPT_AS_TEXT.fullmatch(unicodedata.normalize("NFKC", name).strip())
    return f"'{name}" if is_at_risk else name
