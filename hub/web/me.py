"""The routes of `/api/me`. docs/reference/people.md describes them."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from typing import NamedTuple

from aiohttp import web

from hub.admin import NotFound
from hub.errors import ConfigError, Refusal
from hub.guard import Bucket, LruTable, NetworkSet, address_group
from hub.hosted import read_body
from hub.people import Pass, Profile
from hub.settings import setting
from hub.web.admin_access import Denied, address_of, bearer_of, check_origin
from hub.web.hosted import wait_for
from hub.web.json_api import Json, answer, confirm_saved, read_object
from hub.web.running_hub import RunningHub

# Each page of a class asks every few seconds while it waits for a device to be paired.
_REQUESTS_PER_S, _REQUESTS_AT_ONCE = 20, 300
_REMEMBERED_ADDRESSES = 4096


@dataclass(frozen=True, slots=True)
class _Change:
    callsign: str = setting("", "for the person's other devices")


class _Call(NamedTuple):
    request: web.Request
    a_pass: Pass
    address: str

    @property
    def group(self) -> str | None:
        return address_group(self.address)


def me_routes(hub: RunningHub, proxies: NetworkSet, is_our_page: bool) -> list[web.RouteDef]:
    """Another's page on this port shares our storage, and so could read the pass."""
    api = _MeApi(hub, proxies)
    handlers = {
        "GET ": api.describe,
        "PATCH ": api.change,
        "DELETE ": api.forget,
        "GET /walk": api.draw_walk,
        "POST /pass": api.replace_pass,
        "POST /pairing": api.begin_pairing,
        "DELETE /devices/{id}": api.unpair,
    }
    routes = [
        web.route(method, f"/api/me{path}", partial(answer, partial(api.with_pass, handler)))
        for route, handler in handlers.items()
        for method, path in [route.split(" ")]
    ]
    unknown = web.route("*", "/api/me{other:(/.*)?}", partial(answer, _unknown))
    return [*routes, unknown] if is_our_page else [unknown]


class _MeApi:
    def __init__(self, hub: RunningHub, proxies: NetworkSet) -> None:
        self._hub, self._bus, self._people = hub, hub.bus, hub.people
        self._proxies = proxies
        self._allowances: LruTable[str, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(_REQUESTS_PER_S, _REQUESTS_AT_ONCE)
        )

    async def with_pass(
        self, handler: Callable[[_Call], Awaitable[Json]], request: web.Request
    ) -> Json:
        """A pass that has ended is answered as a stranger's is, and changes nothing."""
        await request.read()  # First, so that nothing changes between the check and the act.
        address, text = address_of(request, self._proxies), bearer_of(request) or ""
        try:
            check_origin(request)
            allowance = self._allowances[address_group(address) or address]
            if not allowance.take(self._bus.clock.monotonic_ns()):
                raise Refusal("rate", "too many requests from this address; wait a little")
            if Pass.read(text) is None:
                why = "send a pass of 32 to 1,024 characters, as Authorization: Bearer PASS"
                raise Denied(HTTPStatus.UNAUTHORIZED, "pass", why)
            if request.method == "GET":
                await self._heard_by_all_nodes()
            a_pass = self._people.read_pass(text)
            if a_pass is None and request.method != "GET":
                return await self._for_ended_pass(request)
            return await handler(_Call(request, a_pass or Pass.new(), address))
        except Refusal as refusal:
            self._bus.journal.refused("people", refusal, address=address)
            if isinstance(refusal, Denied):
                raise
            raise Denied(HTTPStatus.TOO_MANY_REQUESTS, refusal.reason, str(refusal)) from None

    async def describe(self, call: _Call) -> Json:
        progress = await self._hub.progress.report(call.a_pass)
        kept = self._people.describe(call.a_pass) | progress
        return kept | {"is_saved": self._hub.records.are_saved}

    async def draw_walk(self, call: _Call) -> Json:
        return self._hub.progress.walk(call.a_pass)

    async def change(self, call: _Call) -> Json:
        body = read_body(_Change, await read_object(call.request, '{"callsign": "N0CALL"}'))
        if len(body.callsign) > (most := self._bus.limits.callsign_chars):
            raise ConfigError(f"a callsign has at most {most} characters")
        self._keep(call, body.callsign)
        await self._confirm()
        return await self.describe(call)

    async def forget(self, call: _Call) -> Json:
        self._people.forget(call.a_pass, call.group)
        await self._confirm(must=True)
        return {}

    async def replace_pass(self, call: _Call) -> Json:
        new = self._people.replace_pass(call.a_pass, call.group)
        await self._confirm()
        return {"pass": new.text}

    async def begin_pairing(self, call: _Call) -> Json:
        self._people.pairing.new_word(self._keep(call))
        await self._confirm()
        return await self.describe(call)

    async def unpair(self, call: _Call) -> Json:
        pairing, key = self._people.pairing, call.request.match_info["id"]
        profile = self._people.profiles.get(call.a_pass.person.id)
        if profile is None or key not in pairing.devices_of(profile):
            raise NotFound("there is no such device")
        pairing.unpair(profile, key)
        await self._confirm()
        return await self.describe(call)

    def _keep(self, call: _Call, callsign: str = "") -> Profile:
        self._bus.bans.check(call.address)
        return self._people.keep_for(call.a_pass, call.group, callsign)

    async def _for_ended_pass(self, request: web.Request) -> Json:
        if request.path.endswith("/api/me/pass"):
            return {"pass": Pass.new().text}
        if request.path.endswith("/api/me") and request.method == "DELETE":
            return {}
        raise Denied(HTTPStatus.FORBIDDEN, "pass", "this link has been replaced by a new one")

    async def _confirm(self, must: bool = False) -> None:
        """Answer only when it holds on every node that is up, and would outlive a kill."""
        if self._hub.hosting:
            self._hub.hosting.update_changed()
        await self._heard_by_all_nodes()
        await confirm_saved(self._hub, must)

    async def _heard_by_all_nodes(self) -> None:
        clusters = (table.cluster for table in self._hub.records.tables.values())
        receipts = [cluster.ask_for_receipts() for cluster in clusters if cluster]
        await wait_for(lambda: all(has_come() for has_come in receipts))


async def _unknown(_request: web.Request) -> Json:
    raise NotFound("there is no such route, or it does not take this method")
