"""Who a member is. `hub.people` decides that, and the bus only carries the answer."""

import hashlib
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


class Evidence(IntEnum):
    """How sure the hub is. Nodes send each other these numbers."""

    NONE = 0
    """It knows only this connection."""
    PEER = 1
    """Another hub has said so, and only for this room."""
    CALLSIGN = 2
    """The same address and callsign. A neighbour behind the same router could have both."""
    PORT = 3
    """The same address and port."""
    PASS = 4
    """Nothing less may read what is kept of a person, or make them a host."""


class Person(NamedTuple):
    """It outlasts a connection, and several members may be the same one."""

    id: str = ""
    """The same in every room. So only this hub's nodes and its disk get it. Others get a tag."""
    evidence: Evidence = Evidence.NONE
    device: str = ""
    """What a member without a pass can be paired by, if anything."""

    def tag_in(self, place: str) -> str:
        """Sixteen hex digits that tell people apart in one place, and track nobody elsewhere."""
        return self.id if self.evidence is Evidence.PEER else _tag(self.id, place)


@lru_cache(maxsize=4096)
def _tag(person_id: str, place: str) -> str:
    text = f"{person_id} {place}".encode(errors="replace")
    return hashlib.blake2s(text, digest_size=8).hexdigest()
