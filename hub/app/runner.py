"""Runs a hub: puts its parts in one list, starts them, ticks them, and stops them."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from hub.admin import Arrival, Arrivals, NoticeSettings, StuckKeys, watch_for_shared_addresses
from hub.app.config import Config
from hub.app.gateway import Gateway
from hub.app.hub import Defer, Hub, call_soon
from hub.app.plugins import Plugins
from hub.app.side_ports import CertificatePort, MetricsPort
from hub.bus import Bus
from hub.errors import ConfigError
from hub.hosted import Hosting, is_hosted_name, may_hold_a_secret
from hub.https import CertificateKeeper
from hub.links import Link, LoopGuard
from hub.parts import TICK_NS, Part, Parts
from hub.rhythm import SECOND, Clock

# The hub's clock follows a step of the system's only after this long with no keying.
_QUIET_NS = 5 * SECOND


class Runner:
    def __init__(
        self, config: Config, plugins: Plugins, clock: Clock, defer: Defer = call_soon
    ) -> None:
        """Put the hub together, and check all that can be checked without opening a socket."""
        # Two hubs that nobody has named must still be told apart, and nodes share their domain.
        name = config.hub.name or ("" if config.hub.cluster else config.hub.domain[:64])
        name = name or "HUB" + secrets.token_hex(3).upper()
        self._bus = bus = Bus(name, clock, config.limits, config.hub.rooms)
        bus.bans = config.bans
        # Even without --hosted. The data folder may hold the chat of such a room, and someone may
        # type its code on the wrong hub.
        bus.rooms.is_hosted, bus.rooms.is_secret = is_hosted_name, may_hold_a_secret
        self.hub = hub = Hub(bus, config.hub, defer)
        self.parts = parts = Parts(bus.journal.fault)
        self._last_keying = (0, hub.started_ns - _QUIET_NS)  # The count, and when it last rose.
        self._timer: asyncio.TimerHandle | None = None

        # First, or whoever came back first would decide what a room is.
        self._add_store()
        parts.add(hub, hub.people)
        tell = self._webhook(config.notices) if config.notices.url else None
        if tell:
            parts.add(Arrivals(bus, hub.people, config.notices, tell))
        watch_for_shared_addresses(bus)
        parts.add(bus, StuckKeys(bus), hub.mesh, hub.moderation)
        loops = LoopGuard(bus)
        self._add_hosting(config)
        parts.add(hub.records)
        self._add_https(config, tell)
        self.gateways: dict[str, Gateway[Any]] = {
            name: plugins.gateway(name)(hub, settings) for name, settings in config.gateways.items()
        }
        parts.add(**dict(sorted(self.gateways.items(), key=lambda each: not each[1].starts_first)))
        parts.add(hub.voices)  # After them, so that a robot greets in the tick in which it comes.
        if config.hub.metrics:
            parts.add(metrics=MetricsPort(hub))
        if hub.https:
            parts.add(CertificatePort(hub, hub.https))
        for room in (*config.hub.rooms, *(link.room for link in config.hub.links)):
            hub.check_room_name(room)
        links = self._links(config, plugins, loops)
        parts.add(*links)

        hub.gateway_names = list(self.gateways)
        hub.inviters = [gateway.invitation for gateway in self.gateways.values()]
        hub.peer_sources = [gateway.peers for gateway in self.gateways.values()]
        hub.peer_sources.append(lambda: [link.status() for link in links])

    @asynccontextmanager
    async def running(self) -> AsyncIterator[dict[str, list[str]]]:
        """Start every part, yield where each gateway listens, and stop them all afterwards."""
        try:
            urls = await self.parts.start()
            self._plan_tick()
            self.hub.ready = True
            yield {name: urls[name] for name in (*self.gateways, *urls)}
        finally:
            self.hub.ready = False
            await self.parts.stop()
            if self._timer:
                self._timer.cancel()

    def tick(self) -> None:
        """A timer calls this while the hub runs. A test with a manual clock calls it itself."""
        if step_ns := self._follow_system_clock():
            self.parts.each(Part, lambda part: part.clock_stepped(step_ns))
        self.parts.each(Part, lambda part: part.tick())

    def _add_store(self) -> None:
        hub = self.hub
        if folder := hub.settings.data:
            from hub.store import Store  # A Python that was built by hand may lack sqlite3.

            hub.store = Store(self._bus, folder, hub.moderation, hub.records)
            self.parts.add(hub.store)

    def _add_hosting(self, config: Config) -> None:
        hub = self.hub
        if config.hosted.who == "admin" and not hub.admin_token:
            raise ConfigError("--hosted admin needs the admin's token, in VAILHUB_ADMIN_TOKEN")
        if config.hosted.who != "nobody":
            hub.hosting = Hosting(
                self._bus,
                self.parts,
                hub.records,
                hub.people,
                hub.voices,
                config.hosted,
                config.numbers(),
                config.hub.data,
            )
            hub.topics.of_the_hub["exercise"] = hub.hosting.obey_learner

    def _add_https(self, config: Config, tell: Callable[[str], object] | None) -> None:
        if domain := config.hub.domain:
            if not config.hub.data or "vail" not in config.gateways:
                raise ConfigError("--domain needs the vail gateway, and --data DIR for its keys")
            self.hub.https = CertificateKeeper(
                self._bus, domain, config.acme, config.hub.data, tell
            )
            self.parts.add(self.hub.https)

    def _webhook(self, settings: NoticeSettings) -> Callable[[Arrival | str], object]:
        from hub.web import Webhook

        webhook = Webhook(self._bus, settings)
        return lambda news: self.hub.spawn(webhook.post(news))

    def _links(self, config: Config, plugins: Plugins, loops: LoopGuard) -> list[Link]:
        links = []
        for settings in config.hub.links:
            protocol, client_type = plugins.client(settings.url)
            table, spawn = config.tables[protocol], self.hub.spawn
            links.append(Link(self._bus, loops, settings, protocol, client_type, table, spawn))
        return links

    def _follow_system_clock(self) -> int:
        count, now_ns = self._bus.journal.events["keying"], self._bus.clock.monotonic_ns()
        if count != self._last_keying[0]:
            self._last_keying = (count, now_ns)
        if now_ns - self._last_keying[1] < _QUIET_NS:
            return 0
        if step_ns := self._bus.clock.catch_up():
            self._bus.journal.warn("the system clock stepped", seconds=round(step_ns / SECOND, 3))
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
        due_ns = self._bus.clock.monotonic_ns() + TICK_NS
        loop = asyncio.get_running_loop()
        self._timer = loop.call_later(TICK_NS / SECOND, self._on_timer, due_ns)
