"""A status that a stall has held up, through real sockets. tests/test_stalls.py has every way."""

import asyncio

import pytest

from tests.support.clock import MS
from tests.support.peers import heard, now_ms
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm
from tests.support.tcp_relay import StallingTcpRelay

COUNT_ANSWERS = """window.answers = 0;
  const { parse } = JSON;
  JSON.parse = (text) => ((answers += /"Asked"/.test(text)), parse(text));"""


async def stall_with_a_status_on_its_way(world, hub, relay):
    relay.flowing.clear()
    browser = await world.browser(hub.ws(), Callsign="N0WEB")
    await until(lambda: relay.waiting)
    await asyncio.sleep(3)
    relay.flowing.set()
    await until(lambda: not relay.waiting)
    return browser


@pytest.mark.in_depth
async def test_a_link_moves_nothing_that_is_keyed_after_a_stall(world):
    hub = await world.hub()
    relay = world.keep(await StallingTcpRelay.to(hub.ports["vail"]))
    linked = await world.hub("--link", f"General=ws://127.0.0.1:{relay.port}/chat")
    await linked.logged("link up")
    listener = await world.browser(linked.ws())
    browser = await stall_with_a_status_on_its_way(world, hub, relay)
    keyed = await browser.key("paris paris")
    assert_same_rhythm(tones := await heard(listener, len(keyed)), keyed)
    assert abs(tones[0][0] - keyed[0][0]) < 1000 * MS


@pytest.mark.in_depth
async def test_the_page_stamps_its_tones_now_after_a_stall(world, visit):
    hub = await world.hub()
    relay = world.keep(await StallingTcpRelay.to(hub.ports["vail"]))
    page = await visit(f"http://127.0.0.1:{relay.port}/", script=COUNT_ANSWERS)
    await until(lambda: page.evaluate("answers >= 3"))  # The next keepalive is far off.
    browser = await stall_with_a_status_on_its_way(world, hub, relay)
    before_ms = now_ms()
    await page.keyboard.press("Space", delay=60)
    ((down_ns, _),) = await heard(browser, 1)
    assert down_ns // MS > before_ms - 1000
