"""A room's weekly time. It is kept as its host's clock shows it, so it follows summer time."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from hub.errors import ConfigError
from hub.hosted.fields import MEETING, Meeting
from hub.hosted.requests import read_body
from hub.hosted.room import HostedRoom, Json
from hub.rhythm import SECOND
from hub.settings import setting

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Each part of a name is looked for as a package, and hundreds of them overflow the stack.
_ZONE = re.compile(r"[\w+-]{1,40}(/[\w+-]{1,40}){0,3}", re.ASCII)


@dataclass(frozen=True, slots=True)
class _Body:
    day: str = setting("", "of the week", choices=_DAYS)
    time: str = setting("", "such as 19:30")
    zone: str = setting("UTC", "such as Europe/London")
    minutes: int = setting(60, "how long it lasts", least=5, most=24 * 60)


def read_meeting(fields: Any) -> Meeting:
    """None takes the weekly time away."""
    if fields is None:
        return Meeting()
    body = read_body(_Body, fields if isinstance(fields, dict) else {})
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", body.time.strip())
    if not body.day or not found:
        raise ConfigError(
            'a meeting needs a day and a time, as in {"day": "tuesday", "time": "19:30"}'
        )
    zone_named(body.zone)
    return Meeting(body.day, int(found[1]), int(found[2]), body.zone, body.minutes)


def zone_named(name: str) -> ZoneInfo:
    try:
        if _ZONE.fullmatch(name):
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        pass
    raise ConfigError("that is not a time zone; name one such as Europe/London")


def describe(room: HostedRoom, now_ns: int) -> Json | None:
    meeting = room.get(MEETING)
    if not (start := next_start(meeting, now_ns)):
        return None
    return {
        "day": meeting.day,
        "time": f"{meeting.hour:02}:{meeting.minute:02}",
        "zone": meeting.zone,
        "minutes": meeting.minutes,
        "next": start.isoformat(),
    }


def next_start(meeting: Meeting, now_ns: int) -> datetime | None:
    """A meeting that is going on is still the next."""
    try:
        zone, weekday = ZoneInfo(meeting.zone), _DAYS.index(meeting.day)
        at = time(meeting.hour, meeting.minute)
    except (KeyError, ValueError, OSError):  # It has none, or another node knows more zones.
        return None
    after_s = now_ns / SECOND - 60 * meeting.minutes
    day = datetime.fromtimestamp(after_s, zone).date()
    day += timedelta((weekday - day.weekday()) % 7)
    start = datetime.combine(day, at, zone)
    return start if start.timestamp() > after_s else start + timedelta(7)
