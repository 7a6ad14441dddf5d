"""What a hosted room keeps, declared as a kind of record."""

from typing import Any, NamedTuple

from hub.hosted.names import ROOM_ID
from hub.hosted.settings import HostedSettings
from hub.records import Field, Kind, Retention
from hub.rhythm import SECOND

HOUR_NS = 3600 * SECOND
DAY_NS = 24 * HOUR_NS

ENDED_FOR_NS = 90 * DAY_NS
"""For so long after a room has ended, its number leads nowhere."""

_MOST_VISITS, _SHORT_VISIT_NS = 2000, 60 * SECOND


class Making(NamedTuple):
    key_hash: str = ""
    household: str = ""
    made_ns: int = 0


class Identity(NamedTuple):
    """How a guest is known again."""

    has_pass: bool = False
    address: str = ""
    port: int = 0
    protocol: str = ""
    callsign: str = ""
    """These four are a `Look`."""
    seen_ns: int = 0


class KeyHolder(NamedTuple):
    """Someone who has shown a host key. They are a host for as long as that key is the room's."""

    key_hash: str = ""
    seen_ns: int = 0


class Terms(NamedTuple):
    """The latest change of the room's code, of its door, or of its host key."""

    id: str = "first"
    entries: str = ""
    """The ids of the entries that were known to be in order at that change, with spaces between."""


class Entry(NamedTuple):
    """The last time that a guest passed the door, and on what grounds."""

    id: str = ""
    terms: str = ""
    """The ids of the terms at the time, with spaces between."""
    code: str = ""
    """The room's, at the time."""
    had_code: bool = False
    had_place: bool = False
    key_hash: str = ""


class MutedWithAll(NamedTuple):
    muting: str = ""
    """The last `ALL_MUTED` that reached this guest."""
    is_cause: bool = False
    """They are muted for no other reason."""


class Meeting(NamedTuple):
    day: str = ""
    hour: int = 0
    minute: int = 0
    zone: str = "UTC"
    minutes: int = 60


class Exercise(NamedTuple):
    text: str = ""
    wpm: float = 0.0
    overall_wpm: float = 0.0
    learner: str = ""
    """The guest who is to key it. If there is none, the hub keys it for all to copy."""
    made_ns: int = 0


class Playing(NamedTuple):
    """The latest sending of an exercise. A node that is keying any other stops."""

    exercise: str = ""
    sending: str = ""


class Copy(NamedTuple):
    callsign: str = ""
    text: str = ""
    right: int = 0
    of: int = 0
    extra: int = 0
    missed: str = ""
    """The signs, with spaces between them."""
    measures: str = ""


class Remark(NamedTuple):
    """What a learner has said to the hosts during an exercise."""

    number: int = 0
    """Of that learner's remarks, from 1."""
    callsign: str = ""
    text: str = ""


class Visit(NamedTuple):
    callsign: str = ""
    protocol: str = ""
    from_ns: int = 0
    to_ns: int = 0


class LatestVisit(NamedTuple):
    id: str = ""
    from_ns: int = 0
    to_ns: int = 0


MADE = Field("made", Making(), times=("made_ns",))
NEW_KEY_HASH = Field("new_key_hash", "", is_choice=True)
"""It replaces the one in `MADE`, which remains the salt of the guests' ids."""
TITLE = Field("title", "")
CODE = Field("code", "", is_choice=True)
NUMBER = Field("number", 0)
DOOR = Field("door", "code", is_choice=True)
CODE_TERMS = Field("code_terms", Terms(), is_choice=True)
DOOR_TERMS = Field("door_terms", Terms(), is_choice=True)
KEY_TERMS = Field("key_terms", Terms(), is_choice=True)
TURN = Field("turn", "", is_choice=True)
"""A guest's id, or `HOSTS_ONLY`."""
ALL_MUTED = Field("all_muted", "", is_choice=True)
"""An id of its own for each time that the host mutes everyone."""
USED_NS = Field("used_ns", 0, is_time=True)
CLOSED_NS = Field("closed_ns", 0, is_time=True)
CLOSED_BY_ADMIN = Field("closed_by_admin", False)
MEETING = Field("meeting", Meeting())
MEETING_CHANGES = Field("meeting_changes", 0)
"""A calendar takes a meeting in place of the one that it has only if this has risen."""
LISTED = Field("listed", False)
PLAYING = Field("playing", Playing())
RECORDING = Field("recording", "")
"""The id of the one that is being made."""
STOPPED_BECAUSE = Field("stopped_because", "")

