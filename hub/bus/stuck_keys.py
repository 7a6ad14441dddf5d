"""Mutes a carrier whose key is stuck, and frees it when it stops."""

from collections.abc import Iterable

from hub.bus.journal import Journal
from hub.bus.room import Member
from hub.errors import Refusal
from hub.rhythm import OVER_GAP_NS, SECOND, Clock

_LONGEST_PIECE_NS = 66 * SECOND


class StuckKeys:
    def __init__(self, clock: Clock, journal: Journal, stuck_s: float) -> None:
        self._clock = clock
        self._journal = journal
        self._longest_ns = int(stuck_s * SECOND) or 2**64
        self._stuck: set[Member] = set()

    def note(self, member: Member, tones: Iterable[tuple[int, int]]) -> None:
        """Take a member's tones, and set `Member.stuck` by them."""
        member.keyed_ns, stuck = self._clock.monotonic_ns(), False
        for down_ns, up_ns in tones:
            if member.monotony.note(down_ns, up_ns) >= self._longest_ns:
                stuck = True
        if stuck is not member.stuck:
            self._set(member, stuck)

    def tick(self) -> None:
        for member in list(self._stuck):
            # A key that is down is heard of only as each piece of its tone ends.
            length_ns = member.monotony.length_ns
            wait_ns = OVER_GAP_NS + (length_ns if length_ns < OVER_GAP_NS else _LONGEST_PIECE_NS)
            if member.id not in member.room.members:
                self._stuck.remove(member)
            elif self._clock.monotonic_ns() - (member.keyed_ns or 0) >= wait_ns:
                self._set(member, False)

    def _set(self, member: Member, stuck: bool) -> None:
        member.stuck = stuck
        who = {"room": member.room.label, "callsign": member.callsign, "address": member.address}
        if stuck:
            self._stuck.add(member)
            why = f"stuck key: muted after {self._longest_ns / SECOND:g} s of the same element"
            self._journal.refused(
                "mesh" if member.remote else member.protocol, Refusal("stuck", why), **who
            )
        else:
            self._stuck.remove(member)
            self._journal.info("key freed", protocol=member.protocol, **who)
