"""`vailhub backup` and `vailhub restore`. test_setup.py has them for the hub that setup makes."""

import asyncio
import json
import os
import pty
import sqlite3
import sys
import zipfile
from contextlib import closing

import pytest

from tests.support.hosted import Host, call
from tests.support.process import ADMIN, COMMAND, ROOT, TOKEN, environment, until
from tests.system.test_running import linux_only, without_roots_powers

CONFIG = 'data = "data"\n[hosted]\nwho = "anyone"\n[practice]\nword_lists = ["lists/club.txt"]\n'
PASS = "0123456789abcdef" * 2
as_root = pytest.mark.skipif(sys.platform != "linux" or os.geteuid(), reason="needs root")


def all_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def home(world):
    """A hub's folder, with its settings."""
    (home := world.folder / "home" / "lists").mkdir(parents=True)
    (home / "club.txt").write_text("cq\ndx\n")
    (home.parent / "hub.toml").write_text(CONFIG)
    (home.parent / "secrets").write_text(f"VAILHUB_ADMIN_TOKEN={TOKEN}\n")
    (home.parent / "diary.txt").write_text("not the hub's")
    return home.parent


@pytest.fixture
async def backup(world, home):
    """Of a hub that has stopped, and whose database has the format of release 89f5e5d."""
    (home / "data/recordings").mkdir(parents=True)
    (home / "data/hub.db").write_bytes((ROOT / "tests/data/database-2/hub.db").read_bytes())
    (home / "data/recordings/a-b.jsonl").write_bytes(os.urandom(5000))
    file = world.folder / "hub.zip"
    assert (await world.run("backup", file, "--config", home / "hub.toml"))[0] == 0
    return file


async def test_a_hub_in_the_middle_of_a_recorded_class_is_restored_elsewhere(world, home):
    hub = await world.hub("--config", home / "hub.toml", env=ADMIN)
    host = await Host.make(hub)
    await hub.admin("POST bans", callsign="N0BAD")
    assert (await call(hub, "PATCH me", PASS, callsign="ANN"))[0] == 200
    ann = await world.browser(hub.ws(host.code), Callsign="ANN", Pass=PASS)
    await host("PATCH", recording=True)
    await ann.send(Text="before the backup")
    over = asyncio.create_task(ann.key("paris " * 20))

    async def recorded():
        return [
            each for each in (await host("GET /recordings"))["recordings"] if each["bytes"] > 500
        ]

    (recording,) = await until(recorded)
    file, elsewhere = world.folder / "hub.zip", world.folder / "new/hub.toml"
    status, out, _ = await world.run("backup", file, "--config", home / "hub.toml")
    assert status == 0 and "1 recording, the settings, the secrets and 1 other file" in out
    assert not over.done() and file.stat().st_mode & 0o077 == 0
    over.cancel()
    me = await call(hub, "GET me", PASS)
    assert (await world.run("restore", file, "--config", elsewhere))[0] == 0

    for name in ("hub.toml", "secrets", "lists/club.txt"):
        assert (elsewhere.parent / name).read_text() == (home / name).read_text()
    assert not (elsewhere.parent / "diary.txt").exists()
    host = host.at(hub := await world.hub("--config", elsewhere, env=ADMIN))
    assert [each["callsign"] for each in (await hub.admin("GET bans"))["bans"]] == ["N0BAD"]
    assert me[1]["callsign"] == "ANN" and await call(hub, "GET me", PASS) == me
    lines = (await host(f"GET /recordings/{recording['id']}.jsonl")).splitlines()
    assert [json.loads(each)["event"] for each in lines[:3]] == ["chat", "keying", "keying"]
    assert ("ANN", "before the backup") in (await world.browser(hub.ws(host.code))).chat()

    status, _, log = await world.run("restore", file, "--config", elsewhere)
    assert status == 1 and "stop it first. Nothing was changed" in log


async def test_what_a_backup_passes_over_is_named(world, home, backup):
    (home / "hub.toml").write_text(CONFIG + '[vail]\nstatic = "lists"\n')
    (hidden := home / "lists/.old.txt").write_text("qrz\n")
    (linked := home / "lists/more").symlink_to(home / "data", target_is_directory=True)
    status, out, _ = await world.run(
        "backup", world.folder / "b.zip", "--config", home / "hub.toml"
    )
    assert status == 0 and "1 other file" in out
    assert out.splitlines()[-2:] == [
        f"It does not have {path}, so keep a copy of that." for path in (hidden, linked)
    ]


