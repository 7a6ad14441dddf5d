"""KOB: MorseKOB and CWCom, over UDP. It uses only the hub's public interface."""

from gateways.kob.client import KobClient
from gateways.kob.codec import PROTOCOL
from gateways.kob.server import KobServer
from gateways.kob.settings import KobSettings
from hub import Gateway, Hub


class KobGateway(Gateway[KobSettings]):
    settings_type = KobSettings
    client_type = KobClient

    def __init__(self, hub: Hub, settings: KobSettings) -> None:
        super().__init__(hub, settings)
        for room in settings.wires.values():
            hub.check_room_name(room)
        self._server = KobServer(hub.bus, settings)

    async def start(self) -> list[str]:
        found = await self.hub.listen_udp(self.settings.port, PROTOCOL, self._server.receive)
        return [f"kob://{address}" for address in found]

    def tick(self) -> None:
        self._server.tick()

    async def stop(self) -> None:
        self._server.close()
