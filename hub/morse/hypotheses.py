"""The ways to read a fist so far, and how well each fits. Lengths are in milliseconds.

No single tone says whether it is a dit or a dah: that depends on the sender's timing, which is not
known and may change. So several hypotheses are kept, each with its own model, until they agree.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import exp, log, sqrt
from operator import itemgetter
from typing import NamedTuple

from hub.morse.language_model import LanguageModel
from hub.morse.timing_model import (
    DAH,
    DIT,
    FIRST_MODELS,
    GAP,
    LETTER_GAP,
    NEW_SPACING,
    NEW_SPEED,
    WORD_GAP,
    Matrix,
    TimingModel,
)
from hub.rhythm import MS, OVER_GAP_NS

# The mark for a dit, a dah, and each of the three kinds of gap.
_MARKS = ".-_ /"
_KEPT, _MOST_COST = 14, 8
# A hypothesis that costs this much more than the best is no reason to wait for more.
_PLAUSIBLE, _PLAUSIBLE_IF_SAME = 3.2, 1.5
_MOST_UNDECIDED_MARKS, _LONGEST_LETTER_MARKS = 28, 96
# The costs of a change: inside a word, between words, and between overs.
_NEW_SPEED, _NEW_MODEL, _NEW_SPACING = (9, 4, 1.5), (7, 3), 6
_FASTEST, _SLOWEST, _OUT_OF_RANGE = log(15), log(330), 3
_LONGEST_WAIT_MS = 20_000


@dataclass(slots=True)
class Hypothesis:
    cost: float
    model: TimingModel
    marks: str = ""
    """One for each tone and gap that is undecided."""
    letter: str = ""
    is_first: bool = True

    def changed(self, cost: float, change: Matrix) -> "Hypothesis":
        model = self.model.with_more_variance(change)
        return Hypothesis(self.cost + cost, model, self.marks, self.letter, self.is_first)

    def is_like(self, other: "Hypothesis") -> bool:
        """Whether they differ only in their past."""
        is_in_step = self.letter == other.letter and self.is_first == other.is_first
        return is_in_step and self.model.is_like(other.model)


class Waits(NamedTuple):
    """The silences that end things, and the longest tone that may be under way."""

    letter_ms: float
    word_ms: float
    over_ms: float
    tone_ms: float


class Hypotheses:
    def __init__(self, language: LanguageModel) -> None:
        self._language = language
        self._before = self._hypotheses = [Hypothesis(cost, model) for cost, model in FIRST_MODELS]
        self.waits = self._waits()

    @property
    def shortest_ms(self) -> float:
        model = self._hypotheses[0].model
        return min(model.ms(DIT), model.ms(GAP))

    def likeliest_tone_ms(self, least_ms: float, most_ms: float) -> float:
        """For the last tone, whose length is known only so well."""
        model = self._before[0].model
        fits = [(min(max(model.ms(part), least_ms), most_ms), part) for part in (DIT, DAH)]
        return min(fits, key=lambda fit: model.cost_of(fit[1], log(fit[0])))[0]

    def gap(self, length_ms: float) -> None:
        respaced = self._hypotheses[0].changed(_NEW_SPACING, NEW_SPACING)
        found = self._advance([*self._hypotheses, respaced], (GAP, LETTER_GAP, WORD_GAP), length_ms)
        # A change forgets what sets the hypotheses apart, so only the best need try it.
        letter, word = (next((r for r in found if r.marks[-1] == end), None) for end in " /")
        is_over = length_ms * MS >= OVER_GAP_NS
        if word:
            found.append(word.changed(_NEW_SPEED[1 + is_over], NEW_SPEED))
            cost = word.cost + _NEW_MODEL[is_over]
            found += (Hypothesis(cost + more, model, word.marks) for more, model in FIRST_MODELS)
        if letter:
            found.append(letter.changed(_NEW_SPEED[0], NEW_SPEED))
        self._before = found

    def tone(self, length_ms: float) -> None:
        """With no gap since the last, this takes its place."""
        kept: list[Hypothesis] = []
        for hypothesis in self._advance(self._before, (DIT, DAH), length_ms):
            # If it is like a better one, nothing to come can speak for it.
            if not any(map(hypothesis.is_like, kept)):
                kept.append(hypothesis)
        self._hypotheses = kept
        self.waits = self._waits()

    def take_agreed(self) -> str:
        """The marks of the letters that are beyond doubt, or that have waited too long."""
        plausible = [each.marks for each in self._hypotheses if each.cost < _PLAUSIBLE]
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
        """A hypothesis that had other marks stays: its timing model may yet prove right."""
        if marks:
            for hypothesis in self._before + self._hypotheses:
                hypothesis.marks = hypothesis.marks[len(marks) :]
        return marks

    def _likeliest(self) -> str:
        if len(self._hypotheses) == 1:
            return self._hypotheses[0].marks
        chances: defaultdict[str, float] = defaultdict(float)
        for hypothesis in self._hypotheses:
            chances[hypothesis.marks] += exp(-hypothesis.cost)
        return max(chances, key=chances.__getitem__)

    def _advance(
        self, hypotheses: list[Hypothesis], parts: tuple[int, ...], length_ms: float
    ) -> list[Hypothesis]:
        """The best few ways to take a length for one of these parts. Only they learn."""
        length, ways = log(length_ms), []
        for hypothesis in hypotheses:
            model, costs = (
                hypothesis.model,
                self._language.after(hypothesis.letter, hypothesis.is_first),
            )
            for part in parts:
                cost = costs[part]
                if part < GAP and model.covariance[DIT][DIT] > 0.1:  # The tone will set the speed.
                    dit = length - model.lengths[part] + model.lengths[DIT]
                    cost += 0 if _FASTEST < dit < _SLOWEST else _OUT_OF_RANGE
                ways.append(
                    (hypothesis.cost + cost + model.cost_of(part, length), hypothesis, part)
                )
        ways.sort(key=itemgetter(0))
        return [
            Hypothesis(
                cost - ways[0][0],
                hypothesis.model.after(part, length),
                hypothesis.marks + _MARKS[part],
                (hypothesis.letter + _MARKS[part]).rstrip("_")[-12:] if part <= GAP else "",
                hypothesis.is_first if part <= GAP else part == WORD_GAP,
            )
            for cost, hypothesis, part in ways[:_KEPT]
            if cost - ways[0][0] <= _MOST_COST
        ]

    def _waits(self) -> Waits:
        marks = self._hypotheses[0].marks
        candidates = [
            each
            for each in self._hypotheses
            if each.cost < (_PLAUSIBLE_IF_SAME if each.marks == marks else _PLAUSIBLE)
        ]
        models = [each.model for each in candidates]
        letter_ms = word_ms = 0.98 * max(sqrt(h.ms(LETTER_GAP) * h.ms(WORD_GAP)) for h in models)
        if all(each.marks == marks for each in candidates):  # Or the next letter may settle it.
            letter_ms = min(word_ms, 4.5 * max(sqrt(h.ms(DIT) * h.ms(GAP)) for h in models))
        over_ms = 1.55 * max(model.ms(WORD_GAP) for model in models)
        tone_ms = 1.48 * max(model.ms(DAH) for model in models)
        return Waits(*(min(ms, _LONGEST_WAIT_MS) for ms in (letter_ms, word_ms, over_ms, tone_ms)))


def _last_end(marks: str) -> int:
    return max(marks.rfind(" "), marks.rfind("/"))
