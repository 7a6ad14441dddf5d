"""Counts members, and turns away one too many."""

from collections import Counter

from hub.bus.room import Joining, Member
from hub.errors import Refusal
from hub.guard import Limits, address_group


class MemberCounts:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._count = {False: 0, True: 0}  # By `Member.remote`.
        self._per_address: Counter[str] = Counter()

    def check_joining(self, joining: Joining) -> None:
        remote, address = joining.remote, joining.address
        if self._count[remote] >= self._limits.members:
            raise Refusal("members", f"too many members: this hub allows {self._limits.members}")
        group, most = address_group(address) if address else None, self._limits.members_per_address
        if group and self._per_address[group] >= most:
            raise Refusal("address", f"too many members from one address: the limit is {most}")

    def add(self, member: Member, change: int) -> None:
        room = member.room
        self._count[member.remote] += change
        room.pitches[member.pitch] += change
        if not member.remote:
            room.receivers[member.receiver] = room.receivers.get(member.receiver, 0) + change
            if not room.receivers[member.receiver]:
                del room.receivers[member.receiver]
        if group := member.household:
            self._per_address[group] += change
            if not self._per_address[group]:
                del self._per_address[group]
