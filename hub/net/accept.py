"""Accepts TCP connections, on any event loop, through whatever goes wrong with one of them."""

import asyncio
import errno
import socket
import ssl
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from typing import Any

from hub.bus import Bus
from hub.net.tls_handshakes import TlsHandshakes

_BACKLOG = 1024
_OUT_OF_FILES = (errno.EMFILE, errno.ENFILE)
_PAUSE_S = 0.05


async def accept_connections(
    listener: socket.socket,
    accept: Callable[[], asyncio.Protocol],
    tls: ssl.SSLContext | None,
    bus: Bus,
) -> None:
    """Run until cancelled.

    asyncio's own servers will not do. On Windows, one closes for good if a client resets its
    connection while it is being accepted; elsewhere, it floods the log when files run out.
    """
    loop = asyncio.get_running_loop()
    # uvloop's has neither fault, and is quicker. But it too begins any number of TLS handshakes.
    if not tls and not isinstance(loop, asyncio.BaseEventLoop):
        with closing(await loop.create_server(accept, sock=listener, backlog=_BACKLOG)):
            await loop.create_future()
    options: dict[str, Any] = {"ssl": tls, "ssl_handshake_timeout": tls and bus.limits.handshake_s}
    handshakes = TlsHandshakes(bus)

    async def admit(sock: socket.socket) -> None:
        try:
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with handshakes.under_way(sock) if tls else nullcontext():
                await loop.connect_accepted_socket(accept, sock, **options)
        except OSError:  # Reset already, or its TLS has failed.
            sock.close()

    listener.setblocking(False)
    listener.listen(_BACKLOG)
    spare = _SpareFile()
    with closing(spare):
        async with asyncio.TaskGroup() as admitting:
            while True:
                try:
                    admitting.create_task(admit((await loop.sock_accept(listener))[0]))
                    await asyncio.sleep(0)
                except ConnectionError:
                    await asyncio.sleep(0)
                except OSError as error:
                    if error.errno not in _OUT_OF_FILES or not spare.turn_away(listener):
                        await asyncio.sleep(_PAUSE_S)
                    await asyncio.sleep(0)


class _SpareFile:
    """Kept open, so that when files run out a newcomer can still be told, and not left waiting."""

    def __init__(self) -> None:
        self._socket = socket.socket()

    def turn_away(self, listener: socket.socket) -> bool:
        self.close()
        try:
            listener.accept()[0].close()
        except OSError:
            return False
        finally:
            with suppress(OSError):
                self._socket = socket.socket()
        return True

    def close(self) -> None:
        self._socket.close()
