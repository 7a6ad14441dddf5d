"""The ways to read a fist so far, and how well each fits. Lengths are in milliseconds.

No single tone says whether it is a dit or a dah: that depends on the sender's timing, which is not
known and may change. So several hypotheses are kept, each with its own model, until they agree.
Which code the sender keys is one more thing that they may differ in.
"""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from math import exp, log, sqrt
from operator import itemgetter
from typing import NamedTuple, Self

from hub.morse.alphabet import AMERICAN, Alphabet
from hub.morse.language_model import Place, language_model_of
from hub.morse.recognition import Recognition
from hub.morse.timing_model import (
    DAH,
    DIT,
    FIRST_MODELS,
    GAP,
    INNER_GAP,
    LETTER_GAP,
    LONG_DAH,
    MARKS,
    NEW_SPACING,
    NEW_SPEED,
    WORD_GAP,
    Change,
    TimingModel,
)
from hub.rhythm import MS, OVER_GAP_NS

_KEPT, _MOST_COST = 14, 8
# The code that is behind keeps a few of its own, and may fall further back before it is given up.
_RIVALS_KEPT, _MOST_RIVAL_COST, _RIVALS_APART = 6, 15, 5
# A hypothesis that costs this much more than the best is no reason to wait for more.
_PLAUSIBLE, _PLAUSIBLE_IF_SAME = 3.2, 1.5
_MOST_UNDECIDED_MARKS, _LONGEST_LETTER_MARKS = 28, 96
# The costs of a change: inside a word, between words, and between overs.
_NEW_SPEED, _NEW_MODEL, _NEW_SPACING, _NEW_BUG = (9, 4, 1.5), (7, 3), 6, 5
_FASTEST, _SLOWEST, _OUT_OF_RANGE = log(15), log(330), 3
_LONGEST_WAIT_MS = 20_000


@dataclass(slots=True)
class Hypothesis:
    cost: float
    model: TimingModel
    place: Place
    marks: str = ""
    """One for each tone and gap that is undecided."""

    def changed(self, cost: float, change: Change) -> "Hypothesis":
        model = self.model.with_more_variance(change)
        return Hypothesis(self.cost + cost, model, self.place, self.marks)

    def is_like(self, other: "Hypothesis") -> bool:
        """Whether they differ only in their past."""
        return self.place is other.place and self.model.is_like(other.model)


class Waits(NamedTuple):
    """The silences that end things, and the longest tone that may be under way."""

    letter_ms: float
    word_ms: float
    over_ms: float
    tone_ms: float


