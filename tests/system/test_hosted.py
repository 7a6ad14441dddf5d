"""Hosted rooms, through real sockets and the real command."""

import asyncio
import json
import shutil
import sqlite3
import time
from contextlib import closing

import pytest

from tests.support import packets
from tests.support.clock import SECOND
from tests.support.hosted import EVERY_GATEWAY, Host, call
from tests.support.nats import Nats
from tests.support.peers import Morserino, heard, now_ms, sleep_until
from tests.support.process import ADMIN, TOKEN, fetch, until
from tests.support.protocols import (
    KEYED,
    SECRET,
    key_browser,
    key_kob,
    key_morserino,
    key_station,
)
from tests.support.rhythm import assert_same_rhythm
from tests.support.scenarios import WOOZLE

WAIT_TONES = 8


def forget_what_came(client):
    (client.messages if hasattr(client, "messages") else client.received).clear()


async def key_binary(browser):
    start_ms = now_ms() + 2000
    for down, up in KEYED:
        await browser.socket.send(
            (start_ms + down // 10**6).to_bytes(8) + bytes(2) + ((up - down) // 10**6).to_bytes(2)
        )


@pytest.mark.in_depth
@pytest.mark.parametrize("where", ["one hub", "a cluster"])
async def test_every_kind_of_device_waits_unheard_and_then_keys_exactly(world, visit, where):
    flags = [*EVERY_GATEWAY, "--name", "N0HUB"]
    flags += ["--cluster", (await Nats.start(world)).url] if where == "a cluster" else []
    hub = await world.hub(*flags)
    door = await world.hub(*flags) if where == "a cluster" else hub
    host = await Host.make(hub)
    number = host.number
    teacher = await world.browser(hub.ws(host.code.lower()), Callsign="TEACHER")
    page = await visit(door.http(f"/#room={number}"), {"callsign": "PAGE", "wpm": 30})
    morserino = await world.morserino(door.ports["mopp"])
    morserino.key(f":qsy{number}")
    current = await world.browser(door.ws(str(number)), Callsign="CURRENT")
    keyers = {
        await world.browser(door.ws(str(number)), WOOZLE): key_browser,
        await world.browser(door.ws(str(number)), "binary.vail.woozle.org"): key_binary,
        await world.station(door, number): key_station,
        await world.kob(door.ports["kob"], number): key_kob,
    }
    for each in keyers:
        await heard(each, WAIT_TONES)
    assert await morserino.hears(2) == ["QRV", "WAIT"]
    assert "waiting to be let in" in current.chat()[0][1]
    assert len(await host.members(waiting=True)) == 7

    listeners = [*keyers, current]
    keyers |= {current: key_browser, morserino: key_morserino}
    await teacher.send(Text="for the class")
    await current.send(Text="from outside")
    await page.keyboard.press("Space", delay=90)
    await asyncio.gather(key_browser(teacher), *(key(each) for each, key in keyers.items()))
    await sleep_until((await heard(teacher, len(KEYED)))[-1][1] + SECOND)  # All of it has played.
    assert len(teacher.tones()) == len(KEYED) and teacher.chat() == [("TEACHER", "for the class")]
    assert teacher.messages[-1]["Users"] == ["TEACHER"]
    assert [len(each.tones()) for each in listeners] == [WAIT_TONES] * 4 + [0]
    assert morserino.words() == ["QRV", "WAIT"] and await page.locator(".lane").count() == 1
    for each in keyers:
        everything = str(getattr(each, "messages", None) or each.received)
        assert "TEACHER" not in everything and "for the class" not in everything
    assert "TEACHER" not in await page.content()

    for each in keyers:
        forget_what_came(each)
    for member in await host.members(waiting=True):
        assert not (await host(f"PATCH /members/{member['id']}", waiting=False))["waiting"]
    await key_browser(teacher)
    for each in listeners:
        assert_same_rhythm(await heard(each, len(KEYED)), KEYED)
    assert await morserino.hears(2) == ["CQ", "5NN"]
    await until(lambda: page.locator(".lane", has_text="CQ 5NN").count())
    for each, key in keyers.items():
        forget_what_came(teacher)
        await key(each)
        assert_same_rhythm(await heard(teacher, len(KEYED)), KEYED)
    forget_what_came(teacher)
    await page.click("#type")
    await page.fill("#queue", "cq 5nn")
    assert_same_rhythm(await heard(teacher, len(KEYED)), KEYED)
    assert host.code not in str([getattr(each, "messages", "") for each in keyers])


async def test_a_turn_holds_on_the_paths_that_skip_the_bus(world):
    """Vail and KOB relay between their own members, and bitoip passes key/values on."""
    hub = await world.hub(*EVERY_GATEWAY)
    host = await Host.make(hub)
    await host("PATCH", door="open")
    web, ear = [await world.browser(hub.ws(host.code), Callsign=name) for name in ("WEB", "EAR")]
    sounder, key = [await world.kob(hub.ports["kob"], host.number, name) for name in ("S", "K")]
    await host.member(callsign="K")
    await host.give_turn("EAR")
    await web.send(Duration=[60])
    key.code((-32767, 2, -200, 60))
    key.code((-200, 60), name="ANOTHER NAME")
    await host.member(callsign="K", hand=2)
    await ear.send(Duration=[180])
    assert [(up - down) // 10**6 for down, up in await heard(sounder, 1)] == [180]
    await heard(ear, 1)
    assert [each["Duration"] for each in ear.messages if each["Duration"]] == [[180]]
    assert len(await host.members()) == 4


async def test_the_routes_and_who_may_use_them(world):
    hub = await world.hub("--hosted", "anyone", env=ADMIN)
    host, other = await Host.make(hub, " <b>Tuesday</b> "), await Host.make(hub)
    assert 30_000 <= host.number < 32_000 and len(host.key) == 32
    wanted = {"title": "<b>Tuesday</b>", "door": "code", "turn": None, "recording": False}
    assert wanted.items() <= (await host()).items()
    assert (await call(hub, f"GET rooms/{host.code}", TOKEN))[0] == 200
    for fields in ({"door": "ajar"}, {"title": ""}, {"title": "x" * 81}, {"turn": 5}, {"dor": 1}):
        await host("PATCH", 400, **{"title": "Changed"} | fields)
    await host("PATCH", 404, turn="nobody", title="Changed")
    await host("PATCH /members/nobody", 404, muted=True)
    assert (await host())["title"] == "<b>Tuesday</b>"

    tries = [(host.code, other.key), (host.code, None), ("NOSUCHROOM", host.key)]
    wrong = [await call(hub, f"GET rooms/{code}", key) for code, key in tries]
    assert wrong[0][0] == 404 and wrong == [wrong[0]] * 3
    statuses = [(await call(hub, f"GET rooms/{host.code}", "guess"))[0] for _ in range(25)]
    assert statuses[:17] == [404] * 17 and statuses[-1] == 429
    old, host.code = host.code, (await host("POST /code"))["code"]
    assert (await call(hub, f"GET rooms/{old}", host.key))[0] != 200
    await host("DELETE")
    assert [each["number"] for each in (await hub.admin("GET hosted"))["hosted"]] == [other.number]
    browser = await world.browser(hub.ws(other.code), Callsign="ANN")
    await hub.admin(f"DELETE hosted/{other.number}")
    assert (await browser.closed())[1].startswith("closed")
    assert (await call(hub, "POST rooms", headers={"Origin": "http://elsewhere.example"}))[0] == 403


@pytest.mark.parametrize("who, statuses", [(None, [404, 404]), ("admin", [401, 201])])
async def test_the_owner_says_who_may_host(world, who, statuses):
    hub = await world.hub(*(["--hosted", who] if who else []), env=ADMIN)
    assert [(await call(hub, "POST rooms", key, title="A"))[0] for key in ("", TOKEN)] == statuses
    assert (await world.run("check", "--hosted", "admin"))[0] != 0


async def test_numbers_that_any_gateway_names_are_passed_over(world):
    config = """
    hosted = {who = "anyone", first_number = 500, last_number = 504}
    bitoip = {channels = {500 = "Slow"}, tokens = {501 = "secret"}}
    kob.wires = {7 = "502"}
    mopp.room = "503"
    """
    assert (await Host.make(await world.hub(config=config))).number == 504


async def test_no_secret_shows_outside_the_room(world):
    hub = await world.hub(*EVERY_GATEWAY, "--metrics", "127.0.0.1:0", env=SECRET | ADMIN)
    peer = await world.hub("--peer", hub.url("is2"), env=SECRET | ADMIN)
    await hub.peers_are("up")
    host, general = (
        await Host.make(hub, "Secret title"),
        await world.browser(hub.ws(), Callsign="G"),
    )
    inside = await world.browser(hub.ws(host.code), Callsign="INSIDE", HostKey=host.key)
    far = await world.browser(peer.ws(str(host.number)), Callsign="FAR")
    assert "mistyped" in (await (await world.browser(hub.ws(host.code[1:]))).closed())[1]
    morserino = await world.morserino(hub.ports["mopp"])
    morserino.key(f"qsy{host.code} {host.code[:-1]}e :qsy{host.code[2:]} e")
    assert await morserino.hears(3) == [":QRL"] * 3 and len(await heard(general, 1)) == 1
    morserino.key(f":qsy{host.code}")
    await host.member(protocol="mopp", waiting=False)
    await far.send(Duration=[60]), await inside.send(Text="hello", Duration=[180])
    await general.send(Text="after")
    await heard(inside, 1)
    await until(lambda: peer.admin("GET chat?room=General"))
    shown = [await hub.status(), await peer.status(), await hub.metrics(), hub.log, peer.log]
    shown += [await peer.admin("GET rooms"), await hub.admin("GET refusals"), general.messages]
    for secret in (host.code[2:-1], host.key, "Secret title"):
        assert secret.lower() not in str(shown).lower()
    assert "INSIDE" not in str([await peer.admin("GET members"), far.messages])
    assert "FAR" not in str(inside.messages) and len(inside.tones()) == 1


async def test_a_room_outlives_a_kill_in_a_database_that_was_of_format_1(world, tmp_path):
    shutil.copytree(packets.DATA / "database-1", data := tmp_path / "data")
    hub = await world.hub("--hosted", "anyone", "--data", data, env=ADMIN)
    bans = await hub.admin("GET bans")
    host = await Host.make(hub)
    for name in ("ANN", "BAD"):
        await world.browser(hub.ws(str(host.number)), Callsign=name)
    await host.change("ANN", waiting=False), await host.change("BAD", waiting=False, muted=True)
    await host("PATCH", door="knock")
    await hub.kill()
    with closing(sqlite3.connect(data / "hub.db")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (3,)
    assert all(host.key.encode() not in file.read_bytes() for file in data.iterdir())

    hub = host.hub = await world.hub("--hosted", "anyone", "--data", data, env=ADMIN)
    assert bans["bans"] and await hub.admin("GET bans") == bans
    for name in ("ANN", "BAD", "NEW"):
        await world.browser(hub.ws(host.code), Callsign=name)
    room = await host()
    assert (room["title"], room["number"], room["door"]) == ("Tuesday class", host.number, "knock")
    states = [(each["callsign"], each["waiting"], each["muted"]) for each in room["members"]]
    assert states == [("ANN", False, False), ("BAD", False, True), ("NEW", True, False)]


FORMAT_2_WRITTEN_S = 1_798_139_754


async def test_a_hosted_room_that_was_stored_in_format_2_opens_whole(world, tmp_path):
    shutil.copytree(packets.DATA / "database-2", data := tmp_path / "data")
    host = Host(None, **json.loads((data / "room.json").read_text()))
    # A guest is forgotten after six hours, so the hub wakes a minute after the file was written.
    skew_s = FORMAT_2_WRITTEN_S + 60 - time.time()
    hub = host.hub = await world.hub("--hosted", "anyone", "--data", data, skew_s=skew_s)
    for name in ("ANN", "NEW"):
        await world.browser(hub.ws(host.code), Callsign=name)
    room = await host()
    assert (room["title"], room["number"], room["door"]) == ("Tuesday class", host.number, "knock")
    assert (room["meeting"]["time"], room["meeting"]["zone"]) == ("19:30", "Europe/London")
    states = [(each["callsign"], each["waiting"], each["muted"]) for each in room["members"]]
    assert states == [("ANN", False, True), ("NEW", True, False)]


async def test_the_terminal_takes_a_guests_link_and_a_hosts(world):
    hub = await world.hub("--hosted", "anyone")
    host = await Host.make(hub)
    await host("PATCH", door="knock")
    listen = await world.vailhub("listen", host.link, "--callsign", "HOST")
    await host.member(callsign="HOST", host=True, waiting=False)
    send = await world.vailhub("send", hub.http(f"/#room={host.code}"), "cq", "--wpm", "30")
    await send.logged("waiting for the room's host")
    await host.change("GUEST", waiting=False)
    assert await send.finish() == 0
    await until(lambda: "GUEST: CQ" in listen.out)
    assert host.key not in listen.log + listen.out


async def test_what_an_invitation_says_to_set_leads_to_the_room(world):
    config = 'bitoip.channels = {7 = "Slow speed"}\nkob = {wires = {8 = "Slow speed"}}'
    hub = await world.hub(*EVERY_GATEWAY, "--practice", config=config)
    host = await Host.make(hub)

    async def settings(room):
        devices = (await call(hub, "POST invitation", room=room))[1]["devices"]
        assert {each["port"] for each in devices} <= set(hub.ports.values())
        return [value for each in devices for _, value in each["settings"]]

    number = str(host.number)
    assert await settings(number) == [number, "hi", f":qsy{number}", number]
    assert await settings("Slow speed") == ["7", "hi", ":qsyslowspeed", "8"]
    assert await settings("General") == ["0", "hi"]
    assert await settings("Клуб") == []
    channel, _, _, wire = await settings("Echo")
    await world.station(hub, int(channel)), await world.kob(hub.ports["kob"], int(wire))
    await hub.lists("Echo", "N0UDP", "N0KOB", "Echo robot")
    assert (await fetch(hub.http("/api/invitation"), "POST", body=b"[]"))[0] == 400


async def test_a_neighbours_morserino_cannot_take_a_guests_place(world):
    hub = await world.hub(*EVERY_GATEWAY)
    host, guest = await Host.make(hub), await world.morserino(hub.ports["mopp"])
    guest.key(f":qsy{host.code}")
    await guest.hears(1)
    neighbour = world.keep(await Morserino.open(hub.ports["mopp"]))
    neighbour.serial = guest.serial
    neighbour.key("test")
    assert await neighbour.hears(1) == [":KEYHI"]
