"""Draws what a learner hears next, from the signs that they know. The weak ones come more often."""

import random
from dataclasses import replace

from hub.learning.memory import needs, sureness
from hub.learning.path import Path
from hub.teaching import COMMON_WORDS, WORDS, Deck, make_callsign

_LOOK_ALIKES = 3


class Material:
    def __init__(self, path: Path, rng: random.Random, now_ns: int) -> None:
        """For one run of groups, words and callsigns. Within it, the weights stand still."""
        lesson = replace(path.lesson, material=WORDS, only_my_letters=True)
        # A prosign is no part of a group, and could not be typed in one.
        memories = {sign: each for sign, each in path.memories().items() if len(sign) == 1}
        self._rng = rng
        self._needs = needs(memories, now_ns)
        self._missed = {sign: 1 - sureness(each, now_ns) for sign, each in memories.items()}
        self._words = Deck(lesson, {}, rng)

    def group(self) -> str:
        """Short at first, as holding five signs in mind is a skill of its own."""
        size = min(3 + len(self._needs) // 8, 5)
        return "".join(self._rng.choices([*self._needs], [*self._needs.values()], k=size))

    def word(self) -> str:
        """Empty while they know too few letters for one. The same goes for a callsign."""
        return "" if self._words.lacks_words else self._words.draw(self._missed).text

    def callsign(self) -> str:
        return make_callsign(self._rng, self._needs)


def next_sign(path: Path, rng: random.Random, now_ns: int, before: list[str]) -> str:
    """Never the same one three times running, unless there are only two."""
    weights = needs(path.memories(), now_ns)
    if len(weights) > 2 and len(before) > 1 and before[-1] == before[-2]:
        weights.pop(before[-1], None)
    return rng.choices([*weights], [*weights.values()])[0]


def word_and_look_alikes(rng: random.Random) -> tuple[str, list[str]]:
    """The others begin alike or are as long, so that the first letter does not give it away."""
    word, *others = (each.text for each in rng.sample(COMMON_WORDS, len(COMMON_WORDS)))
    others.sort(key=lambda each: 2 * (each[0] != word[0]) + abs(len(each) - len(word)))
    return word, sorted([word, *others[:_LOOK_ALIKES]])
