"""Text as words of signs, with the place of whatever cannot be keyed."""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from hub.morse.alphabet import LATIN, PROSIGN, Alphabet, with_plain_zeros

_LINE_END = re.compile(r"\r\n?|\n")
_PIECE = re.compile(f"{PROSIGN.pattern}|.")


class Unknown(NamedTuple):
    character: str
    line: int
    column: int


class Spelling(NamedTuple):
    words: list[list[tuple[str, str]]]
    """Each as its signs and their codes."""
    unknown: list[Unknown]
    """What was left out of them."""


def spell(text: str, alphabet: Alphabet = LATIN) -> Spelling:
    """Letters in angle brackets run together, as <AR>."""
    words: list[list[tuple[str, str]]] = []
    unknown, spell_sign = [], cache(alphabet.spell)
    text = with_plain_zeros(unicodedata.normalize("NFC", text))
    for number, line in enumerate(_LINE_END.split(text), 1):
        words.append([])
        for piece in _PIECE.finditer(line):
            if (sign := piece[0]).isspace():
                words.append([])
            elif (spelled := spell_sign(sign)) is None:
                unknown.append(Unknown(sign, number, piece.start() + 1))
            else:
                words[-1] += spelled
    return Spelling([word for word in words if word], unknown)


def code_of(sign: str) -> str:
    """The dits and dahs of a character, or of a prosign such as <AR>. Empty if it has none."""
    return LATIN.code_of(sign)
