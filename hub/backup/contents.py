"""Which files, beside the database, belong in a hub's backup."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hub.app import Config
from hub.backup import archive
from hub.backup.places import Places
from hub.backup.replacement import KEPT_PREFIX


class Contents(NamedTuple):
    files: dict[str, Path]
    """By their names in the backup."""
    left_out: list[Path]


def contents_of(places: Places, data: Path, config: Config | None, but: Path) -> Contents:
    """Raises `OSError` for a folder that cannot be read."""
    found, left_out = {}, []
    for folder in ("recordings", "https"):
        for path in _files_in(data / folder):
            if path.is_symlink():  # The hub makes none, and root must not read where one leads.
                left_out.append(path)
            elif not _is_passed_over(path):
                found[archive.DATA + path.relative_to(data).as_posix()] = path
    for name, each in ((archive.CONFIG, places.config), (archive.SECRETS, places.secrets)):
        if each and os.path.lexists(each):
            found[name] = each

    if places.config:
        home, own = _plain(places.config.parent), {but, *map(_plain, found.values())}
        named = set(map(_plain, _paths_in(list(config.tables.values())))) if config else set()
        for wanted in sorted(named - {_plain(data)} | ({home} if places.is_service else set())):
            if not wanted.is_relative_to(home) or wanted.is_relative_to(_plain(data)):
                left_out.append(wanted)
                continue
            for path in [wanted] if wanted.is_file() else _files_in(wanted):
                if path in own or path in left_out or path.is_relative_to(_plain(data)):
                    continue
                if path != wanted and _is_passed_over(path):
                    left_out.append(path)
                else:
                    found[archive.FILES + path.relative_to(home).as_posix()] = path
    left_out += [path for name, path in found.items() if not archive.is_allowed(name)]
    return Contents({k: path for k, path in found.items() if archive.is_allowed(k)}, left_out)


def _is_passed_over(path: Path) -> bool:
    return path.name.startswith(".") or (path.is_symlink() and path.is_dir())


def _files_in(folder: Path) -> Iterator[Path]:
    """And what is passed over, so that the owner can be told of it."""
    try:
        entries = sorted(folder.iterdir())
    except FileNotFoundError:
        return
    for path in entries:
        if path.name.startswith(KEPT_PREFIX):
            continue
        if path.is_file() or _is_passed_over(path):
            yield path
        elif path.is_dir():
            yield from _files_in(path)


def _paths_in(value: Any) -> Iterator[Path]:
    """Every file or folder that a setting names."""
    if isinstance(value, Path):
        yield value
    elif dataclasses.is_dataclass(value):
        yield from _paths_in([getattr(value, each.name) for each in dataclasses.fields(value)])
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _paths_in(each)


def _plain(path: Path) -> Path:
    return Path(os.path.abspath(path))
