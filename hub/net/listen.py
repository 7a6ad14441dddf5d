"""Listening sockets, IPv4 and IPv6, and the plain errors when they cannot be had."""

import errno
import socket
import sys

from hub.errors import HubError, describe
from hub.guard import host_port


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
