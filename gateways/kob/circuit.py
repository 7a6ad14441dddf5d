"""What one far end has been sent: its packets' numbers, and whether its circuit is open."""

from collections.abc import Callable

from gateways.kob import codec
from gateways.kob.codec import LATCH, LONG_AGO, MOST_VALUES, UNLATCH, Code, DataPacket

_MOST_NUMBER = 2**31 - 1


class Circuit:
    """Code adds 1 to the number, whoever keyed it, and an ID repeats it.

    PyKOB keeps one number for the whole wire, and loses a packet's first gap after any skip.
    """

    def __init__(self, send: Callable[[bytes], None], pin: str = "") -> None:
        self._send = send
        self._pin = pin
        self._number = 1  # A new PyKOB takes up this number from an ID.
        self._is_latched = False
        self._opened_by: str | None = None

    def identity(self, name: str, text: str) -> bytes:
        return codec.encode(DataPacket(name, self._number, (), text, self._pin))

    def play(self, name: str, code: Code, text: str = "") -> None:
        first = next((value for value in code if value > 0), 0)
        if self._is_latched and first > UNLATCH:  # Or the gap before the mark would sound too.
            self._send_code(name, (LONG_AGO, UNLATCH))
        for at in range(0, len(code), MOST_VALUES):
            self._send_code(name, code[at : at + MOST_VALUES], "" if at else text)

    def close(self) -> None:
        """MKOB sends nothing while the last packet that it had does not end in a latch."""
        if self._opened_by is not None:
            self._send_code(self._opened_by, (LONG_AGO, LATCH))

    def _send_code(self, name: str, code: Code, text: str = "") -> None:
        self._number = self._number % _MOST_NUMBER + 1
        self._send(codec.encode(DataPacket(name, self._number, code, text, self._pin)))
        self._opened_by = None if code[-1] == LATCH else name
        if last := next((value for value in reversed(code) if value > 0), 0):
            self._is_latched = last == LATCH
