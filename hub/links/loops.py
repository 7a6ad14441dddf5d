"""Keeps links from looping or doubling what they carry. docs/reference/links.md has the cases.

The first defence is to know where each link leads, and to rest all but one of those that lead to
the same place. The second, for loops that no hub can see whole, is to drop copies.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from hub.bus import Bus, Event, Left, LinkEnd, Member, Room, Sent
from hub.links.duplicates import DuplicateFilter
from hub.links.overlaps import Overlap
from hub.rhythm import SECOND, Keying

# Another hub's link that has gone out of sight may be back within this, with all that it held.
_WATCHES_FOR_NS = 120 * SECOND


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


@dataclass(slots=True)
class _LinkedRoom:
    ends: dict[int, LinkEnd] = field(default_factory=dict)
    working_ns: dict[int, int] = field(default_factory=dict)
    """Since when each of this hub's own links has worked."""
    duplicates: DuplicateFilter | None = None
    alone_ns: int | None = None
    """Since when it has had only one end, after it had more."""
    overlap: Overlap | None = None


class LoopGuard:
    """Follows the link ends in every room, and drops copies where a loop could close."""

    def __init__(self, bus: Bus) -> None:
        self._journal, self._clock = bus.journal, bus.clock
        self._rooms: dict[Room, _LinkedRoom] = {}
        bus.watch_presence(self.deliver)
        bus.hearing_rules.append(self._allows)

    def ends(self, room: Room) -> Iterable[LinkEnd]:
        return linked.ends.values() if (linked := self._rooms.get(room)) else ()

    def note_sent(self, link: Member, keying: Keying) -> None:
        """A link has sent keying with other times, by which it would be known if it came back."""
        if (linked := self._rooms.get(link.room)) and linked.duplicates:
            linked.duplicates.note(link, keying)

    def deliver(self, event: Event) -> None:
        member, room = event.member, event.member.room
        if member.link and member.link.places and not isinstance(event, Left):
            linked = self._rooms.setdefault(room, _LinkedRoom())
            linked.ends[member.id] = member.link
        elif room in self._rooms and member.id in self._rooms[room].ends:
            del (linked := self._rooms[room]).ends[member.id]
        else:
            return
        self._note_working(linked, member)
        if len(linked.ends) > 1:  # A loop needs a way out and another way in.
            linked.duplicates = linked.duplicates or DuplicateFilter(self._journal, self._clock)
            linked.alone_ns = None
        elif not linked.ends:
            del self._rooms[room]
        elif linked.alone_ns is None:
            linked.alone_ns = self._clock.monotonic_ns()

    def _note_working(self, linked: _LinkedRoom, member: Member) -> None:
        end, now_ns = linked.ends.get(member.id), self._clock.monotonic_ns()
        if not (end and end.dialled and not end.resting):
            linked.working_ns.pop(member.id, None)
            if linked.overlap and member.link and linked.overlap.other.id == member.link.id:
                linked.overlap = None  # What its hub sends from here on, it has not carried.
        elif not member.remote:
            linked.working_ns.setdefault(member.id, now_ns)
        else:
            for own_id, since_ns in linked.working_ns.items():
                if linked.ends[own_id].places & end.places:
                    linked.overlap = Overlap(end, since_ns, now_ns)

    def _allows(self, member: Member, sent: Sent) -> bool:
        linked = self._rooms.get(member.room) if self._rooms else None
        if linked is None or (duplicates := linked.duplicates) is None or sent is None:
            return True
        now_ns, overlap = self._clock.monotonic_ns(), linked.overlap
        if linked.alone_ns is not None and now_ns - linked.alone_ns > _WATCHES_FOR_NS:
            linked.duplicates = None
            return True
        if not (overlap and member.remote) or overlap.is_over(now_ns):
            overlap = None
        may_be_copy = bool(overlap or (member.link and linked.alone_ns is None))
        if isinstance(sent, str):  # Not every link carries chat, so it must have been seen.
            return duplicates.passes_chat(member, sent, may_be_copy)
        if overlap and overlap.has_brought(member, now_ns):
            return duplicates.stop(member)
        return not isinstance(sent, Keying) or duplicates.passes_keying(member, sent, may_be_copy)
