import asyncio
import json
import os
import subprocess
import sys

import pytest

from tests.support import packets
from tests.support.clock import MS
from tests.support.peers import heard
from tests.support.process import COMMAND, environment, until
from tests.support.rhythm import assert_same_rhythm, edges_of, tones_of


def by_callsign(browser):
    tones = {}
    for message in browser.messages:
        if message["Duration"]:
            tones.setdefault(message["Callsign"], []).extend(packets.vail_tones(message))
    return tones


@pytest.mark.parametrize("protocol", ["vail", "bitoip"])
@pytest.mark.in_depth
async def test_a_recorded_room_of_three_plays_back_within_1_ms_each_as_itself(world, protocol):
    hub = await world.hub()
    recorder = await world.vailhub("listen", hub.ws("1"), "--json")
    await recorder.logged("Listening to")
    one, two = [
        await world.browser(hub.ws("1"), Callsign=c, TxTone=t) for c, t in (("A", 70), ("B", 77))
    ]
    three = await world.station(hub, 1, "C")
    await asyncio.gather(one.key("cq", 31), two.key("de", 17), three.key_text("k", 23))
    await one.send(Text="73")
    await until(lambda: recorder.out.count("\n") == 16)
    listener = await world.browser(hub.ws("2"), TxTone=60)
    url = hub.ws("2") if protocol == "vail" else hub.url("bitoip", "/2")
    player = await world.vailhub("play", url, world.file(recorder.out, ".jsonl"))
    await hub.lists("2", "A", "B", "C")
    assert await player.finish() == 0 and "of 3 operators" in player.log
    recorded, played = by_callsign(one), by_callsign(listener)
    for name in "ABC":
        assert_same_rhythm(played[name], recorded[name])
    if protocol == "vail":  # The others have no chat or pitch, and each station has its own clock.
        pairs = (
            zip(edges_of(played[name]), edges_of(recorded[name]), strict=True) for name in "ABC"
        )
        shifts = [late - early for each in pairs for late, early in each]
        assert max(shifts) - min(shifts) <= MS and listener.chat() == [("A", "73")]
        assert {m["TxTone"] for m in listener.messages if m.get("Callsign") == "B"} == {77}


@pytest.mark.in_depth
async def test_a_pkrec_plays_to_the_end_on_mopp_and_kob(world):
    hub = await world.hub(
        "--gateways", "vail,mopp,kob", "--kob-port", "0", config="mopp.room = '1'"
    )
    codes = [
        [-32767, 2],
        [-400, 120, -40, 40, -40, 120, -40, 40],
        [-120, 120, -40, 120, -40, 40, -40, 120],
    ]
    lines = [json.dumps({"ts": n, "s": "N0KOB, " + "x" * 99, "c": c}) for n, c in enumerate(codes)]
    file = world.file("\n".join(lines), ".pkrec")
    for url in (hub.url("mopp"), hub.url("kob", "/1")):
        listener = await world.browser(hub.ws("1"))
        assert (await world.run("play", url, file))[0] == 0
        assert_same_rhythm(await heard(listener, 8), tones_of("cq", 30))


async def test_a_bad_file_is_named_by_its_line_before_anything_is_sent(world):
    hub = await world.hub()
    good = json.dumps({"event": "keying", "start_ns": 0, "durations_ms": [60]})
    for file, message in (
        (world.file(f"{good}\n{good}\n{good[:30]}"), "line 3: expected a JSON object"),
        (world.file(""), "holds no keying"),
        (world.folder / "none", "no such file"),
    ):
        status, _, log = await world.run("play", hub.ws(), file)
        assert (status, log.count("\n")) == (2, 1) and message in log
    assert hub.log == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.in_depth
async def test_it_shows_its_progress_on_a_terminal(world):
    hub, (screen, terminal) = await world.hub(), os.openpty()
    line = {"event": "keying", "callsign": "N0A", "start_ns": 0, "durations_ms": [1000]}
    command = [*COMMAND, "play", hub.ws(), world.file(json.dumps(line))]
    await asyncio.to_thread(subprocess.run, command, stderr=terminal, env=environment(), timeout=30)
    shown = os.read(screen, 4096)
    assert b"\r  0%  0:00:00 of 0:00:01  N0A" in shown and b"\r100%  0:00:01 of 0:00:01" in shown
    os.close(screen), os.close(terminal)
