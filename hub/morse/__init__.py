"""The code itself: text to keying, keying to letters, and keying to sound."""

from hub.morse.code import code_of, key_word, key_words, spell
from hub.morse.fist import Fist, Gap, Letter
from hub.morse.wav import Recording

__all__ = ["Fist", "Gap", "Letter", "Recording", "code_of", "key_word", "key_words", "spell"]
