"""The socket under a client that speaks UDP."""

import asyncio
import socket
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hub.errors import Disconnected
from hub.net.client import Client, Dial, Heard
from hub.net.connect import resolve
from hub.net.liveness import Liveness
from hub.rhythm import SECOND

_TICK_S = 0.05
_TICKS_PER_GREETING = 20
# An address has 3.5 s to answer at all, and 6 s to let us in.
_UNANSWERED_TICKS, _JOINING_TICKS = 70, 120
_CLOSING_TICKS = 20


class UdpClient(Client, asyncio.DatagramProtocol):
    """Greets the server until it answers, then ticks until it falls silent."""

    silence_ns: float = 35 * SECOND
    can_ping = False
    """Whether it has a `ping`. A link then notices a dead server in seconds."""
    keeps_port = False
    """Whether a link comes back from the same port, for a server that forgets nobody."""

    def __init__(self, dial: Dial, hear: Callable[[Heard], None]) -> None:
        super().__init__(dial, hear)
        self.joined = asyncio.Event()
        """Set this when the server has let us in."""
        self.liveness = Liveness(dial.clock, dial.is_companion)
        """With `can_ping`, tell this of each answer."""
        self._transport: asyncio.DatagramTransport | None = None
        self._socket: socket.socket | None = None
        self._error: Exception | None = None
        self._heard_ns = 0

    @abstractmethod
    def greet(self) -> None:
        """Ask to join. Called again each second until `joined` is set.

        If nothing answers, it all starts again on a new socket, with `connection_made`.
        """

    @abstractmethod
    def receive(self, datagram: bytes) -> None:
        """Raise `Disconnected` if the server has ended the connection."""

    @abstractmethod
    def tick(self) -> None: ...

    @abstractmethod
    def farewell(self) -> None: ...

    def ping(self) -> None:
        """Send something that the server answers, and that changes nothing there."""

    def send(self, datagram: bytes) -> None:
        if self._socket:
            try:
                self._socket.send(datagram)  # The transport would send no empty datagram.
            except BlockingIOError:
                pass
            except OSError as error:
                self._error = error

    async def open(self) -> None:
        port = self.url.port or self.default_ports[0]
        found = await resolve(self.url.hostname or "", port, socket.SOCK_DGRAM)
        # UDP cannot tell which of a name's addresses has a server, except by asking each.
        for family, *_, address in found * 2 if len(found) == 1 else found:
            try:
                return await self._join(family, address)
            except OSError as error:
                self._error = error
                await self.close()
        raise self._error or Disconnected("the host has no address")

    async def run(self) -> None:
        self.liveness.answered()
        while not self._error:
            if self.can_ping and self.dial.link_tag and self.liveness.take_turn_to_ask():
                self.ping()
            silent_ns = self.dial.clock.monotonic_ns() - self._heard_ns
            if silent_ns > self.silence_ns or self.liveness.is_dead:
                raise Disconnected("the server has stopped answering")
            self.tick()
            await asyncio.sleep(_TICK_S)
        raise self._error

    async def close(self) -> None:
        """A server that has yet to answer may have let us in, so it gets a moment to say so."""
        if not (transport := self._transport):
            return
        try:
            for _ in range(_CLOSING_TICKS):
                if self._error or await self._joins_within_a_tick():
                    break
            if self.joined.is_set():
                self.farewell()
        finally:
            transport.close()
            self._transport = self._socket = None
        await asyncio.sleep(0)  # Only now is its port free.

    def datagram_received(self, data: bytes, addr: tuple[Any, ...]) -> None:
        self._heard_ns = self.dial.clock.monotonic_ns()
        try:
            self.receive(data)
        except Disconnected as ending:
            self.error_received(ending)

    def error_received(self, exc: Exception) -> None:
        self._error = exc

    async def _join(self, family: int, address: Any) -> None:
        self._error, self._heard_ns, self.address = None, 0, address[0]
        self.joined.clear()
        sock = socket.socket(family, socket.SOCK_DGRAM)
        keeps_port = self.keeps_port and self.dial.link_tag and not self.dial.is_companion
        try:
            if keeps_port and "port" in self.dial.memory:
                with suppress(OSError):
                    sock.bind(("", self.dial.memory["port"]))
            sock.connect(address)
        except OSError:
            sock.close()
            raise
        loop = asyncio.get_running_loop()
        self._transport, _ = await loop.create_datagram_endpoint(lambda: self, sock=sock)
        self._socket = sock
        for tick in range(_JOINING_TICKS):
            if self._error or (tick >= _UNANSWERED_TICKS and not self._heard_ns):
                break
            if tick % _TICKS_PER_GREETING == 0:
                self.greet()
            if await self._joins_within_a_tick():
                if keeps_port:
                    self.dial.memory["port"] = sock.getsockname()[1]
                return
        raise self._error or TimeoutError()

    async def _joins_within_a_tick(self) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(_TICK_S):
                await self.joined.wait()
        return self.joined.is_set()
