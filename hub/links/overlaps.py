"""What a peer sends after a stall, our link may have brought already.

While two peers cannot hear each other, each wakes its own link to the room that they share. Each
then hears the other's operators through the far server, and again when the peering catches up.
"""

from typing import NamedTuple

from hub.bus import LinkEnd, Member
from hub.rhythm import MS, SECOND

# What was sent this shortly before our link rests may not have come round in time.
_WAY_ROUND_NS = 250 * MS
_CATCHING_UP_NS = 10 * SECOND


class Overlap(NamedTuple):
    """A time in which our link and another hub's both worked. It is monotonic."""

    other: LinkEnd
    from_ns: int
    to_ns: int

    def is_over(self, now_ns: int) -> bool:
        return now_ns - self.to_ns > _CATCHING_UP_NS

    def has_brought(self, member: Member, now_ns: int) -> bool:
        """Whether our link has had what this member of another hub has just sent."""
        was_sent_far = bool(member.link) or not self.other.is_receive_only
        return (
            was_sent_far and self.from_ns <= now_ns - member.delay_ns <= self.to_ns - _WAY_ROUND_NS
        )
