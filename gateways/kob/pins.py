"""Wires that require a PIN."""

import hmac
from collections.abc import Mapping

from hub import Bucket, Clock, LruTable, Refusal

# Four characters are soon guessed. A station with a wrong PIN repeats it every 10 s.
_GUESSES = (1 / 5, 20)
_MOST_GUESSERS = 4096


class Pins:
    def __init__(self, clock: Clock, pins: Mapping[int, str]) -> None:
        self._clock = clock
        self._pins = pins
        self._guesses: LruTable[str, Bucket] = LruTable(_MOST_GUESSERS, lambda: Bucket(*_GUESSES))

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
            guesses.take(now_ns)
            raise
