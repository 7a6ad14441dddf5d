"""KOB: MorseKOB and CWCom, over UDP."""

from gateways.kob.client import KobClient
from gateways.kob.codec import PROTOCOL
from gateways.kob.server import KobServer
from gateways.kob.settings import KobSettings
from hub import Gateway, Hub, Invitation


class KobGateway(Gateway[KobSettings]):
    settings_type = KobSettings
    client_type = KobClient

    def __init__(self, hub: Hub, settings: KobSettings) -> None:
        super().__init__(hub, settings)
        for room in settings.wires.values():
            hub.check_room_name(room)
        self.server = KobServer(hub.bus, settings)

    async def start(self) -> list[str]:
        found = await self.hub.listen_udp(self.settings.port, PROTOCOL, self.server.receive)
        self._place = found[0]
        return [f"kob://{address}" for address in found]

    def invitation(self, room: str) -> Invitation | None:
        if (wire := self.server.wire_of(room)) is None:
            return None
        settings = [("Wire", str(wire))]
        settings += [("PIN", "ask the hub's owner")] * (wire in self.settings.pins)
        return Invitation("MorseKOB or CWCom", self._place, tuple(settings))

    def tick(self) -> None:
        self.server.tick()

    async def stop(self) -> None:
        self.server.close()
