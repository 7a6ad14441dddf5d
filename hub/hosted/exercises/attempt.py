"""One learner's copy, which may come in pieces, typed or keyed, and may be started again."""

from typing import NamedTuple

from hub.rhythm import SECOND, Clock, Keying
from hub.teaching import Ending, Mark, Over, OverReceiver, as_read, mark_copy

_LONGEST_OVER_NS, _MOST_TONES = 3600 * SECOND, 5000
_SPARE_CHARS, _MOST_UNREAD = 40, 3


class Piece(NamedTuple):
    text: str
    over: Over | None = None


class Attempt:
    def __init__(self, clock: Clock, text: str, so_far: str = "") -> None:
        self.pieces = [Piece(so_far)] if so_far else []
        """Those that make up the copy."""
        self.mark = mark_copy(text, so_far, False)
        self._text = text
        self._longest = 2 * len(text) + _SPARE_CHARS
        self._run = list(self.pieces)  # All since the learner last seemed to start again.
        self._typed: list[str] = []
        self._receiver = OverReceiver(clock, _LONGEST_OVER_NS, _MOST_TONES)

    @property
    def copy(self) -> str:
        return self._joined(self.pieces)

    @property
    def is_busy(self) -> bool:
        return bool(self._typed) or self._receiver.is_in_over

    def take(self, sent: Keying | str) -> None:
        """It costs little. `read` does the work, a step at a time."""
        if isinstance(sent, Keying):
            self._receiver.hear(sent)
        elif len(self._typed) < _MOST_UNREAD:
            self._typed.append(sent[: self._longest])
        else:
            self._typed[-1] = f"{self._typed[-1]} {sent}"[: self._longest]

    def read(self, is_last: bool = False) -> bool:
        """True if the copy has changed. With `is_last`, no more keying is waited for."""
        before, receiver = self.pieces, self._receiver
        if self._typed:
            self._add(Piece(as_read(self._typed.pop(0))))
        elif receiver.is_in_over:
            receiver.end_over() if is_last else receiver.read(lambda _over: Ending.LIKELY)
        while receiver.overs:
            over = receiver.overs.popleft()
            self._add(Piece(over.text, over))
        return self.pieces is not before

    def as_one_over(self) -> Over | None:
        overs = [piece.over for piece in self.pieces if piece.over]
        keyings = [keying for over in overs for keying in over.keyings]
        return Over(keyings, [each for over in overs for each in over.read]) if overs else None

    def _add(self, piece: Piece) -> None:
        """It goes on from the copy so far, or replaces it, or is a remark: whichever does best."""
        if not piece.text:
            return
        if len(self._joined(self._run)) >= self._longest:
            self._run = []
        self._run.append(piece)
        readings = [[piece], [*self.pieces, piece], list(self._run), self.pieces]
        marked = [(self._marked(each), each) for each in readings if each]
        self.mark, self.pieces = max(marked, key=lambda each: each[0].share)

    def _marked(self, pieces: list[Piece]) -> Mark:
        return mark_copy(self._text, self._joined(pieces), pieces[-1].over is not None)

    def _joined(self, pieces: list[Piece]) -> str:
        return " ".join(piece.text for piece in pieces)[: self._longest]
