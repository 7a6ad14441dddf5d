"""NATS: one hub on many processes and machines."""

import asyncio
from contextlib import suppress

from gateways.nats.codec import PROTOCOL, Subjects
from gateways.nats.node import Node
from gateways.nats.settings import NatsSettings
from hub import SECOND, ConfigError, Disconnected, Gateway, Hub, PeerStatus
from hub.errors import describe
from hub.net import Backoff, parse_url
from hub.pace import patient

# The hub's owner runs this server too, so it is tried more often than other people's.
_REDIAL_S, _MOST_TIMES = 0.5, 8
_FIRST_TRY_S, _CATCHING_UP_S, _POLL_S = 2, 5, 0.01


class NatsGateway(Gateway[NatsSettings]):
    settings_type = NatsSettings
    starts_first = True

    def __init__(self, hub: Hub, settings: NatsSettings) -> None:
        super().__init__(hub, settings)
        self._url = hub.settings.cluster
        if not self._url or parse_url(self._url).scheme != PROTOCOL:
            raise ConfigError("the nats gateway needs --cluster nats://HOST:PORT")
        try:
            from gateways.nats.connection import Connection
        except ModuleNotFoundError:
            raise ConfigError(
                "--cluster needs the cluster extra: pip install '.[cluster]'"
            ) from None
        self._connection_type = Connection
        files = (settings.tls_cert, settings.tls_key, settings.tls_ca)
        self._tls = hub.certificates.context(False, *files) if settings.tls or any(files) else None
        self._connection: Connection | None = None
        self._node: Node | None = None
        self._tried = asyncio.Event()

    async def start(self) -> list[str]:
        """Nobody may come in on an old copy of a hosted room, so the other gateways wait."""
        self._task = self.hub.spawn(self._stay_connected())
        with suppress(TimeoutError):
            wait_s = patient(_CATCHING_UP_S if self.hub.hosting else _FIRST_TRY_S)
            async with asyncio.timeout(wait_s):
                await self._tried.wait()
                while self._may_be_out_of_date():
                    await asyncio.sleep(_POLL_S)
                    self.tick()  # The hub has no ticks until it has started.
        return [self._url]

    def tick(self) -> None:
        if self._node:
            self._node.tick()

    def clock_stepped(self, step_ns: int) -> None:
        if self._node:
            self._node.clock_stepped(step_ns)

    def peers(self) -> list[PeerStatus]:
        is_up = self._node and self._connection and self._connection.is_working
        server = PeerStatus("cluster", PROTOCOL, "up" if is_up else "down", dialled=True)
        return [server, *(self._node.others() if self._node and is_up else [])]

    async def stop(self) -> None:
        self.hub.mesh.announce_shutdown()
        if self._node:
            self._node.announce_shutdown()
        self._task.cancel()
        await asyncio.wait([self._task])

    def _may_be_out_of_date(self) -> bool:
        """NATS may be starting too."""
        if self._node:
            return not self._node.has_caught_up
        return bool(self.hub.hosting and any(self.hub.hosting.directory))

    async def _stay_connected(self) -> None:
        bus, backoff = self.hub.bus, Backoff(_REDIAL_S, _MOST_TIMES)
        while True:
            connection = self._connection = self._connection_type(bus, self.settings, self._receive)
            began_ns = bus.clock.monotonic_ns()
            try:
                await connection.open(self._url, self._tls)
                self._node = Node(self.hub, Subjects(self.settings.subject), connection)
                self._node.open()
                bus.journal.info("cluster up", url=self._url)
                self._tried.set()
                await connection.run()
            except (Disconnected, OSError) as error:
                bus.journal.warn("cluster down", url=self._url, why=describe(error))
            except Exception as error:
                bus.journal.fault(PROTOCOL, error)
            finally:
                if self._node:
                    self._node.close()
                self._node = None
                await connection.close()
            self._tried.set()
            await asyncio.sleep(backoff.next_s((bus.clock.monotonic_ns() - began_ns) / SECOND))

    def _receive(self, data: bytes) -> None:
        if self._node:
            self._node.receive(data)
