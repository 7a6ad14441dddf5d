"""The code itself: text to keying, keying to letters, and keying to sound."""

from hub.morse.alphabet import ALPHABETS, LATIN, SIGNS, Alphabet
from hub.morse.code import dit_ns, key_word, key_words
from hub.morse.fist import Fist, Gap, Letter
from hub.morse.hand import HANDS
from hub.morse.mixer import Mixer, Voice
from hub.morse.text import Unknown, code_of, spell
from hub.morse.wav import Recording

TABLES = (SIGNS, HANDS)
"""The files that the page's decoder shares with this one."""

__all__ = [
    "ALPHABETS",
    "LATIN",
    "TABLES",
    "Alphabet",
    "Fist",
    "Gap",
    "Letter",
    "Mixer",
    "Recording",
    "Unknown",
    "Voice",
    "code_of",
    "dit_ns",
    "key_word",
    "key_words",
    "spell",
]
