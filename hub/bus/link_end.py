"""How the ends of links are marked in a room. `hub.links` acts on the marks."""

import hashlib
import re
from dataclasses import dataclass
from typing import Self

_TAG = re.compile(r"([0-9a-f]{8})(?:([0-9a-f]{8})|operator)")


def place_id(*parts: object) -> str:
    """Names a room on a server, without giving away the room's name."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


@dataclass(frozen=True, slots=True)
class LinkEnd:
    """Marks a member as an end of a link, or as an operator heard through one."""

    id: str
    """The same at both ends. Of two links to one remote room, the lower id carries the keying."""
    dialled: bool
    places: frozenset[str] = frozenset()
    """Digests that name the room at the other end. Empty for an operator."""
    resting: bool = False
    """Connected, but carrying nothing, to avoid a loop. Known only at the end that dialled."""

    @property
    def is_receive_only(self) -> bool:
        return self.id.startswith("1")

    @classmethod
    def from_tag(cls, tag: str) -> Self | None:
        """The end that answers a link, given the 16 characters that the link says of itself."""
        found = _TAG.fullmatch(tag)
        return cls(found[1], False, frozenset(filter(None, [found[2]]))) if found else None
