"""Records in a real hub: older formats, older nodes, a new kind, the disk, and the clock."""

import asyncio
import json
import shutil
import sqlite3
import time
from contextlib import closing
from datetime import datetime

import nats as nats_library
import pytest

from hub.store import schema
from tests.support import logbook_gateway
from tests.support.clock import SECOND
from tests.support.hosted import Host, is_empty
from tests.support.nats import Nats
from tests.support.packets import DATA
from tests.support.peers import heard
from tests.support.process import until
from tests.support.stored_rooms import host_of, room_id, write_rooms

HOSTED = ["--hosted", "anyone"]


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "hub.db")) as database, database:
        return database.execute(statement).fetchall()


async def hold_a_class(world, hub):
    """Returns the host, and the path of its exercise."""
    host = await Host.make(hub)
    pages = [
        await world.browser(hub.ws(host.code), Callsign=name, Pass=f"{name}'s pass")
        for name in ("ANN", "BOB")
    ]
    await host.change("ANN", host=True)
    await host("PATCH", recording=True, door="knock")
    await pages[0].send(Text="good evening", Duration=[60]), await heard(pages[1], 1)
    await host("PATCH", recording=False)
    await host.change("BOB", muted=True)
    path = f"/exercises/{(await host('POST /exercises', 201, text='cq'))['id']}"
    await pages[1].send(Text="cx")
    await until(lambda: marks(host, path))
    await host(f"PATCH {path}", closed=True)
    (recording,) = (await host("GET /recordings"))["recordings"]
    await host(f"PATCH /recordings/{recording['id']}", shared=True)
    for page in pages:
        await page.close()
    await until(lambda: is_empty(host))
    return host, path


async def marks(host, path):
    return (await host(f"GET {path}"))["marks"]


async def all_that_is_kept(host, exercise):
    (recording,) = (await host("GET /recordings"))["recordings"]
    files = [f"/recordings/{recording['id']}.jsonl", "/attendance.csv"]
    texts = [(await host(f"GET {path}")).decode() for path in files]
    return as_released([await host(), await host(f"GET {exercise}"), recording, *texts])


def as_released(value):
    """Without the fields that answers have gained since."""
    if isinstance(value, dict):
        gained = ("taking_turns", "all_muted", "remarks", "sent")
        return {name: as_released(each) for name, each in value.items() if name not in gained}
    return [*map(as_released, value)] if isinstance(value, list) else value


async def assert_guests_are_known(world, host):
    for name in ("ANN", "BOB", "NEW"):
        await world.browser(host.hub.ws(host.code), Callsign=name, Pass=f"{name}'s pass")
    assert [(m["callsign"], m["waiting"], m["host"], m["muted"]) for m in await host.members()] == [
        ("ANN", False, True, False),
        ("BOB", False, False, True),
        ("NEW", True, False, False),
    ]


async def test_a_folder_that_89f5e5d_wrote_opens_with_its_guests_hosts_and_recording(
    world, tmp_path, release_without_state
):
    flags = [*HOSTED, "--data", data := tmp_path / "data"]
    host, exercise = await hold_a_class(world, await world.hub(*flags, env=release_without_state))
    before = await all_that_is_kept(host, exercise)
    await host("PATCH", listed=False)  # Its answer waits for the disk.
    await host.hub.kill()
    assert "good evening" in before[3] and before[4].count("\n") == 3
    await (await world.hub("--data", data)).stop()  # A hub without hosted rooms harms none.
    assert sql(data, "PRAGMA user_version") == [(3,)]
    for _ in range(2):
        host.hub = await world.hub(*flags)
        assert await all_that_is_kept(host, exercise) == before
        await host.hub.stop()
    host.hub = await world.hub(*flags)
    await assert_guests_are_known(world, host)


async def test_a_folder_of_format_3_opens_whole(world, tmp_path):
    assert (DATA / f"database-{len(schema.MIGRATIONS)}").is_dir(), "each format needs a fixture"
    shutil.copytree(DATA / "database-3", data := tmp_path / "data")
    told = json.loads((data / "room.json").read_text())
    hub = await world.hub(*HOSTED, "--data", data, skew_s=told["written_s"] + 60 - time.time())
    host = Host(hub, told["code"], told["number"], told["key"])
    assert await all_that_is_kept(host, told["exercise"]) == told["answers"]
    await assert_guests_are_known(world, host)


@pytest.mark.parametrize("harm", ["DROP TABLE hosted", "UPDATE hosted SET stamp_ns = 'noon'"])
@pytest.mark.in_depth
async def test_a_damaged_file_of_format_2_is_not_converted(world, tmp_path, harm):
    sql(data := write_rooms(tmp_path / "data", 1, 1), harm)
    before = (data / "hub.db").read_bytes()
    status, _, log = await world.run(*HOSTED, "--data", data)
    assert status == 1 and "is damaged" in log and (data / "hub.db").read_bytes() == before


