"""What docs/reference/vail.md promises, through real sockets."""

import asyncio
import json
import sys
from itertools import pairwise

import pytest
from websockets.asyncio.client import connect

from tests.support import faults, packets
from tests.support.clock import MS
from tests.support.hosted import Host
from tests.support.peers import go_deaf, heard, now_ms
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm, tones_of
from tests.support.servers import PlainVail

WOOZLE = "json.vail.woozle.org"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs socket filters")


def durations(messages):
    return [message["Duration"] for message in messages if message["Duration"]]


async def test_a_handshake_with_no_subprotocol_gets_the_original_json(world):
    async with connect((await world.hub()).ws(), proxy=None) as socket:
        assert socket.subprotocol is None
        assert list(json.loads(await socket.recv())) == ["Timestamp", "Clients", "Duration"]


async def test_keying_from_elsewhere_is_one_tone_a_message_and_a_clients_own_is_untouched(world):
    hub, server = (
        await world.hub("--gateways=vail,bitoip,mopp"),
        world.keep(await PlainVail.start()),
    )
    await world.hub(f"--link=General={server.url}", f"--link=General={hub.url('bitoip')}")
    browser, station = await world.browser(hub.ws(), Callsign="WEB"), await world.station(hub)
    await until(lambda: server.clients and len(browser.messages[-1]["Users"]) == 3)
    station.send(packets.fixed(0, station.key, packets.events_of(tones_of("a", 20, now_ms() * MS))))
    await heard(server, 2)
    (await world.morserino(hub.ports["mopp"])).key("n", 20)
    assert (await world.run("send", hub.ws(), "a"))[0] == 0
    await browser.send(Duration=[0, 5, 60, 60, 180, 40])
    await heard(browser, 8), await heard(server, 8)
    singles = [[60], [180], [180], [60], [60], [180]]
    assert durations(browser.messages) == [*singles, [0, 5, 60, 60, 180, 40]]
    assert {len(each) for each in durations(server.relayed)} == {1}


async def test_one_datagram_of_thousands_of_tones_cannot_become_thousands_of_messages(world):
    hub = await world.hub()
    browser, station = await world.browser(hub.ws()), await world.station(hub)
    tones = [(n * 2 * MS, (n * 2 + 1) * MS) for n in range(2000)]
    station.send(packets.draft(0, station.key, packets.events_of(tones)))
    assert_same_rhythm(await heard(browser, 2000), tones)
    assert len(durations(browser.messages)) == 1


async def test_no_markup_leaves_in_a_callsign_or_a_listed_room(world):
    markup, server = """<i x='"'>&lt;Q&A""", world.keep(await PlainVail.start(current=True))
    hub = await world.hub("--name", "<b>", f"--link={markup.replace('=', ' ')}={server.url}")
    room = markup.replace("=", " ")
    await hub.peers_are("up")
    sender = await world.browser(hub.ws(room), Callsign=markup)
    await sender.send(Duration=[60], Text="hello")
    await until(lambda: len(server.relayed) == 2)
    (listed,) = next(each["Rooms"] for each in sender.messages if "Rooms" in each)
    joiner = await world.browser(hub.ws(listed["name"]), Callsign="OK")
    assert joiner.chat() == [("\uff1ci x=\uff07\uff02\uff07\uff1e\uff06lt;Q&A", "hello")]
    sent = json.dumps(
        [sender.messages, joiner.messages, server.relayed, [*server.clients.values()]]
    )
    assert not any(mark in sent for mark in ("<", ">", "'", '\\"', "&lt"))


async def test_history_comes_before_a_status_and_an_empty_room_keeps_it_for_15_minutes(world):
    hub = await world.hub(skips=True, config="vail.inactivity_s = 600")
    talker = await world.browser(hub.ws("Club"))
    await talker.send(Timestamp=(stamp := now_ms() - 4000), Text="first words", Callsign="A")
    await until(lambda: talker.chat() and "Text" not in talker.messages[-1])
    await talker.close()
    for skipped_s, history in ((800, [stamp]), (901, [])):
        await hub.lists("Club")
        idler = await world.browser(hub.ws("Elsewhere"), Callsign="IDLE")
        hub.skip(skipped_s)
        await idler.closed()  # So the hub has noticed the time.
        opener = await world.browser(hub.ws("Club"), Callsign="B")
        assert [each["Timestamp"] for each in opener.messages if "Text" in each] == history
        assert opener.messages[len(history)]["Timestamp"] >= stamp + 4000
        await opener.close()


