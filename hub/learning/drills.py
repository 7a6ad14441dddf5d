"""Each drill: what it asks, what it says to a wrong answer, and what it notes of the result."""

import random
from itertools import pairwise

from hub.learning.material import Material, word_and_look_alikes
from hub.learning.memory import needs
from hub.learning.progress import Progress
from hub.learning.prompts import Answer, Asking, Drill, Prompt
from hub.learning.sending import fault_in, polish_for
from hub.learning.signs import ABBREVIATIONS, name_of
from hub.morse import LATIN
from hub.rhythm import MS
from hub.teaching import SIGN, Mark, Over, mark_copy, measure, spoken

_PAIR_PICKS, _TRIES_TO_SEND, _OTHER_MEANINGS = 6, 3, 3
_MOST_DRAWN_TONES = 40


class Drills:
    def __init__(self, progress: Progress, rng: random.Random) -> None:
        self.asked = self.right = 0
        """Signs, and words that are answered whole."""
        self._progress, self._path, self._clock = progress, progress.path, progress.clock
        self._rng = rng
        self.material = Material(self._path, rng, self._clock)

    def meet(self, sign: str, lead: str = "This is") -> Asking[None]:
        yield Prompt(Drill.MEET, f"{lead} {name_of(sign)}. Listen, and then answer with it.", sign)
        self._progress.note_met(sign)

    def pick(self) -> Asking[None]:
        yield from self._pick(Prompt(Drill.PICK, "Which sign is this?", self.material.sign()))

    def tell_apart(self, pair: tuple[str, str]) -> Asking[None]:
        for sign in pair:
            yield from self.meet(sign)
        says = f"Is this {name_of(pair[0])}, or {name_of(pair[1])}?"
        for sign in self._rng.sample(pair * _PAIR_PICKS, _PAIR_PICKS):
            yield from self._pick(Prompt(Drill.PICK, says, sign, keys=pair))
        self._progress.note_pair_drilled(pair)

    def copy(self, groups: int, words: int, callsigns: int) -> Asking[None]:
        """Until they know the signs for words or callsigns, they get groups for those too."""
        material = self.material
        kinds = ("group", material.group), ("word", material.word), ("callsign", material.callsign)
        for (kind, draw), times in zip(kinds, (groups, words, callsigns), strict=True):
            for _ in range(times):
                text = draw()
                says = f"Copy this {kind if text else 'group'}."
                prompt = Prompt(Drill.COPY, says, text or material.group())
                mark = self._mark(prompt, (yield prompt))
                if mark.answer != mark.sent:
                    yield _correction_of_copy(mark)

    def send(self, text: str) -> Asking[None]:
        is_sign = len(SIGN.findall(text)) == 1
        what = f"{name_of(text)}: {spoken(LATIN.code_of(text))}" if is_sign else text
        prompt = Prompt(Drill.SEND, f"Now key {what}.", text)
        for tries_left in reversed(range(_TRIES_TO_SEND)):
            if (over := (yield prompt).over) is None:
                return
            # What was misread would be measured wrongly, and a lone tone has no rhythm.
            if len(over.tones()) > 1 and mark_copy(text, over.text, is_keyed=True).share == 1:
                self._progress.note_fist(measure(over))
            if not (fault := fault_in(over, text)):
                says = f"Well keyed. {'' if is_sign else polish_for(over)}".strip()
                yield Prompt(Drill.NOTE, says, text, keyed_ms=_lengths_ms(over))
                return
            prompt = prompt._replace(
                says=f"{fault} {'Try again.' if tries_left else 'It will come with practice.'}",
                is_correction=True,
                keyed_ms=_lengths_ms(over),
            )
        yield prompt._replace(drill=Drill.NOTE)

    def meet_abbreviation(self, text: str) -> Asking[None]:
        yield Prompt(Drill.MEET, f"{text} means “{ABBREVIATIONS[text]}”.", text)

    def ask_abbreviation(self, text: str | None = None) -> Asking[None]:
        """Without a `text`, it is one that they have met."""
        if text is None:
            met = {a: m for a in ABBREVIATIONS if (m := self._path.abbreviation(a)).accuracy}
            weights = needs(met, self._clock.now_ns())
            (text,) = self._rng.choices([*weights], [*weights.values()])
        others = self._rng.sample([each for each in ABBREVIATIONS if each != text], _OTHER_MEANINGS)
        labels = sorted((ABBREVIATIONS[each], each) for each in (text, *others))
        choices = tuple((each, label) for label, each in labels)
        prompt = Prompt(Drill.CHOOSE, "What does this mean?", text, choices=choices)
        is_right = self._mark_whole(prompt, (yield prompt))
        self._progress.note_abbreviation(text, is_right)
        if not is_right:
            yield _correction(prompt, f"That was {text}, which means “{ABBREVIATIONS[text]}”.")

    def word_by_ear(self) -> Asking[None]:
        word, shown = word_and_look_alikes(self._rng)
        choices = tuple((each, each) for each in shown)
        prompt = Prompt(Drill.CHOOSE, "Just listen. Which word is it?", word, choices=choices)
        is_right, place = self._mark_whole(prompt, (yield prompt)), self._path.place
        count = min(max(place.words_by_ear + (1 if is_right else -2), 0), 1000)
        self._path.change(place._replace(words_by_ear=count))
        if not is_right:
            yield _correction(prompt, f"That was {word}.")

    def _pick(self, prompt: Prompt) -> Asking[None]:
        mark = self._mark(prompt, (yield prompt))
        if mark.answer != mark.sent:
            is_one = len(mark.answer) == 1 and mark.answer != ["*"]
            instead = f", and not {name_of(mark.answer[0])}" if is_one else ""
            says = f"That was {name_of(prompt.text)}{instead}. Listen, and then answer with it."
            yield _correction(prompt, says)

    def _mark(self, prompt: Prompt, answer: Answer) -> Mark:
        mark = mark_copy(prompt.text, answer.text, answer.over is not None)
        if len(mark.sent) == 1 < len(mark.answer):  # Or answering every sign would be right.
            mark = Mark([], mark.sent, mark.is_keyed)
        self._progress.note_mark(mark, answer.answer_ms)
        self.asked, self.right = self.asked + len(mark.sent), self.right + len(mark.places_right)
        return mark

    def _mark_whole(self, prompt: Prompt, answer: Answer) -> bool:
        is_right = mark_copy(prompt.text, answer.text, answer.over is not None).share == 1
        self._progress.note_whole(is_right)
        self.asked, self.right = self.asked + 1, self.right + is_right
        return is_right


def _correction(prompt: Prompt, says: str) -> Prompt:
    return Prompt(Drill.MEET, says, prompt.text, is_correction=True)


def _correction_of_copy(mark: Mark) -> Prompt:
    """They hear again only what they missed."""
    missed = dict.fromkeys(s for at, s in enumerate(mark.sent) if at not in mark.places_right)
    had = f", and you had {' '.join(mark.answer[:12])}" * bool(mark.answer)
    says = f"That was {' '.join(mark.sent)}{had}.{' Hear what you missed.' * bool(missed)}"
    return Prompt(Drill.MEET, says, "".join(missed or mark.sent), is_correction=True)


def _lengths_ms(over: Over) -> tuple[int, ...]:
    edges = [edge for tone in over.tones()[:_MOST_DRAWN_TONES] for edge in tone]
    return tuple((after - before) // MS for before, after in pairwise(edges))
