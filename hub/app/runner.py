"""Runs a hub: starts its gateways and links, ticks them, and stops them."""

import asyncio
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from hub.admin import Arrivals, NoticeSettings, StuckKeys
from hub.app.config import Config
from hub.app.gateway import Gateway
from hub.app.hub import Defer, Hub, call_soon
from hub.app.plugins import Plugins
from hub.bus import Bus
from hub.errors import ConfigError, HubError
from hub.hosted import Hosting, RecordingFiles, Row
from hub.https import CertificateKeeper
from hub.links import Link, LoopGuard
from hub.rhythm import MS, SECOND, Clock

_TICK_NS = 50 * MS
_CLOSE_TIMEOUT_S = 3
# The hub's clock follows a step of the system's only after this long with no keying.
_QUIET_NS = 5 * SECOND


class Runner:
    def __init__(
        self, config: Config, plugins: Plugins, clock: Clock, defer: Defer = call_soon
    ) -> None:
        """Put the hub together, and check all that can be checked without opening a socket."""
        # Two hubs that nobody has named must still be told apart.
        name = config.hub.name or "HUB" + secrets.token_hex(3).upper()
        self._bus = bus = Bus(name, clock, config.limits, config.hub.rooms)
        bus.bans = config.bans
        self.hub = hub = Hub(bus, config.hub, defer)
        self._last_keying = (0, hub.started_ns - _QUIET_NS)  # The count, and when it last rose.
        self._timer: asyncio.TimerHandle | None = None
        self._arrivals = self._watch_arrivals(config.notices) if config.notices.url else None
        self._stuck_keys = StuckKeys(bus)
        loops = LoopGuard(bus)
        if config.hosted.who == "admin" and not hub.admin_token:
            raise ConfigError("--hosted admin needs the admin's token, in VAILHUB_ADMIN_TOKEN")
        if config.hosted.who != "nobody":
            hub.hosting = Hosting(bus, config.hosted, config.numbers())
        if domain := config.hub.domain:
            if not config.hub.data or "vail" not in config.gateways:
                raise ConfigError("--domain needs the vail gateway, and --data DIR for its keys")
            hub.https = CertificateKeeper(bus, domain, config.acme, config.hub.data)
        self.gateways: dict[str, Gateway[Any]] = {
            name: plugins.gateway(name)(hub, settings) for name, settings in config.gateways.items()
        }
        for room in (*config.hub.rooms, *(link.room for link in config.hub.links)):
            hub.check_room_name(room)
        self._links: list[Link] = []
        for settings in config.hub.links:
            protocol, client_type = plugins.client(settings.url)
            table = config.tables[protocol]
            self._links.append(Link(bus, loops, settings, protocol, client_type, table))
        hub.gateway_names = list(self.gateways)
        hub.inviters = [gateway.invitation for gateway in self.gateways.values()]
        hub.peer_sources = [gateway.peers for gateway in self.gateways.values()]
        hub.peer_sources.append(lambda: [link.status() for link in self._links])

    @asynccontextmanager
    async def running(self) -> AsyncIterator[dict[str, list[str]]]:
        """Start every gateway, yield where each listens, and stop them all afterwards."""
        hub, urls = self.hub, {}
        starts = {name: gateway.start for name, gateway in self.gateways.items()}
        if hub.settings.metrics:
            starts["metrics"] = self._start_metrics
        if hub.settings.data:  # First, or whoever came back first would decide what a room is.
            await self._open_store(hub.settings.data)
        try:
            if hub.https:
                await hub.https.open()
            for name, start in starts.items():
                try:
                    urls[name] = await start()
                except HubError as error:
                    raise HubError(f"{name}: {error}") from None
            self._plan_tick()
            hub.spawn(hub.certificates.watch())
            if hub.https:
                await self._start_https(hub.https)
            for link in self._links:
                hub.spawn(link.run())
            hub.ready = True
            yield urls
        finally:
            hub.ready = False
            started = [gateway for name, gateway in self.gateways.items() if name in urls]
            if goodbyes := [hub.spawn(gateway.stop()) for gateway in started]:
                await asyncio.wait(goodbyes, timeout=_CLOSE_TIMEOUT_S)
            if self._timer:
                self._timer.cancel()
            if hub.hosting:
                await hub.hosting.stop(_CLOSE_TIMEOUT_S)
            await hub.close(_CLOSE_TIMEOUT_S)
            if hub.store:
                await hub.store.close(_CLOSE_TIMEOUT_S)

    async def _open_store(self, folder: Path) -> None:
        from hub.store import Store  # A Python that was built by hand may lack sqlite3.

        store = self.hub.store = Store(self._bus, folder)
        contents = await store.open()
        self.hub.moderation.on_change = store.save_actions
        self.hub.moderation.restore(contents.actions)
        if hosting := self.hub.hosting:
            hosting.recorder.files = RecordingFiles(folder / "recordings")
            await hosting.recorder.files.open()
            hosting.is_saved = lambda: not store.trouble
            rows = [Row(*key, *value) for key, value in contents.hosted.items()]
            hosting.restore(
                rows, lambda row: store.save_hosted(row[:3], row[3:] if row.text else None)
            )

    def _watch_arrivals(self, settings: NoticeSettings) -> Arrivals:
        from hub.web import Webhook

        webhook = Webhook(self._bus, settings)
        return Arrivals(self._bus, settings, lambda arrival: self.hub.spawn(webhook.post(arrival)))

    async def _start_https(self, keeper: CertificateKeeper) -> None:
        from hub.web import redirect_site

        site = await redirect_site(self.hub, keeper)
        self.hub.spawn(site.run())
        port = keeper.settings.http_port
        self.hub.spawn(keeper.run(lambda: self.hub.listen_tcp(port, site.accept)))

    async def _start_metrics(self) -> list[str]:
        from hub.web import metrics_site

        site = await metrics_site(self.hub)
        self.hub.spawn(site.run())
        host, port = self.hub.settings.metrics_address()
        addresses = await self.hub.listen_tcp(port, site.accept, host=host)
        return [f"http://{address}/metrics" for address in addresses]

    def tick(self) -> None:
        """A timer calls this while the hub runs. A test with a manual clock calls it itself."""
        self._bus.rooms.expire()
        self._stuck_keys.tick()
        self.hub.mesh.tick()
        self.hub.moderation.tick()
        if self._arrivals:
            self._arrivals.tick()
        step_ns = self._follow_system_clock()
        parts: list[Gateway[Any] | Link | Hosting] = [*self.gateways.values(), *self._links]
        parts += [self.hub.hosting] if self.hub.hosting else []
        for part in parts:
            try:
                if step_ns:
                    part.clock_stepped(step_ns)
                part.tick()
            except Exception as error:
                self._bus.journal.fault(type(part).__name__, error)

    def _follow_system_clock(self) -> int:
        count, now_ns = self._bus.journal.events["keying"], self._bus.clock.monotonic_ns()
        if count != self._last_keying[0]:
            self._last_keying = (count, now_ns)
        if now_ns - self._last_keying[1] < _QUIET_NS:
            return 0
        if step_ns := self._bus.clock.catch_up():
            self._bus.journal.warn("the system clock stepped", seconds=round(step_ns / SECOND, 3))
            self.hub.moderation.clock_stepped(step_ns)
            for member in self._bus.members():
                member.keying_ends_ns += step_ns
        return step_ns

    def _on_timer(self, due_ns: int) -> None:
        """A timer, as a task that sleeps takes two turns of the loop, and an idle hub pays."""
        clock = self._bus.clock
        # A peak fades over some seconds, so that a scrape can see it.
        lag_s = (clock.monotonic_ns() - due_ns) / SECOND
        self.hub.loop_lag_s = max(lag_s, self.hub.loop_lag_s * 0.99)
        try:
            self.tick()
        except Exception as error:
            self._bus.journal.fault("tick", error)
        self._plan_tick()

    def _plan_tick(self) -> None:
        due_ns = self._bus.clock.monotonic_ns() + _TICK_NS
        loop = asyncio.get_running_loop()
        self._timer = loop.call_later(_TICK_NS / SECOND, self._on_timer, due_ns)
