"""Gathers one person's keying into overs, and learns how long they pause."""

from collections import deque
from collections.abc import Callable

from hub.morse import Fist, Gap
from hub.rhythm import MS, SECOND, Clock, Keying
from hub.teaching.understanding.meaning import Ending
from hub.teaching.understanding.over import Over

LONGEST_PAUSE_NS = 15 * SECOND
_SILENCES_NS = {
    Ending.HANDED_OVER: 2 * SECOND,
    Ending.LIKELY: 2 * SECOND,
    Ending.UNSURE: 7 * SECOND,  # Enough to look at the chart.
    Ending.UNFINISHED: 12 * SECOND,
}
_OVERS_REMEMBERED = 3
_MOST_TONES = 1500
_MOST_WAITING = 2
# A Morserino is silent while its operator keys the next word, which may be a long callsign.
_NEXT_WORD_DITS = 110
# Until a keying has ended, its over has not. One that is stamped far ahead must not hold the room.
_FURTHEST_AHEAD_NS = 60 * SECOND


class OverReceiver:
    def __init__(
        self, clock: Clock, longest_ns: int, most_tones: int = _MOST_TONES, fist: Fist | None = None
    ) -> None:
        self.overs: deque[Over] = deque(maxlen=_MOST_WAITING)
        """Those that have ended."""
        self._clock = clock
        self._longest_ns, self._most_tones = longest_ns, most_tones
        self._fist = fist or Fist()
        self._over = Over()
        self._tones = 0
        self._heard_ns = self._end_ns = 0
        self._silence_ns: int | None = None  # That will end the over, once all of it is read.
        self._pauses_ns = deque([0], maxlen=_OVERS_REMEMBERED)  # The longest in each.

    @property
    def is_in_over(self) -> bool:
        return bool(self._over.keyings)

    def hear(self, keying: Keying) -> None:
        over, now_ns = self._over, self._clock.now_ns()
        if keying.start_ns > now_ns + _FURTHEST_AHEAD_NS:
            return
        began_ns = (over.keyings[0] if over.keyings else keying).start_ns
        self._heard_ns, self._silence_ns = now_ns, None
        if self._tones + len(keying.edges) // 2 > self._most_tones or (
            keying.end_ns - began_ns > self._longest_ns
        ):
            over.is_cut = bool(over.keyings)
        elif not over.is_cut:
            self._tones += len(keying.edges) // 2
            self._end_ns = max(self._end_ns, keying.end_ns)
            over.keyings.append(keying)
            self._fist.hear(keying, now_ns)

    def reopen(self, over: Over) -> None:
        """Its answer was cut short. If the person keys on, that is more of the same over."""
        if self.is_in_over or self.overs:
            self.overs.appendleft(over)
            return
        over.resumed_at = len(over.letters)
        self._over, self._tones = over, sum(len(each.edges) // 2 for each in over.keyings)
        self._silence_ns = 0

    def read(self, ending_of: Callable[[Over], Ending]) -> None:
        over, now_ns = self._over, self._clock.now_ns()
        over.read += self._fist.read(now_ns)
        silent_ns = now_ns - max(self._heard_ns, self._end_ns)
        if self._silence_ns is None and self._fist.resting and silent_ns >= 2 * SECOND:
            self._silence_ns = self._silence_for(Ending.UNSURE if over.is_cut else ending_of(over))
        if self._silence_ns is not None and silent_ns >= self._silence_ns:
            self.end_over()

    def end_over(self) -> None:
        over = self._over
        over.read += self._fist.finish()
        over.mend_wide_spacing()
        if over.read[-1:] != [Gap.OVER]:
            over.read.append(Gap.OVER)
        self._pauses_ns.append(self._longest_pause_ns())
        self.overs.append(over)
        self._over, self._tones, self._silence_ns = Over(), 0, None

    def _silence_for(self, ending: Ending) -> int:
        over = self._over
        if ending is Ending.HANDED_OVER:  # Unless that K was the first letter of a word.
            usual_ns = 0 if over.has_no_timing else 1.6 * over.letter_gap_ns
        else:
            # With Farnsworth spacing, the first gap between words comes as a surprise.
            pause_ns = max(*self._pauses_ns, self._longest_pause_ns(), 2.7 * over.letter_gap_ns)
            usual_ns = 1.25 * pause_ns
            if wpm := over.keyings[-1].wpm:
                usual_ns = max(usual_ns, _NEXT_WORD_DITS * 1200 * MS / wpm)
        return max(_SILENCES_NS[ending], min(int(usual_ns), LONGEST_PAUSE_NS))

    def _longest_pause_ns(self) -> int:
        return max((each for each in self._over.gaps_ns() if each < LONGEST_PAUSE_NS), default=0)
