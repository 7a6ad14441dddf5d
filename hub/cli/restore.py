"""`vailhub restore`: bring a backup back, on this machine or a new one."""

from contextlib import closing

from hub.backup import Archive, Restoration
from hub.cli.backup_flags import read_arguments
from hub.command import Parser, event_loop
from hub.errors import HubError, describe
from hub.guard import printable
from hub.service import Steps, systemd
from hub.terminal.progress import progress


def main(arguments: list[str]) -> None:
    parser = Parser(
        "vailhub restore", "Check a backup, and bring it back in place of what is there."
    )
    file, places = read_arguments(parser, "what vailhub backup made", arguments)
    event_loop.interrupt_on_signals()
    steps = Steps() if places.is_service else None
    try:
        with closing(Archive(file)) as backup, closing(Restoration(backup, places)) as restoration:
            if steps:
                systemd.check_machine("say where the hub goes, with --data or --config")
            print(printable(f"Checking {file}, made {backup.made[:25]}"), flush=True)
            with progress() as show:
                restoration.unpack(show)
            lines = _replace(restoration, steps)
    except (HubError, OSError) as error:
        where = f"{error.filename}: " if isinstance(error, OSError) and error.filename else ""
        kind = type(error) if isinstance(error, HubError) else HubError
        raise kind(f"{where}{describe(error)}. Nothing was changed") from None
    print("\n".join(map(printable, lines)), flush=True)
    if steps:
        if token := steps.add_token():
            print(f"The token is {token}")
        steps.add_unit()
        steps.start()
    print("The hub is running." if steps else "You can start the hub now.")


def _replace(restoration: Restoration, steps: Steps | None) -> list[str]:
    if steps is None:
        return restoration.replace()
    was_running = systemd.is_active()
    steps.add_user()
    steps.stop()
    try:
        return restoration.replace()
    except BaseException:
        if was_running:
            steps.start()
        raise