async def visits(host):
    return (await host("GET /attendance.csv")).decode().splitlines()[1:]


async def test_a_room_keeps_2000_visits_on_the_disk_and_closing_it_deletes_them(world, tmp_path):
    data = write_rooms(tmp_path / "data", 2, 2100, [(room_id(0), "later", "", 1, '"secret"')])
    host = host_of(0, await world.hub(*HOSTED, "--data", data))
    await world.browser(host.hub.ws(host.code), Callsign="TODAY")
    rows = await visits(host)
    assert (len(rows), rows[0][:9], rows[-1][:7]) == (2001, '"K100ABC"', '"TODAY"')
    await host("DELETE")
    counts = "SELECT field, count(*) FROM records_hosted WHERE record = '{}' GROUP BY field"
    assert sql(data, counts.format(room_id(0))) == [
        ("closed_ns", 1),
        ("code_ended_ns", 1),
        ("had_number", 1),
    ]
    await until(lambda: ("visit", 2000) in sql(data, counts.format(room_id(1))))


@pytest.mark.in_depth
async def test_a_damaged_visit_costs_only_the_attendance_which_says_so(world, tmp_path):
    flags = [*HOSTED, "--data", data := write_rooms(tmp_path / "data", 1, 3)]
    await (await world.hub(*flags)).stop()
    sql(data, "UPDATE records_hosted SET stamp_ns = 'noon' WHERE field = 'visit'")
    host = host_of(0, hub := await world.hub(*flags))
    assert "cannot read this room's attendance" in str(await host("GET /attendance.csv", 503))
    await hub.logged("is damaged")
    ann, bob = [await world.browser(hub.ws(host.code), Callsign=name) for name in ("ANN", "BOB")]
    await bob.sees("ANN", "BOB")
    await ann.send(Duration=[60]), await heard(bob, 1)


@pytest.mark.in_depth
async def test_a_new_kind_goes_to_the_disk_and_through_nats_under_its_own_subject(world, tmp_path):
    nats, subjects = await Nats.start(world), set()
    env = logbook_gateway.install(tmp_path / "plugin")

    async def node(name):
        flags = ["--gateways=vail,logbook", "--cluster", nats.url, "--data", tmp_path / name]
        return await world.hub(*flags, env=env)

    def saved(name):
        tables = sql(tmp_path / name, "SELECT name FROM sqlite_master")
        rows = "SELECT field, subject FROM records_logbook ORDER BY field"
        return ("records_logbook",) in tables and sql(tmp_path / name, rows)

    async def note(message):
        if b"W1AW" in message.data:
            subjects.add(message.subject)

    whole = [("contact", "W1AW"), ("owner", "")]
    async with await nats_library.connect(nats.url) as listener:
        await listener.subscribe("vailhub.>", cb=note), await listener.flush()
        first, second = await node("a"), await node("b")
        (await world.udp(first.ports["logbook"])).send(b"W1AW")
        await until(lambda: saved("a") == saved("b") == whole)
        await first.stop(), await second.stop()
        await node("b"), await node("c")  # The contact is now only on the disk.
        await until(lambda: saved("c") == whole and subjects)
    assert subjects == {"vailhub.1.node.records-logbook"}


async def test_a_stranger_who_connects_or_waits_at_a_door_makes_the_hub_write_nothing(
    world, tmp_path
):
    host = await Host.make(hub := await world.hub(*HOSTED, "--data", tmp_path))
    before = (tmp_path / "hub.db-wal").read_bytes()
    strangers = [
        await world.browser(hub.ws(room), Callsign="WHO", Pass="a pass")
        for room in ("General", "Elsewhere", str(host.number))
    ]
    await world.station(hub, host.number)
    await host.member(callsign="N0UDP", waiting=True)
    await strangers[-1].send(Text="let me in", Duration=[60])
    for stranger in strangers:
        await stranger.close()
    await hub.logged("leave", times=3)
    await asyncio.sleep(0.5)  # To show that nothing more comes.
    assert (tmp_path / "hub.db-wal").read_bytes() == before


async def recorded_chat(host, text):
    """When each such line was said."""
    (recording,) = (await host("GET /recordings"))["recordings"]
    lines = map(json.loads, (await host(f"GET /recordings/{recording['id']}.jsonl")).splitlines())
    return [line["time_ns"] for line in lines if line.get("text") == text]


