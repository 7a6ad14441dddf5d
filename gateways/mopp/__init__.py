"""MOPP: Morserino keyers, over UDP."""

from functools import partial

from gateways.mopp.client import MoppClient
from gateways.mopp.codec import PROTOCOL
from gateways.mopp.server import MoppServer
from gateways.mopp.settings import MoppSettings
from hub import Gateway, Hub, Invitation


class MoppGateway(Gateway[MoppSettings]):
    settings_type = MoppSettings
    client_type = MoppClient

    def __init__(self, hub: Hub, settings: MoppSettings) -> None:
        super().__init__(hub, settings)
        self._rooms = {settings.port: settings.room, **settings.ports}
        for room in self._rooms.values():
            hub.check_room_name(room)
        self.server = MoppServer(hub.bus, settings)

    async def start(self) -> list[str]:
        addresses = []
        for port, room in self._rooms.items():
            addresses += await self.hub.listen_udp(
                port, PROTOCOL, partial(self.server.receive, room)
            )
        self._place = addresses[0]  # A Morserino knows only the usual port.
        return [f"mopp://{address}" for address in addresses]

    def invitation(self, room: str) -> Invitation | None:
        settings = [("Key", "hi")]
        if room != self._rooms[self.settings.port]:
            word = "".join(filter(str.isalnum, room))
            if not word or not word.isascii():
                return None
            settings.append(("Then key", f":qsy{word.lower()}"))
        return Invitation("Morserino", self._place, tuple(settings))

    def tick(self) -> None:
        self.server.tick()

    async def stop(self) -> None:
        self.server.close()
