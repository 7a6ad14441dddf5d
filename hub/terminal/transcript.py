"""Prints decoded keying as it comes: a line an over, and never two carriers in one line.

A late tone may change the last letters. A terminal is shown them at once, and they are rubbed out
if they were wrong. A file or a pipe gets each letter once it is sure.
"""

from collections import deque
from dataclasses import dataclass, field
from itertools import takewhile
from statistics import median
from typing import TextIO

from hub.guard import printable
from hub.morse import AMERICAN, Alphabet, Fist, Gap, Letter
from hub.net import Operator
from hub.rhythm import MOST_LATE_NS, MS, Keying

_MOST_CARRIERS = 256
# A carrier that never pauses must give up the line at last.
_LONGEST_LINE = 400
# The one protocol whose stamped packets may overtake each other.
_UNORDERED = "bitoip"
# One read takes only a few tones.
_READS_AHEAD = 4


@dataclass(slots=True)
class _Line:
    unprinted: str
    guess: str = ""
    dits_ns: list[float] = field(default_factory=list)
    is_american: bool = False
    ended: bool = False


@dataclass(slots=True)
class _Carrier:
    fist: Fist
    held_ns: int
    """How long its tones wait for any that they may have overtaken."""
    name: str = ""
    line: _Line | None = None
    ahead: Fist | None = None
    """A copy that takes nothing to be late. It holds until more keying comes."""
    guessed: list[Letter | Gap] = field(default_factory=list)
    """What that copy has read, and the fist has yet to."""


class Transcript:
    def __init__(self, out: TextIO, alphabet: Alphabet | None = None, is_live: bool = True) -> None:
        """With no `alphabet`, each sender's code is recognised. Only live keying can be late."""
        self._out = out
        self._patience_ns = MOST_LATE_NS * is_live
        self._can_rub_out, self._shown_guess = out.isatty(), ""
        self._alphabet = alphabet
        self._carriers: dict[str | int, _Carrier] = {}
        self._lines: deque[_Line] = deque()  # The first is on show; the others wait their turn.
        self._new_carrier(Operator(0))  # The first builds tables, which must not hold up a tone.

    def hear(self, operator: Operator, keying: Keying, now_ns: int) -> None:
        carrier = self._carriers.pop(operator.id, None) or self._new_carrier(operator)
        self._carriers[operator.id] = carrier
        carrier.name, carrier.ahead = _name(operator), None
        carrier.fist.hear(keying, now_ns)
        if len(self._carriers) > _MOST_CARRIERS:
            quietest = self._carriers.pop(next(iter(self._carriers)))
            self._add(quietest, quietest.fist.finish())

    def chat(self, operator: Operator, text: str) -> None:
        self._lines.append(_Line(f"{_name(operator)} (chat): {printable(text)}\n", ended=True))

    def end_line(self, operator: Operator) -> None:
        """Its next keying starts a line, however soon that comes."""
        if carrier := self._carriers.get(operator.id):
            self._add(carrier, carrier.fist.finish())

    def advance(self, now_ns: int) -> None:
        for carrier in self._carriers.values():
            self._read(carrier, now_ns)
        self._print()

    def finish(self) -> None:
        for carrier in self._carriers.values():
            self._add(carrier, carrier.fist.finish())
        self._print()

    def _new_carrier(self, operator: Operator) -> _Carrier:
        alphabet, protocol = self._alphabet, operator.protocol
        fist = Fist(alphabet=alphabet) if alphabet else Fist.of_any_code(protocol)
        return _Carrier(fist, self._patience_ns * (protocol == _UNORDERED))

    def _read(self, carrier: _Carrier, now_ns: int) -> None:
        fist, held_ns = carrier.fist, carrier.held_ns
        is_guessing = self._patience_ns and not fist.resting
        if is_guessing:
            if carrier.ahead is None:
                carrier.ahead, carrier.guessed = fist.copy(), []
            for _ in range(_READS_AHEAD):
                carrier.guessed += carrier.ahead.read(now_ns)
                if not carrier.ahead.has_unread_tones:
                    break
        if fist.resting and len(self._lines) > 1:  # Its words are sure, and others are waiting.
            sure = fist.read(now_ns)
        else:
            sure = fist.read(now_ns - held_ns, self._patience_ns - held_ns)
        self._add(carrier, sure)
        if is_guessing:
            del carrier.guessed[: len(sure)]
            self._show_guess(carrier)

    def _show_guess(self, carrier: _Carrier) -> None:
        guessed = takewhile(lambda each: each is not Gap.OVER, carrier.guessed)
        guess = "".join(self._text_of(e) if isinstance(e, Letter) else " " for e in guessed)
        if carrier.line or (guess := guess.lstrip()):
            self._line_of(carrier).guess = guess

    def _line_of(self, carrier: _Carrier) -> _Line:
        if carrier.line is None:
            carrier.line = _Line(f"{carrier.name}: ")
            self._lines.append(carrier.line)
        return carrier.line

    def _text_of(self, letter: Letter) -> str:
        """A Morserino's words are International, whatever the reader has chosen."""
        chosen = self._alphabet
        if chosen and chosen.code == letter.alphabet.code:
            return chosen.text_of(letter.code)
        return letter.text

    def _add(self, carrier: _Carrier, read: list[Letter | Gap]) -> None:
        if carrier.line:
            carrier.line.guess = ""
        for each in read:
            line = carrier.line if carrier.line and carrier.line.dits_ns else None
            if isinstance(each, Letter):
                line = self._line_of(carrier)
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
            guess = line.guess * self._can_rub_out
            wanted, shown = line.unprinted + guess, self._shown_guess
            kept = next(n for n in range(len(shown), -1, -1) if wanted.startswith(shown[:n]))
            if change := "\b \b" * (len(shown) - kept) + wanted[kept:]:
                print(change, end="", file=self._out, flush=True)
            line.unprinted, self._shown_guess = "", guess
            if not line.ended:
                return
            self._lines.popleft()


def _name(operator: Operator) -> str:
    """Servers that name nobody may still tell carriers apart."""
    return printable(operator.callsign) or (f"? ({operator.id})" if operator.id else "?")
