"""Brings a backup back. All of it is unpacked and checked before anything is replaced."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from hub.app import Plugins, Runner, load_config
from hub.backup import archive, settings
from hub.backup.archive import Archive
from hub.backup.places import Owner, Places
from hub.backup.replacement import names_in
from hub.backup.unpacking import Unpacking
from hub.errors import ConfigError, HubError
from hub.rhythm import SteadyClock
from hub.service import files
from hub.store import Database

# These go even if the backup has none. The old database's log would spoil the new one.
_REPLACED = ("hub.db", "hub.db-wal", "hub.db-shm", "hub.db-journal", "recordings")
_LOCK = "hub.lock"


class Restoration:
    """Call `unpack`, then `replace`, and `close` in any case."""

    def __init__(self, backup: Archive, places: Places) -> None:
        self._backup, self._places = backup, places
        self._unpacking = Unpacking(backup, places.is_service)
        self._remarks: list[str] = []

    def unpack(self, show: Callable[[float, str], None]) -> None:
        """Raises `HubError` if the backup will not do."""
        self._unpacking.show = show
        self._data = self._unpack_settings()
        for name in self._backup.sizes:
            if name.startswith(archive.DATA):
                self._unpacking.write(name, self._data, name.removeprefix(archive.DATA))
        show(1, "checking the database")
        self._check_database()

    def replace(self) -> list[str]:
        """All or nothing. No hub may be using the data folder. Returns what to tell the owner."""
        replacements, owner = self._unpacking.replacements.values(), self._owner()
        is_new = not names_in(self._data)
        self._give_drafts_to(owner)
        with Database(self._data).locked(), ExitStack() as undo:
            for each in replacements:
                each.swap(undo, _REPLACED if each.folder == self._data else ())
            undo.pop_all()
        owner.take(self._data / _LOCK)
        if is_new or self._places.is_service:
            owner.take(self._data, whole=False)
        kept = [f"What it replaced is in {each.kept}" for each in replacements if each.kept]
        return [f"Restored {archive.summary(self._unpacking.names)}.", *self._remarks, *kept]

    def close(self) -> None:
        self._unpacking.close()

    def _unpack_settings(self) -> Path:
        """Returns the data folder."""
        data, config, secrets = self._places.data, self._places.config, self._places.secrets
        has_config = archive.CONFIG in self._backup.sizes
        if config and has_config:
            if (named := settings.unpack_config(self._unpacking, config)) and not data:
                settings.check_data_folder(data := named, config)
        elif config and not config.exists():
            raise HubError(
                "the backup has no settings; run vailhub setup first, or give only --data"
            )
        elif config:
            data = data or settings.data_folder_in(config)
        elif has_config:
            self._remarks.append("The backup also has settings. To restore them, give --config.")
        if data is None:
            raise ConfigError("the settings name no data folder; say where it goes with --data")
        data = data.resolve()

        if archive.SECRETS in self._backup.sizes and secrets:
            self._unpacking.write(archive.SECRETS, secrets.parent, secrets.name)
        elif archive.SECRETS in self._backup.sizes and not has_config:
            self._remarks.append("The backup also has secrets. To restore them, give --secrets.")
        if config and has_config:
            own = [each.parent.resolve() / each.name for each in (config, secrets) if each]
            own += [data, self._backup.path.resolve(), *(data / n for n in (_LOCK, *_REPLACED))]
            self._remarks += settings.unpack_named_files(self._unpacking, own[0].parent, own)
        return data

    def _check_database(self) -> None:
        plugins = Plugins()
        config = load_config(plugins, None, {}, {"--hosted": ["anyone"]})
        tables = Runner(config, plugins, SteadyClock()).hub.records.tables
        drafts = self._unpacking.replacements[self._data].drafts
        try:
            Database(drafts).try_out([table.kind for table in tables.values()])
        except HubError as error:
            why = str(error).replace(f"{drafts / 'hub.db'}", "its database").partition(", and has")
            raise HubError(f"{self._backup.path} cannot be used: {why[0]}") from None

    def _owner(self) -> Owner:
        """Whoever has the folder. A new one of root's goes to the user who had the data before."""
        if self._places.is_service and (service := Owner.named(files.USER)):
            return service
        folders = (self._data, *self._data.parents)
        here = Owner.of(next(each for each in folders if not self._unpacking.has_made(each)))
        if here.user or names_in(self._data):
            return here
        return Owner.named(self._backup.owner) or here

    def _give_drafts_to(self, owner: Owner) -> None:
        for each in self._unpacking.replacements.values():
            is_roots = self._places.is_service and each.folder != self._data
            for folder in () if self._places.is_service else each.made:
                owner.take(folder, whole=False)
            for draft in each.drafts.iterdir():
                if (path := each.folder / draft.name) == self._secrets_path():
                    Owner.of(path.parent).take(draft)
                else:
                    (Owner(0, owner.group) if is_roots else owner).take(draft)

    def _secrets_path(self) -> Path | None:
        """Docker or systemd reads that file, and not the hub."""
        secrets = self._places.secrets
        return secrets and secrets.parent.resolve() / secrets.name
