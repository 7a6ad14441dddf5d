"""Listening sockets, IPv4 and IPv6, and the plain errors when they cannot be had."""

import errno
import socket
import sys
from typing import Any

from hub.errors import HubError, describe
from hub.guard import host_port

_NOT_HERE = (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT)


def every_address() -> str:
    """The host that stands for all of this machine's addresses."""
    return "::" if socket.has_dualstack_ipv6() else "0.0.0.0"


def bind(
    hosts: tuple[str, ...], port: int, kind: socket.SocketKind, share: bool = False
) -> list[socket.socket]:
    """A socket for each address of each host, all on one port. Port 0 picks a free one."""
    sockets: list[socket.socket] = []
    for host in hosts:
        try:
            found = socket.getaddrinfo(host.strip("[]"), None, type=kind)
            addresses = list(dict.fromkeys((each[0], each[4]) for each in found))
            lacking = 0
            for family, address in addresses:
                try:
                    at = (address[0], port, *address[2:])
                    sockets.append(_bound(family, kind, at, share, only_v6=len(hosts) > 1))
                    port = sockets[-1].getsockname()[1]
                except OSError as error:  # In a container, localhost may name a ::1 that is off.
                    lacking += 1
                    if error.errno not in _NOT_HERE or lacking == len(addresses):
                        raise
        except (OSError, UnicodeError) as error:
            for sock in sockets:
                sock.close()
            in_use = isinstance(error, OSError) and error.errno == errno.EADDRINUSE
            cause = "the port is already in use" if in_use else describe(error)
            if isinstance(error, PermissionError) and 0 < port < 1024:
                cause += "; a port under 1024 needs root, or the service that vailhub setup makes"
            where = f"{'TCP' if kind == socket.SOCK_STREAM else 'UDP'} {host_port(host, port)}"
            raise HubError(f"cannot listen on {where}: {cause}") from None
    return sockets


def _bound(
    family: int, kind: int, address: tuple[Any, ...], share: bool, only_v6: bool
) -> socket.socket:
    sock = socket.socket(family, kind)
    try:
        if kind == socket.SOCK_STREAM and sys.platform != "win32":
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if share and hasattr(socket, "SO_REUSEPORT"):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        if family == socket.AF_INET6:  # "::" alone takes IPv4 as well.
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, only_v6)
        sock.bind(address)
        if kind == socket.SOCK_STREAM:
            sock.listen()
    except OSError:
        sock.close()
        raise
    return sock
