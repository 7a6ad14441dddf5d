"""People, through real sockets and the real command."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.hosted import Host, call
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.people import me, pass_of, person_named, real_page
from tests.support.process import ADMIN, TOKEN, until

FLAGS = ["--hosted", "anyone", "--practice"]
SECRET = {"VAILHUB_IS2_SECRET": "correct horse"}
ANN = pass_of("ANN")
NOTHING = {"callsign": None, "seen": None, "lesson": None, "pairing": None, "missed": {}}
NOTHING |= {"devices": [], "hosts": [], "guest_of": []}
NOTHING |= {"path": None, "signs": [], "confusions": [], "days": [], "fist": []}


def has_nothing(answer):
    return answer.items() >= NOTHING.items()


def records_in(folder):
    with closing(sqlite3.connect(folder / "hub.db")) as database:
        return [line for line in database.iterdump() if "records_" in line]


async def test_a_person_is_kept_through_a_kill_moves_to_a_new_pass_and_is_forgotten(
    world, tmp_path
):
    flags = [*FLAGS, "--data", tmp_path / "data"]
    hub = await world.hub(*flags, env=ADMIN)
    room = await Host.make(hub)
    await real_page(world, hub, "ANN", room.number, HostKey=room.key)
    copy = await real_page(world, hub, "ANN", "Copy")
    await until(lambda: "copy" in copy.topics()), await copy.send(Text="KOCH 7")
    await until(lambda: "KOCH 7" in copy.topics()["copy"]["bookmark"])
    word = (await me(hub, ANN, "POST /pairing"))["pairing"]["word"]
    keyer = await world.browser(hub.ws("Copy"), Callsign="N0KEY")
    await keyer.send(Text=word)
    await until(lambda: "is paired" in str(keyer.chat()))
    new = (await me(hub, ANN, "POST /pass"))["pass"]
    assert "replaced" in (await copy.closed())[1]
    await hub.kill()

    hub = await world.hub(*flags, env=ADMIN)
    kept = await me(hub, new)
    assert (kept["callsign"], kept["lesson"][:6], kept["is_saved"]) == ("ANN", "KOCH 7", True)
    assert [each["title"] for each in kept["hosts"]] == ["Tuesday class"]
    assert has_nothing(await me(hub, ANN)) and await me(hub, ANN, "DELETE") == {}
    assert (await call(hub, f"GET rooms/{room.number}", new))[0] == 200
    assert (await call(hub, f"GET rooms/{room.number}", ANN))[0] == 404
    assert not (await me(hub, new, f"DELETE /devices/{kept['devices'][0]['id']}"))["devices"]
    await me(hub, new, "DELETE"), await hub.kill()
    assert has_nothing(await me(await world.hub(*flags), new))


async def test_a_stranger_gets_nothing_and_bad_requests_get_a_reason(world, tmp_path):
    hub = await world.hub(*FLAGS)
    assert await me(hub, ANN) == NOTHING | {"is_saved": False}
    assert has_nothing(await me(hub, (await me(hub, ANN, "POST /pass"))["pass"]))
    for secret, route, status, fields in (
        (None, "GET", 401, {}),
        (ANN[:31], "DELETE", 401, {}),
        (ANN, "PATCH", 400, {"callsign": "X" * 65}),
        (ANN, "PATCH", 400, {"name": "ANN"}),
        (ANN, "DELETE /devices/none", 404, {}),
        (ANN, "POST", 404, {}),
    ):
        assert (await me(hub, secret, route, status, **fields))["error"]
    assert has_nothing(await me(hub, ANN))
    await me(await world.hub("--static", tmp_path), ANN, expect=404)
    assert "your own link" in (await (await world.browser(hub.ws(f"me={ANN}"))).closed())[1]
    assert ANN not in hub.log


async def test_a_host_or_the_admin_makes_a_new_host_key(world):
    hub = await world.hub(*FLAGS, env=ADMIN)
    room = await Host.make(hub)
    thief = await real_page(world, hub, "THIEF", room.number, HostKey=room.key)
    for make in (
        lambda: room("POST /host_key"),
        lambda: Host(hub, room.code, room.number, TOKEN)("POST /host_key"),
        lambda: hub.admin(f"POST hosted/{room.number}/host_key"),
    ):
        key = (await make())["host_key"]
        await room("GET", 404)
        room.key = key
        assert not await room.members(host=True)
    await until(lambda: not thief.topics()["hosted"]["host"])
    await room.change("THIEF", host=True)
    assert (await call(hub, f"POST rooms/{room.code}/host_key", pass_of("THIEF")))[0] == 403
    await room("POST /host_key", 400, stay=True)


async def test_a_restarted_station_is_listed_once(world):
    hub = await world.hub(*FLAGS)
    room = await Host.make(hub)
    await world.station(hub, room.number), await room.change("N0UDP", waiting=False)
    restarted = await world.station(hub, room.number)
    assert [(each["waiting"], each["was_in"]) for each in await room.members()] == [(True, True)]
    assert not (await room.change("N0UDP", waiting=False))["waiting"]
    await (await world.browser(hub.ws(room.code), Callsign="ANN")).send(Duration=[777])
    await until(lambda: any(up - down == 777_000_000 for down, up in restarted.tones()))


@pytest.mark.in_depth
async def test_no_pass_shows_anywhere_and_new_ones_write_nothing(world, tmp_path):
    data = tmp_path / "data"
    hub = await world.hub(*FLAGS, "--data", data, "--metrics", "127.0.0.1:0", env=ADMIN | SECRET)
    peer = await world.hub("--name", "PEER", "--peer", hub.url("is2"), env=SECRET)
    room, far = await Host.make(hub), await real_page(world, peer, "FAR")
    await room("PATCH", recording=True)
    for name in (room.number, "General"):
        ann = await real_page(world, hub, "ANN", name, HostKey=room.key * (name != "General"))
        await ann.send(Duration=[60], Text="hello")
    assert await person_named(far, "ANN") == ann.topics()["you"]["person"]
    await hub.admin("POST mutes", member=(await hub.member(callsign="ANN", room="General"))["id"])
    new = (await me(hub, ANN, "POST /pass"))["pass"]
    await room("PATCH", recording=False)
    await (ann := await real_page(world, hub, "ANN", Pass=new)).close()
    assert ann.topics()["you"]["muted"]

    await room("PATCH", title="Saved")
    before = records_in(data)
    for number in range(100):
        await (await real_page(world, hub, f"X{number}")).close()
        await me(hub, pass_of(f"X{number}"))
    await room("PATCH", title="Saved")
    assert records_in(data) == before and "records_person" in str(before)

    shown = [await hub.status(), await hub.metrics(), await room(), far.messages, hub.log, peer.log]
    shown += [await hub.admin(f"GET {name}") for name in ("members", "mutes", "refusals")]
    shown += [file.read_bytes() for file in data.rglob("*") if file.is_file()]
    assert not any(secret in str(each) for each in shown for secret in (ANN, new, new[-32:]))


@pytest.mark.in_depth
async def test_a_person_is_the_same_on_two_nodes_and_one_that_was_down_forgets(world, tmp_path):
    nats = await Nats.start(world)

    def node(name):
        return world.hub(*FLAGS, "--cluster", nats.url, "--data", tmp_path / name)

    a, b = await node("a"), await node("b")
    room, watcher = await Host.make(a), await real_page(world, a, "WATCHER")
    ann = await real_page(world, b, "ANN")
    assert await person_named(watcher, "ANN") == ann.topics()["you"]["person"]
    await real_page(world, a, "ANN", room.number, HostKey=room.key)
    assert (await me(b, ANN))["hosts"]
    assert (await real_page(world, b, "ANN", room.number)).topics()["hosted"]["has_key"]
    new = (await me(a, ANN, "POST /pass"))["pass"]
    assert "replaced" in (await ann.closed())[1] and has_nothing(await me(b, ANN))
    attendance = await room("GET /attendance.csv")
    assert attendance.count(b"ANN") == 1

    await b.stop(), await me(a, new, "DELETE")
    b = await node("b")

    async def is_forgotten():
        return all([has_nothing(await me(each, new)) for each in (a, b)])

    await until(is_forgotten)
    assert (await call(b, f"GET rooms/{room.number}", new))[0] == 404


@pytest.mark.in_depth
async def test_what_the_last_release_stored_opens_whole(world, tmp_path, release_without_state):
    flags = [*FLAGS, "--data", tmp_path / "data"]
    old = await world.hub(*flags, env=release_without_state | ADMIN)
    room = await Host.make(old)
    for name in ("ANN", "BOB"):
        await world.browser(old.ws(str(room.number)), Callsign=name, Pass=pass_of(name))
        await room.change(name, waiting=False, muted=name == "BOB")
    await world.station(old, room.number), await room.change("N0UDP", waiting=False)
    await world.browser(old.ws(), Callsign="RUDE")
    await old.admin("POST mutes", member=(await old.member(callsign="RUDE"))["id"])
    before = await room.members()
    await old.stop()

    room = room.at(hub := await world.hub(*flags, env=ADMIN))
    room.key = (await room("POST /host_key"))["host_key"]
    await real_page(world, hub, "ANN", room.number)
    await real_page(
        world, hub, "BOB", room.number, Pass=(await me(hub, pass_of("BOB"), "POST /pass"))["pass"]
    )
    await world.station(hub, room.number)
    assert await room.members() == [each | {"was_in": False} for each in before]
    assert (await real_page(world, hub, "RUDE")).topics()["you"]["muted"]


@pytest.mark.in_depth
@pytest.mark.parametrize("way", ["node", "peer"])
async def test_the_last_releases_hubs_work_with_ours(world, release_without_state, way):
    flags = [*FLAGS, *(["--cluster", (await Nats.start(world)).url] if way == "node" else [])]
    hub = await world.hub(*flags, env=SECRET | ADMIN)
    flags += ["--name", "OLD", "--peer", hub.url("is2")] * (way == "peer")
    old = await world.hub(*flags, env=SECRET | ADMIN | release_without_state)
    ann, people = await real_page(world, hub, "ANN"), []
    for count in (1, 2):
        bob = await world.browser(old.ws(), Callsign="BOB", Pass=pass_of("BOB"))
        await old.lists("General", "ANN", "BOB")
        people.append(await person_named(ann, "BOB"))
        await bob.send(Duration=[60]), await heard(ann, 2 * count - 1)
        await ann.send(Duration=[120]), await heard(bob, 2)
        await bob.close(), await hub.lists("General", "ANN")
        await until(lambda: len(ann.topics()["members"]) == 1)
    assert people[0] == people[1] and "refused" not in old.log + hub.log
    if way == "node":
        await hub.admin("POST mutes", member=(await hub.member(callsign="ANN"))["id"])
        await until(lambda: mutes_of(old))
        room = await Host.make(hub)
        assert "older node" in (await room("POST /host_key", 409))["error"]
        await old.stop()

        async def is_allowed():
            return (await call(hub, f"POST rooms/{room.code}/host_key", room.key))[0] == 200

        await until(is_allowed)


async def mutes_of(hub):
    return (await hub.admin("GET mutes"))["mutes"]
