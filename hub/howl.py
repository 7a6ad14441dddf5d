"""Keeps links from looping or doubling what they carry. docs/links.md tells the whole story.

The first defence is to know where each link leads, and to rest all but one of those that lead to
the same place. The second, for loops that no hub can see whole, is to drop copies.
"""

import hashlib
import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from hub.clock import MS, SECOND
from hub.keying import Keying

_TAG = re.compile(r"[0-9a-f]{16}")
_SAME_START_NS = 10 * MS
_SAME_LENGTH_NS = 1 * MS
_SAME_CHAT_NS = 5 * SECOND


def place_id(*parts: object) -> str:
    """Names a room on a server, without giving away the room's name."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


@dataclass(frozen=True, slots=True)
class LinkEnd:
    """Marks a member as an end of a link, or as an operator heard through one."""

    id: str
    """The same at both ends. Of two links to one place, the lower id works."""
    dialled: bool
    places: frozenset[str] = frozenset()
    """Names of the place at the other end. Empty for an operator."""
    resting: bool = False
    """Known only at the end that dialled."""

    @classmethod
    def from_tag(cls, tag: str) -> Self | None:
        """The end that answers a link, given the 16 characters that the link says of itself."""
        return cls(tag[:8], False, frozenset([tag[8:]])) if _TAG.fullmatch(tag) else None


def reason_to_rest(own: LinkEnd, others: Iterable[LinkEnd]) -> str | None:
    """Why a dialled link must carry nothing, given all the link ends in its room."""
    for other in others:
        if other.id == own.id and not other.dialled:
            return "it leads back into its own room"
        # If news travels only one way between two hubs, a link cannot see that it should rest.
        # So the lower id, too, waits until the other has given way.
        is_working = other.dialled and not other.resting and other.id != own.id
        if other.places & own.places and (other.id < own.id or is_working):
            if other.dialled:
                return "another link already joins this room to that one"
            return "the other hub already links that room to this one"
    return None


class Copies:
    """The link ends in one room, and what the room has carried lately."""

    def __init__(self) -> None:
        self.ends: dict[int, LinkEnd] = {}
        self._may_loop = False
        self._tones: deque[tuple[object, int, int]] = deque(maxlen=512)
        self._chat: deque[tuple[object, str, str, int]] = deque(maxlen=32)

    def set_end(self, member_id: int, end: LinkEnd | None) -> None:
        if end and end.places:
            self.ends[member_id] = end
        else:
            self.ends.pop(member_id, None)
        # A loop needs a way out and another way in.
        self._may_loop = len(self.ends) > 1

    def note(self, source: object, keying: Keying) -> None:
        if self._may_loop:
            self._tones.extend((source, down, up - down) for down, up in keying.tones())

    def is_copy(self, source: object, keying: Keying) -> bool:
        """Whether the room has had this keying's first and last tones from somewhere else."""
        return self._may_loop and all(
            any(
                abs(start_ns - down_ns) <= _SAME_START_NS
                and abs(length_ns - (up_ns - down_ns)) <= _SAME_LENGTH_NS
                and (seen_from != source or start_ns == down_ns)
                for seen_from, start_ns, length_ns in reversed(self._tones)
            )
            for down_ns, up_ns in {keying.edges[:2], keying.edges[-2:]}
        )

    def repeats_chat(self, source: object, callsign: str, text: str, now_ns: int) -> bool:
        """Note a line of chat, and say whether it has just come from somewhere else."""
        repeat = self._may_loop and any(
            seen == text
            and said_by in (callsign, "")  # A link sends a nameless line under its own name.
            and seen_from != source
            and now_ns - at_ns < _SAME_CHAT_NS
            for seen_from, said_by, seen, at_ns in self._chat
        )
        self._chat.append((source, callsign, text, now_ns))
        return repeat
