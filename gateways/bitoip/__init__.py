"""bitoip: cwc-station and its like, over UDP."""

from gateways.bitoip.client import BitoipClient
from gateways.bitoip.codec import PROTOCOL
from gateways.bitoip.server import BitoipServer
from gateways.bitoip.settings import BitoipSettings
from hub import Gateway, Hub


class BitoipGateway(Gateway[BitoipSettings]):
    settings_type = BitoipSettings
    client_type = BitoipClient

    def __init__(self, hub: Hub, settings: BitoipSettings) -> None:
        super().__init__(hub, settings)
        for room in settings.channels.values():
            hub.check_room_name(room)
        self._server = BitoipServer(hub.bus, settings)

    async def start(self) -> list[str]:
        addresses = await self.hub.listen_udp(self.settings.port, PROTOCOL, self._server.receive)
        return [f"bitoip://{address}" for address in addresses]

    def tick(self) -> None:
        self._server.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self._server.clock_stepped(step_ns)

    async def stop(self) -> None:
        self._server.close()
