"""Live keying on the wire: on one hub, over IS2 and over NATS, and beside the last release."""

from contextlib import suppress

import pytest
from websockets.exceptions import ConnectionClosed

from tests.support.clock import MS
from tests.support.nats import Nats
from tests.support.peers import heard, now_ms
from tests.support.process import until

SECRET = {"VAILHUB_IS2_SECRET": "s3"}


async def two_ends(world, way, far_env=None):
    flags = ["--cluster", (await Nats.start(world)).url] if way == "NATS" else []
    near = await world.hub(*flags, env=SECRET)
    if way == "one hub":
        return near, near
    return near, await world.hub(
        *flags or ["--peer", near.url("is2")], env=SECRET | (far_env or {})
    )


def key_downs(browser):
    return [each for each in browser.messages if isinstance(each, dict) and "Down" in each]


async def wait_for_the_way(sender, listener):
    """A node subscribes to a room's keying a moment after someone has come."""

    async def passes():
        await sender.send(Duration=[1])
        return listener.tones()

    await until(passes)


@pytest.mark.parametrize("way", ["one hub", "IS2", "NATS"])
async def test_a_key_down_reaches_those_that_asked_and_no_others(world, way):
    near, far = await two_ends(world, way)
    sender = await world.browser(near.ws() + "&live=1", Callsign="N0KEY", TxTone=70)
    listener = await world.browser(far.ws() + "&live=1", Callsign="N0EAR")
    others = [
        await world.browser(far.ws()),
        await world.browser(far.ws() + "&detail=1"),
        await world.browser(far.ws() + "&live=1", "json.vail.woozle.org"),
    ]
    station = await world.station(far)
    await wait_for_the_way(sender, listener)
    stamp = now_ms() + 1000
    for held_ms in (0, 150):
        await sender.send(Timestamp=stamp, Down=held_ms)
    await until(lambda: len(key_downs(listener)) == 2)
    await sender.send(Timestamp=stamp, Duration=[200])
    for each in (listener, *others, station):
        await until(lambda each=each: any(up - down == 200 * MS for down, up in each.tones()))

    whole = next(each for each in listener.messages if each["Duration"] == [200])
    same = {name: whole[name] for name in ("Timestamp", "Carrier", "Callsign", "TxTone")}
    assert key_downs(listener) == [{**same, "Duration": [], "Down": ms} for ms in (0, 150)]
    assert (whole["Callsign"], whole["TxTone"]) == ("N0KEY", 70)
    for each in others:
        assert key_downs(each) == []
        assert not any(
            m["Timestamp"] == whole["Timestamp"] and not m["Duration"] for m in each.messages
        )
    assert {up - down for down, up in station.tones()} <= {MS, 200 * MS}


@pytest.mark.parametrize("way", ["IS2", "NATS"])
async def test_the_last_release_gets_only_the_whole_tone(world, release, way):
    """It would log a refusal of any message that it does not know."""
    near, old = await two_ends(world, way, release)
    sender = await world.browser(near.ws() + "&live=1", Callsign="N0KEY")
    listener = await world.browser(old.ws() + "&live=1", Callsign="N0EAR")
    assert "Carrier" in sender.messages[0] and "Carrier" not in listener.messages[0]
    await wait_for_the_way(sender, listener)
    await sender.send(Timestamp=(stamp := now_ms()), Down=0)
    await sender.send(Timestamp=stamp, Duration=[200])
    await until(lambda: any(each["Duration"] == [200] for each in listener.messages))
    assert key_downs(listener) == [] and "refused" not in old.log and "down" not in old.log


async def test_a_flood_of_key_downs_closes_its_sender_and_sounds_nowhere(world):
    hub = await world.hub()
    flooder, listener = [await world.browser(hub.ws() + "&live=1") for _ in range(2)]
    station, stamp = await world.station(hub), now_ms()
    with suppress(ConnectionClosed):
        for count in range(2000):
            await flooder.send(Timestamp=stamp + count, Down=0)
    assert "too many messages" in (await flooder.closed())[1]
    await listener.send(Duration=[60])
    assert len(await heard(station, 1)) == len(await heard(listener, 1)) == 1
    assert [each["Timestamp"] for each in key_downs(listener)] == [stamp]
