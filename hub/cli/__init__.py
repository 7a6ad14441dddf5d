"""The `vailhub` command. It has the server's subcommands, and starts the terminal's too."""

import io
import os
import sys
from collections.abc import Callable

from hub.cli import check, serve, setup, status
from hub.errors import ConfigError, HubError, describe
from hub.guard import printable
from hub.settings import suggest
from hub.terminal.commands import listen, play, read, send, station

_COMMANDS: dict[str, Callable[[list[str]], None]] = {
    "check": check.main,
    "setup": setup.main,
    "send": send.main,
    "listen": listen.main,
    "play": play.main,
    "read": read.main,
    "station": station.main,
    "status": status.main,
}


def main() -> int:
    arguments = sys.argv[1:]
    _open_standard_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if not arguments or arguments[0].startswith("-"):
            serve.main(arguments)
        elif arguments[0] in _COMMANDS:
            _COMMANDS[arguments[0]](arguments[1:])
        else:
            raise ConfigError(f"unknown command {arguments[0]}{suggest(arguments[0], _COMMANDS)}")
        sys.stdout.flush()
    except HubError as error:
        print(f"vailhub: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, ConfigError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # As in `vailhub listen URL | head`.
        _discard_output()
    except OSError as error:  # Such as a full disk under the output.
        where = f"{error.filename}: " if error.filename else ""
        print(printable(f"vailhub: {where}{describe(error)}"), file=sys.stderr)
        _discard_output()
        return 1
    return 0


def _open_standard_streams() -> None:
    """A service manager may close them. A socket would then take the number, and get the log."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def _discard_output() -> None:
    """Or Python would try the write again as it exits, and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
