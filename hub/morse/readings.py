"""The ways to read a fist so far, and how well each fits. Lengths are in milliseconds.

No single tone says whether it is a dit or a dah: that depends on a hand that is not known and may
change. So several readings are kept alive, each with a hand of its own, until they agree.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import exp, log, sqrt
from operator import itemgetter
from typing import NamedTuple

from hub.morse.hand import (
    DAH,
    DIT,
    GAP,
    KINDS,
    LETTER_GAP,
    NEW_SPACING,
    NEW_SPEED,
    WORD_GAP,
    Hand,
    Matrix,
)
from hub.morse.language import Language
from hub.rhythm import MS, OVER_GAP_NS

# The mark of each part of a hand.
_MARKS = ".-_ /"
_KEPT, _HOPELESS = 14, 8
# A reading that costs this much more than the best is no reason to wait, for a tone or in silence.
_PLAUSIBLE, _PLAUSIBLE_IF_SAME = 3.2, 1.5
_MOST_UNDECIDED_MARKS, _LONGEST_LETTER_MARKS = 28, 96
# The costs of a change: inside a word, between words, and between overs.
_NEW_SPEED, _NEW_HAND, _NEW_SPACING = (9, 4, 1.5), (7, 3), 6
_FASTEST, _SLOWEST, _OUT_OF_RANGE = log(15), log(330), 3
_LONGEST_WAIT_MS = 20_000


@dataclass(slots=True)
class Reading:
    cost: float
    hand: Hand
    marks: str = ""
    """One for each tone and gap that is undecided."""
    letter: str = ""
    is_first: bool = True

    def changed(self, cost: float, change: Matrix) -> "Reading":
        hand = self.hand.allowing(change)
        return Reading(self.cost + cost, hand, self.marks, self.letter, self.is_first)

    def is_like(self, other: "Reading") -> bool:
        """Whether they differ only in their past."""
        is_in_step = self.letter == other.letter and self.is_first == other.is_first
        return is_in_step and self.hand.is_like(other.hand)


class Waits(NamedTuple):
    """The silences that end things, and the longest tone that may be under way."""

    letter_ms: float
    word_ms: float
    over_ms: float
    tone_ms: float


class Readings:
    def __init__(self, language: Language) -> None:
        self._language = language
        self._before = self._readings = [Reading(cost, hand) for cost, hand in KINDS]
        self.waits = self._waits()

    @property
    def shortest_ms(self) -> float:
        hand = self._readings[0].hand
        return min(hand.ms(DIT), hand.ms(GAP))

    def likeliest_tone_ms(self, least_ms: float, most_ms: float) -> float:
        """For the last tone, whose length is known only so well."""
        hand = self._before[0].hand
        fits = [(min(max(hand.ms(part), least_ms), most_ms), part) for part in (DIT, DAH)]
        return min(fits, key=lambda fit: hand.misfit(fit[1], log(fit[0])))[0]

    def gap(self, length_ms: float) -> None:
        respaced = self._readings[0].changed(_NEW_SPACING, NEW_SPACING)
        found = self._advance([*self._readings, respaced], (GAP, LETTER_GAP, WORD_GAP), length_ms)
        # A change forgets what sets the readings apart, so only the best need try it.
        letter, word = (next((r for r in found if r.marks[-1] == end), None) for end in " /")
        is_over = length_ms * MS >= OVER_GAP_NS
        if word:
            found.append(word.changed(_NEW_SPEED[1 + is_over], NEW_SPEED))
            cost = word.cost + _NEW_HAND[is_over]
            found += (Reading(cost + more, hand, word.marks) for more, hand in KINDS)
        if letter:
            found.append(letter.changed(_NEW_SPEED[0], NEW_SPEED))
        self._before = found

    def tone(self, length_ms: float) -> None:
        """With no gap since the last, this takes its place."""
        kept: list[Reading] = []
        for reading in self._advance(self._before, (DIT, DAH), length_ms):
            # If it is like a better one, nothing to come can speak for it.
            if not any(map(reading.is_like, kept)):
                kept.append(reading)
        self._readings = kept
        self.waits = self._waits()

    def take_agreed(self) -> str:
        """The marks of the letters that are beyond doubt, or that have waited too long."""
        plausible = [each.marks for each in self._readings if each.cost < _PLAUSIBLE]
        marks, first, last = self._likeliest(), min(plausible), max(plausible)
        count = next((at for at, mark in enumerate(first) if mark != last[at]), len(marks))
        if count == len(marks) or any(each[count] not in " /" for each in plausible):
            count = _last_end(marks[:count]) + 1
        if len(marks) - count > _MOST_UNDECIDED_MARKS:
            count = max(count, _last_end(marks[: 1 - _MOST_UNDECIDED_MARKS]))
        return self._take(marks if len(marks) - count > _LONGEST_LETTER_MARKS else marks[:count])

    def take_all(self) -> str:
        return self._take(self._likeliest())

    def _take(self, marks: str) -> str:
        """A reading that had other marks stays: it may yet turn out to have the hand right."""
        if marks:
            for reading in self._before + self._readings:
                reading.marks = reading.marks[len(marks) :]
        return marks

    def _likeliest(self) -> str:
        if len(self._readings) == 1:
            return self._readings[0].marks
        chances: defaultdict[str, float] = defaultdict(float)
        for reading in self._readings:
            chances[reading.marks] += exp(-reading.cost)
        return max(chances, key=chances.__getitem__)

    def _advance(
        self, readings: list[Reading], parts: tuple[int, ...], length_ms: float
    ) -> list[Reading]:
        """The best few ways to take a length for one of these parts. Only they learn."""
        length, ways = log(length_ms), []
        for reading in readings:
            hand, costs = reading.hand, self._language.after(reading.letter, reading.is_first)
            for part in parts:
                cost = costs[part]
                if part < GAP and hand.doubts[DIT][DIT] > 0.1:  # The tone will set the speed.
                    dit = length - hand.lengths[part] + hand.lengths[DIT]
                    cost += 0 if _FASTEST < dit < _SLOWEST else _OUT_OF_RANGE
                ways.append((reading.cost + cost + hand.misfit(part, length), reading, part))
        ways.sort(key=itemgetter(0))
        return [
            Reading(
                cost - ways[0][0],
                reading.hand.after(part, length),
                reading.marks + _MARKS[part],
                (reading.letter + _MARKS[part]).rstrip("_")[-12:] if part <= GAP else "",
                reading.is_first if part <= GAP else part == WORD_GAP,
            )
            for cost, reading, part in ways[:_KEPT]
            if cost - ways[0][0] <= _HOPELESS
        ]

    def _waits(self) -> Waits:
        marks = self._readings[0].marks
        rivals = [
            each
            for each in self._readings
            if each.cost < (_PLAUSIBLE_IF_SAME if each.marks == marks else _PLAUSIBLE)
        ]
        hands = [each.hand for each in rivals]
        letter_ms = word_ms = 0.98 * max(sqrt(h.ms(LETTER_GAP) * h.ms(WORD_GAP)) for h in hands)
        if all(each.marks == marks for each in rivals):  # Or the next letter may settle it.
            letter_ms = min(word_ms, 4.5 * max(sqrt(h.ms(DIT) * h.ms(GAP)) for h in hands))
        over_ms = 1.55 * max(hand.ms(WORD_GAP) for hand in hands)
        tone_ms = 1.48 * max(hand.ms(DAH) for hand in hands)
        return Waits(*(min(ms, _LONGEST_WAIT_MS) for ms in (letter_ms, word_ms, over_ms, tone_ms)))


def _last_end(marks: str) -> int:
    return max(marks.rfind(" "), marks.rfind("/"))
