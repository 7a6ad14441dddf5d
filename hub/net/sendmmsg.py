"""Sends one datagram to many addresses in one system call. Only Linux has it, and Python does not.

A loop over `sendto` reads each address anew, which adds a fifth to the cost of the send itself.
"""

import socket
import struct
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from hub.net.source_address import Control

Destination = tuple[tuple[Any, ...], tuple[Control, ...]]
"""An address, and the control messages that choose the source."""

_LARGEST_BYTES = 512

# struct mmsghdr, struct iovec and struct cmsghdr, in this machine's sizes.
_HEADER, _VECTOR, _CONTROL = map(struct.Struct, ("@PIPNPNi0PI0P", "@PN", "@Nii"))
# The block holds the datagram, its vector, each address with its source, and then the headers.
_VECTOR_AT, _NAMES_AT = _LARGEST_BYTES, _LARGEST_BYTES + _VECTOR.size
_sendmmsg: Any = None
if sys.platform == "linux":
    with suppress(ImportError, AttributeError):  # A Python that was built by hand may lack ctypes.
        import ctypes

        _sendmmsg = ctypes.CDLL(None).sendmmsg
IS_AVAILABLE = _sendmmsg is not None


class Headers:
    """All that the kernel reads, laid out once in one block of memory."""

    __slots__ = ("_block", "_headers_at", "_size", "_start", "_start_at")

    def __init__(self, destinations: Sequence[Destination]) -> None:
        parts = [(_address(address), _controls(source)) for address, source in destinations]
        names = b"".join(name + source for name, source in parts)
        self._headers_at = _NAMES_AT + len(names)
        self._block = bytearray(self._headers_at + 2 * len(parts) * _HEADER.size)
        # While this lives, the block cannot be resized, and so cannot move.
        self._start = ctypes.c_char.from_buffer(self._block)
        self._start_at, self._size = ctypes.addressof(self._start), -1
        at, vector_at, headers = self._start_at + _NAMES_AT, self._start_at + _VECTOR_AT, []
        for name, source in parts:
            source_at = at + len(name) if source else 0
            headers.append(_HEADER.pack(at, len(name), vector_at, 1, source_at, len(source), 0, 0))
            at += len(name) + len(source)
        # Twice over, so that all but any one are side by side.
        self._block[_NAMES_AT:] = names + b"".join(2 * headers)

    def send(self, fd: int, datagram: bytes, first: int, count: int) -> int:
        """Send to `count` from the `first` on, going round. Returns how many before an error."""
        if (size := len(datagram)) > _LARGEST_BYTES:
            return 0
        self._block[:size] = datagram
        if size != self._size:
            self._size = size
            _VECTOR.pack_into(self._block, _VECTOR_AT, self._start_at, size)
        headers = ctypes.byref(self._start, self._headers_at + first * _HEADER.size)
        sent: int = _sendmmsg(fd, headers, count, 0)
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
