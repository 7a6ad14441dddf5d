"""Records, to and from rows. Each kind has a table. Every call waits for the disk.

`totals` has a row for each field of each record, so that a start need not read what is archived.
"""

import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hub.records import Archived, Kind, Row, Saved, Totals, Value
from hub.store.rows import typed

# Few enough for SQLite to sort in memory, as it may have nowhere to put a temporary file.
_COUNTED_AT_ONCE = 10_000


class FieldKey(NamedTuple):
    kind: str
    record: str
    field: str


@dataclass(slots=True)
class FieldChange:
    is_archived: bool
    """If so, the disk may have a later value than the one that is given, and keeps it."""
    is_cleared: bool = False
    """All that the disk has goes first."""
    rows: dict[str, Row] = field(default_factory=dict)
    """By subject."""


def read_held(connection: sqlite3.Connection, kind: Kind) -> Saved:
    """Raises `ValueError` for what no hub wrote."""
    table, totals = _table(kind.name), _read_totals(connection, kind.name)
    if not (totals or _has_table(connection, kind.name)):
        return Saved([], [])
    if not totals:  # A file of format 2 had none.
        _count_all(connection, kind.name)
        totals = _read_totals(connection, kind.name)
    rows = [
        Row(*typed(row, str, str, str, int, str))
        for record_id, name, _ in totals
        if name in kind.held
        for row in _select(connection, table, record_id, name)
    ]
    return Saved(rows, totals)


def read_archived(
    connection: sqlite3.Connection, kind: Kind, record_id: str, field_names: list[str]
) -> Archived:
    """They are decoded here, a row at a time, so that the event loop waits for none of it."""
    archived: Archived = {name: {} for name in field_names}
    if not _has_table(connection, kind.name):
        return archived
    for name, values in archived.items():
        for row in _select(connection, _table(kind.name), record_id, name):
            subject, stamp_ns, text = typed(row[2:], str, int, str)
            try:
                values[subject] = Value(stamp_ns, text, kind.decode(name, text))
            except ValueError:
                values[subject] = Value(stamp_ns, text, None)
    return archived


def write(
    connection: sqlite3.Connection, changes: Mapping[FieldKey, FieldChange]
) -> dict[FieldKey, Totals]:
    """Within a transaction. Returns the new totals of each field."""
    for kind in {key.kind for key in changes}:
        connection.execute(
            f"CREATE TABLE IF NOT EXISTS {_table(kind)} (record TEXT NOT NULL, "
            "field TEXT NOT NULL, subject TEXT NOT NULL, stamp_ns INTEGER NOT NULL, "
            "value TEXT NOT NULL, PRIMARY KEY (record, field, subject))"
        )
    return {key: _write_field(connection, key, change) for key, change in changes.items()}


def _write_field(connection: sqlite3.Connection, key: FieldKey, change: FieldChange) -> Totals:
    table, rows = _table(key.kind), change.rows.values()
    of_field = f"FROM {table} WHERE record = ? AND field = ?"
    if change.is_cleared:
        connection.execute(f"DELETE {of_field}", key[1:])
    gone = [row[:3] for row in rows if not row.text]
    connection.executemany(f"DELETE {of_field} AND subject = ?", gone)
    if_later = "WHERE (excluded.stamp_ns, excluded.value) > (stamp_ns, value)"
    connection.executemany(
        f"INSERT INTO {table} VALUES (?, ?, ?, ?, ?) ON CONFLICT (record, field, subject) "
        "DO UPDATE SET stamp_ns = excluded.stamp_ns, value = excluded.value "
        f"{if_later if change.is_archived else ''}",
        [row for row in rows if row.text],
    )
    totals = next((each for *_, each in _count(connection, of_field, key[1:])), Totals())
    _write_totals(connection, key, totals)
    return totals


def _table(kind: str) -> str:
    """`Kind` has checked that the name is only letters."""
    return f"records_{kind}"


def _has_table(connection: sqlite3.Connection, kind: str) -> bool:
    """A kind's first write makes it."""
    found = connection.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (_table(kind),))
    return found.fetchone() is not None


def _select(
    connection: sqlite3.Connection, table: str, record_id: str, field_name: str
) -> sqlite3.Cursor:
    """In the order that they were first set."""
    return connection.execute(
        f"SELECT * FROM {table} WHERE record = ? AND field = ? ORDER BY rowid",
        (record_id, field_name),
    )


def _read_totals(connection: sqlite3.Connection, kind: str) -> list[tuple[str, str, Totals]]:
    found = connection.execute("SELECT * FROM totals WHERE kind = ?", (kind,))
    rows = (typed(row[1:], str, str, int, int, int, int) for row in found)
    return [(record_id, name, Totals(*totals)) for record_id, name, *totals in rows]


def _write_totals(connection: sqlite3.Connection, key: FieldKey, totals: Totals) -> None:
    if totals.count:
        row = (*key, totals.count, totals.digest % 2**63, totals.oldest_ns, totals.newest_ns)
        connection.execute("INSERT OR REPLACE INTO totals VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    else:
        connection.execute("DELETE FROM totals WHERE kind = ? AND record = ? AND field = ?", key)


def _count_all(connection: sqlite3.Connection, kind: str) -> None:
    """In the order of the file, as the index may lead all over it."""
    sums: defaultdict[FieldKey, Totals] = defaultdict(Totals)
    some = f"FROM (SELECT rowid AS place, * FROM {_table(kind)} WHERE rowid > ? LIMIT ?)"
    after = 0
    while last := connection.execute(
        f"SELECT max(place) {some}", (after, _COUNTED_AT_ONCE)
    ).fetchone()[0]:
        for record_id, name, more in _count(connection, some, (after, _COUNTED_AT_ONCE)):
            totals = sums[FieldKey(kind, record_id, name)]
            totals.count, totals.digest = totals.count + more.count, totals.digest + more.digest
            totals.oldest_ns = min(totals.oldest_ns, more.oldest_ns)
            totals.newest_ns = max(totals.newest_ns, more.newest_ns)
        after = last
    for key, totals in sums.items():
        _write_totals(connection, key, totals)


def _count(
    connection: sqlite3.Connection, from_rows: str, parameters: tuple[Any, ...]
) -> Iterator[tuple[str, str, Totals]]:
    """What `Totals.add` would come to, without a call to Python for each row.

    Stamps are summed in halves, which cannot overflow. No UTF-8 has the byte FF in it.
    """
    for row in connection.execute(
        "SELECT record, field, count(*), min(stamp_ns), max(stamp_ns), sum(stamp_ns >> 32), "
        "sum(stamp_ns & 0xFFFFFFFF), CAST(group_concat(subject, x'FF') AS BLOB) "
        f"{from_rows} GROUP BY record, field",
        parameters,
    ):
        record_id, name, count, oldest_ns, newest_ns, high, low = typed(
            row[:7], str, str, *[int] * 5
        )
        crcs = sum(map(zlib.crc32, (row[7] or b"").split(b"\xff")))
        yield record_id, name, Totals(count, (high << 32) + low + crcs, oldest_ns, newest_ns)
