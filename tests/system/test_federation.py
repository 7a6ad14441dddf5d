import asyncio
import datetime
import time

import pytest
import trustme

from tests.support.clock import SECOND
from tests.support.packets import capture
from tests.support.peers import heard
from tests.support.process import spare_port, until
from tests.support.rhythm import assert_same_rhythm
from tests.support.tcp_relay import TcpRelay

pytestmark = pytest.mark.event_loop

SECRET = {"VAILHUB_IS2_SECRET": "correct horse"}


@pytest.mark.parametrize("skew_s", [pytest.param(0, marks=pytest.mark.in_depth), 30])
async def test_a_triangle_survives_a_cut_link_and_a_killed_hub(world, skew_s):
    port = spare_port()
    a = await world.hub("--name", "A", env=SECRET)
    c = await world.hub("--name", "C", "--peer", a.url("is2"), env=SECRET)
    relay = world.keep(await TcpRelay.to(a.ports["is2"]))
    b_flags = ["--name", "B", "--is2-port", port, "--peer", c.url("is2")]
    b = await world.hub(
        *b_flags, "--peer", f"is2://127.0.0.1:{relay.port}", env=SECRET, skew_s=skew_s
    )
    await b.peers_are("up", "up")
    browser, station = await world.browser(a.ws(), Callsign="WEB"), await world.station(b)
    await browser.sees("WEB", "N0UDP")

    keying = asyncio.create_task(browser.key("cq de n0call"))
    await heard(station, 8)
    await relay.close()
    keyed = await keying
    assert_same_rhythm(await heard(station, len(keyed)), keyed)
    assert abs(station.tones()[0][0] - keyed[0][0]) < 5 * SECOND
    await b.peers_are("down", "up")

    await c.kill()
    await browser.sees("WEB")
    await world.hub("--name", "C", "--is2-port", c.ports["is2"], "--peer", a.url("is2"), env=SECRET)
    await browser.sees("WEB", "N0UDP")
    assert len(station.tones()) == len(keyed)
    browser.messages.clear()
    keyed = await station.key_text("k")
    assert_same_rhythm(await heard(browser, 3), keyed)
    assert abs(browser.tones()[0][0] - time.time_ns()) < 5 * SECOND
    assert "correct horse" not in a.log + b.log + c.log


async def test_two_nameless_hubs_share_chat_but_not_a_private_room(world):
    a = await world.hub(env=SECRET)
    b = await world.hub("--peer", a.url("is2"), env=SECRET)
    await b.peers_are("up")
    hidden = await world.browser(a.ws("Club"), Callsign="HIDDEN", Private=True)
    namesake = await world.browser(b.ws("Club"), Callsign="OTHER")
    here, there = (
        await world.browser(a.ws(), Callsign="A"),
        await world.browser(b.ws(), Callsign="B"),
    )
    await hidden.send(Duration=[60], Text="psst")
    await until(hidden.chat)
    await here.send(Text="hello")
    assert await until(there.chat) == [("A", "hello")]
    await b.lists("General", "A", "B")
    assert (namesake.chat(), namesake.tones(), await b.callsigns("Club")) == ([], [], ["OTHER"])


async def test_a_hub_says_when_it_dials_itself_or_meets_its_own_name(world):
    port = spare_port()
    first = await world.hub(
        "--name", "TWIN", "--is2-port", port, "--peer", f"is2://127.0.0.1:{port}"
    )
    second = await world.hub("--name", "TWIN", "--peer", first.url("is2"))
    await first.logged("this hub has dialled itself")
    await second.logged("the peer has this hub's name, TWIN")


async def test_later_aprsc_is_closed_with_a_line_that_names_the_cause(world):
    hub = await world.hub()
    reader, writer = await asyncio.open_connection("127.0.0.1", hub.ports["is2"])
    writer.write(bytes.fromhex(capture("aprsc.jsonl")[9]["hex"]))
    assert b"vailhub" in await reader.read()
    writer.close()
    await hub.logged("as aprsc has since 2016")


async def test_tls_earns_strong_and_both_ends_log_each_failure(world, authority):
    files = f"tls_cert = '{authority.issue()}'\ntls_ca = '{authority.pem}'"
    server = await world.hub(config=f"[is2]\n{files}\nrequire_cert = true")
    stranger = trustme.CA()
    past = datetime.datetime(2020, 1, 1)
    cases = {
        "verification=strong": f"tls_cert = '{authority.issue('N0CALL')}'",
        "reason=cert_required": "",
        "reason=cert_verification_fail": f"tls_cert = '{authority.issue('N0CALL', by=stranger)}'",
        "reason=cert_expired": f"tls_cert = '{authority.issue('N0CALL', not_after=past)}'",
        "reason=cert_mismatch": f"tls_cert = '{authority.issue('N0OTHER')}'",
        "reason=invalid_password": f"tls_cert = '{authority.issue('N0CALL')}'\nsecret = 'wrong'",
    }
    url = server.url("is2").replace("is2", "is2s")
    peers = [
        f"[[is2.peers]]\nurl = '{url}'\ntls_ca = '{authority.pem}'\n{more}\n"
        for more in cases.values()
    ]
    client = await world.hub("--name", "N0CALL-7", config="".join(peers))
    for outcome in cases:
        await server.logged(outcome)
        await client.logged(outcome)
    await world.browser(client.ws(), Callsign="SAFE")
    await server.lists("General", "SAFE")

    distrustful = await world.hub("--peer", url)
    await distrustful.logged("its certificate is not trusted")
