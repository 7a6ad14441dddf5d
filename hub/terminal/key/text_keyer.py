"""Keys typed text a character at a time, so that a touch of the key can stop it."""

from collections import deque

from hub.morse import LATIN, Alphabet, dit_ns, key_word
from hub.rhythm import MS, Keying

_LEAD_NS = 200 * MS


class TextKeyer:
    def __init__(self, wpm: float, alphabet: Alphabet = LATIN) -> None:
        self._wpm, self._alphabet = wpm, alphabet
        self._codes: deque[str] = deque()  # An empty one ends a word.
        self._next_ns = -(2**62)
        self.end_ns = 0
        """Of all that has been given out."""

    def __bool__(self) -> bool:
        return bool(self._codes)

    def add(self, words: list[list[str]]) -> None:
        for word in words:
            self._codes += (*word, "")

    def stop_for_key(self, until_ns: int) -> None:
        self._codes.clear()
        self._next_ns = max(self._next_ns, until_ns + self._alphabet.dits["/"] * dit_ns(self._wpm))

    def due(self, now_ns: int) -> list[Keying]:
        if self._next_ns < now_ns:
            self._next_ns = now_ns + _LEAD_NS if self._codes else now_ns - 1
        due, dits = [], self._alphabet.dits
        while self._codes and self._next_ns <= now_ns + _LEAD_NS:
            if code := self._codes.popleft():
                sign = key_word([code], self._wpm, self._next_ns, alphabet=self._alphabet)
                due.append(Keying(sign.edges))
                self._next_ns = self.end_ns = due[-1].end_ns
            self._next_ns += (dits[" "] if code else dits["/"] - dits[" "]) * dit_ns(self._wpm)
        return due
