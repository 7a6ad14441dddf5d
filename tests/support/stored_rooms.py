"""Data folders with hosted rooms in them, written row by row as release 89f5e5d would have."""

import hashlib
import json
import random
import shutil
import sqlite3
import time
from contextlib import closing

from tests.support.clock import SECOND
from tests.support.hosted import Host
from tests.support.packets import DATA

HOUR_NS = 3600 * SECOND


def room_id(room):
    return f"{room + 1:016x}"


def host_of(room, hub=None):
    code = "".join(random.Random(room).choices("ACDEFGHJKMNPQRTVWXY", k=10)) + "345"
    return Host(hub, code, 30_000 + room, f"{room:032x}")


def write_rooms(folder, rooms, visits, more_rows=(), every_ns=HOUR_NS):
    """In format 2. The rooms take turns to have a visit, so their rows are mixed in the file."""
    folder.mkdir(parents=True)
    shutil.copy(DATA / "database-2/hub.db", folder)
    now_ns, rng = time.time_ns(), random.Random(0)

    def rows():
        for room in range(rooms):
            host = host_of(room)
            made = [hashlib.sha256(host.key.encode()).hexdigest(), "", now_ns]
            values = {"made": made, "title": f"Class {room}", "code": host.code}
            for field, value in (values | {"number": host.number, "used_ns": now_ns}).items():
                yield room_id(room), field, "", now_ns, json.dumps(value)
        for visit in range(visits):
            to_ns = now_ns - (visits - visit) * every_ns
            text = f'["K{visit}ABC","vail",{to_ns - HOUR_NS // 2},{to_ns}]'
            for room in range(rooms):
                yield room_id(room), "visit", f"{rng.getrandbits(48):012x}", to_ns, text
        yield from more_rows

    with closing(sqlite3.connect(folder / "hub.db")) as database, database:
        database.execute("PRAGMA cache_size = -400000")
        for table in ("hosted", "chat", "rooms"):
            database.execute(f"DELETE FROM {table}")
        database.executemany("INSERT INTO hosted VALUES (?, ?, ?, ?, ?)", rows())
    return folder
