"""The files in the data folder: making them, checking them, and never harming them.

Every call waits for the disk, so in a running hub only `Store`'s thread makes any.
"""

import os
import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from hub.errors import HubError, describe
from hub.records import Archived, Kind, Totals
from hub.store import record_tables, schema, tables
from hub.store.record_tables import FieldKey
from hub.store.tables import Changes, Contents

_OWNER_ONLY = 0o600
# For another program's lock, such as a backup's.
_BUSY_S = 30
# On macOS, an ordinary sync leaves the data in the drive's own cache.
_SYNCED = ("synchronous = FULL", "fullfsync = ON", "checkpoint_fullfsync = ON")
# The quick check reads every page too. It does not hold each index to its table, which is slow.
_CHECKED_IN_FULL_BYTES = 20_000_000
_PAGES_AT_ONCE = 256
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB")
_WRONG_TABLES = re.compile(r"\b(table|column)s?\b|file format")


class Damaged(HubError):
    """The file must not be written to again."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} is damaged ({cause}), and has been left as it is; "
            "restore a backup, or move its folder away to start afresh"
        )


def _size_of(path: Path) -> int | None:
    """None only if it is not there. From Python 3.14, `exists()` is False for a disk error too."""
    try:
        return path.lstat().st_size
    except FileNotFoundError:
        return None


class Database:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / "hub.db"
        self._closing = ExitStack()
        self._damage: Damaged | None = None

    def open(self, kinds: Iterable[Kind] = ()) -> Contents:
        with self._plain_errors("cannot use"), ExitStack() as opened:
            if self._folder.resolve().drive.startswith("\\\\"):
                raise HubError(
                    f"cannot use {self._folder}: it is on a network drive, where a database is "
                    "not safe; choose a folder on this computer"
                )
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            opened.enter_context(closing(self._lock()))
            if _size_of(self._path) is None:
                self._create()
            self._check()
            self._connection = opened.enter_context(closing(self._connect("rw")))
            try:
                for pragma in (*_SYNCED, "foreign_keys = ON", "secure_delete = ON"):
                    self._connection.execute(f"PRAGMA {pragma}")
                with schema.migrating(self._connection):
                    contents = tables.read(self._connection, kinds)
            except BaseException:
                self._close_untouched(opened)
                raise
            for suffix in ("", "-wal", "-shm"):  # A restored backup may be anyone's to read.
                with suppress(OSError):
                    os.chmod(f"{self._path}{suffix}", _OWNER_ONLY)
            self._connection.execute("PRAGMA journal_mode = WAL")
            schema.version_of(self._connection)  # If it was not in that mode, this makes the log.
            self._opened_files = self._file_ids()
            self._closing = opened.pop_all()
            return contents

    def write(self, changes: Changes) -> dict[FieldKey, Totals]:
        with self._unless_damaged("cannot write"):
            totals = tables.write(self._connection, changes)
            # An open file can still be written when a restart would no longer find it.
            if self._file_ids() != self._opened_files:
                raise HubError(
                    f"{self._path} has been moved, removed or replaced; put it back, or restart"
                )
            return totals

    def read_archived(self, kind: Kind, record_id: str, field_names: list[str]) -> Archived:
        with self._unless_damaged("cannot read"):
            return record_tables.read_archived(self._connection, kind, record_id, field_names)

    def close(self) -> None:
        self._closing.close()

    def copy_to(self, path: Path, show: Callable[[float], None]) -> None:
        """As it is at one moment. A hub may be writing to it meanwhile."""
        with self._plain_errors("cannot copy"), closing(self._connect("ro")) as source:
            # Without a transaction of its own, the copying would start again at each write.
            source.execute("BEGIN")
            self._check_connection(source)
            with closing(sqlite3.connect(path, isolation_level=None)) as copy:
                source.backup(
                    copy, pages=_PAGES_AT_ONCE, progress=lambda _, left, of: show(1 - left / of)
                )

    def try_out(self, kinds: Iterable[Kind]) -> None:
        """Raise `HubError` unless a hub could start on it. An older format stays as it is."""
        with self._plain_errors("cannot use"), closing(self._connect("rw")) as connection:
            self._check_connection(connection)
            # A view could make the first reading endless, and a trigger could undo any ban.
            strange = "SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger') OR sql LIKE ?"
            if connection.execute(strange, ["CREATE VIRTUAL%"]).fetchone():
                raise Damaged(self._path, "it has more than tables")
            with schema.migrating(connection):
                tables.read(connection, kinds)
                connection.rollback()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """No hub is using the folder, and none can start on it."""
        with self._plain_errors("cannot use"):
            lock = self._lock("stop it first")
        with closing(lock):
            yield

    def _file_ids(self) -> list[tuple[int, int] | None]:
        """Which files the database's name, and its log's, lead to now."""

        def file_id(path: str) -> tuple[int, int] | None:
            try:
                return (status := os.stat(path)).st_dev, status.st_ino
            except (FileNotFoundError, NotADirectoryError):
                return None

        return [file_id(f"{self._path}{suffix}") for suffix in ("", "-wal")]

    def _connect(self, mode: str) -> sqlite3.Connection:
        uri = f"{self._path.resolve().as_uri()}?mode={mode}"
        return sqlite3.connect(uri, timeout=_BUSY_S, isolation_level=None, uri=True)

    def _lock(self, advice: str = "give each its own") -> sqlite3.Connection:
        """SQLite's own lock works on every system, and ends with the process."""
        (path := self._folder / "hub.lock").touch(_OWNER_ONLY)
        lock = sqlite3.connect(path, timeout=1, isolation_level=None)
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            lock.close()
            if error.sqlite_errorname == "SQLITE_BUSY":
                raise HubError(f"another hub is using {self._folder}; {advice}") from None
            raise
        return lock

    def _create(self) -> None:
        """Whole or not at all, so that an empty file is always a damaged one."""
        log = self._folder / "hub.db-wal"
        if _size_of(log):
            raise Damaged(self._path, f"it is missing, but {log.name} is there")
        draft = self._folder / "hub.db.new"
        draft.unlink(missing_ok=True)
        draft.touch(_OWNER_ONLY)
        with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
            for pragma in (*_SYNCED, "journal_mode = MEMORY"):
                connection.execute(f"PRAGMA {pragma}")
            schema.migrate(connection)
            connection.execute("PRAGMA journal_mode = WAL")
        draft.replace(self._path)

    def _check(self) -> None:
        """Read-only, as even closing a connection that may write can change the file."""
        if not self._path.stat().st_size:
            raise Damaged(self._path, "it is empty")
        with closing(self._connect("ro")) as connection:
            self._check_connection(connection)

    def _check_connection(self, connection: sqlite3.Connection) -> None:
        if connection.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise HubError(f"{self._path} is not a vailhub's, and has been left as it is")
        if (version := schema.version_of(connection)) > len(schema.MIGRATIONS):
            raise HubError(
                f"{self._path} is from a newer vailhub (format {version}; this one reads up to "
                f"{len(schema.MIGRATIONS)}), and has been left as it is; upgrade, or restore a "
                "backup from before the upgrade"
            )
        size = self._path.stat().st_size
        check = "integrity_check" if size <= _CHECKED_IN_FULL_BYTES else "quick_check"
        if connection.execute(f"PRAGMA {check}").fetchone()[0] != "ok":
            raise Damaged(self._path, "it fails SQLite's integrity check")

    def _close_untouched(self, closing_later: ExitStack) -> None:
        """The last connection to close copies the log into the file, unless it is read-only."""
        with suppress(sqlite3.Error):
            schema.version_of(closing_later.enter_context(closing(self._connect("ro"))))
        self._connection.close()

    @contextmanager
    def _unless_damaged(self, trouble: str) -> Iterator[None]:
        if self._damage:
            raise self._damage.with_traceback(None)
        try:
            with self._plain_errors(trouble):
                yield
        except Damaged as damage:
            self._damage = damage
            self._close_untouched(self._closing)
            raise

    @contextmanager
    def _plain_errors(self, trouble: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise Damaged(self._path, error) from None
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", None)
            if name is None:  # Python's own, whose message would repeat the text.
                raise Damaged(self._path, "it holds text that is not UTF-8") from None
            if name.startswith(_DAMAGE) or _WRONG_TABLES.search(str(error)):
                raise Damaged(self._path, error) from None
            hint = "; the disk may be full" if name.startswith("SQLITE_IOERR") else ""
            cause = "the disk is full" if name == "SQLITE_FULL" else f"{error}{hint}"
            raise HubError(f"{trouble} {self._path}: {cause}") from None
        except FileExistsError:
            raise HubError(f"{trouble} {self._folder}: it is not a folder") from None
        except OSError as error:
            raise HubError(f"{trouble} {self._folder}: {describe(error)}") from None
