"""What each HTTP port serves."""

from collections.abc import Mapping

import orjson
from aiohttp import web

from hub.guard import CachedView, NetworkSet
from hub.https import CertificateKeeper
from hub.net import Handshakes
from hub.web.admin import admin_routes
from hub.web.classes import ClassApi
from hub.web.files import Folder
from hub.web.hosted import hosted_routes
from hub.web.invitation import invitation_route
from hub.web.me import me_routes
from hub.web.page_files import PageFiles
from hub.web.redirect import redirect_routes
from hub.web.running_hub import RunningHub
from hub.web.site import Site, UpgradeHandler
from hub.web.status import public_status


async def public_site(
    hub: RunningHub,
    handshakes: Handshakes,
    folder: Folder | PageFiles,
    upgrades: Mapping[str, UpgradeHandler],
    proxies: NetworkSet,
    is_our_page: bool,
) -> Site:
    """For a port that anyone may reach: health, status, the routes of the API, and a page."""
    view = CachedView(hub.bus.clock, lambda: orjson.dumps(public_status(hub)))

    async def status(_request: web.Request) -> web.Response:
        return web.Response(body=view.get(), content_type="application/json")

    routes = [_health(hub), web.get("/api/status", status)]
    # Another's page could read an admin's session out of the tab's storage.
    routes += admin_routes(hub, proxies, has_sessions=is_our_page)
    routes += me_routes(hub, proxies, is_our_page)
    classes = hub.hosting and ClassApi(hub, hub.hosting)
    routes += hosted_routes(hub, proxies, classes.for_hosts() if classes else {})
    routes += [*(classes.for_anyone() if classes else ()), invitation_route(hub, proxies)]
    routes.append(web.get("/{path:.*}", folder.serve))
    return await Site.open(hub.bus.journal, handshakes, routes, upgrades)


async def metrics_site(hub: RunningHub) -> Site:
    """For the owner's private port. Scrapers may ask for the metrics at any path."""
    from hub.web.metrics import metrics_handler

    routes = [_health(hub), *admin_routes(hub, NetworkSet(), has_sessions=True)]
    routes.append(web.get("/{path:.*}", metrics_handler(hub)))
    return await Site.open(hub.bus.journal, Handshakes(hub.bus, "metrics"), routes, {})


async def redirect_site(hub: RunningHub, keeper: CertificateKeeper) -> Site:
    routes = [_health(hub), *redirect_routes(keeper)]
    return await Site.open(hub.bus.journal, Handshakes(hub.bus, "http"), routes, {})


def _health(hub: RunningHub) -> web.RouteDef:
    async def health(_request: web.Request) -> web.Response:
        if not hub.ready:
            raise web.HTTPServiceUnavailable(text="not ready\n")
        return web.Response(text="ok\n")

    return web.get("/healthz", health)
