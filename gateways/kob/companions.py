"""The further sockets of a client that gives each of its operators an address of their own."""

from collections import deque
from collections.abc import Callable, Hashable

from gateways.kob import codec
from gateways.kob.codec import SHORTEST_MARK_MS, DataPacket
from hub import SECOND, Clock

Send = Callable[[bytes], None]

# A vailhub may hold code back while another has the wire.
_ECHO_NS = 15 * SECOND


class Companions:
    """Sends each carrier's code from its own socket, and knows it when the main socket gets it."""

    def __init__(self, clock: Clock, send: Send) -> None:
        self.carrier: Hashable = None
        """Whose code is leaving."""
        self._clock, self._send = clock, send
        self._routes: dict[Hashable, Send] = {}
        self._names_until_ns: dict[str, int] = {}
        self._marks: deque[tuple[str, list[int]]] = deque(maxlen=256)

    def route(self, carrier: Hashable, send: Send) -> None:
        self._routes[carrier] = send

    def has_route(self, carrier: Hashable) -> bool:
        return carrier in self._routes

    def remove(self, send: Send) -> None:
        self._routes = {carrier: each for carrier, each in self._routes.items() if each != send}

    def send(self, datagram: bytes) -> None:
        if send := self._routes.get(self.carrier):
            self.note(datagram, _ECHO_NS)
        (send or self._send)(datagram)

    def note(self, datagram: bytes, for_ns: int) -> None:
        """It is read back, as the wire changes a name that is long or not ASCII."""
        packet, now_ns = codec.decode(datagram), self._clock.monotonic_ns()
        assert isinstance(packet, DataPacket)
        names = {name: end_ns for name, end_ns in self._names_until_ns.items() if end_ns > now_ns}
        names[packet.name] = max(names.get(packet.name, 0), now_ns + for_ns)
        self._names_until_ns = names
        if marks := _marks_of(packet):
            self._marks.append((packet.name, marks))

    def is_echo(self, packet: DataPacket) -> bool:
        """Someone at the far end may have the same name as one of ours, and is still heard."""
        if self._names_until_ns.get(packet.name, 0) <= self._clock.monotonic_ns():
            return False
        marks = _marks_of(packet)
        return not marks or (packet.name, marks) in self._marks


def _marks_of(packet: DataPacket) -> list[int]:
    return [value for value in packet.code if value >= SHORTEST_MARK_MS]
