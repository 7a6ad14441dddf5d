"""What the client's commands share: their connections, and plain words when one fails."""

import asyncio
import os
import re
import sys
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from hub.app import TOKEN_VARIABLE, Plugins, load_table
from hub.command import Parser
from hub.errors import ConfigError, Disconnected, HubError, describe
from hub.guard import printable
from hub.morse import ALPHABETS
from hub.net import Client, Dial, Heard, HeardLive
from hub.rhythm import SECOND, SteadyClock

_TIMEOUT_S = 10
_CLOSE_TIMEOUT_S = 2
_DOOR_POLL_S, _DOOR_SAID_S, _DOOR_WAIT_S = 0.05, 0.5, 300


def add_arguments(parser: Parser, has_text: bool = True, **url_options: Any) -> None:
    parser.add_argument(
        "url",
        metavar="URL",
        help="a link to a room's page, ws[s]://HOST/chat?repeater=ROOM, "
        "bitoip://HOST[:PORT]/CHANNEL, mopp://HOST[:PORT] or kob://HOST[:PORT]/WIRE",
        **url_options,
    )
    parser.add_argument("--callsign", default="GUEST", metavar="CALL", help="who to appear as")
    if has_text:
        add_alphabet(parser)


def add_alphabet(parser: Parser) -> None:
    parser.add_argument(
        "--alphabet",
        choices=ALPHABETS,
        type=str.lower,
        help="unless set, text is keyed in latin, and each sender is read in latin or american",
    )


def warn(text: str) -> None:
    print(printable(f"vailhub: {text}"), file=sys.stderr, flush=True)


def shown_url(url: str) -> str:
    """Without the key of a host's link, as a terminal is often on a shared screen."""
    return re.sub(r"&host=[^&]*", "", url)


class ClientFactory:
    """Makes clients for one URL. A wrong one raises `ConfigError` at once."""

    def __init__(self, url: str, callsign: str) -> None:
        self.url, self.callsign, self.clock = url, callsign, SteadyClock()
        self._token = os.environ.get(TOKEN_VARIABLE, "")
        try:
            (callsign + self._token).encode()
        except UnicodeEncodeError:
            raise ConfigError(f"--callsign or {TOKEN_VARIABLE} is not valid text") from None
        self._memory: dict[str, Any] = {}
        plugins = Plugins()
        protocol, self._client_type = plugins.client(url)
        try:
            self._settings = load_table(plugins, protocol, os.environ)
        except ConfigError as error:  # The variables may be a hub's, which has its file as well.
            warn(f"using the defaults: {error}")
            self._settings = None
        self.client()

    def client(
        self,
        hear: Callable[[Heard], None] = lambda _heard: None,
        hear_live: Callable[[HeardLive], None] | None = None,
        callsign: str = "",
    ) -> Client:
        name = callsign or self.callsign
        dial = Dial(
            self.url,
            name,
            self.clock,
            self._token,
            settings=self._settings,
            hear_live=hear_live,
            memory=self._memory,
        )
        return self._client_type(dial, hear)

    async def sleep_until(self, time_ns: int) -> None:
        await asyncio.sleep(max(0, time_ns - self.clock.now_ns()) / SECOND)


async def until_let_in(clients: Sequence[Client]) -> None:
    """At a hosted room's door, keying would be heard by nobody."""
    for count in range(round(_DOOR_WAIT_S / _DOOR_POLL_S)):
        if not any(client.is_waiting for client in clients):
            return
        if count == round(_DOOR_SAID_S / _DOOR_POLL_S):
            warn("waiting for the room's host to let you in")
        await asyncio.sleep(_DOOR_POLL_S)
    raise HubError(f"the room's host has not let you in within {_DOOR_WAIT_S // 60} minutes")


async def while_connected(
    clients: Sequence[Client], work: Callable[[], Coroutine[Any, Any, None]], stop: asyncio.Event
) -> bool:
    """Do the work until it ends, a connection does, or `stop` is set. True if it was done."""

    async def open_all() -> None:
        for client in clients:
            await asyncio.wait_for(client.open(), _TIMEOUT_S)

    async with _closing(clients) as start:
        stopped, working, trouble = start(stop.wait()), None, "cannot reach"
        try:
            await _first(stopped, start(open_all()))
            if not stop.is_set():
                trouble, working = "lost", start(work())
                await _first(stopped, working, *(start(client.run()) for client in clients))
            return bool(working and working.done())
        except (Disconnected, OSError) as error:
            if working and working.done():  # Not the network's, but the work's.
                raise
            raise Disconnected(
                f"{trouble} {shown_url(clients[0].dial.url)}: {describe(error)}"
            ) from None


@asynccontextmanager
async def _closing(
    clients: Sequence[Client],
) -> AsyncIterator[Callable[[Coroutine[Any, Any, Any]], asyncio.Task[Any]]]:
    tasks: list[asyncio.Task[Any]] = []

    def start(work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        tasks.append(asyncio.create_task(work))
        return tasks[-1]

    try:
        yield start
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        for client in clients:
            with suppress(OSError):
                await asyncio.wait_for(client.close(), _CLOSE_TIMEOUT_S)


async def _first(*tasks: asyncio.Task[Any]) -> None:
    for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
        task.result()
