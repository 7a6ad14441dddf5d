"""What learning keeps in a person's profile. These names and shapes are a stored format."""

from enum import IntEnum
from typing import NamedTuple

from hub.people import KEPT_FOR_NS, MoreFields
from hub.records import Field, Retention


class Stage(IntEnum):
    SIGNS = 0
    ABBREVIATIONS = 1
    BY_EAR = 2
    CONTACT = 3
    ON_THE_AIR = 4


class Place(NamedTuple):
    course: str = ""
    """Empty until they have begun."""
    number: int = 1
    wpm: int = 20
    overall_wpm: int = 10
    stage: int = 0
    rounds: int = 0
    """How many they have done since they last got a new sign."""
    words_by_ear: int = 0
    """One more for each that is right, and two fewer for each that is not."""
    sat_ns: int = 0
    """When their last sitting began."""
    utc_offset_min: int = 0


class Memory(NamedTuple):
    """How well one sign or abbreviation is known."""

    accuracy: float = 0.0
    """Of late. 0 until it has been met."""
    missed: float = 0.0
    """The share of misses over a much longer run. It tells a weak sign from one that had a slip."""
    answer_ms: int = 0
    asked_ns: int = 0
    nights: int = 0
    """How often it was still known after a night's rest."""
    rival: str = ""
    rivalry: float = 0.0
    """About how many times it has lately been taken for its rival."""


class Day(NamedTuple):
    at_ns: int = 0
    utc_offset_min: int = 0
    practised_ms: int = 0
    asked: int = 0
    right: int = 0
    fist: str = "{}"
    """JSON: for each measure, its sum and how many overs had it."""


class Counts(NamedTuple):
    at_ns: int = 0
    utc_offset_min: int = 0
    signs: str = "{}"
    """JSON: for each sign, the items of a `tally.SignCounts`."""
    confusions: str = "{}"
    """JSON: a count for each sign that was sent, a space, and the sign that was copied."""


PLACE = Field("place", Place(), times=("sat_ns",))
# By the sign, and by the abbreviation.
SIGN = Field("sign", Memory(), times=("asked_ns",))
ABBREVIATION = Field("abbreviation", Memory(), times=("asked_ns",))
# By the day and the hub's run. So no two nodes ever add to one row, and no answer is lost.
DAY = Field("day", Day(), times=("at_ns",))
COUNTS = Field("counts", Counts(), times=("at_ns",))

KEPT = MoreFields(
    (PLACE, SIGN, ABBREVIATION, DAY, COUNTS),
    {DAY.name: Retention(500, KEPT_FOR_NS), COUNTS.name: Retention(150, KEPT_FOR_NS)},
)
