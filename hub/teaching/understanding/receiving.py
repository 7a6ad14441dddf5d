"""Gathers one person's keying into overs, and learns how long they pause."""

from bisect import insort
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from hub.morse import Fist, Gap, Letter
from hub.rhythm import MOST_LATE_NS, MS, OVER_GAP_NS, SECOND, Clock, Keying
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


class _BeforeEnd(NamedTuple):
    """How things stood when an over was ended, in case a late tone shows that it had not."""

    over: Over
    read: list[Letter | Gap]
    resumed_at: int
    fist: Fist


class OverReceiver:
    """It reads a little behind the clock, so that a late tone still finds its place.

    Someone is waiting for a robot's answer, so an over ends as soon as its sender's recent lateness
    allows. One that `is_patient` waits for any tone that may yet come, and goes by stamps alone.
    """

    def __init__(
        self,
        clock: Clock,
        longest_ns: int,
        most_tones: int = _MOST_TONES,
        fist: Fist | None = None,
        is_patient: bool = False,
    ) -> None:
        self.overs: deque[Over] = deque(maxlen=_MOST_WAITING)
        """Those that have ended."""
        self._clock = clock
        self._longest_ns, self._most_tones, self._is_patient = longest_ns, most_tones, is_patient
        self._fist = fist or Fist()
        self._over = Over()
        self._tones = 0
        self._heard_ns = self._end_ns = self._keyed_end_ns = 0
        self._silence_ns: int | None = None  # That will end the over, once all of it is read.
        self._pauses_ns = deque([0], maxlen=_OVERS_REMEMBERED)  # The longest in each.
        self._before_end: _BeforeEnd | None = None
        self._after_pause: list[Keying] = []  # Until it is known whether that pause ended the over.

    @property
    def is_in_over(self) -> bool:
        return bool(self._over.keyings)

    @property
    def over(self) -> Over:
        """The one that is going on. Its latest tones have yet to be read."""
        return self._over

    @property
    def silent_ns(self) -> int:
        """Since its last tone, less however late this sender's tones have lately been."""
        return self._clock.now_ns() - max(self._end_ns, self._keyed_end_ns + self._fist.late_ns)

    def so_far(self) -> Over:
        """The over as it would be if it ended now."""
        return replace(self._over, read=self._over.read + self._fist.copy().finish())

    def hear(self, keying: Keying) -> None:
        if keying.start_ns > self._clock.now_ns() + _FURTHEST_AHEAD_NS:
            return
        follows_pause = keying.as_keyed().start_ns - self._keyed_end_ns >= OVER_GAP_NS
        if self._before_end and not follows_pause:
            self._take_back(self._before_end)
        self._before_end = None
        if not (self._is_patient and self.is_in_over and follows_pause):
            self._add(keying)
        elif len(self._after_pause) < self._most_tones:
            insort(self._after_pause, keying, key=_keyed_at_ns)

    def reopen(self, over: Over) -> None:
        """Its answer was cut short. If the person keys on, that is more of the same over."""
        if self.is_in_over or self.overs:
            self.overs.appendleft(over)
            return
        over.resumed_at = len(over.letters)
        self._resume(over)

    def read(self, ending_of: Callable[[Over], Ending]) -> None:
        now_ns, fist = self._clock.now_ns(), self._fist
        self._over.read += fist.read(now_ns - MOST_LATE_NS)
        doubted_ns = max(fist.late_ns, MOST_LATE_NS * self._is_patient)
        silent_ns = now_ns - max(self._heard_ns, self._end_ns, self._keyed_end_ns + doubted_ns)
        if self._after_pause:
            self._judge_pause(ending_of)
        elif silent_ns >= OVER_GAP_NS:
            if self._silence_ns is None:
                self._silence_ns = self._silence_once_at_rest(ending_of, now_ns)
            if self._silence_ns is not None and silent_ns >= self._silence_ns:
                self.end_over()

    def end_over(self) -> None:
        after_pause, self._after_pause = self._after_pause, []
        for keying in after_pause:
            self._add(keying)
        over = self._over
        self._before_end = _BeforeEnd(over, [*over.read], over.resumed_at, self._fist.copy())
        over.read += self._fist.finish()
        over.mend_wide_spacing()
        if over.read[-1:] != [Gap.OVER]:
            over.read.append(Gap.OVER)
        self._pauses_ns.append(_longest_pause_ns(over))
        self.overs.append(over)
        self._over, self._tones, self._silence_ns = Over(), 0, None

    def _add(self, keying: Keying) -> None:
        over, now_ns, keyed = self._over, self._clock.now_ns(), keying.as_keyed()
        began_ns = (over.keyings[0] if over.keyings else keyed).start_ns
        self._heard_ns, self._silence_ns = now_ns, None
        if self._tones + len(keyed.edges) // 2 > self._most_tones or (
            keyed.end_ns - began_ns > self._longest_ns
        ):
            over.is_cut = bool(over.keyings)
        elif not over.is_cut:
            self._tones += len(keyed.edges) // 2
            self._end_ns = max(self._end_ns, keying.end_ns)
            self._keyed_end_ns = max(self._keyed_end_ns, keyed.end_ns)
            insort(over.keyings, keyed, key=_keyed_at_ns)
            self._fist.hear(keyed, now_ns)

    def _resume(self, over: Over) -> None:
        self._over, self._tones = over, sum(len(each.edges) // 2 for each in over.keyings)
        self._silence_ns = 0

    def _take_back(self, before: _BeforeEnd) -> None:
        """Unless that over has been answered already."""
        over = before.over
        if not self.is_in_over and self.overs and self.overs[-1] is over:
            self._resume(self.overs.pop())
        if self._over is over:
            over.read, over.resumed_at, self._fist = before.read, before.resumed_at, before.fist
            self._pauses_ns.pop()

    def _judge_pause(self, ending_of: Callable[[Over], Ending]) -> None:
        if self._fist.has_unread_tones:
            return
        (first, *rest), self._after_pause = self._after_pause, []
        silence_ns = self._silence_for(self._fist.copy().finish(), ending_of)
        if _keyed_at_ns(first) - self._keyed_end_ns >= silence_ns:
            self.end_over()
        self._before_end = None
        self._add(first)
        for keying in rest:
            self.hear(keying)

    def _silence_once_at_rest(self, ending_of: Callable[[Over], Ending], now_ns: int) -> int | None:
        ahead = self._fist.copy()
        rest = ahead.read(now_ns)
        return self._silence_for(rest, ending_of) if ahead.resting else None

    def _silence_for(self, rest: list[Letter | Gap], ending_of: Callable[[Over], Ending]) -> int:
        """`rest` is what the fist has yet to be sure of."""
        over = replace(self._over, read=self._over.read + rest)
        ending = Ending.UNSURE if over.is_cut else ending_of(over)
        if ending is Ending.HANDED_OVER:  # Unless that K was the first letter of a word.
            usual_ns = 0 if over.has_no_timing else 1.6 * over.letter_gap_ns
        else:
            # With Farnsworth spacing, the first gap between words comes as a surprise.
            pause_ns = max(*self._pauses_ns, _longest_pause_ns(over), 2.7 * over.letter_gap_ns)
            usual_ns = 1.25 * pause_ns
            if wpm := over.keyings[-1].wpm:
                usual_ns = max(usual_ns, _NEXT_WORD_DITS * 1200 * MS / wpm)
        return max(_SILENCES_NS[ending], min(int(usual_ns), LONGEST_PAUSE_NS))


def _keyed_at_ns(keying: Keying) -> int:
    return keying.start_ns - keying.stretched_ns


def _longest_pause_ns(over: Over) -> int:
    return max((each for each in over.gaps_ns() if each < LONGEST_PAUSE_NS), default=0)
