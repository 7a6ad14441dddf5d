"""The database's format. docs/reference/database.md describes it."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

APPLICATION_ID = int.from_bytes(b"vail")

# Each step takes a file from the version that is its index to the next. Never edit a released one.
MIGRATIONS = (
    f"""
    PRAGMA application_id = {APPLICATION_ID};
    CREATE TABLE clock (running_ns INTEGER NOT NULL);
    INSERT INTO clock VALUES (0);
    CREATE TABLE rooms (
        name TEXT PRIMARY KEY,
        private INTEGER NOT NULL,
        decoder INTEGER NOT NULL,
        emptied_ns INTEGER
    );
    CREATE TABLE chat (
        position INTEGER PRIMARY KEY,
        room TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
        id TEXT NOT NULL,
        stamp_ns INTEGER NOT NULL,
        callsign TEXT NOT NULL,
        text TEXT NOT NULL
    );
    CREATE INDEX chat_by_room ON chat (room);
    CREATE TABLE orders (
        id TEXT PRIMARY KEY,
        kind TEXT NOT NULL,
        made_ns INTEGER NOT NULL,
        until_ns INTEGER,
        subject TEXT NOT NULL,
        address TEXT NOT NULL,
        callsign TEXT NOT NULL,
        note TEXT NOT NULL
    );
    """,
    """
    CREATE TABLE hosted (
        room TEXT NOT NULL,
        field TEXT NOT NULL,
        subject TEXT NOT NULL,
        stamp_ns INTEGER NOT NULL,
        value TEXT NOT NULL,
        PRIMARY KEY (room, field, subject)
    );
    """,
    # No row is copied, so it takes no longer for a large file. `record_tables` fills in the totals.
    """
    ALTER TABLE hosted RENAME COLUMN room TO record;
    ALTER TABLE hosted RENAME TO records_hosted;
    CREATE TABLE totals (
        kind TEXT NOT NULL,
        record TEXT NOT NULL,
        field TEXT NOT NULL,
        count INTEGER NOT NULL,
        digest INTEGER NOT NULL,
        oldest_ns INTEGER NOT NULL,
        newest_ns INTEGER NOT NULL,
        PRIMARY KEY (kind, record, field)
    );
    """,
)


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def migrating(
    connection: sqlite3.Connection, migrations: Sequence[str] = MIGRATIONS
) -> Iterator[None]:
    """In one transaction with the block. So if that finds damage, the file stays as it was."""
    with connection:
        if steps := "".join(migrations[version_of(connection) :]):
            connection.executescript(
                f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {len(migrations)};"
            )
        else:
            connection.execute("BEGIN")
        yield


def migrate(connection: sqlite3.Connection, migrations: Sequence[str] = MIGRATIONS) -> None:
    with migrating(connection, migrations):
        pass
