"""Silences a member whose key is stuck, until it stops."""

from collections import defaultdict

from hub.bus import Bus, Event, Left, Member, Sent
from hub.errors import Refusal
from hub.parts import Part
from hub.rhythm import MS, OVER_GAP_NS, SECOND, Keying

# Lengths within this ratio are the same element. A dah is at least twice a dit.
_ALIKE = 1.3
# Longer tones are all the same element: a key that is down, cut up by whatever carried it.
_HELD_NS = 2 * SECOND
_BOUNCE_NS = 10 * MS
_LONGEST_PIECE_NS = 66 * SECOND


class StuckKeys(Part):
    def __init__(self, bus: Bus) -> None:
        self._clock, self._journal = bus.clock, bus.journal
        self._longest_ns = int(bus.limits.stuck_s * SECOND) or 2**64
        self._detectors: defaultdict[Member, StuckKeyDetector] = defaultdict(StuckKeyDetector)
        self._stuck: set[Member] = set()
        bus.hearing_rules.insert(0, self._allows)  # First, as it must see every tone.
        bus.watch_presence(self._forget_if_left)

    def tick(self) -> None:
        for member in list(self._stuck):
            # A key that is down is heard of only as each piece of its tone ends.
            length_ns = self._detectors[member].length_ns
            wait_ns = OVER_GAP_NS + (length_ns if length_ns < OVER_GAP_NS else _LONGEST_PIECE_NS)
            if self._clock.monotonic_ns() - (member.keyed_ns or 0) >= wait_ns:
                self._set(member, False)

    def _allows(self, member: Member, sent: Sent) -> bool:
        if type(sent) is not Keying:
            return not member.stuck or sent is None or type(sent) is str
        detector, stuck = self._detectors[member], False
        for down_ns, up_ns in sent.tones():
            if detector.note(down_ns, up_ns) >= self._longest_ns:
                stuck = True
        if stuck is not member.stuck:
            self._set(member, stuck)
        return not stuck

    def _forget_if_left(self, event: Event) -> None:
        if type(event) is Left:
            self._detectors.pop(event.member, None)
            self._stuck.discard(event.member)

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


class StuckKeyDetector:
    """Times how long one member has repeated one element, or two in turn as squeezed paddles do."""

    __slots__ = ("_before_ns", "_gap_ns", "_since_ns", "end_ns", "length_ns")

    def __init__(self) -> None:
        self.end_ns = self.length_ns = 0
        """Of the latest tone."""
        self._since_ns = self._before_ns = self._gap_ns = 0

    def note(self, down_ns: int, up_ns: int) -> int:
        """Take the next tone, and return how long the run has lasted. A repeat changes nothing."""
        if up_ns != self.end_ns:
            gap_ns, length_ns = down_ns - self.end_ns, up_ns - down_ns
            if not -OVER_GAP_NS < gap_ns < OVER_GAP_NS:
                self._since_ns = down_ns
            elif length_ns < _BOUNCE_NS:
                self.end_ns = up_ns
                return up_ns - self._since_ns
            elif not _alike(length_ns, self.length_ns) and not (
                _alike(gap_ns, self._gap_ns) and _alike(length_ns, self._before_ns)
            ):
                self._since_ns = down_ns
            self._before_ns, self._gap_ns = self.length_ns, gap_ns
            self.end_ns, self.length_ns = up_ns, length_ns
        return up_ns - self._since_ns


def _alike(one_ns: int, other_ns: int) -> bool:
    if one_ns < other_ns:
        return other_ns < one_ns * _ALIKE or one_ns > _HELD_NS
    return one_ns < other_ns * _ALIKE or other_ns > _HELD_NS
