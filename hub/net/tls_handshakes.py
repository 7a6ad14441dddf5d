"""Connections that have yet to finish TLS. Each holds a large buffer, so they are kept few."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hub.bus import Bus
from hub.errors import Refusal
from hub.guard import address_group, plain_host

# A class behind one router opens several connections from each browser.
_SHARE_OF_ONE_ADDRESS = 4


class TlsHandshakes:
    """The oldest makes way, so that those who stall cannot keep anyone out."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._hosts: dict[socket.socket, str] = {}
        self._by_group: dict[str | None, dict[socket.socket, None]] = {}

    @contextmanager
    def under_way(self, sock: socket.socket) -> Iterator[None]:
        most, host = self._bus.limits.tls_handshakes, plain_host(sock.getpeername()[0])
        neighbours = self._by_group.setdefault(group := address_group(host), {})
        self._hosts[sock], neighbours[sock] = host, None
        if group and len(neighbours) > max(1, most // _SHARE_OF_ONE_ADDRESS):
            self._drop(next(iter(neighbours)))
        elif len(self._hosts) > most:
            self._drop(next(iter(self._hosts)))
        try:
            yield
        finally:
            self._forget(sock)

    def _drop(self, sock: socket.socket) -> None:
        refusal = Refusal("handshake", "too many unfinished TLS handshakes")
        self._bus.journal.refused("tls", refusal, address=self._hosts[sock])
        self._forget(sock)
        with suppress(OSError):
            sock.shutdown(socket.SHUT_RDWR)  # The handshake then fails, on any event loop.

    def _forget(self, sock: socket.socket) -> None:
        if (host := self._hosts.pop(sock, None)) is not None:
            del self._by_group[group := address_group(host)][sock]
            if not self._by_group[group]:
                del self._by_group[group]
