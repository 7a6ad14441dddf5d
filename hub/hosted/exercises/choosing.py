"""From what a host asks for to an exercise's text."""

import random
from dataclasses import dataclass
from functools import lru_cache

from hub.errors import ConfigError
from hub.morse import code_of
from hub.settings import setting
from hub.teaching import (
    CALLS,
    COURSES,
    GROUPS,
    SIGN,
    WORDS,
    Deck,
    Lesson,
    Speed,
    as_read,
    entries_of,
)

LONGEST_TEXT = 1000
_MATERIALS = {"groups": GROUPS, "my words": WORDS, "words": WORDS, "calls": CALLS}


@dataclass(frozen=True, slots=True)
class NewExercise:
    """The body of a request."""

    text: str | None = setting(None, "what to key")
    word_list: str | None = setting(None, "a list to draw words from, as its file has it")
    course: str | None = setting(None, "a course to draw from", choices=tuple(COURSES))
    lesson: int = setting(1, "of that course", least=1, most=100)
    material: str = setting("groups", "what to make of it", choices=tuple(_MATERIALS))
    count: int = setting(5, "how many words or groups to draw", least=1, most=100)
    wpm: float = setting(20, "the speed of the characters", least=5, most=50)
    overall_wpm: float | None = setting(None, "with Farnsworth spacing", least=2, most=50)
    member: str = setting("", "the learner who is to key it, in place of the hub")

    def __post_init__(self) -> None:
        if [self.text, self.word_list, self.course].count(None) != 2:
            raise ValueError("give one of text, word_list and course")

    @property
    def speed(self) -> Speed:
        return Speed.within_range(self.wpm, self.overall_wpm or self.wpm)

    def choose_text(self, rng: random.Random) -> str:
        if self.text is None:
            return self._draw(rng)
        if len(text := self.text.strip()) > LONGEST_TEXT:
            raise ConfigError(f"an exercise has at most {LONGEST_TEXT:,} characters")
        if not as_keyed(text)[0]:
            raise ConfigError("that text has nothing that can be keyed in Morse")
        return text

    def _draw(self, rng: random.Random) -> str:
        if self.word_list is not None:
            entries, _ = entries_of(self.word_list, "the word list")
            drawn = rng.sample(entries, min(self.count, len(entries)))
        else:
            assert self.course
            if self.lesson > (most := COURSES[self.course].lessons):
                raise ConfigError(f"that course has {most} lessons")
            lesson = Lesson(
                self.speed,
                self.course,
                self.lesson,
                material=_MATERIALS[self.material],
                only_my_letters=self.material == "my words",
            )
            deck = Deck(lesson, {}, rng)
            drawn = [deck.draw({}) for _ in range(self.count)]
        while len(text := " ".join(entry.text for entry in drawn)) > LONGEST_TEXT:
            drawn.pop()
        return text


@dataclass(frozen=True, slots=True)
class Repeat:
    """The body of a request to key an exercise again."""

    wpm: float | None = setting(None, "the speed of the characters", least=5, most=50)
    overall_wpm: float | None = setting(None, "with Farnsworth spacing", least=2, most=50)

    def speed(self, before: Speed) -> Speed:
        wpm = self.wpm or before.wpm
        spaced_to = before.overall if before.overall < before.wpm else wpm
        return Speed.within_range(wpm, self.overall_wpm or spaced_to)


@lru_cache(maxsize=256)
def as_keyed(text: str) -> tuple[str, list[str]]:
    """The text as the decoder would write it, and the signs left out as having no Morse."""
    read = as_read(text)
    left_out = [sign for sign in dict.fromkeys(SIGN.findall(read)) if not code_of(sign)]
    return " ".join(SIGN.sub(lambda s: s[0] * (s[0] not in left_out), read).split()), left_out
