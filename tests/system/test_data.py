"""`--data`: what a restart brings back, and what a bad disk or a bad file costs."""

import asyncio
import itertools
import random
import shutil
import sqlite3
import sys
import time
from contextlib import closing, suppress
from datetime import datetime

import pytest
from websockets.exceptions import ConnectionClosed

from tests.support.packets import DATA
from tests.support.peers import heard
from tests.support.process import ADMIN, FREE_PORTS, until
from tests.support.rhythm import assert_same_rhythm
from tests.support.scenarios import WOOZLE

FIXTURE = DATA / "database-1/hub.db"


@pytest.fixture
def data(tmp_path):
    return tmp_path / "da ta?#%" / "hub"


async def start(world, data, **more):
    return await world.hub("--data", data, env=ADMIN, **more)


async def rooms(hub):
    return {room["name"]: room for room in (await hub.admin("GET rooms"))["rooms"]}


async def say(browser, text):
    await browser.send(Text=text)
    await until(lambda: text in [said for _, said in browser.chat()])


async def test_a_restart_brings_back_chat_flags_and_bans_even_to_an_old_client_first(world, data):
    hub = await start(world, data)
    browser = await world.browser(hub.ws("Back"), Callsign="N0A", Private=True, Decoder=True)
    for text in ("één", "gone", "two"):
        await say(browser, text)
    await hub.admin(f"DELETE chat/{(await hub.admin('GET chat?room=Back'))['chat'][1]['id']}")
    await hub.admin("POST bans", callsign="N0BAD")
    await hub.admin("POST mutes", callsign="N0LOUD", seconds=600)
    await hub.admin(f"DELETE bans/{(await hub.admin('POST bans', callsign='N0A/X'))['id']}")
    if sys.platform != "win32":
        modes = {path.name: path.stat().st_mode & 0o777 for path in (data, *data.iterdir())}
        assert modes.pop("hub") == 0o700 and set(modes.values()) == {0o600} and len(modes) == 4
    assert await hub.stop() == 0 and b"gone" not in (data / "hub.db").read_bytes()

    hub = await start(world, data, skew_s=300)
    await world.browser(hub.ws("Back"), WOOZLE)
    browser = await world.browser(hub.ws("Back"), Callsign="N0A/X")
    assert browser.chat() == [("N0A", "één"), ("N0A", "two")] and browser.messages[-1]["Decoder"]
    assert (await hub.status())["rooms"] == []
    assert "banned" in (await (await world.browser(hub.ws(), Callsign="N0BAD")).closed())[1]
    await world.browser(hub.ws(), Callsign="N0LOUD")
    assert (await hub.member(callsign="N0LOUD"))["muted"]


async def test_a_month_spent_stopped_does_not_age_a_room_but_running_does(world, data):
    hub = await start(world, data, skips=True)
    await (await world.browser(hub.ws("Back"), Private=True)).close()
    await hub.logged("leave")
    hub.skip(600)
    assert await hub.stop() == 0
    hub = await start(world, data, skew_s=30 * 86_400, skips=True)
    assert (await rooms(hub))["Back"]["private"]
    hub.skip(301)

    async def has_gone():
        with suppress(ConnectionError):  # The skip also ends a request that is under way.
            return not await rooms(hub)

    await until(has_gone)


async def test_without_the_flag_and_in_a_check_nothing_is_written(world, tmp_path):
    (home := tmp_path / "home").mkdir()
    more = {"cwd": home, "env": ADMIN | {"HOME": str(home), "TMPDIR": str(home)}}
    hub = await world.hub(**more)
    await say(await world.browser(hub.ws("Back"), Private=True), "hello")
    await hub.admin("POST bans", callsign="N0BAD")
    assert await hub.stop() == 0 == (await world.run("check", "--data", "kept", **more))[0]
    assert list(home.iterdir()) == []


async def test_a_database_of_the_first_format_opens_whole(world, data):
    data.mkdir(parents=True)
    shutil.copy(FIXTURE, data)
    hub = await start(world, data)
    assert {name: (r["private"], r["decoder"]) for name, r in (await rooms(hub)).items()} == {
        "General": (False, False),
        "Committee": (True, False),
        "Slow speed": (False, True),
    }
    assert (await world.browser(hub.ws())).chat() == [
        ("N0CALL", "gm all"),
        ("UA0TEST", "привет 👋"),
    ]
    assert (await world.browser(hub.ws("Committee"))).chat() == [("N0CALL", "<b>minutes</b>")]
    bans_or_mutes = (await hub.admin("GET bans"))["bans"] + (await hub.admin("GET mutes"))["mutes"]
    assert [(r["address"], r["callsign"], r["note"], bool(r["until"])) for r in bans_or_mutes] == [
        ("192.0.2.0/24", None, "spam", False),
        (None, "N0BAD", "", True),
        (None, "N0LOUD", "", False),
    ]
    assert (data / "hub.db").stat().st_mode & 0o077 == 0


