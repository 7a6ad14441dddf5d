"""The robots, through real sockets."""

import asyncio
import re

import pytest

from tests.support import kob
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.practice import text_of
from tests.support.process import FREE_PORTS, ROOT, until
from tests.support.rhythm import assert_same_rhythm, tones_of

ALL = ["--practice", "--gateways", "vail,bitoip,is2,mopp,kob", "--kob-port", "0"]
PATIENT = "practice.wait_s = 600"
SECRET = {"VAILHUB_IS2_SECRET": "s3"}
WPM = 45


class Operator:
    """Keys an over, and reads the answer to its last word."""

    def __init__(self, key, read):
        self._key, self._read = key, read

    async def over(self, text, last):
        before = len(self._read(0, False))
        await self._key(text, WPM)
        await until(lambda: re.search(f"{last}$", self._read(before, True)), 60)
        return self._read(before, True)

    @classmethod
    def of_tones(cls, key, peer):
        def read(start, as_text):
            tones = peer.tones()[start:]
            return tones if not as_text else text_of(tones) if len(tones) > 8 else ""

        return cls(key, read)


async def on_vail(world, hub):
    browser = await world.browser(hub.ws("Contact/VAIL"), Callsign="WEB")

    def tones():
        robots = [m for m in browser.messages if m.get("Callsign") == "Contact robot"]
        return [
            (m["Timestamp"], m["Timestamp"] + m["Duration"][0]) for m in robots if m["Duration"]
        ]

    browser.tones = tones
    return Operator.of_tones(browser.key, browser)


async def on_bitoip(world, hub):
    station = await world.station(hub, 903)
    return Operator.of_tones(station.key_text, station)


async def on_mopp(world, hub):
    morserino = await world.morserino(hub.ports["mopp"])
    morserino.key(":qsycontact/m")
    await morserino.hears(1)
    await hub.logged('room=CONTACT/M callsign="Contact robot"')

    async def key(text, wpm):
        morserino.key(text, wpm)

    def read(start, as_text):
        words = morserino.words()[start:]
        return " ".join(words) if as_text else words

    return Operator(key, read)


async def test_contact_answers_a_call_from_vail_bitoip_and_mopp(world):
    """tests/hub/robots/test_protocols.py has the whole contact, on the manual clock."""

    async def contact(join):
        operator = await join(world, hub)
        assert await operator.over("cq de g0abc k", "BOT K") == "G0ABC DE Q0BOT Q0BOT K"

    hub = await world.hub(*ALL, config=PATIENT)
    await asyncio.gather(*map(contact, (on_vail, on_bitoip, on_mopp)))


@pytest.mark.in_depth
async def test_contact_takes_a_word_back_and_reads_an_untidy_exchange(world):
    hub = await world.hub(*ALL, config=PATIENT)
    operator = await on_vail(world, hub)
    assert await operator.over("cq de w1aq eeee w1aw k", "BOT K") == "W1AW DE Q0BOT Q0BOT K"
    answer = await operator.over("5nn018 bob is my name k", r"TNX \w+ .+")
    assert answer.startswith("W1AW DE Q0BOT TNX BOB ")


@pytest.mark.in_depth
async def test_contact_sends_its_callsign_again_when_it_is_miscalled(world):
    operator = await on_vail(world, await world.hub(*ALL, config=PATIENT))
    await operator.over("cq de w1aw k", "BOT K")
    answer = await operator.over("q0bod de w1aw k", r"DE \w+ \w+ .+")
    assert answer.startswith("W1AW DE Q0BOT Q0BOT ")


@pytest.mark.in_depth
async def test_echo_returns_each_tone_and_gap_to_every_protocol_that_has_timing(world):
    hub = await world.hub(*ALL, "--wire", "901=Echo/KOB", "--channel", "5=Echo/UDP")
    browser = await world.browser(hub.ws("Echo"), Callsign="WEB")
    station, wire = await world.station(hub, 5), await world.kob(hub.ports["kob"], 901)
    await hub.lists("Echo/KOB", "N0KOB", "Echo robot")
    for _, code in kob.by_hand(by_wire := tones_of("cq r", 30, dah=3.6)):
        wire.code(code)
    by_browser, by_station = await asyncio.gather(browser.key("cq r"), station.key_text("cq r"))
    assert_same_rhythm((await heard(browser, 22))[11:], by_browser)
    assert_same_rhythm(await heard(station, 11), by_station)
    assert_same_rhythm(await heard(wire, 11), by_wire)
    await until(lambda: "WEB sent “CQ R”: 30.0 WPM, dahs 3.0" in browser.chat()[-1][1])
    members = {r["name"]: r["members"] for r in (await hub.status())["rooms"]}["Echo"]
    assert [each["protocol"] for each in members] == ["vail", "robot"]


