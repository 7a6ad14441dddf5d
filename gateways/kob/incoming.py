"""One sender's code on its way in. It has no times, so each packet follows on from the last."""

from itertools import takewhile
from math import inf

from gateways.kob.codec import LATCH, LONG_AGO, LONGEST_SPACE_MS, UNLATCH, Code
from hub import MS, SECOND, Keying, Refusal

# A hand-keyed packet leaves when its character ends, and the longest is a zero with heavy dahs.
_LONGEST_CHARACTER_DITS = 21
_QUICKEST_DIT_MS, _SLOWEST_DIT_MS = 60, 110
_MOST_RESERVE_MS, _FADING, _MARGIN_MS = 4000, 0.9, 100
# A key latches only after it has been down for ten dits or more.
_SHORTEST_DASH_MS, _DASH_SLACK_NS = 200, 1 * SECOND
# After a pause this long, what was stretched before it no longer matters to a reader.
_PAUSE_MS = 2000
_LEAST_BREAK_NS = 500 * MS
_FURTHEST_AHEAD_NS = 60 * SECOND

_Tone = tuple[float, int]
"""In milliseconds: the gap before it, which is infinite if unknown, and its length."""


class IncomingCode:
    """Times are on the hub's clock."""

    def __init__(self) -> None:
        self.is_open = False
        """Whether the sender has opened its circuit, and has yet to close it."""
        self._space_ms = inf
        self._latch: tuple[float, int] | None = None  # The gap before it, and when it came.
        self._end_ns = self._now_ns = self._stretched_ns = 0
        self._longest_ms = 0.0

    def spare_ns(self, now_ns: int) -> int:
        """How long its code so far has left to play."""
        return self._end_ns - now_ns

    def take(self, code: Code, now_ns: int) -> Keying | None:
        if now_ns < self._now_ns:  # The hub's clock stepped back, which it does only in silence.
            self._end_ns = 0
        self._now_ns = now_ns
        if self._end_ns > now_ns + _FURTHEST_AHEAD_NS:
            raise Refusal("rate", "code is coming faster than it can be played")
        tones = self._read(code)
        if not tones:
            return None
        durations_ms = [tones[0][1]]
        for gap_ms, length_ms in tones[1:]:
            durations_ms += (int(min(gap_ms, LONGEST_SPACE_MS)), length_ms)
        gap_ms = tones[0][0]
        start_ns = self._start_ns(gap_ms, durations_ms, _lead_ms(code))
        if gap_ms < _PAUSE_MS and self._end_ns:
            self._stretched_ns += start_ns - self._end_ns - int(gap_ms) * MS
        else:
            self._stretched_ns = 0
        self._end_ns = start_ns + sum(durations_ms) * MS
        keying = Keying.from_durations(start_ns, durations_ms, MS)
        return keying and keying.stretched(self._stretched_ns)

    def _read(self, code: Code) -> list[_Tone]:
        tones: list[_Tone] = []
        for value in code:
            if value <= 0:
                self._space_ms += inf if value == LONG_AGO else -value
            elif value == LATCH:
                # Closing with LONG_AGO is how a program ends an over. It is no key that is held.
                is_by_key = self._latch is None and LONG_AGO not in code
                self._latch = (self._space_ms, self._now_ns if is_by_key else 0)
                self._space_ms, self.is_open = 0, False
            elif value == UNLATCH:
                dash = self._long_dash()
                tones += [dash] if dash else []
                self._space_ms, self._latch, self.is_open = 0 if dash else inf, None, True
            else:
                tones.append((inf if self._latch else self._space_ms, value))
                self._space_ms, self._latch = 0, None
        return tones

    def _long_dash(self) -> _Tone | None:
        """A latch looks like the end of an over, until an unlatch soon says how long it was."""
        if self._latch and _SHORTEST_DASH_MS <= self._space_ms <= LONGEST_SPACE_MS:
            gap_ms, came_ns = self._latch
            if self._now_ns - came_ns <= self._space_ms * MS + _DASH_SLACK_NS:
                return gap_ms, int(self._space_ms)
        return None

    def _start_ns(self, gap_ms: float, durations_ms: list[int], lead_ms: int) -> int:
        """Straight after the last packet if there is time, or else with a new reserve."""
        span_ms = sum(durations_ms)
        if gap_ms > LONGEST_SPACE_MS:
            soonest_ns = self._end_ns + _LEAST_BREAK_NS
            self._longest_ms *= _FADING
        elif (soonest_ns := self._end_ns + int(gap_ms) * MS) >= self._now_ns:
            return soonest_ns
        else:
            self._longest_ms = min(max(self._longest_ms, span_ms), _MOST_RESERVE_MS)
        reserve_ms = max(self._longest_ms, _LONGEST_CHARACTER_DITS * _dit_ms(durations_ms))
        wait_ms = max(lead_ms, reserve_ms - span_ms) + _MARGIN_MS
        return max(soonest_ns, self._now_ns + round(wait_ms) * MS)


def _dit_ms(durations_ms: list[int]) -> float:
    shortest_ms: float = min(durations_ms)
    if len(durations_ms) == 1 and shortest_ms > _SLOWEST_DIT_MS:
        shortest_ms /= 3
    return min(max(shortest_ms, _QUICKEST_DIT_MS), _SLOWEST_DIT_MS)


def _lead_ms(code: Code) -> int:
    """The wait that a sender asks for, by restarting the listener's clock before a space."""
    spaces = takewhile(lambda value: value < 0, (each for each in code[1:] if each != UNLATCH))
    wait_ms = -sum(spaces)
    return wait_ms if code[0] == LONG_AGO and wait_ms <= LONGEST_SPACE_MS else 0
