"""Who a member is, how sure the hub is of that, and what it keeps of them. No sockets.

A `Member` is one connection, and `member.person` outlasts it. `looks.py` has the rules for those
who have no pass. No other package compares addresses or callsigns to tell who someone is.
"""

from hub.people.looks import Look, has_same_port, look_of, namesakes, whose_place
from hub.people.pairing import Pairing
from hub.people.passes import Pass
from hub.people.people import People, PersonKeeper
from hub.people.profiles import DAY_NS, KEPT_FOR_NS, LESSON, MISSED, MoreFields, Profile

__all__ = [
    "DAY_NS",
    "KEPT_FOR_NS",
    "LESSON",
    "MISSED",
    "Look",
    "MoreFields",
    "Pairing",
    "Pass",
    "People",
    "PersonKeeper",
    "Profile",
    "has_same_port",
    "look_of",
    "namesakes",
    "whose_place",
]