@pytest.mark.in_depth
async def test_a_clock_that_is_set_in_the_middle_of_a_class_changes_nothing(world, tmp_path):
    hub = await world.hub(*HOSTED, "--data", tmp_path / "data", skew_s=-14 * 86_400)
    host = await Host.make(hub)
    ann, bob = [await world.browser(hub.ws(host.code), Callsign=name) for name in ("ANN", "BOB")]
    await host.change("BOB", muted=True), await bob.close(), await host("PATCH", recording=True)
    learner = (await host.member(callsign="ANN"))["id"]
    exercise = (await host("POST /exercises", 201, text="cq", member=learner))["id"]
    await ann.send(Text="before"), await until(lambda: recorded_chat(host, "before"))
    hub.set_clock(0)
    await hub.logged("the system clock stepped")
    await ann.send(Text="after")
    await until(lambda: recorded_chat(host, "after"))
    times_ns = [*await recorded_chat(host, "before"), *await recorded_chat(host, "after")]
    assert 0 < times_ns[1] - times_ns[0] < 120 * SECOND, "the recording has no gap"
    ann.skew_ms = 0
    await ann.key("cq"), await until(lambda: marks(host, f"/exercises/{exercise}"))
    for _ in range(2):
        await host("PATCH", listed=False)  # Its answer waits for the disk.
        assert (await host())["recording"] and not (await host(f"GET /exercises/{exercise}"))[
            "closed"
        ]
        (recording,) = (await host("GET /recordings"))["recordings"]
        rows = [row.replace('"', "").split(",") for row in await visits(host)]
        times = [recording["started"], *(each for row in rows for each in row[2:4])]
        assert len(times) == 5 and {row[4] for row in rows} <= {"0", "1"}
        assert all(abs(datetime.fromisoformat(at).timestamp() - time.time()) < 120 for at in times)
        await host.hub.kill()
        host.hub = await world.hub(*HOSTED, "--data", tmp_path / "data")
    await ann.close(), await world.browser(host.hub.ws(host.code), Callsign="BOB")
    assert (await host.member(callsign="BOB"))["muted"]
    rows = [row.replace('"', "").split(",") for row in await visits(host)]
    assert sorted(row[0] for row in rows) == ["ANN", "BOB"]
    assert all(int(row[4]) < 5 for row in rows)


@pytest.mark.in_depth
async def test_a_node_of_89f5e5d_shares_a_room_and_is_not_sent_what_it_drops_again(
    world, tmp_path, release_without_state
):
    nats, news = await Nats.start(world), []
    flags, more = [*HOSTED, "--cluster", nats.url], {"skips": True, "config": "nats.ping_s = 100"}
    later = (room_id(0), "from_a_later_release", "", time.time_ns(), "1")
    first = await world.hub(*flags, "--data", write_rooms(tmp_path / "a", 1, 300, [later]), **more)
    old = await world.hub(*flags, env=release_without_state, **more)
    second = await world.hub(*flags, "--data", tmp_path / "b", **more)
    hubs, host = (first, old, second), host_of(0, old)
    await until(lambda: len(sql(tmp_path / "b", "SELECT * FROM records_hosted")) == 306)
    assert later in sql(tmp_path / "b", "SELECT * FROM records_hosted")

    ann = await world.browser(old.ws(str(host.number)), Callsign="ANN")
    bob = await world.browser(first.ws(host.code), Callsign="BOB")
    await host.at(second).change("ANN", waiting=False)
    await bob.sees("ANN", "BOB")
    await ann.send(Duration=[60]), await heard(bob, 1)
    await host.change("BOB", muted=True)
    assert (await host.at(first).member(callsign="BOB"))["muted"]
    await ann.close(), await bob.close()
    for hub in hubs:
        await until(lambda hub=hub: is_empty(host.at(hub)))
    (rows,) = {tuple(await visits(host.at(hub))) for hub in hubs}
    assert len(rows) == 302

    async def note(message):
        news.append(json.loads(message.data))

    def have_all_compared():
        """In every other round, a newer node gives its digest in the last item instead."""
        hosted = (each for each in news if each[2] == "hosted")
        return len({each[0] for each in hosted if each[6] or each[10:]}) == 3

    async with await nats_library.connect(nats.url) as listener:
        await listener.subscribe("vailhub.1.node.hosted", cb=note), await listener.flush()
        for _ in range(2):
            news.clear()
            for hub in hubs:
                hub.skip(31)
            await until(have_all_compared)
            await asyncio.sleep(0.5)  # To show that nothing more comes.
            assert not any(each[3] or each[7] for each in news if each[2] == "hosted")
    assert not any("refused" in hub.log for hub in hubs)
