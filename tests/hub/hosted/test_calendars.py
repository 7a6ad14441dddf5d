"""A calendar knows a zone only by what the file says of it."""

import io
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import icalendar
import pytest
from dateutil.tz import tzical

from hub.hosted.calendars import Entry, calendar_file

AWKWARD = ["Europe/Dublin", "Australia/Lord_Howe", "Asia/Jerusalem", "Africa/Casablanca"]


def file_for(zone):
    start = datetime(2027, 1, 3, 19, 30, tzinfo=ZoneInfo(zone))
    return calendar_file(Entry("id", "Net", "https://hub.example/", start, zone, 60, 1, 0)).decode()


def test_every_sundays_meeting_is_at_the_right_hour_in_any_zone(sample):
    for zone in [*AWKWARD, "Asia/Tokyo", *sample(sorted(available_timezones()), 60)]:
        if "TZID=" not in (file := file_for(zone)):
            assert "DTSTART:20270103T193000Z" in file
            continue
        described = tzical(io.StringIO(file)).get()
        for week in range(4 * 52):
            for hour in (4, 19):
                at = datetime(2027, 1, 3, hour, 30) + timedelta(weeks=week)
                assert described.utcoffset(at) == ZoneInfo(zone).utcoffset(at), (zone, at)
        assert "RDATE" not in file


@pytest.mark.parametrize(
    ("zone", "spring"),
    [
        ("Europe/Dublin", ("-1SU", 3, 1)),
        ("Europe/Kyiv", ("-1SU", 3, 3)),
        ("America/New_York", ("2SU", 3, 2)),
        ("Australia/Sydney", ("1SU", 10, 2)),
    ],
)
def test_a_zone_has_the_two_yearly_rules_that_outlook_reads(zone, spring):
    calendar = icalendar.Calendar.from_ical(file_for(zone))
    (summer,), (winter,) = calendar.walk("DAYLIGHT"), calendar.walk("STANDARD")
    rule = summer["RRULE"]
    assert (*rule["BYDAY"], *rule["BYMONTH"], summer["DTSTART"].dt.hour) == spring
    assert winter["RRULE"]["FREQ"] == ["YEARLY"]
