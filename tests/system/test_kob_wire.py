"""MorseKOB stations and servers, through real sockets and the real command."""

import itertools
import json
import time

import pytest

from tests.support import kob
from tests.support.clock import MS
from tests.support.kob import CLOSE, OPEN, KobServer
from tests.support.peers import heard, sleep_until
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, lengths_of, tones_of
from tests.support.scenarios import settled

KOB = ["--gateways=vail,kob", "--kob-port=0"]


async def test_pykobs_capture_reaches_a_browser(world):
    hub = await world.hub(*KOB, "--wire", "21=Club")
    browser = await world.browser(hub.ws("Club"), Callsign="WEB")
    sender, keyed = await world.udp(hub.ports["kob"]), tones_of("cq de n0call", 20)
    for _, data in kob.captured():
        sender.send(data)
    tones = await heard(browser, len(keyed) + 11)
    assert_same_rhythm(tones[: len(keyed)], keyed, 0)
    assert lengths_of(tones[len(keyed) :]) == [ms * MS for ms in kob.COLOR_MS]
    assert {each["Callsign"] for each in browser.messages if each["Duration"]} == {"N0CALL"}


@pytest.mark.in_depth
async def test_a_hand_keys_late_packets_reach_a_browser_with_their_gaps(world):
    hub = await world.hub(*KOB)
    browser = await world.browser(hub.ws("21"), Callsign="WEB")
    station = await world.kob(hub.ports["kob"], 21)
    keyed = tones_of("cq de n0call", 25, time.time_ns())
    for at_ns, code in kob.by_hand(keyed):
        await sleep_until(at_ns)
        station.code(code, copies=2)
    assert_same_rhythm(await heard(browser, len(keyed)), keyed, 0)


async def test_a_station_lists_hears_and_may_send_afterwards_but_tone_users_get_no_latch(world):
    config = '[kob]\nwires = {1000 = "21"}\ntone_wires = [1000]\nkeepalive_s = 0.3'
    hub = await world.hub(*KOB, config=config)
    mkob, cwcom = [await world.kob(hub.ports["kob"], wire, f"W{wire}") for wire in (21, 1000)]
    browser = await world.browser(hub.ws("21"), Callsign="WEB")
    await browser.sees("WEB", "W21", "W1000")
    keyed = await browser.key("a")
    await until(lambda: CLOSE in mkob.sounder.codes)
    for station in (mkob, cwcom):
        assert_same_rhythm(station.tones(), keyed)
    assert CLOSE not in cwcom.sounder.codes
    mkob.received.clear()
    await until(lambda: mkob.sounder.listed == {"WEB", "W1000"})


async def test_one_that_vanishes_or_a_hub_that_stops_locks_nobody_out(world):
    hub = await world.hub(*KOB, skips=True)
    first, second, listener = [await world.kob(hub.ports["kob"], 21, name) for name in "ABC"]
    first.code(OPEN)
    await until(lambda: listener.sounder.is_locked_out)
    hub.skip(11)
    await until(lambda: not listener.sounder.is_locked_out)
    second.code(OPEN)
    await until(lambda: listener.sounder.is_locked_out)
    assert await hub.stop() == 0
    await until(lambda: not listener.sounder.is_locked_out)


async def test_a_pin_shows_nowhere_and_bad_input_gets_no_answer(world):
    config = '[kob.pins]\n21 = "Zq7x"\n[bans]\naddresses = ["127.0.0.3"]'
    hub = await world.hub(*KOB, "--metrics", "127.0.0.1:0", config=config)
    port, browser = hub.ports["kob"], await world.browser(hub.ws("21"), Callsign="WEB")
    junk, banned = await world.udp(port), await world.udp(port, source="127.0.0.3")
    junk.send(b"junk"), junk.send(kob.long("A", 1, [60], count=60)), banned.send(kob.connect(21))
    wrong, right, listener = [await world.kob(port, 21, n) for n in ("W#Zq7y", "R#Zq7x", "L#Zq7x")]
    wrong.code([-60, 180]), right.code([-60, 60])
    for each in (browser, listener):
        assert lengths_of(await heard(each, 1)) == [60 * MS]
    assert junk.received == banned.received == [] and wrong.sounder.listed == set()
    text, values = await hub.metrics()
    refused = [values["vailhub_refusals_total", "kob", why] for why in ("invalid", "banned", "pin")]
    assert refused == [2, 1, 3] and values["vailhub_members", "kob", "local"] == 2
    checked = await world.run("check", *KOB, "--config", hub.config_file)
    shown = [text, hub.log, await hub.status(), browser.messages, listener.received, checked]
    assert "(secret)" in checked[1] and "Zq7" not in repr(shown)

    status, _, log = await world.run("send", hub.url("kob", "/21"), "e")
    assert status == 1 and "the server refused: this wire needs the right PIN" in log


@pytest.mark.parametrize("is_vailhub", [True, False])
async def test_send_and_listen(world, is_vailhub):
    if is_vailhub:
        port = (await world.hub(*KOB, config='[kob.pins]\n21 = "4711"')).ports["kob"]
    else:
        port = world.keep(await KobServer.start({21: "4711"})).port
    url, pin = f"kob://127.0.0.1:{port}/21", {"VAILHUB_TOKEN": "4711"}
    station = await world.kob(port, 21, "N0KOB#4711")
    listener = await world.vailhub("listen", url, "--json", env=pin)
    await listener.logged("Listening to")
    sent = await world.run("send", url, "paris", "--wpm", "40", "--callsign", "N0CALL", env=pin)
    assert sent == (0, "", "")
    await until(lambda: CLOSE in station.sounder.codes)
    await listener.stop()
    keyed, lines = tones_of("paris", 40), [json.loads(line) for line in listener.out.splitlines()]
    assert_same_rhythm(station.tones(), keyed)
    edges = [
        line["start_ns"] + ms * MS
        for line in lines
        for ms in itertools.accumulate(map(int, line["durations_ms"]), initial=0)
    ]
    assert [after - before for before, after in itertools.pairwise(edges)] == lengths_of(keyed)
    assert {line["callsign"] for line in lines} == {"N0CALL"} and station.sounder.listed == {
        "GUEST",
        "N0CALL",
    }


async def test_a_link_carries_keying_both_ways_and_brings_their_names(world):
    server = world.keep(await KobServer.start())
    hub = await world.hub(f"--link=General={server.url}/21", "--name", "N0HUB")
    await settled(hub, up=1, resting=0)
    browser = await world.browser(hub.ws(), Callsign="WEB")
    station = await world.kob(server.port, 21)
    await browser.sees("WEB", "N0KOB")
    keyed = await browser.key("k")
    await until(lambda: CLOSE in station.sounder.codes)
    assert_same_rhythm(station.tones(), keyed)
    assert set(station.sounder.senders) == {"N0HUB"}
    for code in (OPEN, [-420, 60, -60, 180, -60, 60], CLOSE):
        station.code(code)
    assert_same_rhythm((await heard(browser, 6))[3:], tones_of("r", 20))
