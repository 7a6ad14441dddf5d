"""What each HTTP port serves."""

from collections.abc import Mapping

import orjson
from aiohttp import web

from hub.guard import NetworkSet, ThrottledView
from hub.net import Handshakes
from hub.web.admin import admin_routes
from hub.web.files import Folder
from hub.web.site import Site, Takeover
from hub.web.status import public_status
from hub.web.vitals import Vitals


async def public_site(
    hub: Vitals,
    handshakes: Handshakes,
    folder: Folder,
    takeovers: Mapping[str, Takeover],
    proxies: NetworkSet,
) -> Site:
    """For a port that anyone may reach: health, status, the admin's routes, and a page."""
    view = ThrottledView(hub.bus.clock, lambda: orjson.dumps(public_status(hub)))

    async def status(_request: web.Request) -> web.Response:
        return web.Response(body=view.get(), content_type="application/json")

    routes = [_health(hub), web.get("/api/status", status), *admin_routes(hub, proxies)]
    routes.append(web.get("/{path:.*}", folder.serve))
    return await Site.open(hub.bus.journal, handshakes, routes, takeovers)


async def metrics_site(hub: Vitals) -> Site:
    """For the operator's own port. Scrapers may ask for the metrics at any path."""
    from hub.web.metrics import metrics_handler

    routes = [_health(hub), *admin_routes(hub, NetworkSet())]
    routes.append(web.get("/{path:.*}", metrics_handler(hub)))
    return await Site.open(hub.bus.journal, Handshakes(hub.bus, "metrics"), routes, {})


def _health(hub: Vitals) -> web.RouteDef:
    async def health(_request: web.Request) -> web.Response:
        if not hub.ready:
            raise web.HTTPServiceUnavailable(text="not ready\n")
        return web.Response(text="ok\n")

    return web.get("/healthz", health)