def with_sql(script):
    def harm(path):
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(script)

    return harm


def with_bytes(change):
    return lambda path: path.write_bytes(change(path.read_bytes()))


HARMS = {
    "newer": (with_sql("PRAGMA user_version = 999"), "from a newer vailhub"),
    "another program's": (with_sql("PRAGMA application_id = 0"), "is not a vailhub's"),
    "no table": (with_sql("DROP TABLE chat"), "is damaged"),
    "wrong type": (with_sql("UPDATE chat SET stamp_ns = 'noon'"), "is damaged"),
    "not UTF-8": (with_sql("UPDATE rooms SET name = name || CAST(x'ff' AS TEXT)"), "is damaged"),
    "bad address": (with_sql("UPDATE orders SET address = 'here'"), "is damaged"),
    "text": (with_bytes(lambda _: b"not a database\n" * 99), "is damaged"),
    "empty": (with_bytes(lambda _: b""), "is damaged"),
    "cut short": (with_bytes(lambda data: data[:10_000]), "is damaged"),
    "zeroed page": (with_bytes(lambda d: d[:12_288] + bytes(4096) + d[16_384:]), "is damaged"),
}


@pytest.mark.parametrize("kind", HARMS)
@pytest.mark.in_depth
async def test_a_file_that_cannot_be_used_gives_one_line_and_is_left_as_it_is(world, data, kind):
    data.mkdir(parents=True)
    shutil.copy(FIXTURE, path := data / "hub.db")
    harm, words = HARMS[kind]
    harm(path)
    before = path.read_bytes()
    status, out, log = await world.run("--data", data, env=FREE_PORTS)
    assert (status, out, log.count("\n")) == (1, "", 1) and words in log and "Committee" not in log
    assert path.read_bytes() == before


async def test_a_folder_that_is_in_use_or_is_a_file_or_has_lost_its_file_gives_one_line(
    world, data
):
    hub = await start(world, data)
    await hub.admin("POST bans", callsign="N0BAD")

    async def refusal(folder):
        status, _, log = await world.run("--data", folder, env=FREE_PORTS)
        assert status == 1 and log.count("\n") == 1
        return log

    assert "another hub is using" in await refusal(data)
    assert "it is not a folder" in await refusal(data / "hub.db")
    await hub.kill()
    (data / "hub.db").unlink()
    assert "it is missing, but hub.db-wal is there" in await refusal(data)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
