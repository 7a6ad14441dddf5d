"""A gateway's UDP port, and the stations at the far end of it.

It uses the socket itself, as the loops' transports send no empty datagram, cannot choose a source
address, and on Windows stop reading at the first ICMP error.
"""

import asyncio
import select
import socket
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from hub.bus import Bus
from hub.errors import Refusal
from hub.guard import Bucket, LruTable, address_group, plain_host
from hub.net import sendmmsg
from hub.net.source_address import CONTROL_BYTES, Control, source_for, watch_destinations

# Room for a burst to wait in the kernel, so that a flood does not push out keying.
_BUFFER_BYTES = 4 * 1024 * 1024
_LARGEST_BYTES = 65_535
_READS_PER_TURN = 32
_FEWEST_AT_ONCE = 3
_RETRY_S = 0.005
_HEADER_BYTES = 28  # So that empty datagrams, too, count toward the backlog.
_REMEMBERED_ADDRESSES = 20_000


class Sender(NamedTuple):
    """The far end of a UDP exchange. Equal for datagrams from the same address to the same port."""

    port: "UdpPort"
    address: tuple[Any, ...]
    source: tuple[Control, ...] = ()

    @property
    def host(self) -> str:
        return plain_host(self.address[0])

    @property
    def far_port(self) -> int:
        return int(self.address[1])

    def send(self, datagram: bytes) -> None:
        """Send to a member. If the network is not keeping up, the datagram is dropped."""
        self.port.send(datagram, (self,))

    def reply(self, datagram: bytes) -> None:
        """Answer a request, at a bounded rate: its source address may be forged."""
        self.port.charge_reply(self)
        self.send(datagram)


class SenderGroup:
    """Stations on one port that are often sent the same bytes."""

    __slots__ = ("_headers", "_places", "_port", "senders")

    def __init__(self, senders: list[Sender]) -> None:
        self.senders = senders
        self._port = senders[0].port
        self._places = {sender: place for place, sender in enumerate(senders)}
        self._headers = self._port.headers_for(senders)

    def send(self, datagram: bytes, but: Sender | None = None) -> None:
        first, count = 0, len(self.senders)
        if but is not None and (place := self._places.get(but)) is not None:
            first, count = place + 1, count - 1
        while count and self._headers:
            if not (sent := self._port.send_at_once(self._headers, datagram, first, count)):
                break  # One by one, it is seen what is wrong.
            first, count = first + sent, count - sent
        if count:
            self._port.send(datagram, (2 * self.senders)[first : first + count])


class UdpPort:
    """Hands each datagram to a gateway, and records the refusals and errors that come back."""

    def __init__(
        self, sock: socket.socket, bus: Bus, protocol: str, receive: Callable[[bytes, Sender], None]
    ) -> None:
        self._socket = sock
        self._bus = bus
        self._protocol = protocol
        self._receive = receive
        self._loop = asyncio.get_running_loop()
        self._backlog: deque[tuple[bytes, Sender]] = deque()
        self._backlog_bytes = 0
        self._buffer = memoryview(bytearray(_LARGEST_BYTES))
        self._replies: LruTable[Hashable, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(bus.limits.replies_per_s, bus.limits.reply_burst)
        )
        sock.setblocking(False)
        for option in (socket.SO_RCVBUF, socket.SO_SNDBUF):
            with suppress(OSError):
                sock.setsockopt(socket.SOL_SOCKET, option, _BUFFER_BYTES)
        self._names_source = watch_destinations(sock)

    async def run(self) -> None:
        """Read until cancelled."""
        try:
            self._loop.add_reader(self._socket.fileno(), self._read_waiting, _poller(self._socket))
        except NotImplementedError:  # Windows' loop.
            await self._read_one_by_one()
        try:
            await self._loop.create_future()
        finally:
            self._loop.remove_reader(self._socket.fileno())

    def send(self, datagram: bytes, senders: Iterable[Sender]) -> None:
        unsent = iter(senders)
        if not self._backlog and (blocked := self._send_until_full(datagram, unsent)):
            self._hold(datagram, blocked)
        for sender in unsent:
            self._hold(datagram, sender)

    def headers_for(self, senders: list[Sender]) -> sendmmsg.Headers | None:
        if not sendmmsg.IS_AVAILABLE or len(senders) < _FEWEST_AT_ONCE:
            return None
        return sendmmsg.Headers([(sender.address, sender.source) for sender in senders])

    def send_at_once(self, to: sendmmsg.Headers, datagram: bytes, first: int, count: int) -> int:
        return 0 if self._backlog else to.send(self._socket.fileno(), datagram, first, count)

    def charge_reply(self, sender: Sender) -> None:
        group = address_group(sender.host) or sender.address
        if not self._replies[group].take(self._bus.clock.monotonic_ns()):
            raise Refusal("replies", "too many requests from one address")

    def _read_waiting(self, has_more: Callable[[int], object]) -> None:
        buffer = self._buffer
        for _ in range(_READS_PER_TURN):
            try:
                if self._names_source:
                    size, control, _, address = self._socket.recvmsg_into([buffer], CONTROL_BYTES)
                    sender = Sender(self, address, source_for(control))
                else:
                    size, address = self._socket.recvfrom_into(buffer)
                    sender = Sender(self, address)
            except OSError:
                return
            self._handle(buffer[:size].tobytes(), sender)
            if not has_more(0):
                return

    async def _read_one_by_one(self) -> None:
        while True:
            # An ICMP error: some station has gone. It will expire like any other.
            with suppress(OSError):
                data, address = await self._loop.sock_recvfrom(self._socket, _LARGEST_BYTES)
                self._handle(data, Sender(self, address))
            await asyncio.sleep(0)

    def _handle(self, data: bytes, sender: Sender) -> None:
        try:
            if self._bus.bans.addresses:
                self._bus.bans.check(sender.host)
            self._receive(data, sender)
        except Refusal as refusal:
            self._bus.journal.refused(self._protocol, refusal, address=sender.host)
        except Exception as error:
            self._bus.journal.fault(self._protocol, error)

    def _send_until_full(self, datagram: bytes, senders: Iterable[Sender]) -> Sender | None:
        """Returns the first for whom it is worth trying again."""
        sock, parts = self._socket, (datagram,)
        for sender in senders:
            try:
                if sender.source:
                    sock.sendmsg(parts, sender.source, 0, sender.address)
                else:
                    sock.sendto(datagram, sender.address)
            except BlockingIOError:
                return sender
            except OSError:  # No route to that station, which will expire like any other.
                pass
        return None

    def _hold(self, datagram: bytes, sender: Sender) -> None:
        if self._backlog_bytes > self._bus.limits.backlog_bytes:
            self._bus.journal.refused(self._protocol, Refusal("backlog", "the network is full"))
            return
        if not self._backlog:
            self._loop.call_later(_RETRY_S, self._send_backlog)
        self._backlog.append((datagram, sender))
        self._backlog_bytes += len(datagram) + _HEADER_BYTES

    def _send_backlog(self) -> None:
        while self._backlog:
            datagram, sender = self._backlog[0]
            if self._send_until_full(datagram, (sender,)):
                self._loop.call_later(_RETRY_S, self._send_backlog)
                return
            self._backlog.popleft()
            self._backlog_bytes -= len(datagram) + _HEADER_BYTES


def _poller(sock: socket.socket) -> Callable[[int], object]:
    """Tells whether a datagram may be waiting. A read that finds none costs far more, to raise."""
    if not hasattr(select, "poll"):
        return lambda _timeout_ms: True
    poller = select.poll()
    poller.register(sock, select.POLLIN)
    return poller.poll
