"""Tells a stuck key from an operator, by how long it does the same thing without a rest."""

from hub.rhythm.clock import MS, SECOND
from hub.rhythm.keying import OVER_GAP_NS

# Lengths within this ratio are the same element. A dah is at least twice a dit.
_ALIKE = 1.3
# Longer tones are all the same element: a key that is down, cut up by whatever carried it.
_HELD_NS = 2 * SECOND
_BOUNCE_NS = 10 * MS


class Monotony:
    """One carrier's present run of one element, or of two in turn, as from squeezed paddles."""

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