async def test_a_backup_of_format_1_opens(world):
    database = (ROOT / "tests/data/database-3/hub.db").read_bytes()
    index = {"format": 1, "made": "2027-01-02T12:00:00+00:00", "release": "1.0.0", "owner": ""}
    with zipfile.ZipFile(file := world.folder / "hub.zip", "w") as packed:
        packed.writestr("data/hub.db", database)
        sizes = {"files": {"data/hub.db": len(database)}}
        packed.writestr("vailhub-backup.json", json.dumps(index | sizes))
    status, out, _ = await world.run("restore", file, "--data", world.folder / "data")
    assert status == 0 and "Restored the database." in out
    assert (world.folder / "data/hub.db").read_bytes() == database


def rewritten(file, changes, entry=lambda name: name, **index):
    """With an index that matches."""
    with zipfile.ZipFile(file) as packed:
        contents = {name: packed.read(name) for name in packed.namelist()} | changes
    old = json.loads(contents.pop("vailhub-backup.json"))
    contents = {name: data for name, data in contents.items() if data is not None}
    sizes = {name: len(data) for name, data in contents.items()}
    with zipfile.ZipFile(file, "w") as packed:
        packed.writestr("vailhub-backup.json", json.dumps(old | {"files": sizes} | index))
        for name, data in contents.items():
            packed.writestr(entry(name), data)


def with_database_changed(file, script):
    with zipfile.ZipFile(file) as packed:
        path = file.with_name("changed.db")
        path.write_bytes(packed.read("data/hub.db"))
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    rewritten(file, {"data/hub.db": path.read_bytes()})


def as_link(name):
    entry = zipfile.ZipInfo(name)
    entry.external_attr = (0o120777 if name.endswith(".jsonl") else 0o100600) << 16
    return entry


def with_a_wrong_byte(file):
    data = bytearray(file.read_bytes())
    data[data.index(b"a-b.jsonl") + 2000] ^= 1
    file.write_bytes(data)


SPOILED = {
    "cut": (lambda file: file.write_bytes(file.read_bytes()[:-30]), "cut short"),
    "a wrong byte": (with_a_wrong_byte, "damaged"),
    "empty": (lambda file: file.write_bytes(b""), "not a file that vailhub backup made"),
    "another's": (lambda file: zipfile.ZipFile(file, "w").close(), "not a file that"),
    "a newer format": (lambda file: rewritten(file, {}, format=2), "newer vailhub"),
    "a false index": (lambda file: rewritten(file, {}, files={}), "damaged"),
    "no database": (lambda file: rewritten(file, {"data/hub.db": None}), "damaged"),
    "a link": (lambda file: rewritten(file, {}, as_link), "which no backup does"),
    **{
        name: (lambda file, name=name: rewritten(file, {name: b"x"}), "which no backup does")
        for name in (
            "data/recordings/../../../out.jsonl",
            "/out",
            "data/https/..\\..\\out",
            "settings/files/.profile",
            "data/hub.db-wal",
        )
    },
    "not a database": (lambda file: rewritten(file, {"data/hub.db": b"x" * 999}), "is damaged"),
    **{
        script[:14]: (lambda file, script=script: with_database_changed(file, script), why)
        for script, why in (
            ("PRAGMA user_version = 99", "newer vailhub"),
            ("DROP TABLE orders", "is damaged"),
            ("CREATE TRIGGER t AFTER INSERT ON orders BEGIN DELETE FROM orders; END", "is damaged"),
        )
    },
    "wrong settings": (
        lambda file: rewritten(file, {"settings/hub.toml": b"x = 1"}),
        "will not do",
    ),
    "data in a folder of the owner's": (
        lambda file: rewritten(file, {"settings/hub.toml": b'data = "../../home/lists"'}),
        "give it as --data",
    ),
    "data elsewhere": (
        lambda file: rewritten(file, {"settings/hub.toml": b'data = ".."'}),
        "give it as --data",
    ),
}


@pytest.mark.in_depth
@pytest.mark.parametrize("kind", SPOILED)
async def test_a_cut_foreign_or_hostile_file_is_refused_and_changes_nothing(
    world, home, backup, kind
):
    spoil, why = SPOILED[kind]
    spoil(backup)
    before = all_in(world.folder)
    for folder in (home, world.folder / "new/deep"):
        status, _, log = await world.run("restore", backup, "--config", folder / "hub.toml")
        assert (
            status and why in log and log.endswith("Nothing was changed\n") and log.count("\n") == 1
        )
        assert all_in(world.folder) == before


