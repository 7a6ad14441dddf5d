"""The `vailhub` command. It offers `main`; each subcommand is a module."""

import io
import os
import sys
from collections.abc import Callable

from hub.cli import check, listen, send, serve, status
from hub.errors import ConfigError, HubError
from hub.guard import printable
from hub.settings import suggest

_COMMANDS: dict[str, Callable[[list[str]], None]] = {
    "check": check.main,
    "send": send.main,
    "listen": listen.main,
    "status": status.main,
}


def main() -> int:
    arguments = sys.argv[1:]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if not arguments or arguments[0].startswith("-"):
            serve.main(arguments)
        elif arguments[0] in _COMMANDS:
            _COMMANDS[arguments[0]](arguments[1:])
        else:
            raise ConfigError(f"unknown command {arguments[0]}{suggest(arguments[0], _COMMANDS)}")
    except HubError as error:
        print(f"vailhub: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, ConfigError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # As in `vailhub listen URL | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
