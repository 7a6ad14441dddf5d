"""Sorts one carrier's tones into letters, words and overs, by their stamps and with no clock."""

import re
from copy import copy
from math import inf
from typing import NamedTuple, Self

from hub.morse.code import codes_of, dit_ns
from hub.morse.hypotheses import Hypotheses
from hub.morse.letters import Gap, Letter, letter_of
from hub.morse.recognition import Recognition
from hub.rhythm import MS, OVER_GAP_NS, Keying

# A tone or gap under this share of the fist's shortest is noise. The most is under a dit at 55 WPM,
# or a carrier that became much quicker would never be heard again.
_NOISE, _LEAST_NOISE_MS, _MOST_NOISE_MS = 0.3, 10, 20
_NETWORK_NS = 150 * MS
_WORD_GAP_OR_LETTER = re.compile(r"/|[-.=#](?:[_:][-.=#])*")


class _Glitch(NamedTuple):
    """Too short for a tone. It trails the last one, or starts the next, or is nothing."""

    down_ns: int
    up_ns: int
    trails: bool


class Reader:
    """It is given tones in the order of their keying."""

    def __init__(self, recognition: Recognition) -> None:
        self.in_word = self.in_over = False
        self.end_ns: int | None = None
        """Of the last tone."""
        self._undecided: list[tuple[int, int]] = []
        self._glitch: _Glitch | None = None
        self._hypotheses = Hypotheses(recognition)
        self._read: list[Letter | Gap] = []

    def unheard_ns(self, run_ns: int = 0) -> float:
        """How long a sender may have been keying without our hearing of it."""
        return max(self._hypotheses.waits.tone_ms * MS, run_ns) + _NETWORK_NS

    def copy(self) -> Self:
        twin = copy(self)
        twin._undecided, twin._read = [*self._undecided], [*self._read]
        twin._hypotheses = self._hypotheses.copy()
        return twin

    def hand_over(self) -> list[Letter | Gap]:
        """What has been read since this was last called."""
        read, self._read = self._read, []
        return read

    def take_word(self, word: Keying) -> None:
        """There is nothing to work out, and nothing to wait for."""
        self._decide(self._hypotheses.take_all())
        self._read += [Gap.WORD] if self.in_over else []
        self._read += [Letter(code, dit_ns(word.wpm)) for code in codes_of(word)]
        self.in_word, self.in_over, self.end_ns = False, True, word.end_ns

    def take(self, down_ns: int, up_ns: int) -> None:
        shortest_ms = self._hypotheses.shortest_ms
        noise_ns = MS * min(max(_NOISE * shortest_ms, _LEAST_NOISE_MS), _MOST_NOISE_MS)
        gap_ns = inf if self.end_ns is None else down_ns - self.end_ns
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

    def judge_silence(self, silence_ns: int, unheard_ns: float) -> None:
        """The last `unheard_ns` of it may hide keying that has yet to come."""
        self._end_letter(silence_ns - unheard_ns)
        if silence_ns >= self._hypotheses.waits.word_ms * MS + unheard_ns:
            self.in_word = False
        if silence_ns >= self._over_gap_ns(unheard_ns):
            self.end_over()

    def end_over(self) -> None:
        self._decide(self._hypotheses.take_all())
        if self.in_over:
            self._read.append(Gap.OVER)
        self.in_word = self.in_over = False

    def _end_letter(self, silence_ns: float) -> None:
        if self._undecided and silence_ns >= self._hypotheses.waits.letter_ms * MS:
            self._decide(self._hypotheses.take_all())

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
        if self.end_ns is not None:
            gap_ns = down_ns - self.end_ns
            if gap_ns <= 0:  # The clock has stepped back.
                gap_ns = 100 * OVER_GAP_NS
            # As if the tone had been waited for and been on time, so it does not matter if it was.
            self._end_letter(gap_ns + up_ns - down_ns - self.unheard_ns())
            if gap_ns >= self._over_gap_ns(0):
                self.end_over()
            self._hypotheses.gap(gap_ns / MS)
        self._add(down_ns, up_ns)

    def _add(self, down_ns: int, up_ns: int) -> None:
        self._hypotheses.tone((up_ns - down_ns) / MS)
        self._undecided.append((down_ns, up_ns))
        self.in_word, self.end_ns = True, up_ns
        self._decide(self._hypotheses.take_agreed())

    def _over_gap_ns(self, unheard_ns: float) -> float:
        return max(OVER_GAP_NS, self._hypotheses.waits.over_ms * MS + unheard_ns)

    def _decide(self, marks: str) -> None:
        for part in _WORD_GAP_OR_LETTER.findall(marks):
            if part != "/":
                alphabet, count = self._hypotheses.alphabet, len(part) // 2 + 1
                tones, self._undecided = self._undecided[:count], self._undecided[count:]
                unit_ns = (tones[-1][1] - tones[0][0]) / sum(map(alphabet.dits.__getitem__, part))
                self._read.append(letter_of(part.replace("_", ""), unit_ns, alphabet))
                self.in_over = True
            elif self.in_over:
                self._read.append(Gap.WORD)
