"""How likely each tone and gap is to come next, whatever its length, as costs.

Any signs may follow each other, each with its own chance. A known word is some times likelier than
that, which is what tells a word's end where the length of the gap does not.
"""

import json
from collections import defaultdict
from functools import cache, cached_property
from math import log, prod
from pathlib import Path

from hub.morse.alphabet import Alphabet
from hub.morse.timing_model import GAP, GAP_OF_DAHS, INNER_GAP, LETTER_GAP, MARKS, WORD_GAP

WORDS = Path(__file__).with_name("words.json")

# The code gives the commoner signs fewer elements. What spells nothing is rarer still.
_PER_ELEMENT, _RARE, _ALL_SIGNS = 0.5, 0.04, 4.3
_JUNK_PER_ELEMENT, _JUNK = 0.4, 0.015
# The chance that a word ends with a sign.
_ENDS, _ENDS_AT_ONCE, _ENDS_AT_STOP = 0.18, 0.035, 0.8
_BREAK_IN_WORD = 0.22

Word = tuple[str, ...]
Step = tuple[int, float, "Place"]
"""A kind of tone or gap, its cost, and where it leads."""


class LanguageModel:
    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        self.starts = {code[:end] for code in alphabet.texts for end in range(len(code) + 1)}
        self.chance_from = cache(self._chance_from)
        self._places: dict[tuple[Word | None, str], Place] = {}
        # What known words add to each sign after some signs: if it goes on, and if it ends there.
        self.known: dict[Word | None, defaultdict[str, list[float]]] = {}
        for each in json.loads(WORDS.read_bytes())["lists"]:
            for word in each["words"].split() if alphabet.name in each["alphabets"] else ():
                self._learn(tuple(map(alphabet.code_of, word)), each["odds"])

    def place(self, word: Word | None = (), letter: str = "") -> "Place":
        """After the signs of a word, or None if no known word starts so, and part of a letter."""
        if letter not in self.starts:
            word, letter = None, "?"
        is_known = word == () or any(code.startswith(letter) for code in self.known.get(word, ()))
        key = (word if is_known else None, letter)
        return self._places.get(key) or self._places.setdefault(key, Place(self, *key))

    def chances(self, code: str, is_first: bool) -> tuple[float, float]:
        """That a sign is this one and its word goes on, and that its word ends there."""
        alphabet, chance = self.alphabet, self._chance_of(code)
        if code in alphabet.breaks or code in alphabet.stops:
            ends = _ENDS_AT_STOP
            chance *= _BREAK_IN_WORD if code in alphabet.breaks and not is_first else 1
        else:
            ends = _ENDS_AT_ONCE if is_first and code not in alphabet.words else _ENDS
        return chance * (1 - ends), chance * ends

    def _learn(self, word: Word, odds: float) -> None:
        last = len(word) - 1
        chances = [self.chances(code, not at)[at == last] for at, code in enumerate(word)]
        for at, code in enumerate(word):
            more = self.known.setdefault(word[:at], defaultdict(lambda: [0.0, 0.0]))
            more[code][at == last] += odds * prod(chances[at:])

    def _chance_of(self, code: str) -> float:
        alphabet = self.alphabet
        rarity = 1 if code in alphabet.common else _RARE * (code in alphabet.texts)
        weight = rarity * _PER_ELEMENT ** len(code) + _JUNK * _JUNK_PER_ELEMENT ** len(code)
        return alphabet.shares.get(code) or weight / _ALL_SIGNS

    def _chance_from(self, start: str) -> float:
        """Of every code that starts so."""
        if start not in self.starts:
            return self._chance_of(start) / (1 - 2 * _JUNK_PER_ELEMENT)
        return self._chance_of(start) + sum(map(self.chance_from, self.longer(start)))

    def longer(self, start: str) -> list[str]:
        """What a letter may grow to with one more mark."""
        return [start + mark for mark in ".-:=#" if mark in ".-" or start + mark in self.starts]


class Place:
    """How far a word has got. There is one of each, so equal ones are the same."""

    def __init__(self, language: LanguageModel, word: Word | None, letter: str) -> None:
        self.language, self._word, self._letter = language, word, letter
        self._known: dict[str, list[float]] = language.known.get(word, {})

    @cached_property
    def tones(self) -> list[Step]:
        return self._steps_to(self._longer())

    @cached_property
    def gaps(self) -> list[Step]:
        return self._gaps([(GAP, sum(self._longer().values()), self)])

    @cached_property
    def telling_gaps(self) -> list[Step]:
        """For a sender whose gap after a dah tells whether another comes next."""
        if not self._letter.endswith("-"):
            return self.gaps
        ways = []
        for code, chance in self._longer().items():
            place = Place(self.language, self._word, self._letter)
            place.tones = self._steps_to({code: chance})
            ways.append((GAP_OF_DAHS if code.endswith("-") else GAP, chance, place))
        return self._gaps(ways)

    def _gaps(self, in_letter: list[tuple[int, float, "Place"]]) -> list[Step]:
        """Those that end the letter, and these, each of which comes with its chance."""
        language, word, letter = self.language, self._word, self._letter
        goes_on, ends = language.chances(letter, word == ())
        more_goes_on, more_ends = self._known.get(letter, (0, 0))
        next_place = language.place(None if word is None else (*word, letter))
        ways = [
            *in_letter,
            (LETTER_GAP, goes_on + more_goes_on, next_place),
            (WORD_GAP, ends + more_ends, language.place()),
        ]
        if (spaced := letter + ":") in language.starts:
            ways.append((INNER_GAP, self._chance_from(spaced), language.place(word, spaced)))
        whole = self._chance_from(letter)
        return [(part, -log(chance / whole), place) for part, chance, place in ways]

    def _steps_to(self, chances: dict[str, float]) -> list[Step]:
        whole = sum(chances.values())
        return [
            (MARKS.index(code[-1]), -log(chance / whole), self.language.place(self._word, code))
            for code, chance in chances.items()
        ]

    def _longer(self) -> dict[str, float]:
        """The chance of each way to go on with a tone."""
        codes = self.language.longer(self._letter)
        return {code: self._chance_from(code) for code in codes if not code.endswith(":")}

    def _chance_from(self, start: str) -> float:
        known = (sum(more) for code, more in self._known.items() if code.startswith(start))
        return self.language.chance_from(start) + sum(known)


language_model_of = cache(LanguageModel)
