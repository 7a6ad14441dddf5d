"""Dials a MOPP chat server, or another vailhub."""

from collections.abc import Callable
from contextlib import suppress

from gateways.mopp import codec
from gateways.mopp.codec import Word
from gateways.mopp.words import READING_NS_PER_TICK, Player, Scribe
from hub import (
    ConfigError,
    Dial,
    Disconnected,
    Heard,
    HeardKeying,
    Keying,
    Operator,
    Refusal,
    UdpClient,
)

_OWN_WPM = 20
_SOMEONE = Operator(0)  # A server does not say whose word it is.


class MoppClient(UdpClient):
    schemes = ("mopp",)
    default_ports = (codec.DEFAULT_PORT,)

    def __init__(self, dial: Dial, hear: Callable[[Heard], None]) -> None:
        super().__init__(dial, hear)
        if self.url.path.strip("/") or self.url.query:
            raise ConfigError("expected mopp://HOST[:PORT]; a MOPP server has one room on a port")
        self._player = Player()
        self._scribe: Scribe[str | int] = Scribe(dial.clock, self._send_word)
        self._tagging = self._dismissed = False

    def greet(self) -> None:
        if self._tagging:
            self.send(codec.LINK_MARK + self.dial.link_tag.encode())
        else:
            self.send(codec.encode(Word(_OWN_WPM, codec.HI), 0))

    def receive(self, datagram: bytes) -> None:
        if datagram == codec.KEEPALIVE:
            self.send(codec.KEEPALIVE)
            self.joined.set()
        elif datagram.startswith(codec.LINK_MARK):
            self.place = datagram.removeprefix(codec.LINK_MARK).decode(errors="replace")
            self.joined.set()
        else:
            with suppress(Refusal):
                self._take_word(codec.decode(datagram))

    def tick(self) -> None:
        if self._dismissed:
            raise Disconnected("the server said goodbye")
        self._scribe.tick(self.dial.clock.monotonic_ns() + READING_NS_PER_TICK)

    def key(self, operator: Operator, keying: Keying) -> None:
        self._scribe.hear(operator.id, keying)

    def farewell(self) -> None:
        self.send(codec.encode(Word(_OWN_WPM, codec.BYE), 0))

    def _take_word(self, word: Word) -> None:
        if self.joined.is_set():
            if word.codes == codec.BYE:
                self._dismissed = True
            else:
                self.hear(HeardKeying(_SOMEONE, self._player.play(word, self.dial.clock.now_ns())))
        elif word.codes == codec.QRV and self.dial.link_tag:
            self._tagging = True
            self.greet()
        elif not self._tagging:
            self.joined.set()

    def _send_word(self, _source: str | int, datagram: bytes) -> None:
        """The server would take these words as the link's own."""
        if codec.decode(datagram).codes not in (codec.HI, codec.BYE, codec.QRT):
            self.send(datagram)
