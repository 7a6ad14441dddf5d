"""A gateway's UDP port, and the stations at the far end of it."""

import asyncio
import socket
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, NamedTuple, cast

from hub.bus import Bus
from hub.errors import Refusal
from hub.guard import Bucket, LruTable, household, plain_host

# Room for a burst to wait in the kernel, so that a flood does not push out keying.
_UDP_BUFFER_BYTES = 4 * 1024 * 1024
_REMEMBERED_ADDRESSES = 20_000


class Sender(NamedTuple):
    """The far end of a UDP exchange. Equal for datagrams from the same address to the same port."""

    port: "UdpPort"
    address: tuple[Any, ...]

    @property
    def host(self) -> str:
        return plain_host(self.address[0])

    def send(self, datagram: bytes) -> None:
        """Send to a member. If the network is not keeping up, the datagram is dropped."""
        self.port.send(datagram, self.address)

    def reply(self, datagram: bytes) -> None:
        """Answer a request, at a bounded rate: its source address may be forged."""
        self.port.charge_reply(self)
        self.port.send(datagram, self.address)


class UdpPort(asyncio.DatagramProtocol):
    """Hands each datagram to a gateway, and records the refusals and errors that come back."""

    def __init__(self, bus: Bus, protocol: str, receive: Callable[[bytes, Sender], None]) -> None:
        self._bus = bus
        self._protocol = protocol
        self._receive = receive
        self._transport: asyncio.DatagramTransport | None = None
        self._congested = False
        self._replies: LruTable[Hashable, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(bus.limits.replies_per_s, bus.limits.reply_burst)
        )

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.DatagramTransport, transport)
        with suppress(OSError):
            sock = transport.get_extra_info("socket")
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)

    def datagram_received(self, data: bytes, addr: tuple[Any, ...]) -> None:
        sender = Sender(self, addr)
        try:
            self._bus.bans.check(sender.host)
            self._receive(data, sender)
        except Refusal as refusal:
            self._bus.journal.refused(self._protocol, refusal, address=sender.host)
        except Exception as error:
            self._bus.journal.fault(self._protocol, error)

    def error_received(self, exc: Exception) -> None:
        """An ICMP error: some station has gone. It will expire like any other."""

    def pause_writing(self) -> None:
        self._congested = True

    def resume_writing(self) -> None:
        self._congested = False

    def send(self, datagram: bytes, address: tuple[Any, ...]) -> None:
        if self._congested:
            self._bus.journal.refused(self._protocol, Refusal("backlog", "the network is full"))
        elif self._transport and not self._transport.is_closing():
            self._transport.sendto(datagram, address)

    def charge_reply(self, sender: Sender) -> None:
        payer = household(sender.host) or sender.address
        if not self._replies[payer].take(self._bus.clock.monotonic_ns()):
            raise Refusal("replies", "too many requests from one address")
