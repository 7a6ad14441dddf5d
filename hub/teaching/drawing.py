"""Draws the next thing to send. Signs that are new, or have been missed, come more often."""

import random
from collections.abc import Collection, Mapping
from string import ascii_uppercase, digits

from hub.teaching.common_words import ALL_WORDS, COMMON_WORDS
from hub.teaching.lesson import CALLS, WORDS, Lesson
from hub.teaching.word_lists import Entry, WordLists

_PREFIXES = "K W N AA KB WA VE G M EI F DL PA ON I EA SM LA OH OK SP UA JA VK ZL ZS PY LU 9A 4X"
_CALLSIGN_SIGNS = frozenset(f"{ascii_uppercase}{digits}/")
_GROUP_SIGNS, _CANDIDATES, _FEWEST_WORDS = 5, 8, 3
_MISSED_WEIGHT = 4  # What a sign that is always missed adds to its usual weight of 1.


class Deck:
    """All that one lesson can send."""

    def __init__(self, lesson: Lesson, word_lists: WordLists, rng: random.Random) -> None:
        self._lesson, self._rng = lesson, rng
        self._words: list[Entry] = []
        self._last = ""
        if lesson.material == WORDS:
            usual = ALL_WORDS if lesson.only_my_letters else COMMON_WORDS
            self._words = word_lists.get(lesson.word_list, usual)
        if lesson.is_american:
            self._words = [each for each in self._words if all(map(lesson.can_send, each.signs))]
        if lesson.only_my_letters:
            known = frozenset(lesson.signs)
            fitting = [entry for entry in self._words if entry.signs <= known]
            self._words = fitting if len(fitting) >= _FEWEST_WORDS else []

    @property
    def lacks_words(self) -> bool:
        """Too few can be made of the lesson's signs, so it sends groups."""
        return self._lesson.material == WORDS and not self._words

    def draw(self, missed: Mapping[str, float]) -> Entry:
        """`missed` says how often each sign is, from 0 to 1."""
        lesson, rng = self._lesson, self._rng
        weights = {sign: 1 + _MISSED_WEIGHT * share for sign, share in missed.items()}
        if lesson.has_next and lesson.number > 1:
            weights[lesson.signs[-1]] = weights.get(lesson.signs[-1], 1) + lesson.number / 4
        if lesson.material == CALLS:
            candidates = [Entry.of(make_callsign(rng)) for _ in range(_CANDIDATES)]
        elif self._words:
            candidates = rng.sample(self._words, min(_CANDIDATES, len(self._words)))
            candidates = [each for each in candidates if each.text != self._last] or candidates
        else:
            chances = [weights.get(sign, 1) for sign in lesson.signs]
            return Entry.of("".join(rng.choices(lesson.signs, chances, k=_GROUP_SIGNS)))
        chances = [max(weights.get(sign, 1) for sign in each.signs) for each in candidates]
        (entry,) = rng.choices(candidates, chances)
        self._last = entry.text
        return entry


def make_callsign(rng: random.Random, signs: Collection[str] = _CALLSIGN_SIGNS) -> str:
    """Of those signs alone. Empty if they make none."""
    prefixes = [each for each in _PREFIXES.split() if all(sign in signs for sign in each)]
    figures, letters = ([s for s in kind if s in signs] for kind in (digits, ascii_uppercase))
    if not (prefixes and figures):
        return ""
    suffix = "".join(rng.choices(letters, k=rng.choice((2, 3, 3))))
    portable = "/P" * (rng.random() < 0.1 and "/" in signs and "P" in signs)
    return rng.choice(prefixes) + rng.choice(figures) + suffix + portable
