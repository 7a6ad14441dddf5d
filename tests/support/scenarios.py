"""What every working hub must do, however it was installed or joined to others."""

import asyncio

from tests.support import packets
from tests.support.peers import Station, heard
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm

WOOZLE = "json.vail.woozle.org"
# Tones sent at key-up, as the pages do, have only the lead to get through a busy machine in.
LONG_LEAD = {"VAILHUB_BITOIP_LEAD_MS": "3000"}


async def station_reaches_browser(world, hub):
    browser = await world.browser(hub.ws("1"), Callsign="N0WEB")
    await (await world.station(hub, 1)).play_capture()
    keyed = packets.captured_tones()
    assert_same_rhythm(await heard(browser, len(keyed)), keyed)


async def browser_reaches_station(world, hub, channel, text, wpm):
    browser = await world.browser(hub.ws(str(channel)), WOOZLE)
    station = await world.station(hub, channel)
    keyed = await browser.key(text, wpm, ahead_ns=0)
    assert_same_rhythm(await heard(station, len(keyed)), keyed)
    assert all(packets.fixed_tones(data)[0][0] > at_ns for at_ns, data in station.keying())


async def rhythm_crosses_both_ways(world, hub):
    await asyncio.gather(
        station_reaches_browser(world, hub),
        browser_reaches_station(world, hub, 5, "cq", 5),
        browser_reaches_station(world, hub, 20, "cq de n0call", 20),
        browser_reaches_station(world, hub, 50, "cq de n0call paris", 50),
    )


async def settled(*hubs, up, resting):
    async def states():
        peers = [peer for hub in hubs for peer in (await hub.status())["peers"] if peer["room"]]
        return sorted(peer["state"] for peer in peers) == ["resting"] * resting + ["up"] * up

    await until(states)
    await until(lambda: sum(hub.log.count("stopped a loop") for hub in hubs) >= resting)


async def connections_of(hub):
    """Of its links, as (callsign, state)."""
    peers = (await hub.status())["peers"]
    return sorted((c["callsign"], c["state"]) for p in peers for c in p.get("connections", ()))


async def all_connected(*hubs):
    async def are_up():
        return all([state == "up" for hub in hubs for _, state in await connections_of(hub)])  # noqa: C419

    await until(are_up)


async def assert_each_is_heard_once(*operators):
    """Each keys a dah in turn. A copy would have come long before the next."""
    for listener in operators:
        (listener.received if isinstance(listener, Station) else listener.messages).clear()
    for turn, operator in enumerate([*operators, operators[0]], 1):
        await asyncio.sleep(0.3)
        if isinstance(operator, Station):
            await operator.key_text("t", 20)
        else:
            await operator.key("t", 20)
        for listener in operators:
            own = isinstance(listener, Station) and listener in operators[:turn]
            await heard(listener, turn - own)
    await asyncio.sleep(0.3)
    expected = [len(operators) + 1 - isinstance(each, Station) for each in operators]
    assert [len(listener.tones()) for listener in operators] == expected


async def browsers(world, *urls):
    return [await world.browser(url, WOOZLE) for url in urls]
