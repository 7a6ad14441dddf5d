"""The routes of `/api/rooms`. docs/reference/hosted-rooms.md describes them."""

import asyncio
import hmac
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from http import HTTPStatus
from typing import NamedTuple

from aiohttp import web

from hub.admin import NotFound
from hub.errors import Refusal
from hub.guard import Bucket, LruTable, NetworkSet, address_group
from hub.hosted import Authority, Conflict, Controls, Forbidden, HostedRoom, Hosting
from hub.pace import patient
from hub.web.admin_access import Denied, address_of, bearer_of, check_origin
from hub.web.json_api import (
    Json,
    answer,
    confirm_saved,
    json_response,
    read_object,
    read_object_if_any,
)
from hub.web.running_hub import RunningHub

_GUESSES, _NEW_ROOMS = (1 / 5, 20), (1 / 10, 20)  # A second, and at once.
_REMEMBERED_ADDRESSES = 4096
_WAIT_S, _POLL_S = 1, 0.002
_NO_ROOM = "there is no such room, or that is not its host key"


class Call(NamedTuple):
    """A request from one of a room's hosts."""

    request: web.Request
    room: HostedRoom
    authority: Authority

    def part(self, name: str) -> str:
        return self.request.match_info[name]

    def needs_key(self) -> None:
        if self.authority < Authority.KEY:
            raise Forbidden


Answer = Json | web.StreamResponse
Handler = Callable[[Call], Awaitable[Answer]]


def hosted_routes(
    hub: RunningHub, proxies: NetworkSet, more: Mapping[str, Handler]
) -> list[web.RouteDef]:
    """`more` has further routes for a room's hosts."""
    if hub.hosting is None:
        return [web.post("/api/rooms", partial(answer, _not_offered))]
    api = HostedApi(hub, hub.hosting, proxies)
    handlers: dict[str, Handler] = {
        "GET ": api.describe,
        "PATCH ": api.change,
        "DELETE ": api.close,
        "POST /code": api.change_code,
        "POST /host_key": api.change_key,
        "PATCH /members": api.change_members,
        "PATCH /members/{id}": api.change_member,
        **more,
        "* {other:(/.*)?}": _unknown,
    }
    return [
        web.post("/api/rooms", partial(answer, api.make)),
        *(
            web.route(method, f"/api/rooms/{{room}}{path}", partial(answer, api.for_hosts(handler)))
            for route, handler in handlers.items()
            for method, path in [route.split(" ")]
        ),
    ]


class HostedApi:
    def __init__(self, hub: RunningHub, hosting: Hosting, proxies: NetworkSet) -> None:
        self._hub, self._bus, self._hosting = hub, hub.bus, hosting
        self._controls = Controls(hosting)
        self._proxies = proxies
        self._guesses: LruTable[str, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(*_GUESSES)
        )
        self._new_rooms: LruTable[str, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(*_NEW_ROOMS)
        )

    def for_hosts(self, handler: Handler) -> Callable[[web.Request], Awaitable[Answer]]:
        async def checked(request: web.Request) -> Answer:
            await request.read()  # First, so that nothing changes between the check and the act.
            name, secret = request.match_info["room"], bearer_of(request) or ""
            found = self._controls.authority(name, secret)
            if found is None and self._is_admin(request) and (room := self._controls.find(name)):
                found = room, Authority.KEY
            if found is None:
                raise self._wrong_key(request, HTTPStatus.NOT_FOUND, _NO_ROOM)
            return await handler(Call(request, *found))

        return checked

    async def make(self, request: web.Request) -> Answer:
        address, is_admin = address_of(request, self._proxies), self._is_admin(request)
        check_origin(request)
        if not is_admin and (self._hosting.settings.who == "admin" or bearer_of(request)):
            why = "only the hub's admin can make a hosted room here, with the admin token"
            refusal = self._wrong_key(request, HTTPStatus.UNAUTHORIZED, why)
            if self._hosting.settings.who == "admin":
                raise refusal
        household = None if is_admin else address_group(address)
        try:
            self._bus.bans.check(address, "")
            if household and not self._new_rooms[household].take(self._bus.clock.monotonic_ns()):
                raise Refusal("rate", "too many new rooms from this address; wait a little")
        except Refusal as refusal:
            raise self._denied(refusal, address) from None
        made = await make_room(self._hub, await read_object(request), household, address)
        return json_response(made, HTTPStatus.CREATED)

    async def describe(self, call: Call) -> Json:
        await heard_by_all_nodes(self._hosting)
        return self._controls.describe(call.room)

    async def change(self, call: Call) -> Json:
        body = await read_object(call.request)
        if body.get("recording") is True and not call.room.is_recorded:
            call.needs_key()
            await self._hosting.library.check_disk()
            if not call.room.is_open:
                raise NotFound(_NO_ROOM)
        self._controls.change(call.room, body, call.authority)
        await confirm(self._hub)
        return self._controls.describe(call.room)

    async def change_member(self, call: Call) -> Json:
        body, guest = await read_object(call.request), call.part("id")
        before = self._controls.member(call.room, guest)
        self._controls.change_member(call.room, guest, body, call.authority)
        await confirm(self._hub)
        try:
            return self._controls.member(call.room, guest)
        except NotFound:  # Its gateway has no lobby, so it has been disconnected.
            return before | body

    async def change_members(self, call: Call) -> Json:
        self._controls.change_members(call.room, await read_object(call.request))
        await confirm(self._hub)
        return self._controls.describe(call.room)

    async def change_code(self, call: Call) -> Json:
        call.needs_key()
        changed = self._controls.change_code(call.room)
        await confirm(self._hub)
        return changed

    async def change_key(self, call: Call) -> Json:
        call.needs_key()
        request, address = call.request, address_of(call.request, self._proxies)
        body = await read_object_if_any(request, '{"stay": true}')
        return await change_host_key(self._hub, call.room, body, bearer_of(request) or "", address)

    async def close(self, call: Call) -> Json:
        call.needs_key()
        address, is_admin = address_of(call.request, self._proxies), self._is_admin(call.request)
        await close_room(self._hub, call.room, address, is_admin)
        return {}

    def _is_admin(self, request: web.Request) -> bool:
        """While an address is guessing, the token waits, as it does on the admin's own routes."""
        token, given = self._hub.admin_token, bearer_of(request)
        is_guessing = self._guesses_of(request).is_empty(self._bus.clock.monotonic_ns())
        if not token or not given or is_guessing:
            return False
        return hmac.compare_digest(token.encode(), given.encode(errors="replace"))

    def _guesses_of(self, request: web.Request) -> Bucket:
        address = address_of(request, self._proxies)
        return self._guesses[address_group(address) or address]

    def _wrong_key(self, request: web.Request, status: HTTPStatus, why: str) -> Denied:
        if not self._guesses_of(request).take(self._bus.clock.monotonic_ns()):
            status, why = HTTPStatus.TOO_MANY_REQUESTS, "too many wrong keys; wait 5 s"
        denied = Denied(status, "key", why)
        self._bus.journal.refused("hosted", denied, address=address_of(request, self._proxies))
        return denied

    def _denied(self, refusal: Refusal, address: str) -> Denied:
        self._bus.journal.refused("hosted", refusal, address=address)
        is_banned = refusal.reason == "banned"
        status = HTTPStatus.FORBIDDEN if is_banned else HTTPStatus.TOO_MANY_REQUESTS
        return Denied(status, refusal.reason, str(refusal))


