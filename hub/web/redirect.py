"""Port 80 of a hub with a domain: it answers the authority, and redirects the rest."""

from aiohttp import web

from hub.https import CertificateKeeper


def redirect_routes(keeper: CertificateKeeper) -> list[web.RouteDef]:
    async def challenge(request: web.Request) -> web.Response:
        if answer := keeper.answers.get(request.match_info["token"]):
            return web.Response(text=answer)
        raise web.HTTPNotFound

    async def redirect(request: web.Request) -> web.Response:
        location = keeper.url + request.rel_url.raw_path_qs.lstrip("/")
        return web.Response(status=308, headers={"Location": location})

    return [
        web.get("/.well-known/acme-challenge/{token}", challenge),
        web.route("*", "/{path:.*}", redirect),
    ]
