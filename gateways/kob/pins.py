"""Wires that require a PIN."""

import hmac
from collections import deque
from collections.abc import Mapping

from hub import Bucket, Clock, LruTable, Refusal

# Four characters are soon guessed.
_GUESSES = (1 / 5, 20)
_MOST_GUESSERS = 4096


class Pins:
    def __init__(self, clock: Clock, pins: Mapping[int, str]) -> None:
        self._clock = clock
        self._pins = pins
        self._guesses: LruTable[str, Bucket] = LruTable(_MOST_GUESSERS, lambda: Bucket(*_GUESSES))
        self._tried: LruTable[str, deque[tuple[int, str]]] = LruTable(
            _MOST_GUESSERS, lambda: deque(maxlen=_GUESSES[1])
        )

    def check(self, wire: int, pin: str) -> None:
        if wire in self._pins and not hmac.compare_digest(pin.encode(), self._pins[wire].encode()):
            raise Refusal("pin", "this wire needs the right PIN")

    def check_newcomer(self, wire: int, pin: str, host: str) -> None:
        if wire not in self._pins:
            return
        guesses, now_ns = self._guesses[host], self._clock.monotonic_ns()
        if guesses.is_empty(now_ns):
            raise Refusal("pin", "too many wrong PINs from this address")
        try:
            self.check(wire, pin)
        except Refusal:
            # A repeat is no new guess, and must not lock out the others behind that router.
            if (wire, pin) not in (tried := self._tried[host]):
                tried.append((wire, pin))
                guesses.take(now_ns)
            raise
