"""What a hosted room keeps. The database and a cluster's nodes hold these as JSON.

Each value is set as a whole, and the latest wins. So whatever two nodes may change at once has a
field of its own. Names and shapes are a stored format, so a new shape needs a new name.
"""

from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import orjson

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Field(Generic[T]):
    name: str
    default: T
    """It also gives the type: text, a number, true or false, or a tuple of those."""

    def encode(self, value: T) -> str:
        return orjson.dumps([*value] if isinstance(value, tuple) else value).decode()

    def decode(self, text: str) -> T:
        """Raises `ValueError` for what no hub wrote."""
        value: Any = orjson.loads(text)
        if not isinstance(self.default, tuple):
            if type(value) is type(self.default):
                return value
        elif type(value) is list and [*map(type, value)] == [*map(type, self.default)]:
            return type(self.default)(*value)
        raise ValueError(f"a hosted room's {self.name} has the wrong type")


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
    """In capitals. Empty if the hub made it up."""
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


MADE = Field("made", Making())
TITLE = Field("title", "")
CODE = Field("code", "")
NUMBER = Field("number", 0)
DOOR = Field("door", "code")
TURN = Field("turn", "")
USED_NS = Field("used_ns", 0)
CLOSED_NS = Field("closed_ns", 0)
MEETING = Field("meeting", Meeting())
LISTED = Field("listed", False)
PLAYING = Field("playing", Playing())
RECORDING = Field("recording", "")
"""The id of the one that is being made."""
STOPPED_BECAUSE = Field("stopped_because", "")

# By the code.
CODE_ENDED_NS = Field("code_ended_ns", 0)

# By the guest's id.
IDENTITY = Field("identity", Identity())
ADMITTED = Field("admitted", "")
"""The room's code when the guest was let in, so that a new code ends the pass. Or `SENT_BACK`."""
MUTED = Field("muted", False)
HOST_UNTIL_NS = Field("host_until_ns", 0)
HAND_NS = Field("hand_ns", 0)

# By the exercise's id. For a copy, a space and the guest's id follow.
EXERCISE = Field("exercise", Exercise())
EXERCISE_CLOSED = Field("exercise_closed", False)
COPY = Field("copy", Copy())

# By the recording's id.
STARTED_NS = Field("started_ns", 0)
SHARE = Field("share", "")
DELETED = Field("deleted", False)

# By an id of its own.
VISIT = Field("visit", Visit())

SENT_BACK = "sent back"
DOORS = ("code", "knock", "open")
OF_A_GUEST: tuple[Field[Any], ...] = (IDENTITY, ADMITTED, MUTED, HOST_UNTIL_NS, HAND_NS)
FIELDS = {each.name: each for each in list(globals().values()) if isinstance(each, Field)}