async def test_a_full_disk_gives_one_line_and_all_is_saved_when_there_is_room(world, data):
    import resource

    hub = await start(world, data)
    await hub.admin("POST bans", callsign="BEFORE")
    _, hard = resource.prlimit(hub.child.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(
        hub.child.pid, resource.RLIMIT_FSIZE, ((data / "hub.db-wal").stat().st_size, hard)
    )
    browser = await world.browser(hub.ws("Back"), Callsign="N0A", Private=True)
    await say(browser, "while full")
    for callsign in ("ONE", "TWO"):
        error = (await hub.admin("POST bans", 503, callsign=callsign))["error"]
        assert "a restart would undo it" in error and "full" in error
    assert "full" in (await hub.admin("GET hub"))["trouble"]
    resource.prlimit(hub.child.pid, resource.RLIMIT_FSIZE, (hard, hard))
    await hub.logged("data is being saved again")
    assert hub.log.count("data is not being saved") == 1
    await hub.kill()
    hub = await start(world, data)
    assert (await world.browser(hub.ws("Back"))).chat() == [("N0A", "while full")]
    assert len((await hub.admin("GET bans"))["bans"]) == 3


@pytest.mark.in_depth
@pytest.mark.event_loop
async def test_keying_chat_and_joins_go_on_while_every_write_waits(world, data):
    """Another program's lock holds each write up inside SQLite, as a stalled disk does."""
    hub = await start(world, data)
    browser, station = await world.browser(hub.ws(), Callsign="WEB"), await world.station(hub)
    with closing(sqlite3.connect(data / "hub.db", timeout=20, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        banning = asyncio.create_task(hub.admin("POST bans", 503, callsign="N0BAD"))
        await hub.logged("admin banned")
        await say(browser, "during the stall")
        keyed = await browser.key("cq de n0call")
        assert_same_rhythm(await heard(station, len(keyed)), keyed)
        await world.browser(hub.ws("Other"), Callsign="NEW")
        assert "the disk does not answer" in (await banning)["error"]
    await hub.admin("POST bans", callsign="N0WORSE")
    await hub.kill()
    hub = await start(world, data)
    assert (await world.browser(hub.ws())).chat() == [("WEB", "during the stall")]
    assert len((await hub.admin("GET bans"))["bans"]) == 2


class Promises:
    """Keeps a hub busy, and notes all that it has confirmed."""

    def __init__(self, world):
        self.world, self.numbers = world, itertools.count()
        self.chat, self.bans, self.private = {}, set(), set()

    async def talk(self, hub):
        browser = await self.world.browser(hub.ws(), Callsign="WEB")
        while True:
            await browser.send(Duration=[20 + 20 * (next(self.numbers) % 3)])
            browser.messages.clear()
            await say(browser, text := f"line {next(self.numbers)}")
            self.chat[text] = time.monotonic()
            await asyncio.sleep(0.03)

    async def ban(self, hub):
        while True:
            await hub.admin("POST bans", callsign=(callsign := f"N{next(self.numbers)}BAD"))
            self.bans.add(callsign)
            await asyncio.sleep(0.5)

    async def hide(self, hub):
        while True:
            browser = await self.world.browser(hub.ws(f"P{next(self.numbers)}"), Private=True)
            if any("Rooms" in each for each in browser.messages):
                self.private.add(browser.socket.request.path.partition("=")[2])
            with suppress(ConnectionClosed):
                await browser.close()
            await asyncio.sleep(0.5)


@pytest.mark.in_depth
@pytest.mark.parametrize("seed", range(4))
async def test_a_hundred_kills_lose_no_ban_no_privacy_and_at_most_a_second_of_chat(
    world, data, seed
):
    rng, promises, config = random.Random(seed), Promises(world), "limits.history_messages = 9999"
    hub = await start(world, data, config=config)
    for _ in range(25):
        work = [
            asyncio.create_task(each(hub)) for each in (promises.talk, promises.ban, promises.hide)
        ]
        await asyncio.sleep(rng.uniform(0, 2))
        assert not any(task.done() for task in work)
        hub.child.kill()
        killed_at = time.monotonic()
        await hub.finish()
        for task in work:
            task.cancel()
        await asyncio.gather(*work, return_exceptions=True)
        if rng.random() < 0.2:  # And again, as it starts.
            flags = ["--data", data, "--config", hub.config_file]
            starting = await world.vailhub(*flags, env=FREE_PORTS)
            await asyncio.sleep(rng.uniform(0.1, 1))
            await starting.kill()

        hub = await start(world, data, config=config)
        assert promises.bans <= {ban["callsign"] for ban in (await hub.admin("GET bans"))["bans"]}
        assert promises.private <= {n for n, room in (await rooms(hub)).items() if room["private"]}
        kept = {text for _, text in (await world.browser(hub.ws())).chat()}
        assert [t for t, at in promises.chat.items() if at < killed_at - 1 and t not in kept] == []
        promises.chat = {text: at for text, at in promises.chat.items() if text in kept}
    assert min(map(len, (promises.chat, promises.bans, promises.private))) >= 10


@pytest.mark.parametrize("gone", ["", "hub.db", "hub.db-wal"])
async def test_a_ban_is_not_confirmed_once_a_restart_would_not_find_the_file(world, data, gone):
    hub = await world.hub("--data", data, env=ADMIN)
    (data / gone).rename(away := world.folder / "away")
    answer = await hub.admin("POST bans", 503, callsign="N0BAD")
    assert "moved, removed or replaced" in answer["error"]
    await hub.logged("data is not being saved")
    assert (await hub.admin("GET hub"))["trouble"]
    away.rename(data / gone)
    await hub.logged("data is being saved again")
    await hub.kill()
    hub = await world.hub("--data", data, env=ADMIN)
    assert len((await hub.admin("GET bans"))["bans"]) == 1


@pytest.mark.in_depth
async def test_a_ban_that_was_made_before_the_clock_was_set_lasts_its_day(world, data):
    hub = await world.hub("--data", data, env=ADMIN, skew_s=-2 * 86_400)
    await hub.admin("POST bans", callsign="N0BAD", seconds=86_400)
    hub.set_clock(0)
    await hub.logged("the system clock stepped")
    for _ in range(2):
        (ban,) = (await hub.admin("GET bans"))["bans"]
        assert abs(datetime.fromisoformat(ban["until"]).timestamp() - time.time() - 86_400) < 120
        await hub.stop()
        hub = await world.hub("--data", data, env=ADMIN)
