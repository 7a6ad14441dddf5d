"""What the JSON routes share: reading a request, and turning an error into an answer."""

import asyncio
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import Any

import orjson
from aiohttp import web

from hub.admin import NotFound, Unconfirmed
from hub.errors import ConfigError, HubError
from hub.hosted import Conflict, Forbidden
from hub.pace import patient
from hub.web.admin_access import Denied
from hub.web.running_hub import RunningHub

Json = dict[str, Any]

_SAVING_S = 5
_STATUSES = {
    NotFound: HTTPStatus.NOT_FOUND,
    ConfigError: HTTPStatus.BAD_REQUEST,
    Forbidden: HTTPStatus.FORBIDDEN,
    Conflict: HTTPStatus.CONFLICT,
    Unconfirmed: HTTPStatus.CONFLICT,
}


async def answer(
    handler: Callable[[web.Request], Awaitable[Json | web.StreamResponse]], request: web.Request
) -> web.StreamResponse:
    try:
        result = await handler(request)
    except Denied as denied:
        result = json_response({"error": str(denied)}, denied.status)
        result.headers.update(denied.headers)
    except HubError as error:
        status = _STATUSES.get(type(error), HTTPStatus.SERVICE_UNAVAILABLE)
        result = json_response({"error": str(error)}, status)
    return json_response(result) if isinstance(result, dict) else result


def json_response(body: Json, status: HTTPStatus = HTTPStatus.OK) -> web.Response:
    data, headers = orjson.dumps(body), {"Cache-Control": "no-store"}
    return web.Response(body=data, status=status, headers=headers, content_type="application/json")


async def read_object(request: web.Request, example: str = '{"title": "Tuesday class"}') -> Json:
    try:
        fields = orjson.loads(await request.read())
    except orjson.JSONDecodeError:
        fields = None
    if not isinstance(fields, dict):
        raise ConfigError(f"expected a JSON object, such as {example}")
    return fields


async def read_object_if_any(request: web.Request, example: str) -> Json:
    return await read_object(request, example) if await request.read() else {}


async def confirm_saved(hub: RunningHub, must: bool = True) -> None:
    """Wait until a restart would bring back all that has happened."""
    try:
        if hub.store and (must or not hub.store.trouble):
            await asyncio.wait_for(hub.store.flush(), patient(_SAVING_S))
    except (HubError, TimeoutError) as error:
        if must:
            why = str(error) or "the disk does not answer"
            raise HubError(f"done, but a restart would undo it: {why}") from None
