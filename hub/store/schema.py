"""The database's format. docs/reference/database.md describes it."""

import sqlite3
from collections.abc import Sequence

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
)


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def migrate(connection: sqlite3.Connection, migrations: Sequence[str] = MIGRATIONS) -> None:
    """In one transaction: a file is never left between two versions."""
    if steps := "".join(migrations[version_of(connection) :]):
        with connection:
            connection.executescript(
                f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {len(migrations)};"
            )
