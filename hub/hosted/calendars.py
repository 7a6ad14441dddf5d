"""A room's weekly time, as a file for a calendar."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from hub.guard import printable
from hub.hosted.fields import CODE, MEETING, MEETING_CHANGES, TITLE
from hub.hosted.room import HostedRoom
from hub.rhythm import SECOND

_WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
# In this many years each date falls on each weekday, so a rule that fits them all is the zone's.
_YEARS = 12
_WEEK_S = 7 * 86_400


class Entry(NamedTuple):
    uid: str
    title: str
    link: str
    start: datetime
    zone: str
    """It is in `start` too, but not in its hash."""
    minutes: int
    changed_s: int
    changes: int


class _ClockChange(NamedTuple):
    at: datetime
    """As the clock showed it just before."""
    before: timedelta
    after: timedelta


def entry_for(room: HostedRoom, link: str, start: datetime) -> Entry:
    return Entry(
        f"{room.secret_id('calendar')}@vailhub",
        printable(room.title),
        link,
        start,
        room.meeting.zone,
        room.meeting.minutes,
        max(room.changed_at_ns(MEETING), room.changed_at_ns(TITLE), room.changed_at_ns(CODE))
        // SECOND,
        room.get(MEETING_CHANGES),
    )


@lru_cache(maxsize=256)
def calendar_file(entry: Entry) -> bytes:
    """It takes too long for the event loop."""
    from icalendar import Calendar, Event

    event = _filled(
        Event(),
        uid=entry.uid,
        dtstamp=datetime.fromtimestamp(entry.changed_s, UTC),
        sequence=entry.changes,
        summary=entry.title,
        dtstart=entry.start,
        duration=timedelta(minutes=entry.minutes),
        rrule={"freq": "weekly"},
        url=entry.link,
        location=entry.link,
    )
    calendar = _filled(Calendar(), prodid="-//vailhub//hosted rooms//EN", version="2.0")
    if name := event["dtstart"].params.get("tzid"):  # A time in UTC needs no zone.
        calendar.add_component(_zone(name, entry.start))
    calendar.add_component(event)
    return bytes(calendar.to_ical())


def _zone(name: str, start: datetime) -> Any:
    """With yearly rules, which are all that Outlook reads. The library lists dates."""
    from icalendar import Timezone, TimezoneDaylight, TimezoneStandard

    zone, first_s = ZoneInfo(name), int(start.timestamp()) - 53 * _WEEK_S
    changes = list(_clock_changes(zone, first_s, first_s + _YEARS * 53 * _WEEK_S))
    described = _filled(Timezone(), tzid=name)

    def add(change: _ClockChange, **rule: Any) -> None:
        # Not by `dst()`, for which Ireland's winter is the exception, and so is negative.
        kind = TimezoneDaylight if change.after > change.before else TimezoneStandard
        offsets = {"tzoffsetfrom": change.before, "tzoffsetto": change.after}
        described.add_component(_filled(kind(), dtstart=change.at, **offsets, **rule))

    by_offsets: dict[tuple[timedelta, timedelta], list[_ClockChange]] = {}
    for change in changes:
        by_offsets.setdefault(change[1:], []).append(change)
    rules = [(alike[0], _yearly_rule(alike)) for alike in by_offsets.values()]
    if rules and all(rule for _, rule in rules):
        for first, rule in rules:
            add(first, rrule=rule)
    else:  # Its clocks never change, or by no such rule, as in Morocco.
        offset = _offset(zone, first_s)
        for change in (_ClockChange(datetime(1970, 1, 1), offset, offset), *changes):
            add(change)
    return described


def _yearly_rule(changes: list[_ClockChange]) -> dict[str, Any] | None:
    """Such as the last Sunday in March, if all of these are that."""
    times = [each.at for each in changes]
    if len(times) < _YEARS or len({(at.month, at.weekday(), at.time()) for at in times}) > 1:
        return None
    rule = {"freq": "yearly", "bymonth": times[0].month}
    weekday, days = _WEEKDAYS[times[0].weekday()], [at.day for at in times]
    if all(at.day + 7 > monthrange(at.year, at.month)[1] for at in times):
        return rule | {"byday": f"-1{weekday}"}
    if len(weeks := {(day + 6) // 7 for day in days}) == 1:
        return rule | {"byday": f"{weeks.pop()}{weekday}"}
    if max(days) - min(days) == 6:  # Such as the first Friday from the 23rd on.
        return rule | {"byday": weekday, "bymonthday": list(range(min(days), max(days) + 1))}
    return None


def _clock_changes(zone: ZoneInfo, first_s: int, last_s: int) -> Iterator[_ClockChange]:
    for week_s in range(first_s, last_s, _WEEK_S):
        early_s, late_s = week_s, week_s + _WEEK_S
        if (before := _offset(zone, early_s)) == (after := _offset(zone, late_s)):
            continue
        while late_s - early_s > 1:
            middle_s = (early_s + late_s) // 2
            is_before = _offset(zone, middle_s) == before
            early_s, late_s = (middle_s, late_s) if is_before else (early_s, middle_s)
        at = datetime.fromtimestamp(late_s, UTC).replace(tzinfo=None) + before
        yield _ClockChange(at, before, after)


def _offset(zone: ZoneInfo, time_s: int) -> timedelta:
    return datetime.fromtimestamp(time_s, zone).utcoffset() or timedelta()


def _filled(component: Any, **properties: Any) -> Any:
    for name, value in properties.items():
        component.add(name, value)
    return component
