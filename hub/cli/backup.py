"""`vailhub backup`: save all that a hub keeps in one file."""

import os
import sys
from datetime import date
from pathlib import Path

from hub.app import Config, Plugins, load_config
from hub.backup import Archive, Places, contents_of, save, summary
from hub.cli.backup_flags import read_arguments
from hub.command import Parser, event_loop
from hub.errors import ConfigError, HubError, describe
from hub.guard import printable
from hub.terminal.progress import progress


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub backup", "Save a hub's data, settings and secrets, while it runs.")
    target, places = read_arguments(parser, "the file to make, or a folder for it", arguments)
    event_loop.interrupt_on_signals()
    if target.is_dir():
        target /= f"vailhub-{date.today()}.zip"
    config = _read_config(places)
    data = places.data or (config and config.hub.data)
    if not data:
        raise ConfigError(f"{places.config} names no data folder; say where it is with --data")
    _check_target(target, data)
    try:
        (data / "hub.db").stat()
        contents = contents_of(places, data, config, but=target)
    except FileNotFoundError:
        other = "; for another hub, give --data or --config" * places.is_service
        raise HubError(f"there is no hub's database in {data}{other}") from None
    except OSError as error:
        advice = "; put sudo before the command" * isinstance(error, PermissionError)
        raise HubError(f"cannot read {error.filename}: {describe(error)}{advice}") from None

    print(printable(f"Saving the hub in {data}"), flush=True)
    with progress() as show:
        names = save(target, data, contents, show)
    lines = [f"Made {target}, of {-(-target.stat().st_size // 1000):,} kB, with {summary(names)}."]
    lines += [f"It does not have {path}, so keep a copy of that." for path in contents.left_out]
    if sys.platform != "win32" and target.stat().st_mode & 0o077:
        lines.append("This disk cannot keep a file private, so keep the disk to yourself.")
    print("\n".join(map(printable, lines)))


def _check_target(target: Path, data: Path) -> None:
    """A slip must not put the backup in the place of the settings or the database."""
    is_the_hubs = target.parent.resolve() == data.resolve() and target.name.startswith("hub.")
    if (is_the_hubs and target.suffix != ".zip") or target.name == "-":
        raise ConfigError(f"{target.name} is no name for a backup; give one such as hub.zip")
    if os.path.lexists(target) and not _may_replace(target):
        raise ConfigError(f"{target} is there, and is no backup; give another name")


def _may_replace(path: Path) -> bool:
    try:
        if path.is_file() and path.stat().st_size:
            Archive(path).close()
    except HubError:
        return False
    return path.is_file()


def _read_config(places: Places) -> Config | None:
    """A mistake in the settings is no reason to go without a backup."""
    if not places.config or (places.is_service and not places.config.exists()):
        return None
    try:
        return load_config(Plugins(), places.config, {}, {})
    except ConfigError as error:
        if not (places.data and os.access(places.config, os.R_OK)):
            raise
        print(printable(f"The settings are saved as they are, but have a mistake: {error}"))
        return None
