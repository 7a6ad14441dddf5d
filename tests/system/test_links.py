import asyncio
import ssl

import pytest

from tests.support.clock import MS, SECOND
from tests.support.peers import heard, now_ms
from tests.support.process import spare_port, until
from tests.support.rhythm import assert_same_rhythm
from tests.support.servers import PlainReflector, PlainVail

pytestmark = pytest.mark.event_loop

WOOZLE = "json.vail.woozle.org"


@pytest.mark.parametrize("current", [False, True])
async def test_a_udp_keyer_joins_a_room_on_a_vail_server_whose_clock_is_off(world, current):
    server = world.keep(await PlainVail.start(current, skew_ms=30_000))
    hub = await world.hub("--link", f"5={server.url}")
    await hub.peers_are("up")
    station = await world.station(hub, 5)
    keyed = await station.key_text("cq")
    assert_same_rhythm(await heard(server, len(keyed)), keyed)
    assert abs(server.tones()[0][0] - keyed[0][0] - 30 * SECOND) < 5 * SECOND
    for client in server.clients:
        await client.send(f'{{"Timestamp":{now_ms() + 30_000},"Duration":[70]}}')
    ((down, up),) = await heard(station, 1)
    assert up - down == 70 * MS and abs(down - now_ms() * MS) < 5 * SECOND


async def test_chat_and_callsigns_cross_but_history_does_not(world):
    far = await world.hub()
    there = await world.browser(far.ws("Far"), Callsign="THERE", TxTone=65)
    await there.send(Text="old news")
    await until(there.chat)
    near = await world.hub("--name", "N0HUB", "--link", f"General={far.ws('Far')}")
    here = await world.browser(near.ws(), Callsign="HERE")
    await here.sees("HERE", "THERE")
    await there.sees("THERE", "N0HUB")
    await there.send(Text="hello", Duration=[60])
    await until(here.chat)
    await here.send(Text="hi")
    await until(lambda: len(there.chat()) == 3)
    assert here.chat() == there.chat()[1:] == [("THERE", "hello"), ("HERE", "hi")]
    assert [(m["Callsign"], m["TxTone"]) for m in here.messages if m["Duration"]] == [("THERE", 65)]
    await there.close()
    await here.sees("HERE")


async def test_a_browser_joins_a_plain_reflector(world):
    reflector = world.keep(await PlainReflector.start())
    hub = await world.hub("--link", f"General={reflector.url}")
    await hub.peers_are("up")
    browser, station = await world.browser(hub.ws(), WOOZLE), await world.station(reflector)
    keyed = await browser.key("k")
    assert_same_rhythm(await heard(station, 3), keyed)
    keyed = await station.key_text("r")
    assert_same_rhythm((await heard(browser, 6))[3:], keyed)


async def test_a_receive_only_link_sends_nothing(world):
    server = world.keep(await PlainVail.start())
    hub = await world.hub(
        config=f'[[links]]\nroom = "General"\nurl = "{server.url}"\nreceive_only = true'
    )
    await hub.peers_are("receive-only")
    here, there = await world.browser(hub.ws(), WOOZLE), await world.browser(server.url, WOOZLE)
    await here.key("k")
    await there.key("e")
    await heard(here, 4)
    assert len(server.tones()) == 1


async def test_a_server_that_is_down_does_not_stop_the_hub_and_is_found_when_it_is_up(world):
    port = spare_port()
    hub = await world.hub("--link", f"Club=ws://127.0.0.1:{port}/chat")
    await hub.logged("connection refused")
    await world.browser(hub.ws("Club"), Callsign="FIRST", Private=True)
    await hub.lists("Club", "FIRST")
    server = await PlainVail.start(port=port)
    await hub.peers_are("up")
    await server.close()
    await hub.peers_are("down")


async def test_wss_works_and_checks_the_certificate(world, authority):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(authority.issue())
    server = world.keep(await PlainVail.start(ssl=context))
    flags = ("--link", f"General=wss{server.url[2:]}")
    trusting, wary = await asyncio.gather(
        world.hub(*flags, env={"SSL_CERT_FILE": str(authority.pem)}), world.hub(*flags)
    )
    await trusting.peers_are("up")
    await wary.logged("its certificate is not trusted")


async def test_a_bitoip_link_takes_its_lead_from_the_settings_though_that_gateway_is_off(world):
    reflector = world.keep(await PlainReflector.start())
    flags = ("--gateways", "vail", "--link", f"General={reflector.url}")
    hub = await world.hub(*flags, config="[bitoip]\nlead_ms = 9000")
    await hub.peers_are("up")
    keyed = await (await world.browser(hub.ws(), WOOZLE)).key("e", ahead_ns=0)
    assert (await heard(reflector, 1))[0][0] - keyed[0][0] >= 9 * SECOND
