"""The state of a station on someone else's wire. No sockets."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from anyascii import anyascii

from gateways.kob import codec
from gateways.kob.circuit import Circuit
from gateways.kob.codec import OWN_TEXT, Ack, Connect, DataPacket, Disconnect, Rejection
from gateways.kob.companions import Companions
from gateways.kob.incoming import IncomingCode
from gateways.kob.outgoing import OutgoingCode
from gateways.kob.packet_order import PacketOrder
from gateways.kob.sender_queue import OutgoingPacket, SenderQueue
from gateways.kob.settings import KobSettings
from hub import (
    SECOND,
    Dial,
    Disconnected,
    Heard,
    HeardKeying,
    HeardRoster,
    Keying,
    LruTable,
    Operator,
    Refusal,
)

_MOST_NAMES = 256
_LISTED_NS = 60 * SECOND
_CALLSIGN_CHARS = 64
_NO_MARKUP = str.maketrans("<>", "()")
_LINK_TEXT = re.compile(rf"{OWN_TEXT} link ([0-9a-f]{{8}})[0-9a-f]{{8}}")


class ClientState:
    def __init__(
        self,
        dial: Dial,
        wire: int,
        latches: bool,
        send: Callable[[bytes], None],
        hear: Callable[[Heard], None],
        main: "ClientState | None" = None,
    ) -> None:
        """A wire takes one sender at a time, and has one count of packets. So with `main`, this
        only gives an operator an address. That one hears the wire, and says what leaves when."""
        self._main = main
        self._companions = Companions(dial.clock, send)
        self._clock = dial.clock
        self._wire, self._latches = wire, latches
        self._send, self._hear = send, hear
        self._name, pin = codec.split_pin(dial.callsign)
        self._link_id = dial.link_tag[:8]
        self._text = f"{OWN_TEXT} link {dial.link_tag}" if dial.link_tag else OWN_TEXT
        self.keepalive_ns = (dial.settings or KobSettings()).keepalive_ns
        self.joined = False
        self.round_trip_ns: int | None = None
        self._circuit: Circuit = (
            main._circuit if main else Circuit(self._companions.send, dial.token or pin)
        )
        self._queue = SenderQueue(dial.clock, self._play, self._close, lambda _: None)
        self._outgoing: LruTable[str | int, OutgoingCode] = LruTable(
            _MOST_NAMES, partial(OutgoingCode, latches)
        )
        self._incoming: LruTable[str, IncomingCode] = LruTable(_MOST_NAMES, IncomingCode)
        self._orders: LruTable[str, PacketOrder] = LruTable(_MOST_NAMES, PacketOrder)
        self._unsent: dict[str | int, str] = {}  # The name of each operator whose code is waiting.
        self._names: dict[str, int] = {}  # When each was last heard.
        self._links: dict[str, int] = {}
        self._answered_place = ""
        self._asked_ns = self._acks = 0
        self._has_ack = False

    @property
    def place(self) -> str:
        """Links on one wire see each other's IDs, and name it by the lowest of their ids."""
        return self._answered_place or min([self._link_id, *self._links])

    def greet(self) -> None:
        """The second ack comes after whatever the server has to say of the ID."""
        self._asked_ns, self._acks = self._clock.monotonic_ns(), 0
        self._send(codec.encode(Connect(self._wire)))
        self._identify()
        if not self.joined:
            self._send(codec.encode(Connect(self._wire)))

    def ping(self) -> None:
        self._send(codec.encode(Connect(self._wire)))

    def take_ack(self) -> bool:
        """Whether one has come since the last call."""
        has_ack, self._has_ack = self._has_ack, False
        return has_ack

    def farewell(self) -> None:
        if self._main:
            self._main._companions.remove(self._send)
        else:
            self._send_due(everything=True)
            self._close()
        self._send(codec.encode(Disconnect()))

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        self._send_due()
        self._queue.tick()
        with suppress(Refusal):
            for order in self._orders.values():
                self._hear_due(order)
        if now_ns - self._asked_ns >= self.keepalive_ns:
            self.greet()
            _forget_silent(self._links, now_ns)
            if _forget_silent(self._names, now_ns):
                self._list()

    def key(self, operator: Operator, keying: Keying) -> None:
        if self._main:
            self._main._companions.route(operator.id, self._send)
            self._main.key(operator, keying)
            return
        self._outgoing[operator.id].add(keying, self._clock.now_ns())
        self._unsent[operator.id] = name_of(operator) or self._name
        self._send_due()

    def receive(self, datagram: bytes) -> None:
        match packet := codec.decode(datagram):
            case Ack(place):
                self._answered_place = place or self._answered_place
                self._acks, self._has_ack = self._acks + 1, True
                self.joined |= self._acks > 1
                if self._acks == 1:
                    self.round_trip_ns = self._clock.monotonic_ns() - self._asked_ns
            case Rejection(why):
                self._acks = -1
                raise Disconnected(f"the server refused: {why}")
            case DataPacket(name) if not self._main and not self._companions.is_echo(packet):
                if _note(self._names, name, self._clock.monotonic_ns()):
                    self._list()
                self._handle_code(packet) if packet.code else self._handle_identity(packet)

    def _handle_identity(self, packet: DataPacket) -> None:
        (order := self._orders[packet.name]).note_identity(packet.number)
        self._hear_due(order)
        link = _LINK_TEXT.fullmatch(packet.text) if self._link_id else None
        if link and _note(self._links, link[1], self._clock.monotonic_ns()):
            self._identify()  # So that the other link need not wait to learn of this one.

    def _handle_code(self, packet: DataPacket) -> None:
        spare_ns = self._incoming[packet.name].spare_ns(self._clock.now_ns())
        (order := self._orders[packet.name]).add(packet, self._clock.monotonic_ns(), spare_ns)
        self._hear_due(order)

    def _hear_due(self, order: PacketOrder) -> None:
        for packet in order.due(self._clock.monotonic_ns()):
            keying = self._incoming[packet.name].take(packet.code, self._clock.now_ns())
            if self._link_id:  # Whoever runs `send` has chosen the moment.
                remote = OutgoingPacket(None, packet.name, packet.code, by_station=True)
                self._queue.note_remote(remote)
            if keying:
                self._hear(HeardKeying(_operator(packet.name), keying))

    def _send_due(self, everything: bool = False) -> None:
        for carrier, name in list(self._unsent.items()):
            for code in (outgoing := self._outgoing[carrier]).due(self._clock.now_ns(), everything):
                self._queue.offer(OutgoingPacket(carrier, name, code))
            if not outgoing.is_waiting:
                del self._unsent[carrier]

    def _identify(self) -> None:
        self._send(identity := self._circuit.identity(self._name, self._text))
        if self._main:
            self._main._companions.note(identity, 2 * self.keepalive_ns)

    def _list(self) -> None:
        self._hear(HeardRoster(tuple(map(_operator, self._names))))

    def _play(self, packet: OutgoingPacket) -> None:
        """KOBServer takes each packet's name for its socket's, and logs and publishes a change."""
        self._companions.carrier = packet.carrier
        is_named = self._answered_place or self._companions.has_route(packet.carrier)
        self._circuit.play(packet.name if is_named else self._name, packet.code)

    def _close(self) -> None:
        if self._latches:
            self._circuit.close()


def name_of(operator: Operator) -> str:
    """Without a PIN, or markup, which KOBServer would write into its web page as it is."""
    return anyascii(codec.split_pin(operator.callsign)[0]).translate(_NO_MARKUP)


def _operator(name: str) -> Operator:
    return Operator(name, name.strip()[:_CALLSIGN_CHARS], protocol="kob")


def _note(heard: dict[str, int], key: str, now_ns: int) -> bool:
    """True if it is new, and there is room for it."""
    is_new = key not in heard
    if is_new and len(heard) >= _MOST_NAMES:
        return False
    heard[key] = now_ns
    return is_new


def _forget_silent(heard: dict[str, int], now_ns: int) -> bool:
    silent = [key for key, heard_ns in heard.items() if now_ns - heard_ns >= _LISTED_NS]
    for key in silent:
        del heard[key]
    return bool(silent)