async def test_each_room_has_a_number_and_a_name_that_a_morserino_can_key(world):
    hub = await world.hub(*ALL, config=PATIENT)
    await world.kob(hub.ports["kob"], 902)
    await world.station(hub, 903)
    await hub.lists("Copy", "N0KOB", "Copy robot")
    morserino = await world.morserino(hub.ports["mopp"])
    morserino.key(":qsyecho")
    await hub.lists("Echo", "MOPP-1", "Echo robot")
    morserino.key(":qsy903")
    await hub.lists("Contact", "MOPP-1", "N0UDP", "Contact robot")
    await hub.lists("Echo")


async def test_one_address_cannot_keep_every_robot_from_another(world):
    hub = await world.hub("--practice", config="practice.robots = 2")
    for name in "AB":
        last = await world.browser(hub.ws(f"Echo/{name}"), Callsign=name)
        await hub.lists(f"Echo/{name}", name, "Echo robot")
    await world.browser(hub.ws("Echo/C"), options={"local_addr": ("127.0.0.2", 0)}, Callsign="C")
    await hub.lists("Echo/C", "C", "Echo robot")
    await until(lambda: "all 2 robots are busy" in str(last.chat()[-1:]))
    await hub.lists("Echo/B", "B"), await hub.lists("Echo/A", "A", "Echo robot")


async def test_it_is_off_unless_asked_for_and_make_run_and_the_lab_ask(world):
    assert "practice" not in (await (await world.hub()).status())["gateways"]
    for flags, env in ((["--practice"], {}), ([], {"VAILHUB_PRACTICE": "1"})):
        assert "is2, practice." in (await world.run("check", *flags, env=env))[1]
    assert "practice" not in (await world.run("check", "--practice", "no"))[1]
    assert "/vailhub --practice " in (ROOT / "Makefile").read_text()
    for config in (ROOT / "lab").glob("*.toml"):
        assert "is2, practice." in (await world.run("check", "--config", config))[1]


async def test_its_rooms_cross_to_no_peer_and_no_link(world):
    hub = await world.hub(*ALL, env=SECRET)
    links = [
        f"--link={n}={url}" for n, url in enumerate([hub.ws("Echo"), hub.url("bitoip", "/901")])
    ]
    peer = await world.hub("--peer", hub.url("is2"), *links, env=SECRET)
    await peer.logged("cannot be linked")
    await hub.logged("refused protocol=bitoip reason=local")
    await world.browser(hub.ws("Echo"), Callsign="HERE")
    await world.browser(peer.ws("Echo"), Callsign="THERE")
    await hub.lists("Echo", "HERE", "Echo robot")
    for each, name in ((hub, "A"), (peer, "B")):
        await world.browser(each.ws(), Callsign=name)
    await hub.lists("General", "A", "B"), await peer.lists("General", "A", "B")
    assert (await peer.callsigns("Echo"), await hub.callsigns("Echo")) == (
        ["THERE"],
        ["Echo robot", "HERE"],
    )
    status, _, log = await world.run("--practice", "--link", f"Copy={peer.ws()}", env=FREE_PORTS)
    assert status == 2 and "cannot be linked" in log


@pytest.mark.in_depth
async def test_a_cluster_has_one_robot_in_a_room_even_after_it_was_split(world):
    nats = await Nats.start(world)
    await nats.process.kill()
    nodes = [await world.hub("--practice", "--name", "SAME", "--cluster", nats.url) for _ in "ab"]
    people = [await world.browser(node.ws("Echo"), Callsign="P") for node in nodes]
    for node in nodes:
        await node.lists("Echo", "P", "Echo robot")
    await nats.run()
    for node in nodes:
        await node.lists("Echo", "P", "P", "Echo robot")
    await people[0].key("k")
    await until(lambda: "sent “K”" in people[1].chat()[-1][1])
    assert len(people[1].tones()) == 6
    own_leave = r"leave protocol=robot .*robot\"\n"
    host = next(n for n, node in enumerate(nodes) if not re.search(own_leave, node.log))
    await people[host].close()
    await nodes[1 - host].logged('join protocol=robot room=Echo callsign="Echo robot"\n', 2)
    await nodes[host].lists("Echo", "P", "Echo robot")


@pytest.mark.in_depth
async def test_contact_falls_silent_for_a_key(world):
    """Only the start of its answer is waited for. The rest is in test_protocols.py."""
    hub = await world.hub(*ALL, config=PATIENT)
    operator = await world.browser(hub.ws("Contact"), Callsign="WEB")
    await operator.key("cq de w1ab k", 30)

    def robots_tones():
        return [
            m for m in operator.messages if m.get("Callsign") == "Contact robot" and m["Duration"]
        ]

    await until(robots_tones, 30)
    await operator.key("qrs qrs", 30)
    assert len(robots_tones()) < len(tones_of("W1AB DE Q0BOT Q0BOT K", 30)) / 2


async def test_check_names_a_word_list_that_will_not_do(world):
    (words := world.folder / "club.txt").write_text("one\n{TNX|thanks")
    status, _, log = await world.run("check", "--practice", "--word-list", words)
    assert status == 2 and "club.txt, line 2 has a stray {" in log
    words.write_text("one\n50%")
    status, _, log = await world.run("check", "--practice", "--word-list", words)
    assert status == 0 and "left out 1" in log and "50% (line 2)" in log
