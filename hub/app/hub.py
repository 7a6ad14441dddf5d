"""What a hub offers its gateways: the bus, sockets and tasks."""

import asyncio
import socket
import ssl
from collections.abc import Callable, Coroutine
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from hub.admin import Moderation
from hub.app.certificates import Certificates
from hub.app.settings import HubSettings
from hub.bus import Bus
from hub.errors import ConfigError
from hub.guard import host_port
from hub.hosted import Hosting
from hub.https import CertificateKeeper
from hub.learning import KEPT, ProgressBook
from hub.mesh import Mesh
from hub.net import Invitation, PeerStatus, Sender, UdpPort, accept_connections, bind
from hub.parts import Part
from hub.people import People
from hub.records import Records
from hub.state import Topics
from hub.teaching import Voices

if TYPE_CHECKING:
    from hub.store import Store

Defer = Callable[[Callable[[], None]], object]
"""Runs a function once the event loop has read all that is waiting."""


def call_soon(function: Callable[[], None]) -> None:
    asyncio.get_running_loop().call_soon(function)


class Hub(Part):
    def __init__(self, bus: Bus, settings: HubSettings, defer: Defer = call_soon) -> None:
        self.bus = bus
        self.settings = settings
        self.defer = defer
        self.records = Records(bus)
        self.people = People(bus, self.records, is_clustered=bool(settings.cluster), more=KEPT)
        self.progress = ProgressBook(bus, self.people)
        self.topics = Topics(bus)
        self.mesh = Mesh(bus)
        self.moderation = Moderation(bus, self.people)
        self.voices = Voices(bus, defer)
        self.hosting: Hosting | None = None
        self.admin_token = settings.admin_token
        self.store: Store | None = None
        self.certificates = Certificates(bus.journal)
        self.https: CertificateKeeper | None = None
        self.ready = False
        self.started_ns = bus.clock.monotonic_ns()
        self.loop_lag_s = 0.0
        self.hosts = settings.host
        """Where operators can come in: the hub's hosts, and those of any gateway with its own."""
        self.gateway_names: list[str] = []
        self.peer_sources: list[Callable[[], list[PeerStatus]]] = []
        self.inviters: list[Callable[[str], Invitation | None]] = []
        self._closing = ExitStack()
        self._tasks: set[asyncio.Task[None]] = set()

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
        host: str = "",
    ) -> list[str]:
        """Accept connections on `host`, or the hub's, until it stops. Returns each HOST:PORT."""
        sockets = bind((host,) if host else self.settings.host, port, socket.SOCK_STREAM, share)
        where = [host_port(*sock.getsockname()[:2]) for sock in sockets]
        for sock in sockets:
            self._closing.callback(sock.close)
            self.spawn(accept_connections(sock, accept, tls, self.bus))
        return where

    async def listen_udp(
        self,
        port: int,
        protocol: str,
        receive: Callable[[bytes, Sender], None],
        *,
        hosts: tuple[str, ...] = (),
    ) -> list[str]:
        """The same for datagrams. `receive` may raise `Refusal`, which is counted and logged."""
        sockets = bind(hosts or self.settings.host, port, socket.SOCK_DGRAM)
        self.hosts += hosts
        where = [host_port(*sock.getsockname()[:2]) for sock in sockets]
        for sock in sockets:
            self._closing.callback(sock.close)
            self.spawn(UdpPort(sock, self.bus, protocol, receive).run())
        return where

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run a task until it ends or the hub stops. Its failure is logged, and harms no other."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._task_done)
        return task

    def peers(self, private_too: bool = False) -> list[PeerStatus]:
        """Every connection to another server, but those that would give away a private room."""
        peers = [peer for source in self.peer_sources for peer in source()]
        is_hidden = self.bus.rooms.is_hidden
        return [peer for peer in peers if private_too or not (peer.room and is_hidden(peer.room))]

    def invitations(self, room: str) -> list[Invitation]:
        return [each for invite in self.inviters if self.ready and (each := invite(room))]

    async def start(self) -> None:
        self.spawn(self.certificates.watch())

    async def stop(self) -> None:
        """Cancel the tasks, and close the sockets."""
        with self._closing:
            if tasks := list(self._tasks):
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)

    def _task_done(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self.bus.journal.fault("task", error)
