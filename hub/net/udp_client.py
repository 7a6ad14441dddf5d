"""The socket under a client that speaks UDP."""

import asyncio
import socket
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from hub.errors import Disconnected
from hub.net.client import Client, Dial, Heard
from hub.rhythm import SECOND

_TICK_S = 0.05
_GREETINGS = 5
_GREETING_S = 1


class UdpClient(Client, asyncio.DatagramProtocol):
    """Greets the server until it answers, then ticks until it falls silent."""

    silence_ns: ClassVar[int] = 35 * SECOND

    def __init__(self, dial: Dial, hear: Callable[[Heard], None]) -> None:
        super().__init__(dial, hear)
        self.joined = asyncio.Event()
        """Set this when the server has let us in."""
        self._transport: asyncio.DatagramTransport | None = None
        self._error: Exception | None = None
        self._heard_ns = 0

    @abstractmethod
    def greet(self) -> None:
        """Ask to join. Called again each second until `joined` is set."""

    @abstractmethod
    def receive(self, datagram: bytes) -> None: ...

    @abstractmethod
    def tick(self) -> None: ...

    @abstractmethod
    def farewell(self) -> None: ...

    def send(self, datagram: bytes) -> None:
        if self._transport and not self._transport.is_closing():
            self._transport.sendto(datagram)

    async def open(self) -> None:
        loop = asyncio.get_running_loop()
        port = self.url.port or self.default_ports[0]
        found = await loop.getaddrinfo(self.url.hostname, port, type=socket.SOCK_DGRAM)
        # UDP cannot tell which of a name's addresses has a server, except by asking each.
        for address in dict.fromkeys(each[4][:2] for each in found):
            try:
                return await self._join(address)
            except OSError as error:
                self._error = error
                await self.close()
        raise self._error or Disconnected("the host has no address")

    async def run(self) -> None:
        while not self._error:
            if self.dial.clock.monotonic_ns() - self._heard_ns > self.silence_ns:
                raise Disconnected("the server has stopped answering")
            self.tick()
            await asyncio.sleep(_TICK_S)
        raise self._error

    async def close(self) -> None:
        if self._transport:
            if self.joined.is_set():
                self.farewell()
            self._transport.close()

    def datagram_received(self, data: bytes, addr: tuple[Any, ...]) -> None:
        self._heard_ns = self.dial.clock.monotonic_ns()
        self.receive(data)

    def error_received(self, exc: Exception) -> None:
        self._error = exc

    async def _join(self, address: Any) -> None:
        self._error, self.address = None, address[0]
        self._transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
            lambda: self, remote_addr=address
        )
        for _attempt in range(_GREETINGS):
            self.greet()
            try:
                async with asyncio.timeout(_GREETING_S):
                    await self.joined.wait()
                return
            except TimeoutError:
                if self._error:
                    break
        raise self._error or TimeoutError()
