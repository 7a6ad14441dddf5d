"""Keying: what an operator did with the key, and when."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from operator import lt, sub
from typing import Final, Self

from hub.rhythm.clock import SECOND

# A silence this long ends an over.
OVER_GAP_NS: Final = 2 * SECOND


@dataclass(frozen=True, slots=True, init=False)
class Keying:
    """A run of one carrier's tones: the times of key-down, key-up, key-down and so on.

    It always holds a tone, is in order and ends off, so nothing can leave a key down.
    """

    edges: tuple[int, ...]
    wpm: float = 0
    """If not 0, this is one whole word, keyed by machine at exactly this speed.

    Timing alone cannot tell an E at 5 WPM from a T at 15, so a source that knows says so.
    """
    postponed_ns: int = field(default=0, compare=False, repr=False)
    """How far its gateway has moved it from its sender's stamps. A copy is known by those."""
    stretched_ns: int = field(default=0, compare=False, repr=False)
    """How much the gaps of this over have been stretched so far, to play keying that was late."""

    def __init__(
        self, edges: tuple[int, ...], wpm: float = 0, postponed_ns: int = 0, stretched_ns: int = 0
    ) -> None:
        """Written out, as a frozen dataclass's own costs twice as much, for every tone."""
        is_one_tone = len(edges) == 2 and edges[0] < edges[1]
        if not is_one_tone and (not edges or len(edges) % 2 or not all(map(lt, edges, edges[1:]))):
            raise ValueError("keying must be whole tones, in order")
        _set_edges(self, edges)
        _set_wpm(self, wpm)
        _set_postponed_ns(self, postponed_ns)
        _set_stretched_ns(self, stretched_ns)

    @classmethod
    def from_durations(
        cls, start_ns: int, durations: Iterable[int], unit_ns: int = 1
    ) -> Self | None:
        """Read lengths of tone, gap, tone and so on. None if nothing sounds."""
        edges: list[int] = []
        at_ns, sounding = start_ns, True
        for duration in durations:
            end_ns = at_ns + duration * unit_ns
            if sounding and duration:
                if edges and edges[-1] == at_ns:
                    edges[-1] = end_ns
                else:
                    edges += (at_ns, end_ns)
            at_ns, sounding = end_ns, not sounding
        return cls(tuple(edges)) if edges else None

    @property
    def start_ns(self) -> int:
        return self.edges[0]

    @property
    def end_ns(self) -> int:
        return self.edges[-1]

    def tones(self) -> Iterator[tuple[int, int]]:
        """Each tone's key-down and key-up."""
        edges = iter(self.edges)
        return zip(edges, edges)  # noqa: B905  The keyword would double the cost.

    def durations(self) -> list[int]:
        """The lengths of tone, gap, tone and so on."""
        return list(map(sub, self.edges[1:], self.edges))

    def shifted(self, by_ns: int) -> Self:
        if not by_ns:
            return self
        edges = tuple([edge + by_ns for edge in self.edges])
        return type(self)(edges, self.wpm, self.postponed_ns, self.stretched_ns)

    def stretched(self, by_ns: int) -> Self:
        """The same edges, which are known to stand so much later than they were keyed."""
        return type(self)(self.edges, self.wpm, self.postponed_ns, by_ns)

    def as_keyed(self) -> Self:
        """Back in its sender's rhythm, which is what to read and measure."""
        return self.shifted(-self.stretched_ns).stretched(0) if self.stretched_ns else self

    def rounded(self, unit_ns: int, shift_ns: int = 0) -> Self:
        """Put each edge on a whole unit, so that error does not add up. Nothing becomes zero."""
        edges: list[int] = []
        bias_ns = shift_ns + unit_ns // 2
        for down_ns, up_ns in self.tones():
            down, up = (down_ns + bias_ns) // unit_ns, (up_ns + bias_ns) // unit_ns
            start_ns = down * unit_ns
            if edges and start_ns <= edges[-1]:
                start_ns = edges[-1] + unit_ns
            edges += (start_ns, start_ns + (up - down or 1) * unit_ns)
        return type(self)(tuple(edges), self.wpm)

    def split(self, span_ns: int, most_tones: int) -> Iterator[Self]:
        """Cut at gaps into runs that fit both bounds. A longer tone is a run of its own."""
        run: list[int] = []
        for down_ns, up_ns in self.tones():
            if run and (up_ns - run[0] > span_ns or len(run) == 2 * most_tones):
                yield type(self)(tuple(run))
                run = []
            run += (down_ns, up_ns)
        yield type(self)(tuple(run))


_set_edges, _set_wpm, _set_postponed_ns, _set_stretched_ns = (
    vars(Keying)[name].__set__ for name in ("edges", "wpm", "postponed_ns", "stretched_ns")
)
