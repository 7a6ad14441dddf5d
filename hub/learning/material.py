"""Draws what a learner hears next, from the signs that they know. The weak ones come more often."""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hub.learning.memory import needs
from hub.learning.path import Path
from hub.rhythm import Clock
from hub.teaching import COMMON_WORDS, WORDS, Deck, make_callsign

_LOOK_ALIKES, _CANDIDATES = 3, 6


class Material:
    def __init__(self, path: Path, rng: random.Random, clock: Clock) -> None:
        self._path, self._rng, self._clock = path, rng, clock
        self._signs_before: list[str] = []

    def sign(self) -> str:
        """Never the same one three times running, unless there are only two."""
        weights, before = needs(self._path.memories(), self._clock.now_ns()), self._signs_before
        if len(weights) > 2 and len(before) == 2 and before[0] == before[1]:
            weights.pop(before[0], None)
        (sign,) = self._rng.choices([*weights], [*weights.values()])
        self._signs_before = [*before[-1:], sign]
        return sign

    def group(self) -> str:
        """Short at first, as holding five signs in mind is a skill of its own."""
        weights = self._needs_in_text()
        size = min(3 + len(weights) // 8, 5)
        return "".join(self._rng.choices([*weights], [*weights.values()], k=size))

    def word(self) -> str:
        """Empty while they know too few letters for one. The same goes for a callsign."""
        words = Deck(
            replace(self._path.lesson, material=WORDS, only_my_letters=True), {}, self._rng
        )
        return "" if words.lacks_words else self._neediest(lambda: words.draw({}).text)

    def callsign(self) -> str:
        return self._neediest(partial(make_callsign, self._rng, self._path.signs))

    def _neediest(self, draw: Callable[[], str]) -> str:
        weights, drawn = self._needs_in_text(), [draw() for _ in range(_CANDIDATES)]
        return max(drawn, key=lambda text: sum(weights[s] for s in {*text}) / (len(text) or 1))

    def _needs_in_text(self) -> dict[str, float]:
        """A prosign is no part of a group."""
        memories = {sign: each for sign, each in self._path.memories().items() if len(sign) == 1}
        return needs(memories, self._clock.now_ns())


def word_and_look_alikes(rng: random.Random) -> tuple[str, list[str]]:
    """The others begin alike or are as long, so that the first letter does not give it away."""
    word, *others = (each.text for each in rng.sample(COMMON_WORDS, len(COMMON_WORDS)))
    others.sort(key=lambda each: 2 * (each[0] != word[0]) + abs(len(each) - len(word)))
    return word, sorted([word, *others[:_LOOK_ALIKES]])
