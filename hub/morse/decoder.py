"""Reads one carrier's keying as it comes, and judges how long a silence must be waited out."""

import heapq
from copy import copy
from typing import Self

from hub.morse.alphabet import LATIN, Alphabet
from hub.morse.code import dit_ns
from hub.morse.letters import Gap, Letter
from hub.morse.reader import Reader
from hub.morse.recognition import Recognition
from hub.rhythm import MOST_LATE_NS, OVER_GAP_NS, Keying, Transits

_MOST_QUEUED_TONES = 4096
_TONES_PER_READ = 8


class Fist:
    """Call `hear` with each keying, and `read` often. Letters come once they are beyond doubt.

    What has been read cannot be taken back, so it waits as long as the sender has lately been late.
    """

    def __init__(self, *, alphabet: Alphabet = LATIN) -> None:
        self._queue: list[tuple[int, int]] = []  # Until they are due, so that late ones sort in.
        self._reader = Reader(Recognition({alphabet: 0}))
        self._transits = Transits()
        self._late_ns = self._longest_run_ns = 0

    @classmethod
    def of_any_code(cls, protocol: str = "") -> Self:
        """One that tells American Morse from International. The sender's protocol is a hint."""
        fist = cls()
        fist._reader = Reader(Recognition.of_any_code(protocol))
        return fist

    @property
    def resting(self) -> bool:
        """True if all that was heard has been read, and the silence since has ended a word."""
        return not self._reader.in_word and not self._queue

    @property
    def has_unread_tones(self) -> bool:
        return bool(self._queue)

    @property
    def late_ns(self) -> int:
        """How long after its end this sender's keying has lately come, at the most."""
        return self._late_ns

    def copy(self) -> Self:
        """To read further than is safe. If a late tone proves the copy wrong, throw it away."""
        twin = copy(self)
        twin._queue, twin._transits = [*self._queue], copy(self._transits)
        twin._reader = self._reader.copy()
        return twin

    def hear(self, keying: Keying, now_ns: int) -> None:
        keying = keying.as_keyed()
        self._transits.note(transit_ns := max(now_ns - keying.end_ns, 0), now_ns)
        self._late_ns = min(self._transits.slowest_ns(now_ns), transit_ns + MOST_LATE_NS)
        if keying.wpm:
            self._take_queue()
            self._reader.take_word(keying)
            # Its sender is silent while it keys the next.
            self._longest_run_ns = 50 * dit_ns(keying.wpm)
            return
        # A sender that sends whole letters is silent while it keys the next.
        run_ns = min(keying.end_ns - keying.start_ns, now_ns - keying.start_ns, OVER_GAP_NS)
        self._longest_run_ns = max(self._longest_run_ns, run_ns if len(keying.edges) > 2 else 0)
        for tone in keying.tones():
            if len(self._queue) < _MOST_QUEUED_TONES:
                heapq.heappush(self._queue, tone)

    def read(self, now_ns: int, patience_ns: int = 0) -> list[Letter | Gap]:
        """A silence is doubted for `patience_ns` at least, even of a sender who has been prompt."""
        reader, queue = self._reader, self._queue
        if not (queue or reader.in_word or reader.in_over):
            return []
        late_ns = self._late_ns
        for _ in range(_TONES_PER_READ):
            if not queue or queue[0][1] > now_ns - late_ns:
                break
            reader.take(*heapq.heappop(queue))
        if reader.end_ns is not None:
            until_ns = min(now_ns - max(late_ns, patience_ns), queue[0][0] if queue else now_ns)
            reader.judge_silence(until_ns - reader.end_ns, reader.unheard_ns(self._longest_run_ns))
        return reader.hand_over()

    def finish(self) -> list[Letter | Gap]:
        """No more is coming: read all that is left."""
        self._take_queue()
        self._reader.end_over()
        return self._reader.hand_over()

    def _take_queue(self) -> None:
        while self._queue:
            self._reader.take(*heapq.heappop(self._queue))
