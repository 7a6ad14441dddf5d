"""`vailhub`: run the hub."""

import asyncio
import gc
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hub.app import Config, Hub, Plugins, Runner
from hub.cli.config_flags import config_reader
from hub.cli.logs import logging_to_stderr
from hub.command import Parser, event_loop
from hub.errors import HubError, describe
from hub.guard import is_loopback
from hub.rhythm import SteadyClock
from hub.service import notify

_OTHER_COMMANDS = """other commands:
  vailhub setup --domain NAME   make this machine a hub that starts by itself
  vailhub check --config FILE   check the settings, and show them
  vailhub backup FILE           save all that a hub keeps, while it runs
  vailhub restore FILE          bring that back, on this machine or a new one
  vailhub send URL TEXT         key text into a room
  vailhub listen URL            print what is keyed in a room
  vailhub play URL FILE         key a recording or a sound file into a room
  vailhub read FILE             print the text of one
  vailhub station URL           operate with a real key and real sound
  vailhub status URL            show a hub's rooms and peers
"""


def main(arguments: list[str]) -> None:
    plugins = Plugins()
    parser = Parser("vailhub", "Run a hub for Morse operators.", _OTHER_COMMANDS)
    read_config = config_reader(parser, arguments, plugins)
    config = read_config()
    runner = Runner(config, plugins, SteadyClock())
    _allow_many_sockets(config.limits.members + 2 * config.limits.handshakes + 256)
    # A full collection stops the loop for as long as it takes to visit every connection.
    gc.freeze()
    gc.set_threshold(10_000, 20, 100)
    with logging_to_stderr(config.hub.log_format == "json", config.hub.log_level):
        event_loop.run(_serve(runner, config, read_config))


async def _serve(runner: Runner, config: Config, read_config: Callable[[], Config]) -> None:
    hub = runner.hub

    def log_loop_error(_loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        error = context.get("exception") or RuntimeError(
            f"{context['message']} {context.get('task', '')}".strip()
        )
        if isinstance(error, OSError):  # The network's doing, which Windows' loop reports here.
            hub.bus.journal.warn("socket error", why=describe(error))
        else:
            hub.bus.journal.fault("loop", error)

    asyncio.get_running_loop().set_exception_handler(log_loop_error)
    stop = event_loop.stop_event()
    event_loop.on_signal("SIGHUP", lambda: _reload_bans(hub, read_config))
    async with runner.running() as urls:
        lines = [f"vailhub {hub.bus.name} is running."]
        width = max(7, *map(len, urls))
        lines += [f"  {name:<{width}} {url}" for name, each in urls.items() for url in each]
        if hub.https:
            authority = hub.https.settings.authority
            lines.append(f"Operators open {hub.https.url}")
            lines.append(f"It gets its certificate from {authority}, and so accepts their terms.")
        if all(is_loopback(host.strip("[]")) for host in hub.hosts):
            lines.append(
                "Only this machine can connect. To open the hub to the network: --host 0.0.0.0"
            )
        print("\n".join([*lines, "Ctrl-C stops it."]), flush=True)
        for flag, gateway in config.idle_flags.items():
            hub.bus.journal.warn(
                "flag has no effect", flag=flag, why=f"{gateway} is not in --gateways"
            )
        event_loop.release_signal("SIGHUP")
        notify("READY=1")
        await stop.wait()
        notify("STOPPING=1")


def _reload_bans(hub: Hub, read_config: Callable[[], Config]) -> None:
    try:
        bans = read_config().bans
    except HubError as error:
        hub.bus.journal.warn("bans not reloaded", why=error)
    else:
        hub.moderation.configure(bans)
        hub.bus.journal.info(
            "bans reloaded", addresses=len(bans.addresses), callsigns=len(bans.callsigns)
        )


def _allow_many_sockets(wanted: int) -> None:
    """The usual soft limit is 1,024 files, or 256 on macOS."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if 0 <= soft < allowed:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
