"""Brings a backup back. All of it is unpacked and checked before anything is replaced."""

import filecmp
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from hub.app import Plugins, Runner, load_config
from hub.backup import archive
from hub.backup.archive import Archive
from hub.backup.places import Owner, Places
from hub.backup.replacement import DRAFTS_PREFIX, KEPT_PREFIX, Replacement
from hub.errors import ConfigError, HubError
from hub.rhythm import SteadyClock
from hub.service import files
from hub.store import Database

# The database's log belongs to the old database, so it must go with it.
_OF_THE_HUB = ("hub.db", "hub.db-wal", "hub.db-shm", "hub.db-journal", "recordings")
_LOCK = "hub.lock"
_OUR_OWN = (DRAFTS_PREFIX, KEPT_PREFIX)
_SET_ASIDE = "files-from-backup"
_SPARE_BYTES = 16 * 2**20


class Restoration:
    def __init__(self, backup: Archive, places: Places) -> None:
        self.names: list[str] = []
        """Those of the backup's files that are restored."""
        self.remarks: list[str] = []
        """What the owner should know afterwards."""
        self._backup, self._places, self._plugins = backup, places, Plugins()
        self._replacements: dict[Path, Replacement] = {}
        self._settings: dict[Path, bool] = {}  # Each draft, and whether anyone may read it.
        self._secrets: Path | None = None
        self._done_bytes, self._total_bytes = 0, sum(backup.sizes.values()) or 1

    def unpack(self, show: Callable[[float, str], None]) -> None:
        """Beside what it is to replace. Raises `HubError` if the backup will not do."""
        self._show, places, sizes = show, self._places, self._backup.sizes
        data = places.data
        if places.config and archive.CONFIG in sizes:
            data = self._unpack_config(places.config)
        elif places.config and not places.config.exists():
            raise HubError("the backup has no settings; run vailhub setup first, or give --data")
        elif places.config:
            data = data or load_config(self._plugins, places.config, {}, {}).hub.data
        if data is None:
            raise ConfigError("the settings name no data folder; say where it goes with --data")
        self.data = data.resolve()
        self._owner = self._owner_elsewhere()
        if places.secrets and archive.SECRETS in sizes:
            self._secrets = self._write(places.secrets.parent, places.secrets.name, archive.SECRETS)
        if places.config:
            self._unpack_named_files(places.config)
        for name in sizes:
            if name.startswith(archive.DATA):
                self._write(self.data, name.removeprefix(archive.DATA), name)
        show(1, "checking the database")
        self._check_database()
        for name, flag, place in (
            (archive.CONFIG, "--config", places.config),
            (archive.SECRETS, "--secrets", places.secrets),
        ):
            if name in sizes and not place:
                what = Path(name).name
                self.remarks.append(f"The backup's {what} was not restored. For that, give {flag}.")

    def replace(self) -> None:
        """All or nothing. No hub may be using the data folder."""
        data = self._replacements[self.data]
        owner = (self._places.is_service and Owner.named(files.USER)) or self._owner
        self._give_to(owner)
        with Database(self.data).locked(), ExitStack() as undo:
            for each in self._replacements.values():
                each.swap(undo, _OF_THE_HUB if each is data else ())
            undo.pop_all()
        owner.take(self.data / _LOCK)
        if data.made or self._places.is_service or not Owner.of(self.data).user:
            owner.take(self.data, whole=False)
        for each in self._replacements.values():
            if each.kept:
                self.remarks.append(f"What it replaced is in {each.kept}")

    def close(self) -> None:
        for each in reversed(self._replacements.values()):
            each.close()

    def _unpack_config(self, path: Path) -> Path | None:
        """Returns the data folder."""
        draft = self._write_setting(path.parent, path.name, archive.CONFIG)
        try:
            named = load_config(self._plugins, draft, {}, {}).hub.data
        except ConfigError as error:
            why = str(error).replace(str(draft), path.name)
            raise HubError(f"the backup's settings will not do here: {why}") from None
        if self._places.data or named is None:
            return self._places.data
        if named.is_relative_to(draft.parent):
            named = path.parent / named.relative_to(draft.parent)
        # Nobody but the backup has named this folder, and it may lie.
        others = set(os.listdir(named) if named.exists() else ()) - {draft.parent.name}
        is_near = named.resolve().is_relative_to(path.parent.resolve())
        if others.isdisjoint((_LOCK, "hub.db")) and (others or not is_near):
            raise ConfigError(
                f"the backup's settings keep the data in {named}; "
                "if that is right, give it as --data"
            )
        return named

    def _unpack_named_files(self, config: Path) -> None:
        """In a folder that others use too, a file of the backup's choosing could do harm."""
        folder = config.parent.resolve()
        taken = {config.name, files.SECRETS.name, _LOCK, *_OF_THE_HUB}
        for own in (self.data, self._backup.path.resolve(), self._places.secrets):
            if own and own != folder and own.is_relative_to(folder):
                taken.add(own.relative_to(folder).parts[0])
        others = [each for each in os.listdir(folder) if not each.startswith(_OUR_OWN)]
        is_own = folder == files.CONFIG.parent or set(others) <= taken
        has_set_aside = False
        for name in self._backup.sizes:
            if not name.startswith(archive.FILES):
                continue
            path = name.removeprefix(archive.FILES)
            if is_own and Path(path).parts[0] not in taken:
                self._write_setting(folder, path, name)
                continue
            draft = self._write_setting(folder, f"{_SET_ASIDE}/{path}", name)
            has_set_aside |= not (
                (folder / path).is_file() and filecmp.cmp(draft, folder / path, False)
            )
        if has_set_aside:
            self.remarks.append(
                f"The files that the settings name are in {folder / _SET_ASIDE}. "
                f"Look them over, and move them to {folder}."
            )
        elif folder in self._replacements:
            shutil.rmtree(self._replacements[folder].drafts / _SET_ASIDE, ignore_errors=True)

    def _check_database(self) -> None:
        config = load_config(self._plugins, None, {}, {"--hosted": ["anyone"]})
        tables = Runner(config, self._plugins, SteadyClock()).hub.records.tables
        drafts = self._replacements[self.data].drafts
        try:
            Database(drafts).try_out([table.kind for table in tables.values()])
        except HubError as error:
            why = str(error).replace(f"{drafts / 'hub.db'}", "its database").partition(", and has")
            raise HubError(f"{self._backup.path} cannot be used: {why[0]}") from None

    def _owner_elsewhere(self) -> Owner:
        """For a hub that is not the service: the folder's owner, or the one that it had."""
        made = [folder for each in self._replacements.values() for folder in each.made]
        here = Owner.of(next(each for each in (self.data, *self.data.parents) if each not in made))
        return here if here.user else Owner.named(self._backup.owner) or here

    def _give_to(self, owner: Owner) -> None:
        """The service can read its settings, but only root can change them or read its secrets."""
        is_service = self._places.is_service
        for replacement in self._replacements.values():
            is_data = replacement.folder == self.data
            whose = Owner(0, owner.group) if is_service and not is_data else owner
            for draft in replacement.drafts.iterdir():
                whose.take(draft)
            for folder in () if is_service else replacement.made:
                whose.take(folder, whole=False)
        for draft, is_public in self._settings.items():
            if draft.exists():
                draft.chmod(0o644 if is_public else 0o640 if is_service else 0o600)
        for replacement in self._replacements.values():
            if replacement.folder != self.data:
                for folder in filter(Path.is_dir, replacement.drafts.rglob("*")):
                    folder.chmod(0o755)
        if self._secrets:
            Owner.of(self._secrets.parent.parent).take(self._secrets)

    def _write_setting(self, folder: Path, path: str, name: str) -> Path:
        self._settings[draft := self._write(folder, path, name)] = self._backup.was_public(name)
        return draft

    def _write(self, folder: Path, path: str, name: str) -> Path:
        if (folder := folder.resolve()) not in self._replacements:
            is_data = name.startswith(archive.DATA)
            self._replacements[folder] = Replacement(folder, 0o700 if is_data else 0o755)
        if shutil.disk_usage(folder).free < self._backup.sizes[name] + _SPARE_BYTES:
            raise HubError(f"the disk of {folder} has no room for the backup beside what is there")
        self.names.append(name)
        return self._replacements[folder].write(path, self._counted(name))

    def _counted(self, name: str) -> Iterator[bytes]:
        for chunk in self._backup.chunks(name):
            self._done_bytes += len(chunk)
            self._show(self._done_bytes / self._total_bytes, name)
            yield chunk