async def test_a_keepalive_is_answered_whatever_its_stamp_and_new_rooms_are_announced(world):
    hub = await world.hub()
    browser = await world.browser(hub.ws(), Timestamp=5, Callsign="A", TxTone=70)
    assert browser.messages[-1]["UsersInfo"] == [{"callsign": "A", "txTone": 70}]
    await world.browser(hub.ws("New"), WOOZLE)
    await until(lambda: len(browser.messages[-1].get("Rooms", [])) == 2)
    first, *_, last = [each["Timestamp"] for each in browser.messages if "Rooms" in each]
    assert last - first >= 1900


async def test_a_silent_creator_keeps_the_others_hidden_for_only_10_s(world):
    hub = await world.hub(skips=True)
    await world.browser(hub.ws("Club"))
    await world.browser(hub.ws("Club"), WOOZLE)
    assert (await hub.status())["rooms"] == []
    hub.skip(10)
    await hub.status_with("rooms")


@pytest.mark.event_loop
async def test_inactivity_and_floods_close_with_their_reasons(world):
    hub = await world.hub(config="[vail]\ninactivity_s = 2")
    idle, original = await world.browser(hub.ws()), await world.browser(hub.ws(), WOOZLE)
    flooder = await world.browser(hub.ws("Flood"), WOOZLE)
    flooder.socket.transport.write(faults.message(Duration=[]) * 1000)
    assert await flooder.closed() == (1008, "too many messages: the limit is 100 a second")
    assert await idle.closed() == (1001, "inactivity: no message for 2 s")
    await until(lambda: original.messages[-1]["Clients"] == 1)


@linux_only
@pytest.mark.parametrize("subprotocol", ["binary.vail.woozle.org", "binary.vailmorse.com"])
@pytest.mark.in_depth
@pytest.mark.event_loop
async def test_a_client_that_ignores_pings_stays_until_its_connection_dies(world, subprotocol):
    hub = await world.hub(config="[vail]\nping_s = 0.3\ninactivity_s = 1")

    def ignore_pings(sock, count):
        data = b""
        while data.count(b"\x89\x00") < count:
            data += (chunk := sock.recv(4096))
            assert chunk

    with faults.dial(hub) as sock:
        sock.sendall(packets.handshake("General", subprotocol))
        await asyncio.to_thread(ignore_pings, sock, 8)
        assert "leave" not in hub.log
        go_deaf(sock)
        await hub.logged("leave")


async def test_a_client_that_answered_pings_and_has_stopped_is_closed(world):
    hub = await world.hub(config="[vail]\nping_s = 0.3")
    with await asyncio.to_thread(faults.join, hub, "General") as sock:
        sock.sendall(packets.client_frame(b"", 0x8A))
        await hub.logged("no answer to pings")


@linux_only
@pytest.mark.in_depth
async def test_a_link_registers_again_and_again_and_notices_a_dead_server_by_its_pings(world):
    server = world.keep(await PlainVail.start())
    hub = await world.hub(f"--link=General={server.url}", config="[vail]\nkeepalive_s = 1")
    await until(lambda: len(server.keepalives) >= 3)
    stamps = [each["Timestamp"] for each in server.keepalives]
    assert min(after - before for before, after in pairwise(stamps)) >= 990
    (dead,) = server.clients
    go_deaf(dead.transport.get_extra_info("socket"))
    await hub.logged("link down")
    dead.transport.abort()
    await hub.logged("link up", times=2)


async def test_long_text_is_paced_so_that_no_stamp_is_far_ahead(world):
    server = world.keep(await PlainVail.start())
    await world.vailhub("send", server.url, "0" * 30, "--wpm", "40")
    await heard(server, 25)
    assert server.tones()[-1][0] <= (now_ms() + 2001) * MS


@pytest.mark.parametrize("subprotocol", ["json.vail.woozle.org", "json.vailmorse.com"])
async def test_our_links_work_on_vails_own_pages(world, subprotocol):
    """Those ask for all that follows the #."""
    hub = await world.hub("--hosted=anyone")
    host = await Host.make(hub)
    for name in (host.code, "Q&A", "Back&private"):
        await (await world.browser(hub.ws(f"room={name}"), subprotocol)).send(Callsign="WEB")
    await host.member(callsign="WEB", waiting=False)
    await hub.logged("room=(private)", 2)
    await hub.lists("Q&A", "WEB")
    assert [room["name"] for room in (await hub.status())["rooms"]] == ["Q&A"]
