"""The routes of `/admin` and `/api/admin`. docs/reference/http-api.md describes them."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TypeVar

from aiohttp import web

from hub.admin import AdminRequests, MemberDetails, NotFound, details_of
from hub.errors import ConfigError
from hub.guard import AdminAction, NetworkSet
from hub.hosted import HostedRoom
from hub.pace import patient
from hub.web import admin_views as views
from hub.web.admin_access import Access, bearer_of
from hub.web.admin_sessions import Sessions, id_of
from hub.web.files import PAGE_HEADERS, Folder
from hub.web.hosted import change_host_key, close_room
from hub.web.json_api import Json, answer, confirm_saved, read_object, read_object_if_any
from hub.web.running_hub import RunningHub

T = TypeVar("T")

_PAGE = Path(__file__).parent / "admin_page"
_DETAILS_WAIT_S, _DETAILS_POLL_S = 1, 0.005
# A long list is made in slices, and keying passes between them.
_ROWS_PER_TURN = 200
_ADMIN = web.RequestKey("admin", str)


def admin_routes(hub: RunningHub, proxies: NetworkSet, has_sessions: bool) -> list[web.RouteDef]:
    if not hub.admin_token:
        return []
    sessions = Sessions(hub.bus.clock, hub.admin_token, hub.moderation)
    api = _Api(hub, sessions)
    access = Access(hub.bus, hub.admin_token, proxies, sessions if has_sessions else None)
    handlers: dict[str, Callable[[web.Request], Awaitable[Json]]] = {
        "GET hub": api.hub,
        "POST passes": access.new_session,
        "DELETE passes": api.sign_out,
        "GET members": api.members,
        "DELETE members/{id}": api.remove,
        "GET rooms": api.rooms,
        "GET hosted": api.hosted,
        "DELETE hosted/{number}": api.close_hosted,
        "POST hosted/{number}/host_key": api.change_host_key,
        "GET chat": api.chat,
        "DELETE chat/{id:[0-9a-f]{1,32}}": api.delete,
        "GET peers": api.peers,
        "GET refusals": api.refusals,
        "GET {kind:ban|mute}s": api.bans_or_mutes,
        "POST {kind:ban|mute}s": api.ban_or_mute,
        "DELETE {kind:ban|mute}s/{id}": api.lift,
        "* {other:.*}": api.unknown,
    }
    headers = PAGE_HEADERS | {"Cross-Origin-Opener-Policy": "same-origin"}
    folder = Folder(_PAGE, lambda _file: headers, prefix="/admin")
    return [
        *(
            web.route(
                method, f"/api/admin/{path}", partial(answer, partial(_for_admin, access, handler))
            )
            for route, handler in handlers.items()
            for method, path in [route.split()]
        ),
        web.get("/admin/", _without_slash),
        web.get("/admin", folder.serve),
        web.get("/admin/{file:.*}", folder.serve),
    ]


async def _without_slash(_request: web.Request) -> web.Response:
    raise web.HTTPFound("../admin")  # The page's links are relative, for a hub under some path.


async def _for_admin(
    access: Access, handler: Callable[[web.Request], Awaitable[Json]], request: web.Request
) -> Json:
    request[_ADMIN] = access.admit(request)
    return await handler(request)


class _Api:
    def __init__(self, hub: RunningHub, sessions: Sessions) -> None:
        self._sessions = sessions
        self._hub, self._bus, self._moderation = hub, hub.bus, hub.moderation
        self._requests = AdminRequests(hub.bus, hub.moderation)

    async def hub(self, _request: web.Request) -> Json:
        store, https = self._hub.store, self._hub.https
        trouble = (store and store.trouble) or None
        return {
            "name": self._bus.name,
            "has_data": store is not None,
            "trouble": trouble,
            "warnings": list(self._bus.journal.warnings.values()),
            "has_hosted_rooms": self._hub.hosting is not None,
            "certificate": https
            and {"name": https.domain, "expires": https.expires, "trouble": https.trouble or None},
        }

    async def sign_out(self, request: web.Request) -> Json:
        """It ends the session that the request is made with, and any in its body."""
        body = await read_object_if_any(request, '{"passes": []}')
        named = body.get("passes", [])
        if body.keys() - {"passes"} or type(named) is not list or {*map(type, named)} - {str}:
            raise ConfigError('expected {"passes": [...]}, or nothing')
        sessions = filter(self._sessions.is_genuine, {bearer_of(request) or "", *named})
        alive = [each for each in sessions if not self._sessions.is_signed_out(each)]
        return await self._apply(request, *(self._requests.end_session(id_of(s)) for s in alive))

    async def members(self, _request: web.Request) -> Json:
        bus, member_details = self._bus, await self._member_details()
        return {
            "members": [
                views.member(
                    bus, each, member_details.get(each.origin) or details_of(each, bus.clock)
                )
                | {"is_own_robot": self._requests.is_own_robot(each)}
                async for each in _in_slices(bus.members())
            ]
        }

    async def rooms(self, _request: web.Request) -> Json:
        rooms = (room for room in self._bus.rooms if not room.is_lobby)
        return {"rooms": [views.room(room) async for room in _in_slices(rooms)]}

    async def hosted(self, _request: web.Request) -> Json:
        rooms = self._hub.hosting.directory if self._hub.hosting else ()
        return {"hosted": [views.hosted(room) async for room in _in_slices(rooms)]}

    async def close_hosted(self, request: web.Request) -> Json:
        room = self._hosted_room(request)
        self._bus.journal.action("admin closed a hosted room", by=request[_ADMIN])
        await close_room(self._hub, room, request[_ADMIN], is_admin=True)
        return {}

    async def change_host_key(self, request: web.Request) -> Json:
        room = self._hosted_room(request)
        changed = await change_host_key(self._hub, room, {}, "", request[_ADMIN])
        self._bus.journal.action("admin made a new host key", by=request[_ADMIN])
        return changed

    async def chat(self, request: web.Request) -> Json:
        if "room" not in request.query:
            raise ConfigError("name a room: chat?room=NAME")
        if (room := self._bus.rooms.get(request.query["room"])) is None:
            raise NotFound("there is no such room")
        return {"chat": [views.chat(line) async for line in _in_slices(room.history)]}

    async def peers(self, _request: web.Request) -> Json:
        return {"peers": [asdict(peer) for peer in self._hub.peers(private_too=True)]}

    async def refusals(self, _request: web.Request) -> Json:
        return {"refusals": views.refusals(self._bus)}

    async def bans_or_mutes(self, request: web.Request) -> Json:
        kind = request.match_info["kind"]
        rows = [views.action(each) async for each in _in_slices(self._moderation.of_kind(kind))]
        rows += views.configured(self._moderation.configured) if kind == "ban" else []
        return {f"{kind}s": rows}

    async def ban_or_mute(self, request: web.Request) -> Json:
        fields = await read_object(request, '{"callsign": "N0BAD"}')
        await self._member_details()
        action = self._requests.ban_or_mute(request.match_info["kind"], fields)
        await self._apply(request, action)
        return views.action(action)

    async def remove(self, request: web.Request) -> Json:
        await self._member_details()
        return await self._apply(request, self._requests.remove(request.match_info["id"]))

    async def lift(self, request: web.Request) -> Json:
        lift = self._requests.lift(request.match_info["kind"], request.match_info["id"])
        lifted = self._moderation.actions[request.match_info["id"]]
        await self._apply(request, lift, *self._requests.lift_twins(lifted))
        return {"still_holds": True} if self._moderation.still_holds(lifted) else {}

    async def delete(self, request: web.Request) -> Json:
        return await self._apply(request, self._requests.delete(request.match_info["id"]))

    async def unknown(self, _request: web.Request) -> Json:
        raise NotFound("there is no such route, or it does not take this method")

    def _hosted_room(self, request: web.Request) -> HostedRoom:
        hosting = self._hub.hosting
        room = hosting.directory.by_number(request.match_info["number"]) if hosting else None
        if room is None:
            raise NotFound("there is no such hosted room")
        return room

    async def _apply(self, request: web.Request, *actions: AdminAction) -> Json:
        """An action is confirmed only when a restart would bring it back."""
        for action in actions:
            self._moderation.apply(action, request[_ADMIN])
        await confirm_saved(self._hub)
        return {}

    async def _member_details(self) -> Mapping[tuple[int, int], MemberDetails]:
        if (cluster := self._moderation.cluster) is None:
            return {}
        cluster.request_details()
        for _ in range(int(patient(_DETAILS_WAIT_S) / _DETAILS_POLL_S)):
            if cluster.has_all_details:
                break
            await asyncio.sleep(_DETAILS_POLL_S)
        return cluster.member_details


async def _in_slices(items: Iterable[T]) -> AsyncIterator[T]:
    for count, item in enumerate(list(items), 1):
        yield item
        if count % _ROWS_PER_TURN == 0:
            await asyncio.sleep(0)
