"""Reaches a host by whichever of its addresses answers."""

import asyncio
import socket

from aiohappyeyeballs import AddrInfoType, start_connection

from hub.guard import is_loopback

_NEXT_ADDRESS_S = 0.25
# A hub prints the address that it listens on, and only some systems can dial these.
_EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def is_this_machine(host: str) -> bool:
    """Whether a proxy would be of no use in reaching it."""
    return host in _EVERYWHERE or is_loopback(host)


def reachable_host(host: str) -> str:
    return _EVERYWHERE.get(host, host)


async def resolve(host: str, port: int, kind: socket.SocketKind) -> list[AddrInfoType]:
    found = await asyncio.get_running_loop().getaddrinfo(reachable_host(host), port, type=kind)
    return list(dict.fromkeys(found))


async def connect_tcp(host: str, port: int) -> socket.socket:
    """Try each address a moment after the one before, and keep the first to answer."""
    addresses = await resolve(host, port, socket.SOCK_STREAM)
    sock = await start_connection(addresses, happy_eyeballs_delay=_NEXT_ADDRESS_S)
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return sock
