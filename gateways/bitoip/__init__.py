"""bitoip: cwc-station and its like, over UDP."""

from gateways.bitoip.client import BitoipClient
from gateways.bitoip.codec import PROTOCOL
from gateways.bitoip.server import BitoipServer
from gateways.bitoip.settings import BitoipSettings
from hub import Gateway, Hub, Invitation


class BitoipGateway(Gateway[BitoipSettings]):
    settings_type = BitoipSettings
    client_type = BitoipClient

    def __init__(self, hub: Hub, settings: BitoipSettings) -> None:
        super().__init__(hub, settings)
        for room in settings.channels.values():
            hub.check_room_name(room)
        self.server = BitoipServer(hub.bus, settings)

    async def start(self) -> list[str]:
        addresses = await self.hub.listen_udp(self.settings.port, PROTOCOL, self.server.receive)
        self._place = addresses[0]
        return [f"bitoip://{address}" for address in addresses]

    def invitation(self, room: str) -> Invitation | None:
        if (channel := self.server.channel_of(room)) is None:
            return None
        settings = [("Channel", str(channel))]
        if channel in self.settings.tokens:
            device = "A bitoip program that can send a token, which cwc-station cannot"
            return Invitation(device, self._place, (*settings, ("Token", "ask the hub's owner")))
        return Invitation("cwc-station", self._place, tuple(settings))

    def tick(self) -> None:
        self.server.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self.server.clock_stepped(step_ns)

    async def stop(self) -> None:
        self.server.close()