async def make_room(hub: RunningHub, body: Json, household: str | None, address: str) -> Json:
    hosting = hub.hosting
    assert hosting
    await wait_for(lambda: hosting.cluster is None or hosting.cluster.knows_every_node)
    if hosting.cluster and hosting.cluster.has_node_without_doors:
        why = "a node of this hub knows no hosted rooms; its owner must upgrade it, or add --hosted"
        raise Conflict(why)
    try:
        made = Controls(hosting).make(body, household)
    except Refusal as refusal:
        hub.bus.journal.refused("hosted", refusal, address=address)
        raise Denied(HTTPStatus.TOO_MANY_REQUESTS, refusal.reason, str(refusal)) from None
    hub.bus.journal.info("hosted room made", number=made["number"], address=address)
    await confirm(hub)
    return made


async def change_host_key(
    hub: RunningHub, room: HostedRoom, body: Json, secret: str, address: str
) -> Json:
    hosting, key_hash = hub.hosting, room.key_hash
    assert hosting
    await wait_for(lambda: hosting.cluster is None or hosting.cluster.knows_every_node)
    await wait_for(lambda: not hosting.has_node_without_new_keys)
    if room.key_hash != key_hash or not room.is_open:
        raise NotFound(_NO_ROOM)  # Another host was quicker.
    changed = Controls(hosting).change_key(room, body, secret)
    hub.bus.journal.info("host key changed", number=room.number, address=address)
    await confirm(hub)
    return changed


async def close_room(hub: RunningHub, room: HostedRoom, address: str, is_admin: bool) -> None:
    assert hub.hosting
    hub.bus.journal.info("hosted room closed", number=room.number, address=address)
    Controls(hub.hosting).close(room, is_admin)
    await confirm(hub)
    await confirm_saved(hub)
    await hub.hosting.library.confirm_all_deleted(room)


async def confirm(hub: RunningHub) -> None:
    """Answer only when it holds on every node, and would outlive a kill.

    A failing disk must not stop a class, so it is the hosts' pages that say so, and not an error.
    """
    assert hub.hosting
    hub.hosting.update_changed()
    await heard_by_all_nodes(hub.hosting)
    await confirm_saved(hub, must=False)


async def heard_by_all_nodes(hosting: Hosting) -> None:
    if cluster := hosting.table.cluster:
        await wait_for(cluster.ask_for_receipts())


async def wait_for(condition: Callable[[], bool], most_s: float = _WAIT_S) -> None:
    for _ in range(int(patient(most_s) / _POLL_S)):
        if condition():
            return
        await asyncio.sleep(_POLL_S)


async def _not_offered(_request: web.Request) -> Json:
    raise NotFound("this hub has no hosted rooms; its owner can turn them on with --hosted")


async def _unknown(_call: Call) -> Json:
    raise NotFound("there is no such route, or it does not take this method")
