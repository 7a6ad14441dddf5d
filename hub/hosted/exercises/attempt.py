"""One learner's copy, which may come in pieces, typed or keyed, and may be started again."""

from typing import NamedTuple

from hub.teaching import Mark, Over, as_read, mark_copy

_SPARE_CHARS, _MOST_UNREAD = 40, 3


class Piece(NamedTuple):
    text: str
    over: Over | None = None


class Attempt:
    def __init__(self, text: str, so_far: str = "") -> None:
        self.pieces = [Piece(so_far)] if so_far else []
        """Those that make up the copy."""
        self.mark = mark_copy(text, so_far, False)
        self._text = text
        self._longest = 2 * len(text) + _SPARE_CHARS
        self._run = list(self.pieces)  # All since the learner last seemed to start again.
        self._typed: list[str] = []

    @property
    def copy(self) -> str:
        return self._joined(self.pieces)

    @property
    def has_unread_lines(self) -> bool:
        return bool(self._typed)

    def type(self, line: str) -> None:
        """It costs little. `read_typed` does the work."""
        if len(self._typed) < _MOST_UNREAD:
            self._typed.append(line[: self._longest])
        else:
            self._typed[-1] = f"{self._typed[-1]} {line}"[: self._longest]

    def read_typed(self) -> bool:
        """One line. False if there was none."""
        if had_one := self.has_unread_lines:
            self._add(Piece(as_read(self._typed.pop(0))))
        return had_one

    def read_over(self, over: Over) -> None:
        self._add(Piece(over.text, over))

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
