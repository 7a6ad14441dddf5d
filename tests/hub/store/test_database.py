import errno
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.bus import ChatLine, RoomSettings
from hub.errors import HubError
from hub.store import schema, tables
from hub.store.database import Database
from hub.store.pending_writes import PendingWrites
from hub.store.tables import Changes, StoredRoom
from tests.support.bench import Bench, Recorder
from tests.support.packets import DATA

PRIVATE = RoomSettings(private=True)


class Run(Bench):
    """One run of a hub, on a database that outlives it."""

    def __init__(self, connection, *fixed, **limits):
        super().__init__(*fixed, **limits)
        self.connection, self.join = connection, Recorder(self.bus).join
        self.pending = PendingWrites(self.bus, tables.read(connection), lambda: None)

    def save(self):
        tables.write(self.connection, self.pending.take())
        self.pending.written()

    def rooms(self):
        worth = (r for r in self.bus.rooms if r.history or r.private or r.decoder)
        return {room.name: (room.private, room.decoder, room.history) for room in worth}


def new_connection():
    connection = sqlite3.connect(":memory:", isolation_level=None)
    connection.execute("PRAGMA foreign_keys = ON")
    schema.migrate(connection)
    return connection


STEPS = st.tuples(
    st.sampled_from(["join", "hide", "leave", "say", "delete", "merge", "wait", "save", "fail"]),
    st.sampled_from(["A", "B", "C", "\0 '"]),
)


@given(st.lists(STEPS, max_size=60))
def test_a_restart_brings_back_just_what_was_there_whatever_came_before(steps):
    limits = {"history_messages": 3, "history_chars": 700}
    run, members = Run(connection := new_connection(), **limits), {}
    for number, (step, name) in enumerate(steps, 1):
        if step in ("join", "hide") and name not in members:
            members[name] = run.join(name, flags=RoomSettings(step == "hide", name == "C"))
        elif step == "leave" and name in members:
            run.bus.leave(members.pop(name))
        elif step == "say" and name in members:
            run.bus.say(members[name], f"line {number}")
        elif step == "delete" and name in members:
            run.bus.rooms.set_deleted(
                frozenset(line.id for line in members[name].room.history[1:2])
            )
        elif step == "merge":
            run.bus.rooms.merge(name, RoomSettings(), [ChatLine(2**64 - number, -number, "", "x")])
        elif step == "wait":
            run.run(500, step_s=500)
        elif step == "save":
            run.save()
        elif step == "fail":
            run.pending.take(), run.pending.failed()
    run.save()
    assert not run.pending and Run(connection, **limits).rooms() == run.rooms()


def test_a_room_ages_only_while_a_hub_runs():
    run = Run(connection := new_connection())
    run.bus.leave(run.join("Old", flags=PRIVATE))
    run.join("Busy", flags=PRIVATE)
    for seconds, left in ((500, {"Old", "Busy"}), (399, {"Old", "Busy"}), (2, {"Busy"})):
        run.run(seconds, step_s=1)
        run.save()
        assert set(run.rooms()) == left
        run = Run(connection)
        run.clock.system_step_ns = 10**17
        run.clock.catch_up()
    run.run(500, step_s=1)
    assert run.rooms() == {}


def test_a_private_rooms_chat_is_not_shown_when_the_config_makes_the_room_public():
    run = Run(connection := new_connection())
    run.bus.say(run.join("Was private", flags=PRIVATE), "secret")
    run.bus.say(run.join("Was public"), "hello")
    run.save()
    rooms = Run(connection, {"Was private": RoomSettings(), "Was public": PRIVATE}).rooms()
    assert [(name, each[0], each[2][0].text) for name, each in rooms.items()] == [
        ("Was public", True, "hello")
    ]


def test_a_client_is_told_that_its_room_is_private_only_once_that_is_written():
    run = Run(new_connection())
    browser = run.browser("Back", Private=True)
    run.run(5)
    assert not any("Rooms" in each for each in browser.take())
    run.save()
    run.run(0.1)
    assert browser.take()[-1]["Rooms"] == []


def test_a_peers_stamp_from_beyond_64_bits_does_not_stop_the_saving():
    line = ChatLine(1, 2**70, "", "far")
    room = StoredRoom(PRIVATE, None, (line,))
    tables.write(connection := new_connection(), Changes(0, {"A": room}, None))
    assert tables.read(connection).rooms["A"].lines[0].text == "far"


def test_migrations_run_from_the_files_version_and_a_failed_one_changes_nothing(tmp_path):
    shutil.copy(DATA / "database-1/hub.db", tmp_path)
    later = (*schema.MIGRATIONS, "ALTER TABLE rooms ADD COLUMN topic TEXT;")
    with closing(sqlite3.connect(tmp_path / "hub.db", isolation_level=None)) as connection:
        before = list(connection.iterdump())
        with pytest.raises(sqlite3.Error):
            schema.migrate(connection, (*later, "DELETE FROM chat; DROP TABLE nothing;"))
        assert list(connection.iterdump()) == before and schema.version_of(connection) == 1
        schema.migrate(connection, later)
        assert schema.version_of(connection) == len(later)
        rows = [line for line in before if line.startswith("INSERT") and '"rooms"' not in line]
        assert rows and set(rows) <= set(connection.iterdump()) and tables.read(connection).rooms


def test_a_file_that_is_damaged_while_in_use_is_written_no_more(tmp_path):
    shutil.copy(DATA / "database-1/hub.db", path := tmp_path / "hub.db")
    (database := Database(tmp_path)).open()
    database.write(Changes(1, {}, None))
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("ALTER TABLE orders RENAME TO lost")
    before = path.read_bytes()
    for changes in (Changes(2, {}, ()), Changes(3, {}, None)):
        with pytest.raises(HubError, match="is damaged"):
            database.write(changes)
    database.close()
    assert path.read_bytes() == before


def test_it_syncs_in_full_and_passes_sqlite_its_options_by_name(tmp_path, monkeypatch):
    """As macOS needs, and as Python does from 3.15."""
    made, connect = [], sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda path, **named: made.append(connect(path, **named)) or made[-1]
    )
    with closing(Database(tmp_path)) as database:
        database.open()
        for pragma in ("fullfsync", "checkpoint_fullfsync"):
            assert made[-1].execute(f"PRAGMA {pragma}").fetchone() == (1,)


def test_a_database_that_cannot_be_seen_for_a_moment_is_not_replaced(tmp_path, monkeypatch):
    with closing(Database(tmp_path)) as database:
        database.open()
    path, stat = tmp_path / "hub.db", os.stat
    before = path.stat().st_ino

    def failing(asked, **named):
        if str(asked) == str(path):
            raise OSError(errno.EIO, "")
        return stat(asked, **named)

    with monkeypatch.context() as patch, pytest.raises(HubError, match="input/output error"):
        patch.setattr(os, "stat", failing)
        patch.setattr(os, "lstat", failing)
        Database(tmp_path).open()
    assert path.stat().st_ino == before


def test_a_link_to_a_disk_that_is_not_mounted_is_not_replaced(tmp_path):
    (path := tmp_path / "hub.db").symlink_to(tmp_path / "usb/hub.db")
    with pytest.raises(HubError, match="no such file"):
        Database(tmp_path).open()
    assert path.is_symlink()


def test_a_network_path_on_windows_is_named_as_that(tmp_path, monkeypatch):
    monkeypatch.setattr(type(tmp_path), "resolve", lambda _: PureWindowsPath("//nas/club/hub"))
    with pytest.raises(HubError, match="on a network drive"):
        Database(tmp_path / "data").open()
    assert not (tmp_path / "data").exists()
