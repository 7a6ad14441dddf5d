"""One running hub: the bus, its gateways, and the sockets and tasks that they use."""

import asyncio
import secrets
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from hub.addresses import host_port
from hub.bus import Bus
from hub.clock import SECOND, Clock
from hub.config import Config
from hub.errors import ConfigError, HubError
from hub.gateway import Gateway, PeerStatus
from hub.link import Link
from hub.mesh import Mesh
from hub.net import Sender, UdpPort, bind
from hub.plugins import Plugins

_TICK_S = 0.05
_GOODBYE_S = 3
# The hub's clock follows a step of the system's only after this long with no keying.
_QUIET_NS = 5 * SECOND


class Hub:
    def __init__(self, config: Config, plugins: Plugins, clock: Clock) -> None:
        self.config = config
        self.plugins = plugins
        # Two hubs that nobody has named must still be told apart.
        name = config.hub.name or "HUB" + secrets.token_hex(3).upper()
        self.bus = Bus(name, clock, config.limits, config.hub.rooms)
        self.bus.bans = config.bans
        self.mesh = Mesh(self.bus)
        self.ready = False
        self.started_ns = clock.monotonic_ns()
        self.loop_lag_s = 0.0
        self._closing = AsyncExitStack()
        self._tasks: set[asyncio.Task[None]] = set()
        self._last_keying = (0, self.started_ns - _QUIET_NS)  # The count, and when it last rose.
        self.gateways: dict[str, Gateway[Any]] = {
            name: plugins.gateway(name)(self, settings)
            for name, settings in config.gateways.items()
        }
        for room in (*config.hub.rooms, *(link.room for link in config.hub.links)):
            self.check_room_name(room)
        self._links = [Link(self.bus, plugins, settings) for settings in config.hub.links]

    def check_room_name(self, name: str) -> None:
        """For a room that the settings name: better to fail now than when someone joins."""
        most = self.bus.limits.room_chars
        if not 0 < len(name) <= most:
            raise ConfigError(f"the room name {name!r} must have 1 to {most} characters")

    async def listen_tcp(
        self,
        port: int,
        accept: Callable[[], asyncio.Protocol],
        *,
        tls: ssl.SSLContext | None = None,
        share: bool = False,
    ) -> list[str]:
        """Accept connections on the hub's hosts until it stops. Returns each HOST:PORT."""
        sockets = bind(self.config.hub.host, port, socket.SOCK_STREAM, share)
        where = [host_port(*sock.getsockname()[:2]) for sock in sockets]
        timeout_s = self.bus.limits.handshake_s if tls else None
        for sock in sockets:
            server = await asyncio.get_running_loop().create_server(
                accept, sock=sock, backlog=1024, ssl=tls, ssl_handshake_timeout=timeout_s
            )
            self._closing.callback(server.close)
        return where

    async def listen_udp(
        self, port: int, protocol: str, receive: Callable[[bytes, Sender], None]
    ) -> list[str]:
        """The same for datagrams. `receive` may raise `Refusal`, which is counted and logged."""
        sockets = bind(self.config.hub.host, port, socket.SOCK_DGRAM)
        where = [host_port(*sock.getsockname()[:2]) for sock in sockets]
        for sock in sockets:
            transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                lambda: UdpPort(self.bus, protocol, receive), sock=sock
            )
            self._closing.callback(transport.close)
        return where

    def defer(self, work: Callable[[], None]) -> None:
        """Run a function once the loop has read all that is waiting."""
        self._call_soon(work)

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run a task until it ends or the hub stops. Its failure is logged, and harms no other."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)
        return task

    @asynccontextmanager
    async def running(self) -> AsyncIterator[dict[str, list[str]]]:
        """Start every gateway, yield where each listens, and stop them all afterwards."""
        self._call_soon = asyncio.get_running_loop().call_soon
        async with self._closing:
            started: list[Gateway[Any]] = []
            try:
                urls = {}
                for name, gateway in self.gateways.items():
                    try:
                        urls[name] = await gateway.start()
                    except HubError as error:
                        raise HubError(f"{name}: {error}") from None
                    started.append(gateway)
                if self.config.hub.metrics:
                    from hub.metrics import serving_metrics  # Slow to import on a Pi.

                    metrics = serving_metrics(self, *self.config.hub.metrics_address())
                    urls["metrics"] = [await self._closing.enter_async_context(metrics)]
                self.spawn(self._keep_time())
                for link in self._links:
                    self.spawn(link.run())
                self.ready = True
                yield urls
            finally:
                self.ready = False
                await self._stop(started)

    def peers(self) -> list[PeerStatus]:
        """Every connection to another server, but those that would give away a private room."""
        peers = [peer for gateway in self.gateways.values() for peer in gateway.peers()]
        peers += [link.status() for link in self._links]
        return [peer for peer in peers if not (peer.room and self.bus.rooms.is_hidden(peer.room))]

    def tick(self) -> None:
        self.bus.rooms.expire()
        self.mesh.tick()
        step_ns = self._follow_system_clock()
        parts: list[Gateway[Any] | Link] = [*self.gateways.values(), *self._links]
        for part in parts:
            try:
                if step_ns:
                    part.clock_stepped(step_ns)
                part.tick()
            except Exception as error:
                self.bus.journal.fault(type(part).__name__, error)

    def _follow_system_clock(self) -> int:
        count, now_ns = self.bus.journal.events["keying"], self.bus.clock.monotonic_ns()
        if count != self._last_keying[0]:
            self._last_keying = (count, now_ns)
        if now_ns - self._last_keying[1] < _QUIET_NS:
            return 0
        if step_ns := self.bus.clock.catch_up():
            self.bus.journal.warn("the system clock stepped", seconds=round(step_ns / SECOND, 3))
        return step_ns

    async def _keep_time(self) -> None:
        while True:
            before_ns = self.bus.clock.monotonic_ns()
            await asyncio.sleep(_TICK_S)
            lag_s = (self.bus.clock.monotonic_ns() - before_ns) / SECOND - _TICK_S
            # A peak fades over some seconds, so that a scrape can see it.
            self.loop_lag_s = max(lag_s, self.loop_lag_s * 0.99)
            try:
                self.tick()
            except Exception as error:
                self.bus.journal.fault("tick", error)

    async def _stop(self, gateways: list[Gateway[Any]]) -> None:
        if goodbyes := [self.spawn(gateway.stop()) for gateway in gateways]:
            await asyncio.wait(goodbyes, timeout=_GOODBYE_S)
        if tasks := list(self._tasks):
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=_GOODBYE_S)

    def _reap(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self.bus.journal.fault("task", error)
