"""MOPP: Morserino keyers, over UDP. It uses only the hub's public interface."""

from functools import partial

from gateways.mopp.client import MoppClient
from gateways.mopp.codec import PROTOCOL
from gateways.mopp.server import MoppServer
from gateways.mopp.settings import MoppSettings
from hub import Gateway, Hub


class MoppGateway(Gateway[MoppSettings]):
    settings_type = MoppSettings
    client_type = MoppClient

    def __init__(self, hub: Hub, settings: MoppSettings) -> None:
        super().__init__(hub, settings)
        self._rooms = {settings.port: settings.room, **settings.ports}
        for room in self._rooms.values():
            hub.check_room_name(room)
        self._server = MoppServer(hub.bus, settings)

    async def start(self) -> list[str]:
        addresses = []
        for port, room in self._rooms.items():
            addresses += await self.hub.listen_udp(
                port, PROTOCOL, partial(self._server.receive, room)
            )
        return [f"mopp://{address}" for address in addresses]

    def tick(self) -> None:
        self._server.tick()

    async def stop(self) -> None:
        self._server.close()
