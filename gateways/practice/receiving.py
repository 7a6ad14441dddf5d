"""Gathers one person's keying into overs, and reads them."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from hub import MS, SECOND, Clock, Fist, Gap, Keying, Letter

_MOST_TONES, _LONGEST_NS = 1500, 180 * SECOND
_MOST_WAITING = 2
# A beginner stops to look at the chart, in the middle of a word.
_PAUSE_NS = 5 * SECOND
# A Morserino is silent while its operator keys the next word, which may be a long callsign.
_NEXT_WORD_DITS = 60
# Until a keying has ended, its over has not. One that is stamped far ahead must not hold the room.
_FURTHEST_AHEAD_NS = 60 * SECOND


@dataclass(slots=True)
class Over:
    keyings: list[Keying] = field(default_factory=list)
    read: list[Letter | Gap] = field(default_factory=list)
    is_cut: bool = False
    """It went on for longer than a robot listens."""

    @property
    def text(self) -> str:
        signs = (each.text if isinstance(each, Letter) else " " for each in self.read)
        return " ".join("".join(signs).split())

    @property
    def has_no_timing(self) -> bool:
        """It came as whole words at a stated speed."""
        return all(keying.wpm for keying in self.keyings)

    @property
    def wpm(self) -> float:
        """Of its characters. 0 if it has none."""
        letters = [each for each in self.read if isinstance(each, Letter)]
        dits_ns = sum(letter.dit_ns * len(letter.code) for letter in letters)
        return 1200 * MS * sum(len(letter.code) for letter in letters) / (dits_ns or 1)


class OverReceiver:
    def __init__(self, clock: Clock) -> None:
        self.overs: deque[Over] = deque(maxlen=_MOST_WAITING)
        """Those that have ended."""
        self._clock = clock
        self._fist = Fist()
        self._over = Over()
        self._tones = 0
        self._heard_ns = self._end_ns = 0
        self._closes_ns: int | None = None

    @property
    def is_in_over(self) -> bool:
        return bool(self._over.keyings)

    def hear(self, keying: Keying) -> None:
        over, now_ns = self._over, self._clock.now_ns()
        if keying.start_ns > now_ns + _FURTHEST_AHEAD_NS:
            return
        began_ns = (over.keyings[0] if over.keyings else keying).start_ns
        self._heard_ns, self._closes_ns = now_ns, None
        if self._tones + len(keying.edges) // 2 > _MOST_TONES or (
            keying.end_ns - began_ns > _LONGEST_NS
        ):
            over.is_cut = bool(over.keyings)
        elif not over.is_cut:
            self._tones += len(keying.edges) // 2
            self._end_ns = max(self._end_ns, keying.end_ns)
            over.keyings.append(keying)
            self._fist.hear(keying, now_ns)

    def read(self, is_whole: Callable[[Over], bool]) -> None:
        over, now_ns = self._over, self._clock.now_ns()
        over.read += (read := self._fist.read(now_ns))
        silent_ns = now_ns - max(self._heard_ns, self._end_ns)
        has_ended = read[-1:] == [Gap.OVER] and silent_ns > 0 and self._fist.resting
        # The decoder reports no end to an over that was only noise.
        if self._closes_ns is None and (
            has_ended or (self._fist.resting and silent_ns > _PAUSE_NS)
        ):
            wait_ns = 0 if is_whole(over) and not over.is_cut else self._pause_ns(over)
            self._closes_ns = now_ns + wait_ns
        if self._closes_ns is not None and now_ns >= self._closes_ns:
            over.read += self._fist.finish()
            self.overs.append(over)
            self._over, self._tones, self._closes_ns = Over(), 0, None

    @staticmethod
    def _pause_ns(over: Over) -> int:
        wpm = over.keyings[-1].wpm
        return max(_PAUSE_NS, int(_NEXT_WORD_DITS * 1200 * MS / wpm) if wpm else 0)
