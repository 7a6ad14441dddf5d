"""Across a link, each operator has a connection of their own."""

import asyncio
import random
from collections import Counter

import pytest
from playwright.async_api import expect

from tests.support import packets
from tests.support.clock import MS
from tests.support.kob import KobServer
from tests.support.pages import look_at
from tests.support.peers import AHEAD_NS, heard, now_ms
from tests.support.process import ADMIN, TOKEN, spare_port, until
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.scenarios import all_connected, connections_of
from tests.support.servers import PlainReflector, PlainVail
from tests.system.test_play import by_callsign

SCHEMES = ["vail", "bitoip", "kob"]
FAR = ("--gateways=vail,bitoip,kob", "--kob-port=0")


def url_of(hub, scheme):
    return hub.ws("7") if scheme == "vail" else hub.url(scheme, "/7")


async def linked(world, url, *names):
    near = await world.hub("--name=NEAR", f"--link=General=separate+{url}", env=ADMIN)
    people = [
        await world.browser(near.ws(), Callsign=name, TxTone=70 + at)
        for at, name in enumerate(names)
    ]
    await reports(near, *((name, "up") for name in names))
    return near, people


async def reports(hub, *wanted):
    async def matches():
        return await connections_of(hub) == sorted(wanted)

    await until(matches)


@pytest.mark.parametrize("is_old", [False, True], ids=["new", "old"])
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.in_depth
async def test_two_who_key_the_same_at_once_arrive_as_two(world, last_release, scheme, is_old):
    far = await world.hub(*FAR, env=last_release if is_old else None)
    there = await world.browser(far.ws("7"), Callsign="FAR")
    near, (one, two) = await linked(world, url_of(far, scheme), "A", "B")
    await far.lists("7", "A", "B", "FAR", "NEAR")
    tones = tones_of("cq", 30, now_ms() * MS + AHEAD_NS)
    await asyncio.gather(one.key_tones(tones, AHEAD_NS), two.key_tones(tones, AHEAD_NS))
    await heard(there, 16)
    for name in "AB":
        assert_same_rhythm(by_callsign(there)[name], tones)
    if scheme == "vail":
        assert {(m["Callsign"], m["TxTone"]) for m in there.messages if m["Duration"]} == {
            ("A", 70),
            ("B", 71),
        }
    await there.key("t")
    await until(lambda: "FAR" in by_callsign(one))
    assert {name: len(each) for name, each in by_callsign(one).items()} == {
        "A": 8,
        "B": 8,
        "FAR": 1,
    }
    await near.lists("General", "A", "B", "FAR")
    await two.close()
    await far.lists("7", "A", "FAR", "NEAR")


@pytest.mark.in_depth
async def test_servers_that_know_nothing_of_vailhub_see_each_operator(world):
    vail, reflector = await PlainVail.start(current=True), await PlainReflector.start()
    kob = await KobServer.start()
    for server, url in ((vail, vail.url), (reflector, reflector.url), (kob, f"{kob.url}/7")):
        world.keep(server)
        near, (one, two) = await linked(world, url, "A", "Jörg")
        await asyncio.gather(one.key("t"), two.key("m"))
        await one.send(Text="73")
        await asyncio.sleep(6 if server is kob else 3)  # For an echo, which must not come.
        assert (len(one.tones()), one.chat()) == (3, [("A", "73")])
        assert await near.callsigns("General") == ["A", "Jörg"]
    assert {each["Callsign"] for each in vail.clients.values()} == {"NEAR", "A", "Jörg"}
    assert sorted(Counter(map(packets.key_in, reflector.relayed)).values()) == [1, 2]
    assert sorted(each["name"] for each in kob.stations.values()) == ["A", "Jorg", "NEAR"]


