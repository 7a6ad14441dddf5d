"""Shifts one carrier's keying to suit a receiver, and keeps its rhythm.

The five rules that it keeps are in docs/developers/architecture.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

from hub.rhythm.clock import MS, SECOND
from hub.rhythm.keying import OVER_GAP_NS, Keying
from hub.rhythm.lateness import Lateness

# Added to how late a carrier is expected to be, for the network's jitter.
_MARGIN_NS = 40 * MS
# When a packet is late, leave some room for the next, or every gap would stretch a little.
_HEADROOM_NS = 100 * MS
# Edges at equal times may swap places in a receiver's queue.
_LEAST_GAP_NS = 1 * MS
# Put before keying that has lost its place, so that it is heard apart from what went before.
_STRAY_GAP_NS = 50 * MS
# A sender that keys faster than time passes would otherwise fill its receivers' queues.
_FURTHEST_AHEAD_NS = 120 * SECOND
# One message can describe days of keying, and a receiver may be wired to a transmitter.
_LONGEST_NS = 600 * SECOND
_REMEMBERED = 64


@dataclass(order=True, slots=True)
class _Placed:
    source_start_ns: int
    source_end_ns: int
    shift_ns: int
    start_ns: int
    end_ns: int


class Retimer:
    """Retimes one carrier's keying for one kind of receiver.

    An over starts at least `lead_ns` after now, and nothing starts sooner than `floor_ns` after
    now. Either may be negative. It starts later still if this carrier's keying is likely to come
    too late for that. Edges fall on whole multiples of `unit_ns`. `on_late` is called whenever a
    gap has to stretch.
    """

    def __init__(
        self,
        lead_ns: int,
        floor_ns: int,
        unit_ns: int = 1,
        on_late: Callable[[], None] = lambda: None,
    ) -> None:
        self.late_by_ns = 0
        """How far in the past the keying of this over may start, when it leaves."""
        self._lead_ns = lead_ns
        self._floor_ns = floor_ns
        self._unit_ns = unit_ns
        self._now_ns = 0
        self._placed: list[_Placed] = []
        self._last: _Placed | None = None
        self._forgotten_end_ns = 0
        self._on_late = on_late
        self._lateness = Lateness()
        self._latest_start_ns = 0

    def retime(self, keying: Keying, now_ns: int) -> Keying | None:
        """The keying as it should leave now. None for a repeat, or for minutes of backlog."""
        if now_ns < self._now_ns:  # The hub's clock stepped back, which it does only in silence.
            self._placed.clear()
            self._last, self._forgotten_end_ns = None, 0
        self._now_ns = now_ns
        start_ns, end_ns = keying.edges[0], keying.edges[-1]
        if end_ns - start_ns > _LONGEST_NS:
            keying = next(keying.split(_LONGEST_NS, len(keying.edges)))
            if (end_ns := keying.end_ns) - start_ns > _LONGEST_NS:
                return None
        shift_ns = None
        if start_ns > self._latest_start_ns:
            self._latest_start_ns = start_ns
        elif any(p.source_start_ns == start_ns and p.source_end_ns == end_ns for p in self._placed):
            return None
        else:
            shift_ns = self._shift_into_gap(keying)
        in_gap = shift_ns is not None
        if shift_ns is None:
            shift_ns = self._shift_to_follow(keying, start_ns)
        self._lateness.note(start_ns, end_ns, now_ns)
        if start_ns + shift_ns > now_ns + _FURTHEST_AHEAD_NS:
            return None

        retimed = self._moved(keying, shift_ns)
        placed = _Placed(start_ns, end_ns, shift_ns, retimed.edges[0], retimed.edges[-1])
        if not in_gap:
            self._last = placed
        self._placed.append(placed)
        if len(self._placed) > _REMEMBERED:
            self._forgotten_end_ns = max(self._forgotten_end_ns, self._placed.pop(0).end_ns)
        return retimed

    def _moved(self, keying: Keying, shift_ns: int) -> Keying:
        if self._unit_ns > 1:
            return keying.rounded(self._unit_ns, shift_ns)
        return keying.shifted(shift_ns)

    def _shift_to_follow(self, keying: Keying, start_ns: int) -> int:
        """The shift that puts keying after all that has left."""
        last = self._last
        if last is None:
            return self._shift_for_over(keying)
        gap_ns = start_ns - last.source_end_ns
        if gap_ns >= OVER_GAP_NS:
            return max(self._shift_for_over(keying), last.end_ns + OVER_GAP_NS - start_ns)

        shift_ns = last.shift_ns
        if start_ns + shift_ns < self._now_ns + self._floor_ns:
            shift_ns = self._now_ns + self._floor_ns + _HEADROOM_NS - start_ns
            self._on_late()
        least_ns = last.end_ns + (_STRAY_GAP_NS if gap_ns < 0 else _LEAST_GAP_NS) - start_ns
        return shift_ns if shift_ns > least_ns else least_ns

    def _shift_for_over(self, first: Keying) -> int:
        late_ns = self._lateness.expect(first.start_ns, first.end_ns, self._now_ns)
        lead_ns = self._lead_for(first)
        self._lateness.begin_over()
        soonest_ns = min(self._floor_ns + _MARGIN_NS, max(lead_ns, self._floor_ns))
        shift_ns = max(0, self._now_ns + lead_ns - first.start_ns, late_ns + soonest_ns)
        self.late_by_ns = max(0, late_ns - shift_ns)
        return shift_ns

    def _lead_for(self, first: Keying) -> int:
        """The lead of the over that starts so."""
        return self._lead_ns

    def _shift_into_gap(self, keying: Keying) -> int | None:
        """The shift that puts overtaken keying back in its place, if there is still time."""
        if self._last is None or keying.start_ns >= self._last.source_end_ns:
            return None
        last_start_ns = self._last.start_ns
        before = [p for p in self._placed if p.source_end_ns < keying.start_ns]
        after = [p for p in self._placed if p.source_start_ns > keying.end_ns]
        soonest_ns = max(self._now_ns + self._floor_ns, self._forgotten_end_ns + 1)
        for neighbour in (min(after, default=None), max(before, default=None)):
            if neighbour:
                moved = self._moved(keying, neighbour.shift_ns)
                if soonest_ns <= moved.start_ns < last_start_ns and self._fits(keying, moved):
                    return neighbour.shift_ns
        return None

    def _fits(self, keying: Keying, moved: Keying) -> bool:
        """Whether `moved` overlaps nothing that has left, and shrinks no gap."""

        def least_ns(source_gap_ns: int) -> int:
            return max(1, min(source_gap_ns, OVER_GAP_NS) - self._unit_ns + 1)

        return all(
            moved.start_ns - p.end_ns >= least_ns(keying.start_ns - p.source_end_ns)
            or p.start_ns - moved.end_ns >= least_ns(p.source_start_ns - keying.end_ns)
            for p in self._placed
        )
