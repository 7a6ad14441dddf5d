"""Vail: browsers and keyers, over WebSocket."""

import asyncio

from gateways.vail.client import VailClient
from gateways.vail.repeater import Repeater
from gateways.vail.server import Server
from gateways.vail.settings import VailSettings
from hub import ConfigError, Gateway, Hub, Refusal
from hub.errors import describe

_GOODBYE_POLLS = 100


class VailGateway(Gateway[VailSettings]):
    settings_type = VailSettings
    client_type = VailClient

    def __init__(self, hub: Hub, settings: VailSettings) -> None:
        super().__init__(hub, settings)
        cert, key = settings.tls_cert, settings.tls_key
        self._tls = hub.certificates.context(True, cert, key) if cert or key else None
        try:
            if settings.static and not settings.static.is_dir():
                raise ConfigError(f"cannot serve {settings.static}: no such folder")
        except OSError as error:
            raise ConfigError(f"cannot serve {settings.static}: {describe(error)}") from None

    async def start(self) -> list[str]:
        defer = asyncio.get_running_loop().call_soon
        self._repeater = Repeater(self.hub.bus, self.settings, defer)
        self._server = Server(self.hub, self.settings, self._repeater)
        await self._server.open()
        share = self.settings.share_port
        addresses = await self.hub.listen_tcp(
            self.settings.port,
            self._server.accept,
            tls=self._tls,
            share=bool(self.hub.settings.cluster) if share is None else share,
        )
        return [f"{'https' if self._tls else 'http'}://{address}/" for address in addresses]

    def tick(self) -> None:
        self._repeater.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self._repeater.clock_stepped(step_ns)

    async def stop(self) -> None:
        self._server.handshakes.close()
        for websocket in list(self._server.websockets):
            websocket.close(Refusal("stopping", "the hub is shutting down"))
        for _ in range(_GOODBYE_POLLS):
            if self._server.websockets:
                await asyncio.sleep(0.01)
        for websocket in list(self._server.websockets):
            websocket.abort()
