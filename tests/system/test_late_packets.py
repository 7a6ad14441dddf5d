"""One stall in a call, through real sockets, to each kind of reader at once."""

import asyncio

import pytest

from tests.support.clock import MS, SECOND
from tests.support.hosted import Host
from tests.support.lateness import arrivals
from tests.support.peers import heard, now_ms, sleep_until
from tests.support.process import until
from tests.support.rhythm import tones_of

pytestmark = pytest.mark.in_depth


async def test_echo_an_exercise_listen_and_a_morserino_all_read_what_was_keyed(world):
    hub = await world.hub("--practice", "--hosted", "anyone", "--gateways", "vail,mopp")
    room = await Host.make(hub)
    senders = [
        await world.browser(hub.ws(name), Callsign="W1AW")
        for name in ("Echo", room.code, "General")
    ]
    morserino = await world.morserino(hub.ports["mopp"])
    listen = await world.vailhub("listen", hub.ws())
    await listen.logged("Listening to")
    exercise = await room("POST /exercises", 201, text="cq de w1aw", wpm=40)

    async def key(senders, text, late_tone, late_ms):
        tones = tones_of(text, 20, now_ms() * MS + SECOND // 10)
        lateness = [late_ms * MS * (place == late_tone) for place in range(len(tones))]
        for at_ns, (down, up) in arrivals([(tone[1], tone) for tone in tones], lateness):
            await sleep_until(at_ns)
            for sender in senders:
                await sender.send(Timestamp=down // MS, Duration=[(up - down) // MS])

    # A word that has gone to a Morserino stays gone, so it can wait only for a known habit.
    await key(senders[2:], "v", 0, 1000)
    await morserino.hears(1)
    await until(lambda: "\n" in listen.out)
    await key(senders, "cq de w1aw", 2, 700)

    assert await morserino.hears(4) == ["V", "CQ", "DE", "W1AW"]
    (report,) = await until(lambda: [text for _, text in senders[0].chat() if " sent " in text])
    assert report.startswith("W1AW sent “CQ DE W1AW”: 20.0 WPM") and "Your fist is good" in report
    await until(lambda: listen.out.endswith("W1AW: CQ DE W1AW  [20 WPM]\n"))
    await room(f"PATCH /exercises/{exercise['id']}", closed=True)

    async def marks():
        return (await room(f"GET /exercises/{exercise['id']}"))["marks"]

    assert [(each["copy"], each["right"]) for each in await until(marks)] == [("CQ DE W1AW", 8)]


async def test_a_gap_that_the_hub_stretches_is_marked_and_listen_reads_it_as_keyed(world):
    hub = await world.hub("--gateways", "vail,kob", "--kob-port=0")
    page = await world.browser(hub.ws("7") + "&detail=1")
    listen = await world.vailhub("listen", hub.ws("7"), "--alphabet=latin")
    await listen.logged("Listening to")
    station = await world.kob(hub.ports["kob"], 7)
    station.code([-32767, 180, -60, 60, -60, 180, -60, 60])
    await heard(page, 4)
    await asyncio.sleep(2.2)
    station.code([-180, 180, -60, 180, -60, 60, -60, 180])
    tones = await heard(page, 8)
    stretched_ms = [each.get("Stretched", 0) for each in page.messages if each["Duration"]]
    assert stretched_ms[3] == 0 and stretched_ms[4] > 300
    assert abs((tones[4][0] - tones[3][1]) / MS - stretched_ms[4] - 180) <= 2
    await until(lambda: "CQ" in listen.out)
