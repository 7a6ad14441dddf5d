"""Lets a UDP socket that listens everywhere answer from the address that was asked.

Left alone, the system picks the source by its routes, and NAT and connected sockets drop an answer
that comes from another address. Windows has no `recvmsg`, so there it cannot be done.
"""

import socket
import sys
from contextlib import suppress
from ipaddress import ip_address

Control = tuple[int, int, bytes]

CONTROL_BYTES = 128
_IP_PKTINFO = {"linux": 8, "darwin": 26}.get(sys.platform)  # Python names it only from 3.12.
_MULTICAST = 0xFF


def watch_destinations(sock: socket.socket) -> bool:
    """Have each datagram say where it was sent, if the socket has several addresses."""
    if _IP_PKTINFO is None or not ip_address(sock.getsockname()[0]).is_unspecified:
        return False
    # An IPv6 socket may take IPv4 too, and only this option names a source for a broadcast.
    options = [(socket.IPPROTO_IP, _IP_PKTINFO)]
    if sock.family == socket.AF_INET6:
        options.append((socket.IPPROTO_IPV6, socket.IPV6_RECVPKTINFO))
    for level, option in options:
        with suppress(OSError):
            sock.setsockopt(level, option, 1)
    return True


def source_for(received: list[Control]) -> tuple[Control, ...]:
    """What to give `sendmsg`, to answer a datagram that came with these control messages."""
    for level, kind, data in sorted(received):  # IPv4's first. The interface is left to the routes.
        if (level, kind) == (socket.IPPROTO_IP, _IP_PKTINFO):
            local = data[4:8] if any(data[4:8]) else data[8:12]
            return ((level, kind, bytes(4) + local + bytes(4)),)
        if (level, kind) == (socket.IPPROTO_IPV6, socket.IPV6_PKTINFO) and data[0] != _MULTICAST:
            return ((level, kind, data[:16] + bytes(4)),)
    return ()
