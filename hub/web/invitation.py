"""`POST /api/invitation`: what to set on each kind of device, and a link as a QR code.

It is a POST so that a private room's name, or a code, stands in no proxy's log.
"""

import asyncio
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus

from aiohttp import web

from hub.errors import ConfigError
from hub.guard import Bucket, LruTable, NetworkSet, address_group
from hub.hosted import read_body
from hub.settings import setting
from hub.web.admin_access import Denied, address_of
from hub.web.json_api import Json, answer, read_object
from hub.web.running_hub import RunningHub

_LONGEST_ROOM, _LONGEST_LINK_BYTES = 1024, 400
_EACH_ADDRESS, _REMEMBERED_ADDRESSES = (1, 40), 4096


@dataclass(frozen=True, slots=True)
class _Body:
    room: str = setting("General", "a room's name, or a hosted room's number")
    link: str = setting("", "what the QR code is to hold")


def invitation_route(hub: RunningHub, proxies: NetworkSet) -> web.RouteDef:
    allowances: LruTable[str, Bucket] = LruTable(
        _REMEMBERED_ADDRESSES, lambda: Bucket(*_EACH_ADDRESS)
    )
    one_at_a_time = asyncio.Lock()

    async def invite(request: web.Request) -> Json:
        address = address_of(request, proxies)
        if not allowances[address_group(address) or address].take(hub.bus.clock.monotonic_ns()):
            raise Denied(
                HTTPStatus.TOO_MANY_REQUESTS, "rate", "too many invitations; wait a little"
            )
        body = read_body(_Body, await read_object(request, '{"room": "General"}'))
        if not 0 < len(body.room) <= _LONGEST_ROOM:
            raise ConfigError("that is not a room's name")
        devices = [
            {"device": each.device, "port": each.port, "settings": each.settings}
            for each in hub.invitations(body.room)
        ]
        qr = None
        if 0 < len(body.link.encode()) <= _LONGEST_LINK_BYTES:
            async with one_at_a_time:
                qr = await asyncio.to_thread(_qr_rows, body.link)
        return {"devices": devices, "qr": qr}

    return web.post("/api/invitation", partial(answer, invite))


def _qr_rows(link: str) -> list[str]:
    import segno

    # Trying all eight masks takes many times as long, and any of them reads.
    code = segno.make_qr(link, error="m", mask=2)
    return ["".join(map(str, row)) for row in code.matrix]
