"""The code itself: text to keying, and keying to letters."""

from hub.morse.alphabet import ALPHABETS, AMERICAN, LATIN, SIGNS, Alphabet, with_plain_zeros
from hub.morse.code import dit_ns, key_word, key_words, marks_of, tone_count
from hub.morse.decoder import Fist
from hub.morse.language_model import WORDS
from hub.morse.letters import Gap, Letter, letter_of
from hub.morse.pitches import PITCHES
from hub.morse.text import Unknown, code_of, spell
from hub.morse.timing_model import TIMING_MODELS

TABLES = (SIGNS, TIMING_MODELS, WORDS)
"""The files that the page's decoder shares with this one."""

__all__ = [
    "ALPHABETS",
    "AMERICAN",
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
    "letter_of",
    "marks_of",
    "spell",
    "tone_count",
    "with_plain_zeros",
]
