"""Sorts one carrier's keying into letters, words and overs, at whatever speed it comes."""

import heapq
import re
from enum import Enum
from math import inf
from typing import NamedTuple, Self

from hub.morse.alphabet import AMERICAN, LATIN, Alphabet
from hub.morse.code import codes_of, dit_ns, tone_count
from hub.morse.hypotheses import Hypotheses
from hub.morse.recognition import Recognition
from hub.rhythm import MS, OVER_GAP_NS, Keying

_MOST_QUEUED_TONES = 4096
_TONES_PER_READ = 8
_NETWORK_NS = 150 * MS
# A tone or gap under this share of the fist's shortest is noise. The most is under a dit at 55 WPM,
# or a carrier that became much quicker would never be heard again.
_NOISE, _LEAST_NOISE_MS, _MOST_NOISE_MS = 0.3, 10, 20
_WORD_GAP_OR_LETTER = re.compile(r"/|[-.=#](?:[_:][-.=#])*")


class Letter(NamedTuple):
    code: str
    """Dits and dahs as keyed, such as ".-", whether or not they spell anything."""
    dit_ns: float
    """The length of a dit, as measured in this letter."""

    @property
    def text(self) -> str:
        return self.alphabet.text_of(self.code)

    @property
    def alphabet(self) -> Alphabet:
        return LATIN

    @property
    def tone_count(self) -> int:
        return tone_count(self.code)

    @property
    def international_code(self) -> str:
        """The dits and dahs of the same sign. Empty if there is no such sign."""
        return self.code


class _AmericanLetter(Letter):
    """Its code may have = for the long dash, # for the longer one, and : for a space."""

    __slots__ = ()

    @property
    def alphabet(self) -> Alphabet:
        return AMERICAN

    @property
    def international_code(self) -> str:
        return LATIN.code_of(self.text)


def letter_of(code: str, unit_ns: float, alphabet: Alphabet) -> Letter:
    return (_AmericanLetter if alphabet is AMERICAN else Letter)(code, unit_ns)


class Gap(Enum):
    WORD = " "
    OVER = "\n"


class _Glitch(NamedTuple):
    """Too short for a tone. It trails the last one, or starts the next, or is nothing."""

    down_ns: int
    up_ns: int
    trails: bool


class Fist:
    """Call `hear` with each keying, and `read` often. Letters come once they are beyond doubt."""

    def __init__(self, *, alphabet: Alphabet = LATIN) -> None:
        self._queue: list[tuple[int, int]] = []  # Until they are due, so that late ones sort in.
        self._undecided: list[tuple[int, int]] = []
        self._glitch: _Glitch | None = None
        self._hypotheses = Hypotheses(Recognition({alphabet: 0}))
        self._read: list[Letter | Gap] = []
        self._in_word = self._in_over = False
        self._end_ns: int | None = None
        self._arrived_ns = 0
        self._longest_run_ns = 0

    @classmethod
    def of_any_code(cls, protocol: str = "") -> Self:
        """One that tells American Morse from International. The sender's protocol is a hint."""
        fist = cls()
        fist._hypotheses = Hypotheses(Recognition.of_any_code(protocol))
        return fist

    @property
    def resting(self) -> bool:
        """True if all that was heard has been read, and the silence since has ended a word."""
        return not self._in_word and not self._queue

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
        if self._end_ns is not None and (self._in_word or self._in_over):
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
        self._decide(self._hypotheses.take_all())
        self._read += [Gap.WORD] if self._in_over else []
        self._read += [Letter(code, dit_ns(word.wpm)) for code in codes_of(word)]
        self._in_word, self._in_over, self._end_ns = False, True, word.end_ns
        # Its sender is silent while it keys the next.
        self._longest_run_ns = 50 * dit_ns(word.wpm)

    def _take(self, down_ns: int, up_ns: int) -> None:
        shortest_ms = self._hypotheses.shortest_ms
        noise_ns = MS * min(max(_NOISE * shortest_ms, _LEAST_NOISE_MS), _MOST_NOISE_MS)
        gap_ns = inf if self._end_ns is None else down_ns - self._end_ns
        if -OVER_GAP_NS < gap_ns < 0:
            return  # Too late to take its place.
        glitch, self._glitch, goes_on = self._glitch, None, 0 <= gap_ns < noise_ns
        if glitch and 0 <= down_ns - glitch.up_ns < noise_ns:
            goes_on = glitch.trails and gap_ns < 2 * noise_ns
            down_ns = down_ns if glitch.trails else glitch.down_ns
        if up_ns - down_ns < noise_ns:
            self._glitch = _Glitch(down_ns, up_ns, trails=goes_on)
        if goes_on:
            self._prolong(up_ns)
        elif not self._glitch:
            self._begin(down_ns, up_ns)

    def _prolong(self, up_ns: int) -> None:
        """The last tone only dropped out. Or it bounced, and ended somewhere in the bounce."""
        if not self._undecided:
            return
        down_ns, end_ns = self._undecided.pop()
        if self._glitch:
            lengths_ms = (end_ns - down_ns) / MS, (up_ns - down_ns) / MS
            up_ns = down_ns + round(MS * self._hypotheses.likeliest_tone_ms(*lengths_ms))
        self._add(down_ns, up_ns)

    def _begin(self, down_ns: int, up_ns: int) -> None:
        if self._end_ns is not None:
            gap_ns = down_ns - self._end_ns
            if gap_ns <= 0:  # The clock has stepped back.
                gap_ns = 100 * OVER_GAP_NS
            if gap_ns >= self._over_gap_ns(0):
                self._end_over()
            self._hypotheses.gap(gap_ns / MS)
        self._add(down_ns, up_ns)

    def _add(self, down_ns: int, up_ns: int) -> None:
        self._hypotheses.tone((up_ns - down_ns) / MS)
        self._undecided.append((down_ns, up_ns))
        self._in_word, self._end_ns = True, up_ns
        self._decide(self._hypotheses.take_agreed())

    def _unheard_ns(self) -> float:
        """How long a sender may have been keying without our hearing of it."""
        return max(self._hypotheses.waits.tone_ms * MS, self._longest_run_ns) + _NETWORK_NS

    def _over_gap_ns(self, unheard_ns: float) -> float:
        return max(OVER_GAP_NS, self._hypotheses.waits.over_ms * MS + unheard_ns)

    def _judge_silence(self, silence_ns: int, unheard_ns: float) -> None:
        waits = self._hypotheses.waits
        if self._undecided and silence_ns >= waits.letter_ms * MS + unheard_ns:
            self._decide(self._hypotheses.take_all())
        if silence_ns >= waits.word_ms * MS + unheard_ns:
            self._in_word = False
        if silence_ns >= self._over_gap_ns(unheard_ns):
            self._end_over()

    def _end_over(self) -> None:
        self._decide(self._hypotheses.take_all())
        if self._in_over:
            self._read.append(Gap.OVER)
        self._in_word = self._in_over = False

    def _decide(self, marks: str) -> None:
        for part in _WORD_GAP_OR_LETTER.findall(marks):
            if part != "/":
                alphabet, count = self._hypotheses.alphabet, len(part) // 2 + 1
                tones, self._undecided = self._undecided[:count], self._undecided[count:]
                unit_ns = (tones[-1][1] - tones[0][0]) / sum(map(alphabet.dits.__getitem__, part))
                self._read.append(letter_of(part.replace("_", ""), unit_ns, alphabet))
                self._in_over = True
            elif self._in_over:
                self._read.append(Gap.WORD)
