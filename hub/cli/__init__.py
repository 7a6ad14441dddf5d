"""The `vailhub` command. It has the server's subcommands, and starts the terminal's too."""

import io
import os
import signal
import sys
from importlib import import_module

# The module whose `main` runs each. Only that one is imported.
_COMMANDS = {
    **{name: f"hub.cli.{name}" for name in ("check", "setup", "status", "backup", "restore")},
    **{
        name: f"hub.terminal.commands.{name}"
        for name in ("send", "listen", "play", "read", "station")
    },
}


def main() -> int:
    arguments = sys.argv[1:]
    is_serving = not arguments or arguments[0].startswith("-")
    if is_serving and sys.platform != "win32":
        # Before any import. A reload would end a hub that is starting, so it waits for `serve`.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    from hub.errors import ConfigError, HubError, describe
    from hub.guard import printable
    from hub.settings import suggest

    _open_standard_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if is_serving:
            import_module("hub.cli.serve").main(arguments)
        elif arguments[0] in _COMMANDS:
            import_module(_COMMANDS[arguments[0]]).main(arguments[1:])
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
