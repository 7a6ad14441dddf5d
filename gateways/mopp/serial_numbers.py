"""What one sender's serial numbers show: that a datagram is a repeat, or that it comes next."""

from collections import deque

from gateways.mopp.codec import SERIALS, Word
from hub import MS, SECOND

_REPEAT_NS = 3 * SECOND
# Nobody keys a word this soon after the same one, whether or not they count.
_AT_ONCE_NS = 100 * MS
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
        within_ns = _REPEAT_NS if self._counts else _AT_ONCE_NS
        for at, (seen, seen_ns) in enumerate(self._recent):
            if (seen, seen.serial) == (word, word.serial) and now_ns - seen_ns < within_ns:
                if not self._counts:  # A run of copies can last longer than that.
                    self._recent[at] = (seen, now_ns)
                return False
        self._counts |= self.is_next(word)
        self._recent.append((word, now_ns))
        return True
