"""Sorts one carrier's keying into letters, words and overs, at whatever speed it comes."""

import heapq
from enum import Enum
from itertools import takewhile
from typing import NamedTuple

from hub.morse.code import TEXTS, UNKNOWN, codes_of, dit_ns
from hub.morse.readings import LETTER_END, WORD_END, Reading, after_gap, after_tone, first_readings
from hub.rhythm import MS, OVER_GAP_NS, Keying

# A reading that costs this much more than the best is no reason to wait.
_PLAUSIBLE = 3.5
_MOST_UNDECIDED_TONES = 48
_MOST_QUEUED_TONES = 4096
_TONES_PER_READ = 8
_NETWORK_NS = 150 * MS


class Letter(NamedTuple):
    code: str
    """Dits and dahs as keyed, such as ".-", whether or not they spell anything."""
    dit_ns: float
    """The length of a dit, as measured in this letter."""

    @property
    def text(self) -> str:
        return TEXTS.get(self.code, UNKNOWN)


class Gap(Enum):
    WORD = " "
    OVER = "\n"


class Fist:
    """Call `hear` with each keying, and `read` often. Letters come once they are beyond doubt."""

    def __init__(self) -> None:
        self._queue: list[tuple[int, int]] = []  # Until they are due, so that late ones sort in.
        self._undecided: list[tuple[int, int]] = []
        self._readings = first_readings()
        self._read: list[Letter | Gap] = []
        self._in_over = False
        self._end_ns: int | None = None
        self._arrived_ns = 0
        self._longest_run_ns = 0

    @property
    def resting(self) -> bool:
        """True if all that was heard has been read, and the silence since has ended a word."""
        return not self._undecided and not self._queue

    def hear(self, keying: Keying, now_ns: int) -> None:
        self._arrived_ns = now_ns
        if keying.wpm:
            self._take_word(keying)
            return
        # A sender that sends whole letters is silent while it keys the next.
        run_ns = min(keying.end_ns - keying.start_ns, now_ns - keying.start_ns, OVER_GAP_NS)
        self._longest_run_ns = max(self._longest_run_ns, run_ns if len(keying.edges) > 2 else 0)
        for tone in keying.tones():
            if len(self._queue) < _MOST_QUEUED_TONES:
                heapq.heappush(self._queue, tone)

    def read(self, now_ns: int) -> list[Letter | Gap]:
        for _ in range(_TONES_PER_READ):
            if not self._queue or self._queue[0][1] > now_ns:
                break
            self._take(*heapq.heappop(self._queue))
        if self._end_ns is not None and (self._undecided or self._in_over):
            if self._queue:
                silence_ns = min(now_ns, self._queue[0][0]) - self._end_ns
            else:
                silence_ns = now_ns - max(self._end_ns, min(self._arrived_ns, now_ns))
            self._judge_silence(silence_ns, 0 if self._queue else self._unheard_ns())
        read, self._read = self._read, []
        return read

    def finish(self) -> list[Letter | Gap]:
        """No more is coming: read all that is left."""
        while self._queue:
            self._take(*heapq.heappop(self._queue))
        self._end_over()
        read, self._read = self._read, []
        return read

    def _take_word(self, word: Keying) -> None:
        """There is nothing to work out, and nothing to wait for."""
        while self._queue:
            self._take(*heapq.heappop(self._queue))
        self._decide(self._readings[0].marks)
        self._read += [Gap.WORD] if self._in_over else []
        self._read += [Letter(code, dit_ns(word.wpm)) for code in codes_of(word)]
        self._in_over, self._end_ns = True, word.end_ns
        # Its sender is silent while it keys the next.
        self._longest_run_ns = 50 * dit_ns(word.wpm)

    def _take(self, down_ns: int, up_ns: int) -> None:
        if self._end_ns is not None:
            gap_ns = down_ns - self._end_ns
            if -OVER_GAP_NS < gap_ns <= 0:
                return  # Too late to take its place.
            if gap_ns < 0:  # The clock has stepped back.
                gap_ns = 100 * OVER_GAP_NS
            if gap_ns >= self._over_gap_ns(0):
                self._end_over()
            self._readings = after_gap(self._readings, gap_ns)
        self._readings = after_tone(self._readings, up_ns - down_ns)
        self._undecided.append((down_ns, up_ns))
        self._end_ns = up_ns
        if len(self._undecided) > _MOST_UNDECIDED_TONES:
            marks = self._readings[0].marks
            self._decide(marks[: marks.rfind(LETTER_END) + 1] or marks)
        else:
            columns = zip(*(reading.marks for reading in self._plausible()), strict=False)
            agreed = "".join(same[0] for same in takewhile(lambda c: len(set(c)) == 1, columns))
            self._decide(agreed.rstrip(".-"))

    def _plausible(self) -> list[Reading]:
        best = self._readings[0].cost
        return [reading for reading in self._readings if reading.cost - best < _PLAUSIBLE]

    def _unheard_ns(self) -> float:
        """How long a sender may have been keying without our hearing of it."""
        slowest_ns = max(reading.dit_ns for reading in self._contenders())
        return max(4.5 * slowest_ns, self._longest_run_ns) + _NETWORK_NS

    def _contenders(self) -> list[Reading]:
        best = self._readings[0]
        return [best, *(reading for reading in self._plausible() if reading.marks != best.marks)]

    def _word_gap_ns(self) -> float:
        return 4.6 * max(reading.space_ns for reading in self._contenders())

    def _over_gap_ns(self, unheard_ns: float) -> float:
        spaces_ns = max(reading.space_ns for reading in self._contenders())
        return max(OVER_GAP_NS, 11 * spaces_ns + unheard_ns)

    def _judge_silence(self, silence_ns: int, unheard_ns: float) -> None:
        if silence_ns >= self._over_gap_ns(unheard_ns):
            self._end_over()
        elif self._undecided and silence_ns >= self._word_gap_ns() + unheard_ns:
            self._decide(self._readings[0].marks)

    def _end_over(self) -> None:
        self._decide(self._readings[0].marks)
        if self._in_over:
            self._read.append(Gap.OVER)
        self._in_over = False

    def _decide(self, marks: str) -> None:
        """Accept these marks, and drop the readings that have other letters.

        One that differs only in its word gaps may yet turn out to have the spacing right.
        """
        if not marks:
            return
        self._readings = [
            reading._replace(marks=rest)
            for reading in self._readings
            if (rest := _after(marks, reading.marks)) is not None
        ]
        for part in marks.replace(WORD_END, f" {WORD_END} ").split():
            if part != WORD_END:
                tones, self._undecided = self._undecided[: len(part)], self._undecided[len(part) :]
                dits = 2 * len(part) - 1 + 2 * part.count("-")
                self._read.append(Letter(part, (tones[-1][1] - tones[0][0]) / dits))
                self._in_over = True
            elif self._in_over:
                self._read.append(Gap.WORD)


def _after(decided: str, marks: str) -> str | None:
    """What follows the decided letters in `marks`, if it has them."""
    for mark in decided.replace(WORD_END, ""):
        marks = marks.lstrip(WORD_END)
        if not marks.startswith(mark):
            return None
        marks = marks[1:]
    return marks.lstrip(WORD_END) if decided.endswith(WORD_END) else marks
