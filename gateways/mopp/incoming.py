"""Words on their way in. A word has a speed but no time, so it is given one."""

from gateways.mopp.codec import Word
from hub import MS, SECOND, Keying, Refusal, key_word

_FURTHEST_AHEAD_NS = 60 * SECOND


class IncomingWords:
    """Gives one sender's words their times."""

    def __init__(self) -> None:
        self._asked_ns = self._free_ns = 0

    def to_keying(self, word: Word, now_ns: int) -> Keying:
        """A word starts on arrival, or a word gap after the one before."""
        dit_ns = 1200 * MS // word.wpm
        start_ns = max(now_ns, self._free_ns) if now_ns >= self._asked_ns else now_ns
        if start_ns > now_ns + _FURTHEST_AHEAD_NS:
            raise Refusal("rate", "words are coming faster than they can be played")
        keying = key_word(word.codes, word.wpm, start_ns)
        self._asked_ns, self._free_ns = now_ns, keying.end_ns + 7 * dit_ns
        return keying
