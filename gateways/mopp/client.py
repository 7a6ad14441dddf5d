"""Dials a MOPP chat server, or another vailhub."""

import asyncio
import math
from collections.abc import Callable

from gateways.mopp import codec
from gateways.mopp.client_state import ClientState, Forgotten
from hub import ConfigError, Dial, Heard, Keying, Operator, UdpClient


class MoppClient(UdpClient):
    schemes = ("mopp",)
    default_ports = (codec.DEFAULT_PORT,)
    silence_ns = math.inf  # What silence means depends on the server: see `ClientState.tick`.

    def __init__(self, dial: Dial, hear: Callable[[Heard], None]) -> None:
        super().__init__(dial, hear)
        if self.url.path.strip("/") or self.url.query:
            raise ConfigError("expected mopp://HOST[:PORT]; a MOPP server has one room on a port")
        self._state = ClientState(dial, self.send, hear)

    async def run(self) -> None:
        while True:
            try:
                await super().run()
            except Forgotten:  # Join again, from a new port, and nobody need notice.
                await self.close()
                await self.open()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._state = ClientState(self.dial, self.send, self.hear)

    def greet(self) -> None:
        self._state.greet()

    def ping(self) -> None:
        self._state.greet()

    def receive(self, datagram: bytes) -> None:
        self._state.receive(datagram)
        self.place = self._state.place
        self.can_ping = bool(self.place)  # Any other server would relay it.
        if datagram.startswith(codec.LINK_MARK):
            self.liveness.answered()
        if self._state.joined:
            self.joined.set()
        elif self._state.ending:
            self.error_received(self._state.ending)

    def tick(self) -> None:
        self._state.tick()
        if self._state.ending:
            raise self._state.ending

    def key(self, operator: Operator, keying: Keying) -> None:
        self._state.key(operator, keying)

    def farewell(self) -> None:
        self._state.farewell()
