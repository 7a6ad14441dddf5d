"""Sends one datagram to many addresses in one system call. Only Linux has it, and Python does not.

A loop over `sendto` reads each address anew, which adds a fifth to the cost of the send itself.
"""

import ctypes
import socket
import struct
import sys
from collections.abc import Sequence
from typing import Any

from hub.net.source_address import Control

Destination = tuple[tuple[Any, ...], tuple[Control, ...]]
"""An address, and the control messages that choose the source."""

LARGEST_BYTES = 512

# struct mmsghdr, struct iovec and struct cmsghdr, in this machine's sizes.
_HEADER, _VECTOR, _CONTROL = map(struct.Struct, ("@PIPNPNi0PI0P", "@PN", "@Nii"))
_sendmmsg: Any = getattr(ctypes.CDLL(None), "sendmmsg", None) if sys.platform == "linux" else None
IS_AVAILABLE = _sendmmsg is not None
if IS_AVAILABLE:
    _sendmmsg.argtypes = (ctypes.c_int, ctypes.c_void_p, ctypes.c_uint, ctypes.c_int)


class Headers:
    """All that the kernel reads, laid out once. It holds every buffer that they point into."""

    __slots__ = ("_at", "_buffers", "_datagram", "_datagram_at", "_size", "_vector")

    def __init__(self, destinations: Sequence[Destination]) -> None:
        parts = [(_address(address), _controls(source)) for address, source in destinations]
        datagram, vector = map(ctypes.create_string_buffer, (LARGEST_BYTES, _VECTOR.size))
        names = ctypes.create_string_buffer(b"".join(name + source for name, source in parts))
        at, vector_at, packed = ctypes.addressof(names), ctypes.addressof(vector), bytearray()
        for name, source in parts:
            source_at = at + len(name) if source else 0
            packed += _HEADER.pack(at, len(name), vector_at, 1, source_at, len(source), 0, 0)
            at += len(name) + len(source)
        # Twice over, so that all but any one are side by side.
        headers = ctypes.create_string_buffer(bytes(2 * packed))
        self._buffers = (names, headers)
        self._datagram, self._datagram_at = datagram, ctypes.addressof(datagram)
        self._vector, self._at, self._size = vector, ctypes.addressof(headers), -1

    def send(self, fd: int, datagram: bytes, first: int, count: int) -> int:
        """Send to `count` from the `first` on, going round. Returns how many before an error."""
        self._datagram.raw = datagram
        if len(datagram) != self._size:
            self._size = len(datagram)
            self._vector.raw = _VECTOR.pack(self._datagram_at, self._size)
        sent: int = _sendmmsg(fd, self._at + first * _HEADER.size, count, 0)
        return sent if sent > 0 else 0


def _address(address: tuple[Any, ...]) -> bytes:
    """A sockaddr, padded so that a control message may follow it."""
    host, port = address[0].partition("%")[0], struct.pack("!H", address[1])
    if len(address) == 2:
        name = struct.pack("=H", socket.AF_INET) + port + socket.inet_pton(socket.AF_INET, host)
        return name.ljust(16, b"\0")
    name = struct.pack("=H", socket.AF_INET6) + port + struct.pack("!I", address[2])
    return name + socket.inet_pton(socket.AF_INET6, host) + struct.pack("=I4x", address[3])


def _controls(source: tuple[Control, ...]) -> bytes:
    return b"".join(
        (_CONTROL.pack(socket.CMSG_LEN(len(data)), level, kind) + data).ljust(
            socket.CMSG_SPACE(len(data)), b"\0"
        )
        for level, kind, data in source
    )
