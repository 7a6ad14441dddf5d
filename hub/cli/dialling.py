"""What `send` and `listen` share: one connection, and plain words when it fails."""

import asyncio
import os
import sys
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from hub.app import TOKEN_VARIABLE, Plugins, load_table
from hub.cli import process
from hub.cli.arguments import Parser
from hub.errors import ConfigError, Disconnected, describe
from hub.guard import printable
from hub.morse import ALPHABETS
from hub.net import Client, Dial, Heard
from hub.rhythm import SteadyClock

_PATIENCE_S = 10
_GOODBYE_S = 2


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "url",
        metavar="URL",
        help="a link to a room's page, ws[s]://HOST/chat?repeater=ROOM, "
        "bitoip://HOST[:PORT]/CHANNEL, mopp://HOST[:PORT] or kob://HOST[:PORT]/WIRE",
    )
    parser.add_argument("--callsign", default="GUEST", metavar="CALL", help="who to appear as")
    parser.add_argument(
        "--alphabet", choices=ALPHABETS, default="latin", type=str.lower, help="latin unless set"
    )


def make_client(url: str, callsign: str, hear: Callable[[Heard], None]) -> Client:
    token = os.environ.get(TOKEN_VARIABLE, "")
    try:
        (callsign + token).encode()
    except UnicodeEncodeError:
        raise ConfigError(f"--callsign or {TOKEN_VARIABLE} is not valid text") from None
    plugins = Plugins()
    protocol, client_type = plugins.client(url)
    try:
        settings = load_table(plugins, protocol, os.environ)
    except ConfigError as error:  # The variables may be a hub's, which has its file as well.
        print(printable(f"vailhub: using the defaults: {error}"), file=sys.stderr)
        settings = None
    return client_type(Dial(url, callsign, SteadyClock(), token, settings=settings), hear)


async def while_connected(client: Client, work: Callable[[], Coroutine[Any, Any, None]]) -> bool:
    """Do the work until it ends, the connection does, or a signal comes. True if it was done."""
    stopped = asyncio.create_task(process.stop_event().wait())
    tasks: list[asyncio.Task[Any]] = [stopped, asyncio.create_task(client.open())]
    trouble = "cannot reach"
    try:
        if not await _first(tasks, _PATIENCE_S):
            raise TimeoutError
        if stopped.done():
            return False
        trouble = "lost"
        tasks[1:] = [asyncio.create_task(client.run()), asyncio.create_task(work())]
        await _first(tasks, None)
        return tasks[2].done()
    except (Disconnected, OSError) as error:
        if len(tasks) > 2 and tasks[2].done():  # Not the network's, but the work's.
            raise
        raise Disconnected(f"{trouble} {client.dial.url}: {describe(error)}") from None
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        with suppress(OSError):
            await asyncio.wait_for(client.close(), _GOODBYE_S)


async def _first(tasks: list[asyncio.Task[Any]], timeout_s: float | None) -> bool:
    done, _ = await asyncio.wait(tasks, timeout=timeout_s, return_when=asyncio.FIRST_COMPLETED)
    for task in done:
        task.result()
    return bool(done)
