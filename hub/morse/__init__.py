"""The code itself: text to keying, and keying to letters."""

from hub.morse.alphabet import ALPHABETS, LATIN, SIGNS, Alphabet, with_plain_zeros
from hub.morse.code import dit_ns, key_word, key_words
from hub.morse.decoder import Fist, Gap, Letter
from hub.morse.pitches import PITCHES
from hub.morse.text import Unknown, code_of, spell
from hub.morse.timing_model import TIMING_MODELS

TABLES = (SIGNS, TIMING_MODELS)
"""The files that the page's decoder shares with this one."""

__all__ = [
    "ALPHABETS",
    "LATIN",
    "PITCHES",
    "TABLES",
    "Alphabet",
    "Fist",
    "Gap",
    "Letter",
    "Unknown",
    "code_of",
    "dit_ns",
    "key_word",
    "key_words",
    "spell",
    "with_plain_zeros",
]
