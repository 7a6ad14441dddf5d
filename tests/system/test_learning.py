"""Learning, through real sockets and the real command."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.clock import MS
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.people import me, pass_of
from tests.support.process import until
from tests.support.real_learning import SocketPupil

ANN = pass_of("ANN")
PATIENT = "practice = {wait_s = 600}"
PROGRESS = ("lesson", "path", "signs", "confusions", "days", "fist")


async def progress(hub, secret=ANN):
    kept = await me(hub, secret)
    return {name: kept[name] for name in PROGRESS}


async def one_wrong_pick(world, hub):
    await (ann := await SocketPupil.join(world, hub)).do("begin")
    while (await until(lambda: ann.prompt))["drill"] != "pick":
        await ann.go_on()
    return (await ann.go_on(lambda _: "E"))[1]


def asked_in(found):
    return sum(day["asked"] for day in found["days"])


def rows_in(folder):
    with closing(sqlite3.connect(folder / "hub.db")) as database:
        return {field for (field,) in database.execute("SELECT field FROM records_person")}


async def test_progress_outlives_a_kill_and_a_new_link_and_ends_with_forget_me(world, tmp_path):
    flags = ["--practice", "--data", tmp_path / "data", "--metrics", "127.0.0.1:0"]
    sent = await one_wrong_pick(world, hub := await world.hub(*flags))
    before = await progress(hub)
    assert (await hub.metrics())[1]["vailhub_robots_seconds_total",] > 0
    assert before["confusions"] == [{"sent": sent, "copied": "E", "count": 1}]
    assert before["lesson"] == "KOCH 1 GROUPS WPM 20/10" and asked_in(before) == 1
    new = (await me(hub, ANN, "POST /pass"))["pass"]
    await hub.kill()

    hub = await world.hub(*flags)
    assert await progress(hub, new) == before and not any((await progress(hub)).values())
    elsewhere = await SocketPupil.join(world, hub, Pass=new)
    await until(lambda: elsewhere.state["path"]["has_begun"])
    assert elsewhere.browser.topics()["you"]["learning"]
    assert set("".join((await me(hub, new, "GET /walk"))["items"])) == {"K", "M"}
    await me(hub, new, "DELETE")
    await until(lambda: not elsewhere.state["path"]["has_begun"])
    assert not any((await progress(hub, new)).values())
    assert rows_in(tmp_path / "data") == {"forgotten_ns", "pass_hash"}


@pytest.mark.in_depth
async def test_it_is_the_same_on_every_node_and_one_that_was_down_forgets(world, tmp_path):
    nats = await Nats.start(world)

    def node(name, *flags):
        return world.hub(*flags, "--cluster", nats.url, "--data", tmp_path / name)

    async def agree(*hubs, on):
        found = [await progress(hub) for hub in hubs]
        return all(each == found[0] for each in found) and on(found[0])

    a, b, plain = await node("a", "--practice"), await node("b", "--practice"), await node("c")
    for hub in (a, b):
        await one_wrong_pick(world, hub)
    await until(lambda: agree(a, b, plain, on=lambda found: asked_in(found) == 2))

    await b.stop(), await me(a, ANN, "DELETE")
    b = await node("b", "--practice")
    await until(lambda: agree(a, b, plain, on=lambda found: not any(found.values())))
    await until(lambda: all(rows_in(tmp_path / name) == {"forgotten_ns"} for name in "abc"))
    await one_wrong_pick(world, b), await me(b, ANN, "PATCH", callsign="ANN"), await b.kill()
    b = await node("b", "--practice")
    await until(lambda: agree(a, b, on=lambda found: asked_in(found) == 1))


@pytest.mark.in_depth
async def test_a_paired_morserino_learns_by_key_alone(world):
    hub = await world.hub("--practice", "--gateways", "vail,mopp", config=PATIENT)
    word = (await me(hub, ANN, "POST /pairing"))["pairing"]["word"]
    morserino = await world.morserino(hub.ports["mopp"])
    await until((await world.browser(hub.ws("Echo"), Callsign="N0X")).chat)
    morserino.key(":qsyecho"), await morserino.hears(1)
    morserino.key(word)
    await until(lambda: "OK" in morserino.words())
    morserino.received.clear(), morserino.key(":qsylearn")
    for sign in "KM":
        await until(lambda sign=sign: morserino.words().count(sign) == 3)
        morserino.received.clear(), morserino.key(sign)
    (asked,) = await morserino.hears(1)
    morserino.key(asked)

    async def counted():
        return [(each["sign"], each["right"]) for each in (await progress(hub))["signs"]]

    assert await until(counted) == [(asked, 1)]


@pytest.mark.in_depth
async def test_each_kind_of_device_hears_its_own_first_sign(world):
    hub = await world.hub("--practice", "--gateways", "vail,bitoip,kob", config=PATIENT)
    station, wire = await world.station(hub, 905), await world.kob(hub.ports["kob"], 905)
    browser = await world.browser(hub.ws("Learn"), Callsign="N0X")
    await until(browser.chat), await browser.key("E")
    for device in (station, wire, browser):
        skipped = device is browser  # It is sent its own tone back.
        tones = (await heard(device, 6 + skipped))[skipped:][:6]
        assert "".join(".-"[up - down > 120 * MS] for down, up in tones) == "-.--.-"
    await until(lambda: "This is K" in str(browser.chat()))
    await station.key_text("K", 20)
    await until(lambda: "- - - -" in " ".join(".-"[b - a > 120 * MS] for a, b in station.tones()))
