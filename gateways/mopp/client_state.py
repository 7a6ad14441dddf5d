"""One stay on someone else's MOPP server. No sockets.

Whatever a server does not take as meant for itself, it relays to its users, and each kind takes
different things. So the client tells the kind from the greeting, and sends only what that takes.
"""

import re
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto

from gateways.mopp import codec
from gateways.mopp.codec import Word
from gateways.mopp.incoming import IncomingWords
from gateways.mopp.outgoing import READING_NS_PER_TICK, OutgoingWords
from gateways.mopp.serial_numbers import SerialNumbers
from gateways.mopp.settings import MoppSettings
from hub import SECOND, Dial, Disconnected, Heard, HeardKeying, Keying, Operator, Refusal

_OWN_WPM = 20
# A vailhub greets with serial 0. chatserver-mopp-udp sends back the low five bits of ours.
_HI_SERIAL = 21
_WELCOME = re.compile(r"WELCOME|UR|WPM|[0-9]+|QRV|NO")
_WELCOME_NS = 4 * SECOND
_MISSED_KEEPALIVES = 3.5
# Seldom, as each one puts off the keepalives that chatserver-mopp-udp sends its other users.
_KEEPALIVES_PER_HEARTBEAT = 6
_SOMEONE = Operator(0)  # A server does not say whose word it is.


class _ServerKind(Enum):
    PLAIN = auto()
    """m32_chat_server, or one unknown. An empty datagram may crash it. Leaves on `:bye`."""
    CHATSERVER_MOPP_UDP = auto()
    """chatserver-mopp-udp. Forgets a client that sends no empty datagram. Leaves on `:qrt`."""
    VAILHUB = auto()


class Forgotten(Disconnected):
    """The server has most likely dropped us, or restarted, and would let us in again."""


