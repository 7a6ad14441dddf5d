"""Writes the same bytes to many sockets.

Going through each client's transport touches several cold objects, which adds a third to the cost
of the send itself. So while a client keeps up, its bytes go straight to its file descriptor. What
the kernel will not take goes to the transport, which buffers it and notices errors as usual.
"""

import asyncio
import os
import sys
from array import array
from typing import Self


class ClientSocket:
    """One client's socket. Everything that is sent to the client must pass through here."""

    __slots__ = ("_transport", "fanout", "fd")

    def __init__(self, transport: asyncio.WriteTransport, fd: int | None = None) -> None:
        self._transport = transport
        self.fd = fd
        self.fanout: Fanout | None = None

    @classmethod
    def of(cls, transport: asyncio.WriteTransport) -> Self:
        """The descriptor is ours until `connection_lost` returns, and not a moment longer."""
        is_plain = sys.platform != "win32" and transport.get_extra_info("sslcontext") is None
        return cls(transport, transport.get_extra_info("socket").fileno() if is_plain else None)

    @property
    def is_direct(self) -> bool:
        return self.fd is not None and not self._transport.get_write_buffer_size()

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)
        if self.fanout and self.fd is not None:
            self.fanout.stop_direct_writes(self)


class Fanout:
    __slots__ = ("_direct", "_fds", "_indirect")

    def __init__(self) -> None:
        self._direct: dict[int, ClientSocket] = {}
        self._fds: array[int] | None = None  # The keys of `_direct`, side by side in memory.
        self._indirect: dict[ClientSocket, None] = {}

    def __bool__(self) -> bool:
        return bool(self._direct or self._indirect)

    def add(self, client_socket: ClientSocket) -> None:
        client_socket.fanout = self
        self._indirect[client_socket] = None

    def remove(self, client_socket: ClientSocket) -> None:
        self.stop_direct_writes(client_socket)
        del self._indirect[client_socket]
        client_socket.fanout = None

    def stop_direct_writes(self, client_socket: ClientSocket) -> None:
        """Its transport may hold bytes, which nothing may overtake."""
        if client_socket.fd in self._direct:
            self._indirect[self._direct.pop(client_socket.fd)] = None
            self._fds = None

    def write(self, data: bytes) -> None:
        if self._indirect:
            for client_socket in list(self._indirect):
                if client_socket.fd is not None and client_socket.is_direct:
                    del self._indirect[client_socket]
                    self._direct[client_socket.fd], self._fds = client_socket, None
                else:
                    client_socket.write(data)
        if self._fds is None:
            self._fds = array("i", self._direct)
        size, write = len(data), os.write
        for fd in self._fds:
            try:
                if (sent := write(fd, data)) == size:
                    continue
            except OSError:
                sent = 0
            self._direct[fd].write(data[sent:])
