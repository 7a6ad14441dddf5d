"""What every working hub must do, however it was installed."""

import asyncio

from tests.support import packets
from tests.support.clock import MS
from tests.support.peers import heard
from tests.support.rhythm import assert_same_rhythm


async def station_reaches_browser(world, hub):
    browser = await world.browser(hub.ws("1"), Callsign="N0WEB")
    await (await world.station(hub, 1)).play_capture()
    keyed = packets.captured_tones()
    assert_same_rhythm(await heard(browser, len(keyed)), keyed)


async def browser_reaches_station(world, hub, channel, text, wpm):
    browser = await world.browser(hub.ws(str(channel)), "json.vail.woozle.org")
    station = await world.station(hub, channel)
    keyed = await browser.key(text, wpm)
    assert_same_rhythm(await heard(station, len(keyed)), keyed)
    assert station.tones()[0][0] >= keyed[0][1] + 599 * MS
    assert all(packets.fixed_tones(data)[0][0] > at_ns for at_ns, data in station.keying())


async def rhythm_crosses_both_ways(world, hub):
    await asyncio.gather(
        station_reaches_browser(world, hub),
        browser_reaches_station(world, hub, 5, "cq", 5),
        browser_reaches_station(world, hub, 20, "cq de n0call", 20),
        browser_reaches_station(world, hub, 50, "cq de n0call paris", 50),
    )