# By the code.
CODE_ENDED_NS = Field("code_ended_ns", 0, is_time=True)

# By the number. Release 89f5e5d drops `NUMBER` from a room that is closed.
HAD_NUMBER = Field("had_number", False)

# By the guest's id.
IDENTITY = Field("identity", Identity(), times=("seen_ns",))
ADMITTED = Field("admitted", "", is_choice=True)
"""The room's code when the guest was let in, so that a new code ends that. Or `SENT_BACK`."""
ENTRY = Field("entry", Entry(), is_choice=True)
MUTED = Field("muted", False, is_choice=True)
MUTED_WITH_ALL = Field("muted_with_all", MutedWithAll(), is_choice=True)
HOST_UNTIL_NS = Field("host_until_ns", 0, is_time=True)
HAND_NS = Field("hand_ns", 0, is_time=True)
LET_IN_NS = Field("let_in_ns", 0, is_time=True)
"""When the host let in a station that had come back from another port."""
LATEST_VISIT = Field("latest_visit", LatestVisit(), times=("from_ns", "to_ns"))

# By the person's id.
GUEST = Field("guest", "")
"""The guest's id, so that it outlasts the pass that it was made from."""
KEY_HOLDER = Field("key_holder", KeyHolder(), times=("seen_ns",))

# By the exercise's id. For a copy, a space and the guest's id follow.
EXERCISE = Field("exercise", Exercise(), times=("made_ns",))
EXERCISE_CLOSED = Field("exercise_closed", False)
COPY = Field("copy", Copy())
SENT = Field("sent", "")
"""What the learner keyed or chatted, a line for each piece."""
REMARK = Field("remark", Remark(), is_choice=True)
"""Another space and one of a few slots follow."""

# By the recording's id.
STARTED_NS = Field("started_ns", 0, is_time=True)
SHARE = Field("share", "", is_choice=True)
DELETED = Field("deleted", False)

# By an id of its own.
VISIT = Field("visit", Visit(), times=("from_ns", "to_ns"))

SENT_BACK = "sent back"
HOSTS_ONLY = "hosts"
DOORS = ("code", "knock", "open")
OF_A_GUEST: tuple[Field[Any], ...] = (
    IDENTITY,
    ADMITTED,
    MUTED,
    MUTED_WITH_ALL,
    HOST_UNTIL_NS,
    HAND_NS,
    LET_IN_NS,
)
OF_AN_EXERCISE: tuple[Field[Any], ...] = (EXERCISE, EXERCISE_CLOSED, COPY, SENT, REMARK)
FIELDS = tuple(each for each in list(globals().values()) if isinstance(each, Field))

# A node of release 89f5e5d drops any other field. Never add to these.
_OLDER_FIELDS = (
    "made title code number door turn used_ns closed_ns meeting listed playing recording "
    "stopped_because code_ended_ns identity admitted muted host_until_ns hand_ns exercise "
    "exercise_closed copy started_ns share deleted visit"
)


def kind(settings: HostedSettings) -> Kind:
    visits: Retention[Visit] = Retention(
        _MOST_VISITS,
        int(settings.keep_days * DAY_NS),
        dated=lambda visit: visit.to_ns,
        # A client that keeps reconnecting makes many short ones.
        matters=lambda visit: visit.to_ns - visit.from_ns >= _SHORT_VISIT_NS,
    )
    return Kind(
        "hosted",
        FIELDS,
        most=settings.rooms,
        kept_for_ns=int(settings.unused_days * DAY_NS) + ENDED_FOR_NS,
        archived={VISIT.name: visits},
        ids=ROOM_ID,
        older_fields=frozenset(_OLDER_FIELDS.split()),
    )
