"""What a hosted room keeps, declared as a kind of record."""

from typing import Any, NamedTuple

from hub.hosted.names import ROOM_ID
from hub.hosted.settings import HostedSettings
from hub.records import Field, Kind, Retention
from hub.rhythm import SECOND

HOUR_NS = 3600 * SECOND
DAY_NS = 24 * HOUR_NS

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
NEW_KEY_HASH = Field("new_key_hash", "")
"""It replaces the one in `MADE`, which remains the salt of the guests' ids."""
TITLE = Field("title", "")
CODE = Field("code", "")
NUMBER = Field("number", 0)
DOOR = Field("door", "code")
TURN = Field("turn", "")
USED_NS = Field("used_ns", 0, is_time=True)
CLOSED_NS = Field("closed_ns", 0, is_time=True)
MEETING = Field("meeting", Meeting())
LISTED = Field("listed", False)
PLAYING = Field("playing", Playing())
RECORDING = Field("recording", "")
"""The id of the one that is being made."""
STOPPED_BECAUSE = Field("stopped_because", "")

# By the code.
CODE_ENDED_NS = Field("code_ended_ns", 0, is_time=True)

# By the guest's id.
IDENTITY = Field("identity", Identity(), times=("seen_ns",))
ADMITTED = Field("admitted", "")
"""The room's code when the guest was let in, so that a new code ends that. Or `SENT_BACK`."""
MUTED = Field("muted", False)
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

# By the recording's id.
STARTED_NS = Field("started_ns", 0, is_time=True)
SHARE = Field("share", "")
DELETED = Field("deleted", False)

# By an id of its own.
VISIT = Field("visit", Visit(), times=("from_ns", "to_ns"))

SENT_BACK = "sent back"
DOORS = ("code", "knock", "open")
OF_A_GUEST: tuple[Field[Any], ...] = (IDENTITY, ADMITTED, MUTED, HOST_UNTIL_NS, HAND_NS, LET_IN_NS)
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
        kept_for_ns=int(settings.unused_days * DAY_NS),
        archived={VISIT.name: visits},
        ids=ROOM_ID,
        older_fields=frozenset(_OLDER_FIELDS.split()),
    )
