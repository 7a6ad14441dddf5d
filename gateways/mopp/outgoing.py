"""Keying on its way out, as the words that a Morserino takes."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from gateways.mopp import codec
from gateways.mopp.codec import Word
from hub import MS, Clock, Fist, Keying, Letter

C = TypeVar("C", bound=Hashable)

READING_NS_PER_TICK = 10 * MS

_MOST_LETTERS = 64
_MOST_CARRIERS = 64


@dataclass(slots=True)
class _Carrier:
    fist: Fist
    letters: list[Letter] = field(default_factory=list)


class OutgoingWords(Generic[C]):
    """Sorts each carrier's keying into words, apart from every other's."""

    def __init__(self, clock: Clock, send: Callable[[C, Word], None]) -> None:
        self._clock = clock
        self._send = send
        self._carriers: OrderedDict[C, _Carrier] = OrderedDict()  # The longest unread first.

    def hear(self, source: C, keying: Keying, protocol: str) -> None:
        if source not in self._carriers:
            if len(self._carriers) >= _MOST_CARRIERS:
                resting = (key for key, each in self._carriers.items() if each.fist.resting)
                del self._carriers[next(resting, next(iter(self._carriers)))]
            self._carriers[source] = _Carrier(Fist.of_any_code(protocol))
        self._carriers[source].fist.hear(keying, self._clock.now_ns())
        if keying.wpm:
            self._read(source)

    def tick(self, deadline_ns: int) -> None:
        """Reading a fist is costly, so it stops at a deadline and goes on from there next time."""
        for source in [key for key, each in self._carriers.items() if not each.fist.resting]:
            if self._clock.monotonic_ns() >= deadline_ns:
                return
            self._carriers.move_to_end(source)
            self._read(source)

    def _read(self, source: C) -> None:
        carrier = self._carriers[source]
        for each in carrier.fist.read(self._clock.now_ns()):
            if isinstance(each, Letter):
                carrier.letters.append(each)
            else:
                self._end_word(source, carrier)
        if carrier.fist.resting or len(carrier.letters) >= _MOST_LETTERS:
            self._end_word(source, carrier)

    def _end_word(self, source: C, carrier: _Carrier) -> None:
        """A Morserino has only International code, so an American sender's letters go in that."""
        letters = [letter for letter in carrier.letters if letter.international_code]
        carrier.letters = []
        if letters:
            elements = sum(len(letter.code) for letter in letters)
            dit_ns = sum(letter.dit_ns * len(letter.code) for letter in letters) / elements
            wpm = min(max(round(1200 * MS / dit_ns), codec.SLOWEST_WPM), codec.FASTEST_WPM)
            codes = tuple(letter.international_code for letter in letters)
            for piece in codec.split(Word(wpm, codes)):
                self._send(source, piece)
