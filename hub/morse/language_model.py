"""How likely each tone and gap is to come next, whatever its length, as costs."""

from functools import cache
from math import log

from hub.morse.alphabet import Alphabet

# The code gives the commoner signs fewer elements. What spells nothing is rarer still.
_PER_ELEMENT, _RARE = 0.5, 0.04
_JUNK_PER_ELEMENT, _JUNK = 0.4, 0.015
# The chance that a word ends with a sign.
_ENDS, _ENDS_AT_ONCE, _ENDS_AT_STOP = 0.28, 0.05, 0.8
_BREAK_IN_WORD = 1.5


class LanguageModel:
    def __init__(self, alphabet: Alphabet) -> None:
        self._alphabet = alphabet
        self._starts = {code[:end] for code in alphabet.texts for end in range(len(code) + 1)}
        self._costs = {
            (start, is_first): self._compute_costs(start, is_first)
            for start in self._starts
            for is_first in (True, False)
        }
        self._junk = self._compute_costs("?", False)

    def after(self, letter: str, is_first: bool) -> list[float]:
        """The cost of a dit, a dah and each kind of gap, after a letter's elements so far."""
        return self._costs.get((letter, is_first), self._junk)

    def _compute_costs(self, letter: str, is_first: bool) -> list[float]:
        alphabet, whole = self._alphabet, self._weight_from(letter)
        dit, dah = self._weight_from(letter + "."), self._weight_from(letter + "-")
        end = -log(self._weight(letter) / whole)
        end += _BREAK_IN_WORD if letter in alphabet.breaks and not is_first else 0
        if letter in alphabet.breaks or letter in alphabet.stops:
            ends = _ENDS_AT_STOP
        else:
            ends = _ENDS_AT_ONCE if is_first and letter not in alphabet.words else _ENDS
        tones = [-log(dit / (dit + dah)), -log(dah / (dit + dah))]
        return [*tones, -log((dit + dah) / whole), end - log(1 - ends), end - log(ends)]

    def _weight(self, code: str) -> float:
        rarity = 1 if code in self._alphabet.common else _RARE * (code in self._alphabet.texts)
        return rarity * _PER_ELEMENT ** len(code) + _JUNK * _JUNK_PER_ELEMENT ** len(code)

    def _weight_from(self, start: str) -> float:
        """Of every code that starts so."""
        if start not in self._starts:
            return self._weight(start) / (1 - 2 * _JUNK_PER_ELEMENT)
        return self._weight(start) + self._weight_from(start + ".") + self._weight_from(start + "-")


language_model_of = cache(LanguageModel)
