"""Rooms, their chat and the admin's actions, to and from rows. Every call waits for the disk."""

import dataclasses
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from hub.bus import ChatLine, RoomSettings
from hub.guard import AdminAction
from hub.records import Kind, Saved, Totals
from hub.store import record_tables
from hub.store.record_tables import FieldChange, FieldKey
from hub.store.rows import typed

_FURTHEST_NS = 2**63 - 1  # A peer's stamp can be further off than SQLite's integers reach.


class StoredRoom(NamedTuple):
    flags: RoomSettings
    emptied_ns: int | None
    """On the clock of `Contents.running_ns`. None while someone is there."""
    lines: tuple[ChatLine, ...]


class Contents(NamedTuple):
    running_ns: int
    """How long hubs have run on this file, in all. Rooms age by it."""
    rooms: dict[str, StoredRoom]
    actions: list[AdminAction]
    records: dict[str, Saved]
    """By the kind's name."""


class Changes(NamedTuple):
    running_ns: int
    rooms: Mapping[str, StoredRoom | None]
    """None for a room that has gone."""
    actions: tuple[AdminAction, ...] | None
    """All of them, if any has come or gone."""
    records: Mapping[FieldKey, FieldChange] = {}


def read(connection: sqlite3.Connection, kinds: Iterable[Kind] = ()) -> Contents:
    """Raises `ValueError` for what no hub wrote."""
    lines: dict[str, list[ChatLine]] = defaultdict(list)
    for row in connection.execute(
        "SELECT room, id, stamp_ns, callsign, text FROM chat ORDER BY position"
    ):
        room, line_id, stamp_ns, callsign, text = typed(row, str, str, int, str, str)
        lines[room].append(ChatLine(int(line_id, 16), stamp_ns, callsign, text))
    rooms = {}
    for row in connection.execute("SELECT name, private, decoder, emptied_ns FROM rooms"):
        name, private, decoder, emptied_ns = typed(row, str, int, int, int | None)
        flags = RoomSettings(bool(private), bool(decoder))
        rooms[name] = StoredRoom(flags, emptied_ns, tuple(lines[name]))
    actions = connection.execute(
        "SELECT id, kind, made_ns, until_ns, subject, address, callsign, note FROM orders"
    )
    records = {kind.name: record_tables.read_held(connection, kind) for kind in kinds}
    (clock,) = connection.execute("SELECT running_ns FROM clock")
    return Contents(typed(clock, int)[0], rooms, [AdminAction(*row) for row in actions], records)


def write(connection: sqlite3.Connection, changes: Changes) -> dict[FieldKey, Totals]:
    """All or nothing. Returns the new totals of each field of a record that has changed."""
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        connection.execute("UPDATE clock SET running_ns = ?", (changes.running_ns,))
        for name, room in changes.rooms.items():
            if room is None:
                connection.execute("DELETE FROM rooms WHERE name = ?", (name,))
            else:
                _write_room(connection, name, room)
        if changes.actions is not None:
            _write_actions(connection, changes.actions)
        return record_tables.write(connection, changes.records)


def _write_room(connection: sqlite3.Connection, name: str, room: StoredRoom) -> None:
    connection.execute(
        "INSERT INTO rooms VALUES (:name, :private, :decoder, :emptied_ns) ON CONFLICT (name) "
        "DO UPDATE SET private = :private, decoder = :decoder, emptied_ns = :emptied_ns",
        {"name": name, **dataclasses.asdict(room.flags), "emptied_ns": room.emptied_ns},
    )
    # Rows stay for as long as they are in the history's order. As a rule one goes, and one comes.
    kept, stale = 0, []
    for position, line_id in connection.execute(
        "SELECT position, id FROM chat WHERE room = ? ORDER BY position", (name,)
    ):
        if kept < len(room.lines) and line_id == f"{room.lines[kept].id:x}":
            kept += 1
        else:
            stale.append((position,))
    connection.executemany("DELETE FROM chat WHERE position = ?", stale)
    connection.executemany(
        "INSERT INTO chat (room, id, stamp_ns, callsign, text) VALUES (?, ?, ?, ?, ?)",
        [
            (name, f"{line_id:x}", max(-_FURTHEST_NS, min(stamp_ns, _FURTHEST_NS)), callsign, text)
            for line_id, stamp_ns, callsign, text in room.lines[kept:]
        ],
    )


def _write_actions(connection: sqlite3.Connection, actions: tuple[AdminAction, ...]) -> None:
    stored = set(connection.execute("SELECT * FROM orders"))
    rows = [dataclasses.astuple(action) for action in actions]
    gone = stored.difference(rows)
    connection.executemany("DELETE FROM orders WHERE id = ?", [row[:1] for row in gone])
    connection.executemany(
        "INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [row for row in rows if row not in stored],
    )
