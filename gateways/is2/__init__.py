"""IS2: peering between hubs."""

import asyncio

from gateways.is2.client import Is2Client
from gateways.is2.codec import PROTOCOL
from gateways.is2.connection import Connection
from gateways.is2.login_roles import ServerPeering
from gateways.is2.peering_table import PeeringTable
from gateways.is2.settings import Is2Settings
from gateways.is2.tls import Tls
from hub import Gateway, Hub, PeerStatus
from hub.net import Handshakes


class Is2Gateway(Gateway[Is2Settings]):
    settings_type = Is2Settings

    def __init__(self, hub: Hub, settings: Is2Settings) -> None:
        super().__init__(hub, settings)
        self._tls = None
        if settings.tls_cert or settings.tls_key:
            files = (settings.tls_cert, settings.tls_key, settings.tls_ca)
            self._tls = hub.certificates.context(True, *files)
        for terms in (*settings.peers, *settings.logins):
            for room in terms.private_rooms:
                hub.check_room_name(room)
                hub.bus.rooms.make_private(room)
        self.peering_table = PeeringTable(hub.bus, hub.mesh, settings)
        self._handshakes = Handshakes(hub.bus, PROTOCOL)
        self._clients = [
            Is2Client(self.peering_table, hub.certificates, peer, n)
            for n, peer in enumerate(settings.peers, 1)
        ]
        self._dialling: list[asyncio.Task[None]] = []

    async def start(self) -> list[str]:
        addresses = await self.hub.listen_tcp(self.settings.port, self._accept)
        self._dialling = [self.hub.spawn(client.run()) for client in self._clients]
        return [f"{'is2s' if self._tls else 'is2'}://{address}" for address in addresses]

    def tick(self) -> None:
        self._handshakes.tick()
        self.peering_table.tick()

    def clock_stepped(self, step_ns: int) -> None:
        for peering in self.peering_table.up():
            peering.clock_stepped(step_ns)

    def peers(self) -> list[PeerStatus]:
        answered = [peering.status() for peering in self.peering_table.up() if not peering.dialled]
        return [client.status() for client in self._clients] + answered

    async def stop(self) -> None:
        self._handshakes.close()
        for task in self._dialling:
            task.cancel()
        self.hub.mesh.announce_shutdown()
        for peering in list(self.peering_table.peerings):
            peering.close("the hub is shutting down")

    def _accept(self) -> Connection:
        return Connection(
            lambda connection: ServerPeering(self.peering_table, connection),
            Tls(self._tls, None) if self._tls else None,
            self.hub.bus.limits.backlog_bytes,
            self._handshakes,
        )