@pytest.mark.in_depth
@pytest.mark.parametrize("scheme", SCHEMES)
async def test_whoever_is_banned_or_removed_there_or_muted_here_is_not_carried(world, scheme):
    far = await world.hub(*FAR, env=ADMIN, config='bans.callsigns = ["BAD"]')
    there = await world.browser(far.ws("7"), Callsign="FAR")
    near, (good, rude, loud) = await linked(world, url_of(far, scheme), "GOOD", "RUDE", "LOUD")
    bad = await world.browser(near.ws(), Callsign="BAD")
    await far.admin(f"DELETE members/{(await far.member(callsign='RUDE'))['id']}")
    await near.admin("POST mutes", callsign="LOUD")
    await reports(near, ("BAD", "barred"), ("GOOD", "up"), ("RUDE", "barred"))
    await far.lists("7", "FAR", "GOOD", "NEAR")
    for each in (bad, rude, loud, good):
        await each.key("t")
    await heard(there, 1)
    assert list(by_callsign(there)) == ["GOOD"] and "link down" not in near.log
    shown = (await world.run("status", near.http()))[1]
    assert "The link of room General carries:" in shown and "banned" in shown


@pytest.mark.in_depth
@pytest.mark.parametrize("scheme", ["vail", "bitoip"])
async def test_twenty_come_and_go_while_the_far_server_is_killed_twice(world, scheme):
    flags = [f"--vail-port={spare_port()}", f"--bitoip-port={spare_port()}"]
    far, rng, counts, ears = await world.hub(*flags), random.Random(1), [0], []
    near = await world.hub(f"--link=General=separate+{url_of(far, scheme)}")
    home, lengths, keyed = await world.browser(near.ws()), iter(range(30, 10**4)), []

    async def visit(number, seconds):
        """Every tone has a length of its own."""
        person = await world.browser(near.ws(), Callsign=f"OP{number}")
        for _ in range(seconds // 3):
            await asyncio.sleep(rng.uniform(2.5, 3.5))
            keyed.append(length := next(lengths))
            await person.send(Timestamp=now_ms() + 500, Duration=[length])
        await person.close()

    async def come_and_go(number):
        while True:
            await visit(number, rng.choice([0, 6, 15, 30]))
            await asyncio.sleep(rng.uniform(0.1, 1))

    async def watch():
        ears.append(await world.browser(far.ws("7")))
        for _ in range(120):
            rooms = (await far.status())["rooms"]
            counts.append(sum(room["member_count"] for room in rooms) - 1)
            assert counts[-1] <= 16, f"{rooms}\n{far.log}\n{near.log}"
            await asyncio.sleep(0.1)

    crowd = [asyncio.create_task(come_and_go(number)) for number in range(20)]
    for _ in range(2):
        await watch()
        await far.kill()
        far = await world.hub(*flags)
    await watch()
    await near.peers_are("up")
    since = len(keyed)
    await until(lambda: len(keyed) > since + 20)
    for task in crowd:
        task.cancel()
    await asyncio.gather(*crowd, return_exceptions=True)

    def lengths_at(*listeners):
        return [round((up - down) / MS) for each in listeners for down, up in each.tones()]

    await until(lambda: set(keyed[since:-1]) <= set(lengths_at(*ears)))
    for got in (lengths_at(*ears), lengths_at(home)):
        assert len(got) == len(set(got)) and set(got) <= set(keyed)
    assert max(counts) >= 12


async def test_the_status_says_why_a_link_is_down_and_mopp_is_refused(world):
    hub = await world.hub(f"--link=General=separate+ws://127.0.0.1:{spare_port()}")
    await hub.logged("link down")
    assert "is down: connection refused" in (await world.run("status", hub.http()))[1]
    status, _, log = await world.run("--link=General=separate+mopp://127.0.0.1")
    assert status == 2 and "cannot tell operators apart" in log


@pytest.mark.in_depth
async def test_the_admin_sees_each_connection(world, visit):
    far = await world.hub()
    link = f'[[links]]\nroom = "General"\nurl = "{far.ws()}"\nseparate = true\nconnections = 2'
    near = await world.hub(config=link, env=ADMIN)
    await world.browser(near.ws(), Callsign="FIRST")
    await reports(near, ("FIRST", "up"))
    await all_connected(near)
    await world.browser(near.ws(), Callsign="<b>SECOND")
    page = await visit.open(near.http("/admin/"))
    await page.fill("#token", TOKEN)
    await page.keyboard.press("Enter")
    await page.click("[data-view=peers]")
    await expect(page.locator("main")).to_contain_text("has their own connection")
    await expect(page.locator("main")).to_contain_text("all of the link's connections are in use")
    await look_at(page, "admin-link")
