"""The two HTTP ports that belong to no gateway. Only a hub that has one imports aiohttp for it."""

from hub.app.hub import Hub
from hub.https import CertificateKeeper
from hub.parts import Part


class MetricsPort(Part):
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    async def start(self) -> list[str]:
        from hub.web import metrics_site

        site = await metrics_site(self._hub)
        self._hub.spawn(site.run())
        host, port = self._hub.settings.metrics_address()
        addresses = await self._hub.listen_tcp(port, site.accept, host=host)
        return [f"http://{address}/metrics" for address in addresses]


class CertificatePort(Part):
    """The authority checks the hub's name here, and everyone else is sent on to HTTPS."""

    def __init__(self, hub: Hub, keeper: CertificateKeeper) -> None:
        self._hub = hub
        self._keeper = keeper

    async def start(self) -> None:
        from hub.web import redirect_site

        hub, keeper = self._hub, self._keeper
        site = await redirect_site(hub, keeper)
        hub.spawn(site.run())
        hub.spawn(keeper.run(lambda: hub.listen_tcp(keeper.settings.http_port, site.accept)))
