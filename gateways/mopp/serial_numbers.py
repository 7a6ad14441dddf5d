"""What one sender's serial numbers show: that a datagram is a repeat, or that it comes next."""

from collections import deque

from gateways.mopp.codec import SERIALS, Word
from hub import SECOND

_REPEAT_NS = 3 * SECOND
_MOST_LOST = 1


class SerialNumbers:
    """A Morserino counts its words. Some programs do not, so equal datagrams may be two words."""

    def __init__(self) -> None:
        self._recent: deque[tuple[Word, int]] = deque(maxlen=8)
        self._counts = False

    def is_next(self, word: Word) -> bool:
        last = self._recent[-1][0].serial if self._recent else word.serial
        return 1 <= (word.serial - last) % SERIALS <= 1 + _MOST_LOST

    def is_new(self, word: Word, now_ns: int) -> bool:
        """Note a word. False if the network has delivered it before."""
        if self._counts and any(
            (seen, seen.serial) == (word, word.serial) and now_ns - at_ns < _REPEAT_NS
            for seen, at_ns in self._recent
        ):
            return False
        self._counts |= self.is_next(word)
        self._recent.append((word, now_ns))
        return True
