"""The routes of `/admin` and `/api/admin`. docs/admin.md describes them."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from dataclasses import asdict
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar

import orjson
from aiohttp import web

from hub.admin import NotFound, Requests, Seat, seat_of
from hub.errors import ConfigError, HubError
from hub.guard import NetworkSet, Order
from hub.web import admin_views as views
from hub.web.admin_access import Access, Denied
from hub.web.admin_views import Json
from hub.web.files import PAGE_HEADERS, Folder
from hub.web.vitals import Vitals

T = TypeVar("T")

_PAGE = Path(__file__).parent / "admin_page"
_ROLL_S, _ROLL_POLL_S = 1, 0.005
_SAVING_S = 5
# A long list is made in slices, and keying passes between them.
_ROWS_PER_TURN = 200
_ADMIN = web.RequestKey("admin", str)


def admin_routes(hub: Vitals, proxies: NetworkSet) -> list[web.RouteDef]:
    if not hub.admin_token:
        return []
    api, access = _Api(hub), Access(hub.bus, hub.admin_token, proxies)
    handlers: dict[str, Callable[[web.Request], Awaitable[Json]]] = {
        "GET hub": api.hub,
        "GET members": api.members,
        "DELETE members/{id}": api.remove,
        "GET rooms": api.rooms,
        "GET chat": api.chat,
        "DELETE chat/{id:[0-9a-f]{1,32}}": api.delete,
        "GET peers": api.peers,
        "GET refusals": api.refusals,
        "GET {kind:ban|mute}s": api.restraints,
        "POST {kind:ban|mute}s": api.restrain,
        "DELETE {kind:ban|mute}s/{id}": api.lift,
        "* {other:.*}": api.unknown,
    }
    headers = PAGE_HEADERS | {"Cross-Origin-Opener-Policy": "same-origin"}
    folder = Folder(_PAGE, lambda _file: headers, prefix="/admin")
    return [
        *(
            web.route(method, f"/api/admin/{path}", partial(_answer, access, handler))
            for route, handler in handlers.items()
            for method, path in [route.split()]
        ),
        web.get("/admin/", _without_slash),
        web.get("/admin", folder.serve),
        web.get("/admin/{file:.*}", folder.serve),
    ]


async def _without_slash(_request: web.Request) -> web.Response:
    raise web.HTTPFound("../admin")  # The page's links are relative, for a hub under some path.


async def _answer(
    access: Access, handler: Callable[[web.Request], Awaitable[Json]], request: web.Request
) -> web.Response:
    status, headers = HTTPStatus.OK, {"Cache-Control": "no-store"}
    try:
        request[_ADMIN] = access.admit(request)
        body = await handler(request)
    except Denied as denied:
        status, headers, body = denied.status, headers | denied.headers, {"error": str(denied)}
    except HubError as error:
        statuses = {NotFound: HTTPStatus.NOT_FOUND, ConfigError: HTTPStatus.BAD_REQUEST}
        status = statuses.get(type(error), HTTPStatus.SERVICE_UNAVAILABLE)
        body = {"error": str(error)}
    data = orjson.dumps(body)
    return web.Response(body=data, status=status, headers=headers, content_type="application/json")


class _Api:
    def __init__(self, hub: Vitals) -> None:
        self._hub, self._bus, self._moderation = hub, hub.bus, hub.moderation
        self._requests = Requests(hub.bus, hub.moderation)

    async def hub(self, _request: web.Request) -> Json:
        store = self._hub.store
        trouble = (store and store.trouble) or None
        return {"name": self._bus.name, "has_data": store is not None, "trouble": trouble}

    async def members(self, _request: web.Request) -> Json:
        bus, seats = self._bus, await self._seats()
        return {
            "members": [
                views.member(bus, each, seats.get(each.origin) or seat_of(each, bus.clock))
                async for each in _in_turns(bus.members())
            ]
        }

    async def rooms(self, _request: web.Request) -> Json:
        return {"rooms": [views.room(room) async for room in _in_turns(self._bus.rooms)]}

    async def chat(self, request: web.Request) -> Json:
        if "room" not in request.query:
            raise ConfigError("name a room: chat?room=NAME")
        if (room := self._bus.rooms.get(request.query["room"])) is None:
            raise NotFound("there is no such room")
        return {"chat": [views.chat(line) async for line in _in_turns(room.history)]}

    async def peers(self, _request: web.Request) -> Json:
        return {"peers": [asdict(peer) for peer in self._hub.peers(private_too=True)]}

    async def refusals(self, _request: web.Request) -> Json:
        return {"refusals": views.refusals(self._bus)}

    async def restraints(self, request: web.Request) -> Json:
        kind = request.match_info["kind"]
        rows = [views.order(each) async for each in _in_turns(self._moderation.of_kind(kind))]
        rows += views.configured(self._moderation.configured) if kind == "ban" else []
        return {f"{kind}s": rows}

    async def restrain(self, request: web.Request) -> Json:
        try:
            fields = orjson.loads(await request.read())
        except orjson.JSONDecodeError:
            fields = None
        if not isinstance(fields, dict):
            raise ConfigError('expected a JSON object, such as {"callsign": "N0BAD"}')
        await self._seats()
        order = self._requests.restrain(request.match_info["kind"], fields)
        await self._give(order, request)
        return views.order(order)

    async def remove(self, request: web.Request) -> Json:
        await self._seats()
        return await self._give(self._requests.remove(request.match_info["id"]), request)

    async def lift(self, request: web.Request) -> Json:
        order = self._requests.lift(request.match_info["kind"], request.match_info["id"])
        return await self._give(order, request)

    async def delete(self, request: web.Request) -> Json:
        return await self._give(self._requests.delete(request.match_info["id"]), request)

    async def unknown(self, _request: web.Request) -> Json:
        raise NotFound("there is no such route, or it does not take this method")

    async def _give(self, order: Order, request: web.Request) -> Json:
        """An order is confirmed only when a restart would bring it back."""
        self._moderation.give(order, request[_ADMIN])
        try:
            if self._hub.store:
                await asyncio.wait_for(self._hub.store.flush(), _SAVING_S)
        except (HubError, TimeoutError) as error:
            why = str(error) or "the disk does not answer"
            raise HubError(f"done, but a restart would undo it: {why}") from None
        return {}

    async def _seats(self) -> Mapping[tuple[int, int], Seat]:
        if (cluster := self._moderation.cluster) is None:
            return {}
        cluster.call_roll()
        for _ in range(int(_ROLL_S / _ROLL_POLL_S)):
            if cluster.roll_is_complete:
                break
            await asyncio.sleep(_ROLL_POLL_S)
        return cluster.seats


async def _in_turns(items: Iterable[T]) -> AsyncIterator[T]:
    for count, item in enumerate(list(items), 1):
        yield item
        if count % _ROWS_PER_TURN == 0:
            await asyncio.sleep(0)
