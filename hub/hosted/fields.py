"""What a hosted room keeps. The database and a cluster's nodes hold these as JSON.

Each value is set as a whole, and the latest wins. So whatever two nodes may change at once has a
field of its own. Names and shapes are a stored format: docs/reference/database.md lists them.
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


MADE = Field("made", Making())
TITLE = Field("title", "")
CODE = Field("code", "")
NUMBER = Field("number", 0)
DOOR = Field("door", "code")
TURN = Field("turn", "")
USED_NS = Field("used_ns", 0)
CLOSED_NS = Field("closed_ns", 0)
# By the code.
CODE_ENDED_NS = Field("code_ended_ns", 0)

# By the guest's id.
IDENTITY = Field("identity", Identity())
ADMITTED = Field("admitted", "")
"""The room's code when the guest was let in, so that a new code ends the pass. Or `SENT_BACK`."""
MUTED = Field("muted", False)
HOST_UNTIL_NS = Field("host_until_ns", 0)
HAND_NS = Field("hand_ns", 0)

SENT_BACK = "sent back"
DOORS = ("code", "knock", "open")
OF_A_GUEST: tuple[Field[Any], ...] = (IDENTITY, ADMITTED, MUTED, HOST_UNTIL_NS, HAND_NS)
FIELDS = {each.name: each for each in list(globals().values()) if isinstance(each, Field)}
