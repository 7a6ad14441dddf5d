"""Listening sockets, IPv4 and IPv6, and the plain errors when they cannot be had."""

import asyncio
import errno
import socket
import ssl
import sys
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, cast

from hub.addresses import host_port, household, plain_host
from hub.bounds import Bucket, Recent
from hub.bus import Bus
from hub.errors import ConfigError, HubError, Refusal, describe

# Room for a burst to wait in the kernel, so that a flood does not push out keying.
_UDP_BUFFER_BYTES = 4 * 1024 * 1024
_REMEMBERED_ADDRESSES = 20_000


def bind(
    hosts: tuple[str, ...], port: int, kind: socket.SocketKind, share: bool = False
) -> list[socket.socket]:
    """A socket for each address of each host, all on one port. Port 0 picks a free one."""
    sockets: list[socket.socket] = []
    for host in hosts:
        try:
            found = socket.getaddrinfo(host.strip("[]"), None, type=kind)
            for family, address in dict.fromkeys((each[0], each[4]) for each in found):
                sock = socket.socket(family, kind)
                sockets.append(sock)
                if kind == socket.SOCK_STREAM and sys.platform != "win32":
                    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                if share and hasattr(socket, "SO_REUSEPORT"):
                    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
                if family == socket.AF_INET6:  # "::" alone takes IPv4 as well.
                    sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, len(hosts) > 1)
                sock.bind((address[0], port, *address[2:]))
                if kind == socket.SOCK_STREAM:
                    sock.listen()
                port = sock.getsockname()[1]
        except (OSError, UnicodeError) as error:
            for sock in sockets:
                sock.close()
            in_use = isinstance(error, OSError) and error.errno == errno.EADDRINUSE
            cause = "the port is already in use" if in_use else describe(error)
            where = f"{'TCP' if kind == socket.SOCK_STREAM else 'UDP'} {host_port(host, port)}"
            raise HubError(f"cannot listen on {where}: {cause}") from None
    return sockets


def tls_context(
    server: bool, cert: Path | None = None, key: Path | None = None, ca: Path | None = None
) -> ssl.SSLContext:
    """A context from PEM files. A client without `ca` trusts the system's authorities."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    for path in (cert, key, ca):
        if path and not path.is_file():
            raise ConfigError(f"cannot read {path}: no such file")
    if key and not cert:
        raise ConfigError(f"the key {key} needs a certificate beside it")
    try:
        if cert:
            # An empty password fails at once, where none would wait at a prompt.
            context.load_cert_chain(cert, key, password="")
        if ca:
            context.load_verify_locations(ca)
        elif not server:
            context.load_default_certs()
    except OSError as error:
        files = ", ".join(str(path) for path in (cert, key, ca) if path)
        raise ConfigError(f"cannot use {files}: {describe(error)}") from None
    return context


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
        self._replies: Recent[Hashable, Bucket] = Recent(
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
