"""Vail: browsers and keyers, over WebSocket."""

import asyncio

from gateways.vail.client import VailClient
from gateways.vail.repeater import Repeater
from gateways.vail.server import Server
from gateways.vail.settings import VailSettings
from hub import Gateway, Hub, Refusal
from hub.net import tls_context

_GOODBYE_POLLS = 100


class VailGateway(Gateway[VailSettings]):
    settings_type = VailSettings
    client_type = VailClient

    def __init__(self, hub: Hub, settings: VailSettings) -> None:
        super().__init__(hub, settings)
        cert, key = settings.tls_cert, settings.tls_key
        self._tls = tls_context(True, cert, key) if cert or key else None
        self._repeater = Repeater(hub.bus, settings, hub.defer)
        self._server = Server(hub, settings, self._repeater)

    async def start(self) -> list[str]:
        share = self.settings.share_port
        places = await self.hub.listen_tcp(
            self.settings.port,
            self._server.accept,
            tls=self._tls,
            share=bool(self.hub.config.hub.cluster) if share is None else share,
        )
        return [f"{'https' if self._tls else 'http'}://{place}/" for place in places]

    def tick(self) -> None:
        self._server.lobby.tick()
        self._repeater.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self._repeater.clock_stepped(step_ns)

    async def stop(self) -> None:
        self._server.lobby.close()
        for websocket in list(self._server.websockets):
            websocket.close(Refusal("stopping", "the hub is shutting down"))
        for _ in range(_GOODBYE_POLLS):
            if self._server.websockets:
                await asyncio.sleep(0.01)
        for websocket in list(self._server.websockets):
            websocket.abort()
