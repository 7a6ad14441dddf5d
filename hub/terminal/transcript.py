"""Prints decoded keying as it comes: a line an over, and never two carriers in one line."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median
from typing import TextIO

from hub.guard import printable
from hub.morse import AMERICAN, Alphabet, Fist, Gap, Letter
from hub.net import Operator
from hub.rhythm import MS, Keying

_MOST_CARRIERS = 256
# A carrier that never pauses must give up the line at last.
_LONGEST_LINE = 400


@dataclass(slots=True)
class _Line:
    unprinted: str
    dits_ns: list[float] = field(default_factory=list)
    is_american: bool = False
    ended: bool = False


@dataclass(slots=True)
class _Carrier:
    fist: Fist
    name: str = ""
    line: _Line | None = None


class Transcript:
    def __init__(self, out: TextIO, alphabet: Alphabet | None = None) -> None:
        """With no `alphabet`, each sender's code is recognised."""
        self._out = out
        self._alphabet = alphabet
        self._carriers: dict[str | int, _Carrier] = {}
        self._lines: deque[_Line] = deque()  # The first is on show; the others wait their turn.

    def hear(self, operator: Operator, keying: Keying, now_ns: int) -> None:
        carrier = self._carriers.pop(operator.id, None) or _Carrier(self._new_fist(operator))
        self._carriers[operator.id] = carrier
        carrier.name = _name(operator)
        carrier.fist.hear(keying, now_ns)
        if len(self._carriers) > _MOST_CARRIERS:
            quietest = self._carriers.pop(next(iter(self._carriers)))
            self._add(quietest, quietest.fist.finish())

    def chat(self, operator: Operator, text: str) -> None:
        self._lines.append(_Line(f"{_name(operator)} (chat): {printable(text)}\n", ended=True))

    def advance(self, now_ns: int) -> None:
        for carrier in self._carriers.values():
            self._add(carrier, carrier.fist.read(now_ns))
        self._print()

    def finish(self) -> None:
        for carrier in self._carriers.values():
            self._add(carrier, carrier.fist.finish())
        self._print()

    def _new_fist(self, operator: Operator) -> Fist:
        if self._alphabet:
            return Fist(alphabet=self._alphabet)
        return Fist.of_any_code(operator.protocol)

    def _text_of(self, letter: Letter) -> str:
        """A Morserino's words are International, whatever the reader has chosen."""
        chosen = self._alphabet
        if chosen and chosen.code == letter.alphabet.code:
            return chosen.text_of(letter.code)
        return letter.text

    def _add(self, carrier: _Carrier, read: list[Letter | Gap]) -> None:
        for each in read:
            line = carrier.line
            if isinstance(each, Letter):
                if line is None:
                    line = carrier.line = _Line(f"{carrier.name}: ")
                    self._lines.append(line)
                line.unprinted += self._text_of(each)
                line.is_american = each.alphabet is AMERICAN
                line.dits_ns.append(each.dit_ns)
            elif line and each is Gap.WORD and len(line.dits_ns) < _LONGEST_LINE:
                line.unprinted += " "
            elif line:
                code = ", American Morse" if line.is_american else ""
                line.unprinted += f"  [{1200 * MS / median(line.dits_ns):.0f} WPM{code}]\n"
                line.ended, carrier.line = True, None

    def _print(self) -> None:
        while self._lines:
            line = self._lines[0]
            if line.unprinted:
                print(line.unprinted, end="", file=self._out, flush=True)
                line.unprinted = ""
            if not line.ended:
                return
            self._lines.popleft()


def _name(operator: Operator) -> str:
    """Servers that name nobody may still tell carriers apart."""
    return printable(operator.callsign) or (f"? ({operator.id})" if operator.id else "?")
