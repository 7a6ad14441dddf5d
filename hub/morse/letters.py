"""What keying is read as."""

from enum import Enum
from typing import NamedTuple

from hub.morse.alphabet import AMERICAN, LATIN, Alphabet
from hub.morse.code import tone_count


class Letter(NamedTuple):
    code: str
    """Dits and dahs as keyed, such as ".-", whether or not they spell anything."""
    dit_ns: float
    """The length of a dit, as measured in this letter."""

    @property
    def text(self) -> str:
        return self.alphabet.text_of(self.code)

    @property
    def alphabet(self) -> Alphabet:
        return LATIN

    @property
    def tone_count(self) -> int:
        return tone_count(self.code)

    @property
    def international_code(self) -> str:
        """The dits and dahs of the same sign. Empty if there is no such sign."""
        return self.code


class _AmericanLetter(Letter):
    """Its code may have = for the long dash, # for the longer one, and : for a space."""

    __slots__ = ()

    @property
    def alphabet(self) -> Alphabet:
        return AMERICAN

    @property
    def international_code(self) -> str:
        return LATIN.code_of(self.text)


def letter_of(code: str, unit_ns: float, alphabet: Alphabet) -> Letter:
    return (_AmericanLetter if alphabet is AMERICAN else Letter)(code, unit_ns)


class Gap(Enum):
    WORD = " "
    OVER = "\n"
