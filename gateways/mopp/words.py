"""Between words, which have a speed but no time, and keying."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from gateways.mopp import codec
from gateways.mopp.codec import Word
from hub import MS, SECOND, Fist, Gap, Keying, Letter, Refusal, key_word

C = TypeVar("C", bound=Hashable)

_FURTHEST_AHEAD_NS = 60 * SECOND
_MOST_LETTERS = 64
_MOST_CARRIERS = 64


class Player:
    """Gives one sender's words their times."""

    def __init__(self) -> None:
        self._asked_ns = self._free_ns = 0

    def play(self, word: Word, now_ns: int) -> Keying:
        """A word starts on arrival, or a word gap after the one before."""
        dit_ns = 1200 * MS // word.wpm
        start_ns = max(now_ns, self._free_ns) if now_ns >= self._asked_ns else now_ns
        if start_ns > now_ns + _FURTHEST_AHEAD_NS:
            raise Refusal("rate", "words are coming faster than they can be played")
        keying = key_word(word.codes, word.wpm, start_ns)
        self._asked_ns, self._free_ns = now_ns, keying.end_ns + 7 * dit_ns
        return keying


@dataclass(slots=True)
class _Carrier:
    fist: Fist = field(default_factory=Fist)
    letters: list[Letter] = field(default_factory=list)


class Scribe(Generic[C]):
    """Sorts each carrier's keying into words, apart from every other's."""

    def __init__(self, send: Callable[[C, bytes], None]) -> None:
        self._send = send
        self._carriers: dict[C, _Carrier] = {}
        self._serial = 0

    def hear(self, source: C, keying: Keying, now_ns: int) -> None:
        carrier = self._carriers.pop(source) if source in self._carriers else _Carrier()
        self._carriers[source] = carrier
        carrier.fist.hear(keying, now_ns)
        if keying.wpm:  # Any other is read on the tick, which bounds what a flood can cost.
            self._write(source, carrier, carrier.fist.read(now_ns))
        if len(self._carriers) > _MOST_CARRIERS:
            self.forget(next(iter(self._carriers)))

    def tick(self, now_ns: int) -> None:
        for source, carrier in self._carriers.items():
            if not carrier.fist.resting:
                self._write(source, carrier, carrier.fist.read(now_ns))

    def forget(self, source: C) -> None:
        if carrier := self._carriers.pop(source, None):
            self._write(source, carrier, carrier.fist.finish())

    def _write(self, source: C, carrier: _Carrier, read: list[Letter | Gap]) -> None:
        for each in read:
            if isinstance(each, Letter):
                carrier.letters.append(each)
            else:
                self._end_word(source, carrier)
        if carrier.fist.resting or len(carrier.letters) >= _MOST_LETTERS:
            self._end_word(source, carrier)

    def _end_word(self, source: C, carrier: _Carrier) -> None:
        letters, carrier.letters = carrier.letters, []
        if letters:
            elements = sum(len(letter.code) for letter in letters)
            dit_ns = sum(letter.dit_ns * len(letter.code) for letter in letters) / elements
            wpm = min(max(round(1200 * MS / dit_ns), codec.SLOWEST_WPM), codec.FASTEST_WPM)
            for piece in codec.split(Word(wpm, tuple(letter.code for letter in letters))):
                self._serial += 1
                self._send(source, codec.encode(piece, self._serial))
