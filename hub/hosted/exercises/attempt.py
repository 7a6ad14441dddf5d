"""One learner's copy. The page's box holds all of it. From a key or chat, it comes in pieces."""

from collections import deque
from typing import NamedTuple

from hub.hosted.exercises.remarks import is_remark
from hub.teaching import SIGN, Mark, Over, as_read, begins_by_taking_back, meant, signs_of

_SPARE_CHARS, _MOST_UNREAD = 200, 8
_SPARE_SIGNS = 3


class Piece(NamedTuple):
    text: str
    over: Over | None = None


class _Typed(NamedTuple):
    text: str
    is_whole: bool


class Attempt:
    def __init__(self, text: str, so_far: str = "", sent: str = "") -> None:
        self.sent = sent
        """All the pieces as they came, a line each. If they are too many, the latest."""
        self.remarks: list[str] = []
        """Those that seem to be meant for the host, until they are taken."""
        self._text, self._length = text, len(SIGN.findall(text))
        self._longest = 2 * len(text) + _SPARE_CHARS
        self._pieces = [Piece(so_far)] if so_far else []  # Those that make up the copy.
        self._again: list[Piece] = []  # Those that have come since the copy was long enough.
        self._typed: deque[_Typed] = deque()

    @property
    def has_unread_lines(self) -> bool:
        return bool(self._typed)

    def marked(self) -> tuple[str, Mark]:
        """The copy, and its mark."""
        copy = self._meant(self._pieces)
        return copy, Mark(signs_of(self._text, copy), SIGN.findall(self._text), is_keyed=False)

    def type(self, text: str, is_whole: bool) -> None:
        """A line of chat, or all that is in the box. `read_typed` does the work."""
        if self._typed and is_whole and self._typed[-1].is_whole:
            self._typed.pop()
        elif len(self._typed) >= _MOST_UNREAD:
            last = self._typed.pop()
            if not is_whole:
                text, is_whole = f"{last.text} {text}", last.is_whole
        self._typed.append(_Typed(text[: self._longest], is_whole))

    def read_typed(self) -> bool:
        """One line. False if there was none."""
        if had_one := self.has_unread_lines:
            text, is_whole = self._typed.popleft()
            if is_whole:
                self._pieces, self._again = [Piece(as_read(text))], []
            else:
                self._add(Piece(as_read(text)), " ".join(text.split()))
        return had_one

    def read_over(self, over: Over) -> None:
        self._add(Piece(over.text, over), over.text)

    def as_one_over(self) -> Over | None:
        overs = [piece.over for piece in self._pieces if piece.over]
        keyings = [keying for over in overs for keying in over.keyings]
        return Over(keyings, [each for over in overs for each in over.read]) if overs else None

    def _add(self, piece: Piece, as_sent: str) -> None:
        """It goes on from the copy or starts afresh, whichever comes nearer the text's length."""
        if not piece.text:
            return
        self.sent = f"{self.sent}\n{as_sent}".strip()[-self._longest :]
        so_far = self._length_of(self._pieces)
        is_far_too_long = self._is_far_too_long(self._length_of([piece]))
        if is_far_too_long or is_remark(piece.text, self._text):
            self.remarks.append(as_sent)
            if is_far_too_long and (not so_far or self._is_far_too_long(so_far)):
                self._pieces, self._again = [piece], []
            return
        if self._again or so_far >= self._length:
            self._again = [*self._again, piece]
        going_on = [*self._pieces, piece]
        afresh = [] if begins_by_taking_back(self._text, piece.text) else [self._again, [piece]]
        readings = filter(None, [going_on, *afresh])
        self._pieces = min(readings, key=lambda each: abs(self._length_of(each) - self._length))
        if self._pieces is not going_on:
            self._again = []
        if sum(len(each.text) + 1 for each in self._pieces) > 2 * self._longest:
            self._pieces, self._again = [Piece(self._meant(self._pieces))], []

    def _is_far_too_long(self, length: int) -> bool:
        return length > self._length + max(_SPARE_SIGNS, self._length // 2)

    def _length_of(self, pieces: list[Piece]) -> int:
        return len(signs_of(self._text, self._meant(pieces)))

    def _meant(self, pieces: list[Piece]) -> str:
        text, is_keyed = " ".join(piece.text for piece in pieces), any(p.over for p in pieces[-1:])
        return meant(self._text, text, is_keyed)[: self._longest]
