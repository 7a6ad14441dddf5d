"""Knows keying and chat again, when they come into a room by a second way."""

from collections import deque

from hub.bus import Journal, Member
from hub.errors import Refusal
from hub.rhythm import MS, SECOND, Clock, Keying

_SAME_START_NS = 10 * MS
_SAME_LENGTH_NS = 1 * MS
_SAME_CHAT_NS = 5 * SECOND


class DuplicateFilter:
    """Remembers what a room has carried lately, and stops it from coming back through a link."""

    def __init__(self, journal: Journal, clock: Clock) -> None:
        self._journal, self._clock = journal, clock
        self._tones: deque[tuple[int, int, int]] = deque(maxlen=512)
        self._chat: deque[tuple[int, str, str, int]] = deque(maxlen=32)

    def passes_keying(self, member: Member, keying: Keying, may_be_copy: bool) -> bool:
        keying = keying.shifted(-keying.postponed_ns)
        if may_be_copy and self._has_carried(member, keying):
            return self.stop(member)
        self.note(member, keying)
        return True

    def passes_chat(self, member: Member, text: str, may_be_copy: bool) -> bool:
        now_ns = self._clock.monotonic_ns()
        is_copy = may_be_copy and any(
            _is_same_line(said_by, said, member.callsign, text)
            and source != member.id
            and abs(now_ns - member.delay_ns - at_ns) < _SAME_CHAT_NS
            for source, said_by, said, at_ns in self._chat
        )
        self._chat.append((member.id, member.callsign, text, now_ns))
        return self.stop(member) if is_copy else True

    def note(self, member: Member, keying: Keying) -> None:
        self._tones.extend((member.id, down, up - down) for down, up in keying.tones())

    def _has_carried(self, member: Member, keying: Keying) -> bool:
        """Whether the room has had this keying's first and last tones from somewhere else."""
        return all(
            any(
                abs(start_ns - down_ns) <= _SAME_START_NS
                and abs(length_ns - (up_ns - down_ns)) <= _SAME_LENGTH_NS
                and (source != member.id or start_ns == down_ns)
                for source, start_ns, length_ns in reversed(self._tones)
            )
            for down_ns, up_ns in {keying.edges[:2], keying.edges[-2:]}
        )

    def stop(self, member: Member) -> bool:
        refusal = Refusal("loop", "stopped a copy of what the room has just carried")
        self._journal.refused("link", refusal, room=member.room.label)
        return False


def _is_same_line(said_by: str, said: str, callsign: str, text: str) -> bool:
    """A link sends a nameless line under its own name, and to some servers every line."""
    if said == text:
        return said_by in (callsign, "")
    return text.endswith(f"{said_by}: {said}") or said == f"{callsign}: {text}"