class Hypotheses:
    def __init__(self, recognition: Recognition) -> None:
        self._recognition = recognition
        self._before = self._hypotheses = sorted(
            (each for start in recognition.odds.items() for each in _afresh(*start, "")),
            key=lambda each: each.cost,
        )
        self.waits = self._waits()

    @property
    def alphabet(self) -> Alphabet:
        """The one that fits best."""
        return self._hypotheses[0].place.language.alphabet

    @property
    def shortest_ms(self) -> float:
        model = self._hypotheses[0].model
        return min(model.ms(DIT), model.ms(GAP))

    def copy(self) -> Self:
        twin = copy(self)
        twin._recognition = copy(self._recognition)
        twin._before, twin._hypotheses = [*map(copy, self._before)], [*map(copy, self._hypotheses)]
        return twin

    def likeliest_tone_ms(self, least_ms: float, most_ms: float) -> float:
        """For the last tone, whose length is known only so well."""
        model, parts = self._before[0].model, [step[0] for step in self._before[0].place.tones]
        fits = [(min(max(model.ms(part), least_ms), most_ms), part) for part in parts]
        return min(fits, key=lambda fit: model.cost_of(fit[1], log(fit[0])))[0]

    def gap(self, length_ms: float) -> None:
        respaced = self._hypotheses[0].changed(_NEW_SPACING, NEW_SPACING)
        on_a_bug = self._on_a_bug(length_ms)
        found = self._advance([*self._hypotheses, respaced, *on_a_bug], False, length_ms)
        # A change forgets what sets the hypotheses apart, so only the best need try it.
        letter, word = (next((r for r in found if r.marks[-1] == end), None) for end in " /")
        is_over = length_ms * MS >= OVER_GAP_NS
        if word:
            tried = {each.place.language.alphabet for each in found}
            found.append(word.changed(_NEW_SPEED[1 + is_over], NEW_SPEED))
            alphabet = word.place.language.alphabet
            found += _afresh(alphabet, word.cost + _NEW_MODEL[is_over], word.marks)
            for rival, cost in self._recognition.rivals(tried, is_over).items():
                for each in _afresh(rival, word.cost + cost, word.marks):
                    each.model = each.model if is_over else each.model.in_the_hand_of(word.model)
                    found.append(each)
        if letter:
            found.append(letter.changed(_NEW_SPEED[0], NEW_SPEED))
        if doubt := self._recognition.doubt_of_american:
            for each in found:
                each.cost += doubt * (each.place.language.alphabet is AMERICAN)
        self._before = found

    def tone(self, length_ms: float) -> None:
        """With no gap since the last, this takes its place."""
        kept: list[Hypothesis] = []
        for hypothesis in self._advance(self._before, True, length_ms):
            # If it is like a better one, nothing to come can speak for it.
            if not any(map(hypothesis.is_like, kept)):
                kept.append(hypothesis)
        for each in kept:
            if each.place.language is not kept[0].place.language:
                each.model = each.model.as_steady_as(kept[0].model)
        self._hypotheses = kept
        self._recognition.note(kept[0].marks[-1])
        self.waits = self._waits()

    def take_agreed(self) -> str:
        """The marks of the letters that are beyond doubt, or that have waited too long."""
        plausible = [each.marks for each in self._hypotheses if each.cost < _PLAUSIBLE]
        marks, first, last = self._likeliest(), min(plausible), max(plausible)
        if self._is_code_in_doubt() and len(marks) <= _LONGEST_LETTER_MARKS:
            return ""
        count = next((at for at, mark in enumerate(first) if mark != last[at]), len(marks))
        if count == len(marks) or any(each[count] not in " /" for each in plausible):
            count = _last_end(marks[:count]) + 1
        if len(marks) - count > _MOST_UNDECIDED_MARKS:
            count = max(count, _last_end(marks[: 1 - _MOST_UNDECIDED_MARKS]))
        return self._take(marks if len(marks) - count > _LONGEST_LETTER_MARKS else marks[:count])

    def take_all(self) -> str:
        return self._take(self._likeliest())

    def _on_a_bug(self, gap_ms: float) -> list[Hypothesis]:
        """By the gap after a dah, the best so far may prove to be keyed on one."""
        best = self._hypotheses[0]
        if not best.model.suggests_a_bug(gap_ms) or best.place.telling_gaps is best.place.gaps:
            return []
        return [Hypothesis(best.cost + _NEW_BUG, best.model.on_a_bug(), best.place, best.marks)]

    def _take(self, marks: str) -> str:
        """A hypothesis that had other marks stays: its timing model may yet prove right."""
        if marks:
            for hypothesis in self._before + self._hypotheses:
                hypothesis.marks = hypothesis.marks[len(marks) :]
        return marks

    def _is_code_in_doubt(self) -> bool:
        language = self._hypotheses[0].place.language
        rivals = (each for each in self._hypotheses if each.place.language is not language)
        return any(each.cost < _PLAUSIBLE for each in rivals)

    def _likeliest(self) -> str:
        best = self._hypotheses[0]
        if len(self._hypotheses) == 1:
            return best.marks
        chances: defaultdict[str, float] = defaultdict(float)
        for hypothesis in self._hypotheses:
            if hypothesis.place.language is best.place.language:
                chances[hypothesis.marks] += exp(-hypothesis.cost)
        return max(chances, key=chances.__getitem__)

    def _advance(
        self, hypotheses: list[Hypothesis], is_tone: bool, length_ms: float
    ) -> list[Hypothesis]:
        """The best few ways to take a length for a tone, or for a gap. Only they learn."""
        length, ways = log(length_ms), []
        for hypothesis in hypotheses:
            model, place = hypothesis.model, hypothesis.place
            sets_speed = is_tone and model.covariance[DIT][DIT] > 0.1
            if is_tone:
                steps = place.tones
            else:
                steps = place.telling_gaps if model.has_gap_of_dahs else place.gaps
            for part, cost, then in steps:
                total = hypothesis.cost + cost + model.cost_of(part, length)
                if sets_speed:
                    dit = length - model.lengths[part] + model.lengths[DIT]
                    total += 0 if _FASTEST < dit < _SLOWEST else _OUT_OF_RANGE
                ways.append((total, hypothesis, part, then))
        ways.sort(key=itemgetter(0))
        least, language = ways[0][0], ways[0][3].language
        kept = [w for w in ways if w[0] - least <= _MOST_COST and w[3].language is language][:_KEPT]
        if rivals := [way for way in ways if way[3].language is not language][:_RIVALS_KEPT]:
            most = min(rivals[0][0] + _RIVALS_APART, least + _MOST_RIVAL_COST)
            kept += [way for way in rivals if way[0] <= most]
        return [
            Hypothesis(cost - least, each.model.after(part, length), then, each.marks + MARKS[part])
            for cost, each, part, then in kept
        ]

    def _waits(self) -> Waits:
        marks = self._hypotheses[0].marks
        candidates = [
            each
            for each in self._hypotheses
            if each.cost < (_PLAUSIBLE_IF_SAME if each.marks == marks else _PLAUSIBLE)
        ]
        models = [each.model for each in candidates]
        has_spaces = any(len(model.lengths) > INNER_GAP for model in models)
        letter_ms = word_ms = 0.98 * max(sqrt(h.ms(LETTER_GAP) * h.ms(WORD_GAP)) for h in models)
        # Otherwise the next letter may settle it, or be the rest of this one.
        if not has_spaces and all(each.marks == marks for each in candidates):
            letter_ms = min(word_ms, 4.5 * max(sqrt(h.ms(DIT) * h.ms(GAP)) for h in models))
        over_ms = 1.55 * max(model.ms(WORD_GAP) for model in models)
        tone_ms = 1.48 * max(h.ms(LONG_DAH if len(h.lengths) > LONG_DAH else DAH) for h in models)
        return Waits(*(min(ms, _LONGEST_WAIT_MS) for ms in (letter_ms, word_ms, over_ms, tone_ms)))


def _afresh(alphabet: Alphabet, cost: float, marks: str) -> list[Hypothesis]:
    """A new sender, of any kind."""
    place, firsts = language_model_of(alphabet).place(), FIRST_MODELS[alphabet.code]
    return [Hypothesis(cost + more, model, place, marks) for more, model in firsts]


def _last_end(marks: str) -> int:
    return max(marks.rfind(" "), marks.rfind("/"))
