"""What an admin may see of a member, beyond what its room does."""

from typing import NamedTuple

from hub.bus import Member
from hub.rhythm import OVER_GAP_NS, Clock


class MemberDetails(NamedTuple):
    """Only the node that a member is connected to knows all this."""

    address: str
    keying: bool
    muted: bool
    stuck: bool


def details_of(member: Member, clock: Clock) -> MemberDetails:
    keying = member.keyed_ns is not None and (
        clock.monotonic_ns() - member.keyed_ns < OVER_GAP_NS
        or clock.now_ns() < member.keying_ends_ns
    )
    return MemberDetails(member.address or "", keying, member.muted_by_admin, member.stuck)


def member_id(origin: tuple[int, int]) -> str:
    """The same on every node of a cluster."""
    return "{:x}-{}".format(*origin)
