"""Keeps links from looping or doubling what they carry. docs/reference/links.md has the cases.

The first defence is to know where each link leads, and to rest all but one of those that lead to
the same place. The second, for loops that no hub can see whole, is to drop copies.
"""

from collections import deque
from collections.abc import Iterable

from hub.bus import Bus, Event, Journal, Left, LinkEnd, Member, Room, Sent
from hub.errors import Refusal
from hub.rhythm import MS, SECOND, Clock, Keying

_SAME_START_NS = 10 * MS
_SAME_LENGTH_NS = 1 * MS
_SAME_CHAT_NS = 5 * SECOND


def reason_to_rest(own: LinkEnd, others: Iterable[LinkEnd]) -> str | None:
    """Why a dialled link must carry nothing, given all the link ends in its room."""
    for other in others:
        if other.id == own.id and not other.dialled:
            return "it leads back into its own room"
        # If events travel only one way between two hubs, a link cannot see that it should rest.
        # So the lower id, too, waits until the other has given way.
        is_working = other.dialled and not other.resting and other.id != own.id
        if other.places & own.places and (other.id < own.id or is_working):
            if other.dialled:
                return "another link already joins this room to that one"
            return "the other hub already links that room to this one"
    return None


class LoopGuard:
    """Follows the link ends in every room, and drops copies where a loop could close."""

    def __init__(self, bus: Bus) -> None:
        self._journal, self._clock = bus.journal, bus.clock
        self._ends: dict[Room, dict[int, LinkEnd]] = {}
        self._filters: dict[Room, DuplicateFilter] = {}
        bus.watch_presence(self.deliver)
        bus.hearing_rules.append(self._allows)

    def ends(self, room: Room) -> Iterable[LinkEnd]:
        return self._ends.get(room, {}).values()

    def note_sent(self, link: Member, keying: Keying) -> None:
        """A link has sent keying with other times, by which it would be known if it came back."""
        if duplicates := self._filters.get(link.room):
            duplicates.note(link, keying)

    def deliver(self, event: Event) -> None:
        member, room = event.member, event.member.room
        if member.link and member.link.places and not isinstance(event, Left):
            self._ends.setdefault(room, {})[member.id] = member.link
        elif not self._ends.get(room, {}).pop(member.id, None):
            return
        if len(self._ends[room]) > 1:  # A loop needs a way out and another way in.
            self._filters.setdefault(room, DuplicateFilter(self._journal, self._clock))
        else:
            self._filters.pop(room, None)
            if not self._ends[room]:
                del self._ends[room]

    def _allows(self, member: Member, sent: Sent) -> bool:
        if not self._filters or (duplicates := self._filters.get(member.room)) is None:
            return True
        if isinstance(sent, Keying):
            return duplicates.passes_keying(member, sent)
        return not isinstance(sent, str) or duplicates.passes_chat(member, sent)


class DuplicateFilter:
    """Remembers what a room has carried lately, and stops it from coming back through a link."""

    def __init__(self, journal: Journal, clock: Clock) -> None:
        self._journal, self._clock = journal, clock
        self._tones: deque[tuple[int, int, int]] = deque(maxlen=512)
        self._chat: deque[tuple[int, str, str, int]] = deque(maxlen=32)

    def passes_keying(self, member: Member, keying: Keying) -> bool:
        keying = keying.shifted(-keying.postponed_ns)
        if member.link and self._has_carried(member, keying):
            return self._stop(member)
        self.note(member, keying)
        return True

    def passes_chat(self, member: Member, text: str) -> bool:
        now_ns = self._clock.monotonic_ns()
        is_copy = member.link and any(
            said == text
            and said_by in (member.callsign, "")  # A link sends a nameless line under its own name.
            and source != member.id
            and now_ns - at_ns < _SAME_CHAT_NS
            for source, said_by, said, at_ns in self._chat
        )
        self._chat.append((member.id, member.callsign, text, now_ns))
        return self._stop(member) if is_copy else True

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

    def _stop(self, member: Member) -> bool:
        refusal = Refusal("loop", "stopped a copy of what the room has just carried")
        self._journal.refused("link", refusal, room=member.room.label)
        return False