class ClientState:
    def __init__(
        self, dial: Dial, send: Callable[[bytes], None], hear: Callable[[Heard], None]
    ) -> None:
        self._clock = dial.clock
        self._mark = codec.LINK_MARK + dial.link_tag.encode()
        self._keepalive_ns = (dial.settings or MoppSettings()).keepalive_s * SECOND
        self._transmit = send
        self._hear = hear
        self.joined = False
        self.place = ""
        self.ending: Disconnected | None = None
        self._server: _ServerKind | None = None
        self._incoming, self._serials = IncomingWords(), SerialNumbers()
        self._outgoing: OutgoingWords[str | int] = OutgoingWords(dial.clock, self._send_word)
        self._has_greeted = False
        self._serial = self._welcome_serial = _HI_SERIAL
        self._sent_words: deque[bytes] = deque(maxlen=16)
        self._next_mark_ns = 0.0
        self._heard_ns = self._sent_ns = self._welcome_ends_ns = self._hi_ends_ns = 0

    def greet(self) -> None:
        if self._server is _ServerKind.VAILHUB:
            self._send_mark()
        elif (
            not self._has_greeted
        ):  # If the first got there, a second would be relayed as laughter.
            self._has_greeted = True
            self._send(codec.encode(Word.of(codec.HI, _OWN_WPM), _HI_SERIAL))

    def farewell(self) -> None:
        if self._server:
            text = codec.QRT if self._server is _ServerKind.CHATSERVER_MOPP_UDP else codec.BYE
            self._send_next(Word.of(text, _OWN_WPM))

    def key(self, operator: Operator, keying: Keying) -> None:
        self._outgoing.hear(operator.id, keying, operator.protocol)

    def receive(self, datagram: bytes) -> None:
        self._heard_ns = self._clock.monotonic_ns()
        if datagram == codec.KEEPALIVE:
            if self._server is None:
                self._set_server_kind(_ServerKind.PLAIN)  # Its greeting was lost.
            elif self._server is _ServerKind.CHATSERVER_MOPP_UDP:
                self._send(codec.KEEPALIVE)
        elif datagram.startswith(codec.LINK_MARK):
            self.place = datagram.removeprefix(codec.LINK_MARK).decode(errors="replace")
            self.joined = True
        elif self._server is _ServerKind.CHATSERVER_MOPP_UDP and datagram in self._sent_words:
            self._sent_words.remove(datagram)  # Any of its users can switch echo on for all.
        else:
            with suppress(Refusal):
                word = codec.decode(datagram)
                self._handle_word(word) if self._server else self._handle_greeting(word)

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        unsent_ns, heard_ns = now_ns - self._sent_ns, self._heard_ns
        if self._server is not _ServerKind.VAILHUB:
            # These send keepalives only while nobody is sending, ourselves included.
            heard_ns = max(heard_ns, self._sent_ns)
        if now_ns - heard_ns > _MISSED_KEEPALIVES * self._keepalive_ns:
            self.ending = self.ending or Forgotten("the server has stopped answering")
        elif self._server is _ServerKind.VAILHUB:
            if now_ns >= self._next_mark_ns:
                self._send_mark()
        elif self._server is _ServerKind.CHATSERVER_MOPP_UDP and (
            unsent_ns >= _KEEPALIVES_PER_HEARTBEAT * self._keepalive_ns
        ):
            self._send(codec.KEEPALIVE)
        self._outgoing.tick(now_ns + READING_NS_PER_TICK)

    def _handle_greeting(self, word: Word) -> None:
        if word.text == codec.FULL:
            self.ending = Disconnected("the server is full")
        elif word.text == codec.QRV and word.serial == 0:
            self._server = _ServerKind.VAILHUB
            self._send_mark()
        elif word.serial == _HI_SERIAL and _WELCOME.fullmatch(word.text):
            self._welcome_ends_ns = self._heard_ns + _WELCOME_NS
            self._set_server_kind(_ServerKind.CHATSERVER_MOPP_UDP)
        else:
            self._set_server_kind(_ServerKind.PLAIN)

    def _set_server_kind(self, server: _ServerKind) -> None:
        self._server, self.joined = server, True

    def _handle_word(self, word: Word) -> None:
        text, now_ns = word.text, self._heard_ns
        if self._server is _ServerKind.CHATSERVER_MOPP_UDP:
            if text == "WELCOME" and now_ns < self._hi_ends_ns:  # It took laughter for a newcomer.
                self._welcome_ends_ns, self._welcome_serial = now_ns + _WELCOME_NS, word.serial
            is_welcoming = now_ns < self._welcome_ends_ns and word.serial == self._welcome_serial
            if is_welcoming and _WELCOME.fullmatch(text):
                return
        elif text == codec.BYE:
            was_idle = now_ns - self._sent_ns > _MISSED_KEEPALIVES * self._keepalive_ns
            self.ending = (Forgotten if was_idle else Disconnected)("the server said goodbye")
        elif self._server is _ServerKind.VAILHUB and word.serial == 0:
            if text == codec.KEY_HI:
                self.ending = Forgotten("the server has forgotten us")
            if text == codec.QRV:
                return
        if not word.is_command and self._serials.is_new(word, now_ns):
            self._hear(HeardKeying(_SOMEONE, self._incoming.to_keying(word, self._clock.now_ns())))

    def _send_word(self, _source: str | int, word: Word) -> None:
        if self.joined and not word.is_command:
            if word.text == codec.HI:
                self._hi_ends_ns = self._clock.monotonic_ns() + _WELCOME_NS
            self._send_next(word)

    def _send_next(self, word: Word) -> None:
        self._serial += 1
        self._sent_words.append(codec.encode(word, self._serial))
        self._send(self._sent_words[-1])

    def _send_mark(self) -> None:
        """A vailhub of any release answers it, so it serves as a ping."""
        self._next_mark_ns = self._clock.monotonic_ns() + self._keepalive_ns
        self._send(self._mark)

    def _send(self, datagram: bytes) -> None:
        self._sent_ns = self._clock.monotonic_ns()
        self._transmit(datagram)