async def test_what_is_replaced_is_kept_and_an_old_format_stays_as_it_is(world, home, backup):
    (home / "data/hub.db").write_text("damaged")
    (home / "data/hub.db-wal").write_text("its log")
    (home / "hub.toml").write_text("a slip")
    rewritten(backup, {"settings/files/diary.txt": b"overwritten"})
    status, out, _ = await world.run("restore", backup, "--config", home / "hub.toml")
    (settings,), (data,) = home.glob("replaced-*"), home.glob("data/replaced-*")
    assert status == 0 and str(settings) in out and str(data) in out
    assert [(data / name).read_text() for name in ("hub.db", "hub.db-wal")] == [
        "damaged",
        "its log",
    ]
    assert (settings / "hub.toml").read_text() == "a slip" and not (
        home / "data/hub.db-wal"
    ).exists()
    assert (home / "diary.txt").read_text() == "not the hub's" and "files-from-backup" in out
    with closing(sqlite3.connect(home / "data/hub.db")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)


@pytest.mark.in_depth
async def test_a_slip_or_a_damaged_database_never_costs_a_file(world, home, backup):
    flags, (good, config) = ("--data", home / "data"), (backup.read_bytes(), home / "hub.toml")
    status, _, log = await world.run("backup", config, *flags)
    assert status == 2 and "is no backup" in log and config.read_text() == CONFIG
    assert "no name for a backup" in (await world.run("backup", home / "data/hub.lock", *flags))[2]
    assert "no hub's database" in (await world.run("backup", backup, "--data", home))[2]
    assert "cannot write" in (await world.run("backup", home / "no/such.zip", *flags))[2]
    assert (await world.run("backup", home, *flags))[0] == 0 and list(home.glob("vailhub-2*.zip"))
    with (home / "data/hub.db").open("r+b") as file:
        file.seek(4096)
        file.write(b"\xff" * 8192)
    status, _, log = await world.run("backup", backup, *flags)
    assert status == 1 and "is damaged" in log and backup.read_bytes() == good
    assert not list(world.folder.glob(".*"))


@as_root
async def test_root_gives_the_data_to_whoever_owns_its_place(world, backup):
    (place := world.folder / "theirs").mkdir()
    os.chown(place, 4321, 4321)
    assert (await world.run("restore", backup, "--config", place / "hub/hub.toml"))[0] == 0
    assert {(path.stat().st_uid, path.stat().st_gid) for path in place.rglob("*")} == {(4321, 4321)}


@linux_only
@pytest.mark.in_depth
@pytest.mark.parametrize("name", ["recordings", "recordings/a-b.jsonl"])
async def test_recordings_that_cannot_be_read_are_reported(world, home, backup, name):
    (path := home / "data" / name).chmod(0)
    flags, more = ("--config", home / "hub.toml"), {"preexec_fn": without_roots_powers}
    status, _, log = await world.run("backup", backup, *flags, **more)
    hub = await world.hub(*flags, env=ADMIN, **more)
    path.chmod(0o700)
    assert status == 1 and f"cannot read {path}: permission denied" in log
    await hub.logged("recordings cannot be read")
    (warning,) = (await hub.admin("GET hub"))["warnings"]
    assert f"cannot read {path}: permission denied" in warning


@linux_only
@pytest.mark.in_depth
async def test_several_recordings_that_cannot_be_read_are_counted(world, home, backup):
    for name in "yz":
        (home / f"data/recordings/{name}-b.jsonl").touch(0)
    hub = await world.hub("--config", home / "hub.toml", env=ADMIN, preexec_fn=without_roots_powers)
    (warning,) = (await hub.admin("GET hub"))["warnings"]
    assert f"2 files, among them {home}/data/recordings/y-b.jsonl: permission denied" in warning


@linux_only
@pytest.mark.in_depth
@pytest.mark.parametrize("command", ["backup", "restore"])
async def test_a_terminal_is_shown_progress(home, backup, command):
    ours, theirs = pty.openpty()
    words = [*COMMAND, command, backup, "--data", home / "data"]
    process = await asyncio.create_subprocess_exec(*words, stderr=theirs, env=environment())
    assert await process.wait() == 0
    shown = os.read(ours, 4096)
    os.close(ours), os.close(theirs)
    assert b"100%  data/recordings" in shown or b"100%  checking" in shown


@linux_only
@pytest.mark.in_depth
@pytest.mark.parametrize("command", ["backup", "restore"])
async def test_one_that_is_stopped_half_way_leaves_nothing_behind(world, home, backup, command):
    (home / "data/recordings/a-c.jsonl").write_bytes(os.urandom(30_000_000))
    if command == "restore":
        rewritten(backup, {f"data/recordings/a-{n}.jsonl": b"" for n in range(5000)})
    before = all_in(world.folder)
    process = await world.vailhub(command, backup, "--data", home / "data")
    while not any([*world.folder.glob(".backup-*/backup"), *home.glob("data/.restoring-*/hub.db")]):
        assert process.child.returncode is None
        await asyncio.sleep(0)
    assert await process.stop() == 130 and all_in(world.folder) == before
