"""Between words, which have a speed but no time, and keying."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from gateways.mopp import codec
from gateways.mopp.codec import Word
from hub import MS, SECOND, Clock, Fist, Keying, Letter, Refusal, key_word

C = TypeVar("C", bound=Hashable)

READING_NS_PER_TICK = 10 * MS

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

    def __init__(self, clock: Clock, send: Callable[[C, Word], None]) -> None:
        self._clock = clock
        self._send = send
        self._carriers: OrderedDict[C, _Carrier] = OrderedDict()  # The longest unread first.

    def hear(self, source: C, keying: Keying) -> None:
        if source not in self._carriers:
            if len(self._carriers) >= _MOST_CARRIERS:
                resting = (key for key, each in self._carriers.items() if each.fist.resting)
                del self._carriers[next(resting, next(iter(self._carriers)))]
            self._carriers[source] = _Carrier()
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
        letters, carrier.letters = carrier.letters, []
        if letters:
            elements = sum(len(letter.code) for letter in letters)
            dit_ns = sum(letter.dit_ns * len(letter.code) for letter in letters) / elements
            wpm = min(max(round(1200 * MS / dit_ns), codec.SLOWEST_WPM), codec.FASTEST_WPM)
            for piece in codec.split(Word(wpm, tuple(letter.code for letter in letters))):
                self._send(source, piece)
