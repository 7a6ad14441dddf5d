"""Connects to one peer, and again whenever the connection is lost."""

import asyncio

from gateways.is2.codec import PROTOCOL
from gateways.is2.connection import Connection
from gateways.is2.login_roles import ClientPeering
from gateways.is2.peering import Peering
from gateways.is2.peering_table import PeeringTable
from gateways.is2.settings import DEFAULT_PORT, Peer
from gateways.is2.tls import Tls
from hub import SECOND, PeerStatus
from hub.app import Certificates
from hub.errors import describe
from hub.net import Backoff, connect_tcp, parse_url


class Is2Client:
    def __init__(
        self, peering_table: PeeringTable, certificates: Certificates, peer: Peer, number: int
    ) -> None:
        self._peering_table = peering_table
        self._peer = peer
        url, settings = parse_url(peer.url), peering_table.settings
        self._host, self._port = url.hostname or "", url.port or DEFAULT_PORT
        own = peer if peer.tls_cert else settings
        self._tls = None
        if url.scheme == "is2s":
            self._tls = certificates.context(
                False, own.tls_cert, own.tls_key, peer.tls_ca or settings.tls_ca
            )
        self._name = f"peer {number}"  # Until it says its own. Its address is not for the public.
        self._peering: Peering | None = None

    def status(self) -> PeerStatus:
        if self._peering and self._peering.rights:
            return self._peering.status()
        return PeerStatus(self._name, PROTOCOL, "down", dialled=True)

    async def run(self) -> None:
        bus = self._peering_table.bus
        backoff = Backoff(bus.limits.redial_s)
        while True:
            lasted_s = 0.0
            try:
                async with asyncio.timeout(bus.limits.handshake_s):
                    sock = await connect_tcp(self._host, self._port)
                    loop = asyncio.get_running_loop()
                    _, connection = await loop.create_connection(self._connect, sock=sock)
            except OSError as error:
                why = describe(error)
            else:
                began_ns = bus.clock.monotonic_ns()
                why = await connection.lost
                assert self._peering
                self._name = self._peering.name or self._name
                if self._peering.was_up:
                    lasted_s = (bus.clock.monotonic_ns() - began_ns) / SECOND
            wait_s = backoff.next_s(lasted_s)
            bus.journal.warn("will redial", url=self._peer.url, why=why, wait_s=round(wait_s, 1))
            await asyncio.sleep(wait_s)

    def _connect(self) -> Connection:
        tls = Tls(self._tls, self._host) if self._tls else None
        return Connection(self._make_peering, tls, self._peering_table.bus.limits.backlog_bytes)

    def _make_peering(self, connection: Connection) -> Peering:
        def is_self() -> bool:
            wires = (peering.transport for peering in self._peering_table.peerings)
            ports = (transport.ends[1] for transport in wires if isinstance(transport, Connection))
            return any(far and far[1] == connection.ends[0][1] for far in ports)

        self._peering = ClientPeering(self._peering_table, connection, self._peer, is_self)
        return self._peering
