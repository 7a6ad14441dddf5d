"""Unpacks a backup's settings. They can name any path, and a hostile backup's would."""

import filecmp
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hub.app import Plugins, load_config
from hub.backup import archive
from hub.backup.replacement import names_in
from hub.backup.unpacking import Unpacking
from hub.errors import ConfigError, HubError
from hub.service import files

_SET_ASIDE = "files-from-backup"


def unpack_config(unpacking: Unpacking, path: Path) -> Path | None:
    """Returns the data folder that it names."""
    draft = unpacking.write(archive.CONFIG, path.parent, path.name)
    try:
        data = data_folder_in(draft)
    except ConfigError as error:
        why = str(error).replace(str(draft), path.name)
        raise HubError(f"the backup's settings will not do here: {why}") from None
    if data and data.is_relative_to(draft.parent):
        data = path.parent / data.relative_to(draft.parent)
    return data and data.resolve()


def data_folder_in(config: Path) -> Path | None:
    data = load_config(Plugins(), config, {}, {}).hub.data
    return data and data.absolute()


def check_data_folder(data: Path, config: Path) -> None:
    """For one that only the backup has named."""
    with suppress(ConfigError):
        if (present := data_folder_in(config)) and present.resolve() == data:
            return
    is_near, names = data.is_relative_to(config.parent.resolve()), names_in(data)
    if not is_near or (names and "hub.db" not in names):
        raise ConfigError(
            f"the backup's settings keep the data in {data}; if that is right, give it as --data"
        )


def unpack_named_files(unpacking: Unpacking, folder: Path, own: Iterable[Path]) -> list[str]:
    """Into the config's folder, but not in place of any of `own`. Returns what to tell the owner.

    In a folder that others use too, a file of the backup's choosing could do harm.
    """
    inside = (each.relative_to(folder) for each in own if each.is_relative_to(folder))
    taken = {path.parts[0] for path in inside if path.parts}
    is_the_hubs, is_any_new = folder == files.CONFIG.parent or names_in(folder) <= taken, False
    for name in unpacking.backup.sizes:
        if (path := name.removeprefix(archive.FILES)) == name:
            continue
        if is_the_hubs and Path(path).parts[0] not in taken:
            unpacking.write(name, folder, path)
        else:
            draft, present = unpacking.write(name, folder, f"{_SET_ASIDE}/{path}"), folder / path
            is_any_new |= not (present.is_file() and filecmp.cmp(draft, present, shallow=False))
    if not is_any_new:
        shutil.rmtree(unpacking.replacements[folder].drafts / _SET_ASIDE, ignore_errors=True)
        return []
    return [
        f"The files that the settings name are in {folder / _SET_ASIDE}. "
        f"Look them over, and move them to {folder}."
    ]
