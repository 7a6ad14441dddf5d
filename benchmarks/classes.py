"""A class of thirty, and its recording: python -m benchmarks.classes [frames] [opening] [bystander]

The crowd has a process of its own, so that the page and the bystanders do not wait for it.
"""

import asyncio
import json
import random
import sys
import tempfile
import time
from contextlib import asynccontextmanager
from pathlib import Path

from playwright.async_api import expect
from websockets.asyncio.client import connect

from benchmarks.bystander import bystanders, compare
from tests.conftest import World
from tests.support import fists
from tests.support.hosted import Host
from tests.support.pages import DESK, PHONE, running_chromium
from tests.support.peers import sleep_until
from tests.support.practice import rough_fist
from tests.support.process import ROOT
from tests.support.rhythm import tones_of

CROWD, HOURS = 30, 2
COUNT_FRAMES = """seconds => new Promise(done => {
  const times = [];
  const frame = time => {
    times.push(time);
    if (time - times[0] < 1000 * seconds) requestAnimationFrame(frame);
    else done(times.length / seconds);
  };
  requestAnimationFrame(frame);
})"""


async def key_for_ever(url, number):
    rng = random.Random(number)
    async with connect(url, subprotocols=["binary.vail.woozle.org"], proxy=None) as socket:

        async def discard():
            async for _ in socket:
                pass

        reading = asyncio.create_task(discard())
        await socket.send(
            json.dumps({"Timestamp": 0, "Callsign": f"K{number}ABC", "TxTone": 60 + number})
        )
        while not reading.done():
            for down, up in rough_fist(rng)(fists.text(rng, 30), time.time_ns()):
                await sleep_until(up)
                tone = {"Timestamp": down // 10**6, "Duration": [(up - down) // 10**6]}
                await socket.send(json.dumps(tone))


async def be_the_crowd(url):
    await asyncio.gather(*(key_for_ever(url, number) for number in range(CROWD)))


@asynccontextmanager
async def crowd(world, url):
    process = await world.start(sys.executable, "-m", "benchmarks.classes", url, cwd=ROOT)
    await asyncio.sleep(3)
    yield
    assert process.child.returncode is None, process.log
    await process.kill()


async def hub_with_a_long_recording(world):
    """Ten operators take turns, at 25 WPM, with no rest at all."""
    flags = ["--hosted", "anyone", "--data", tempfile.mkdtemp(dir=world.folder)]
    host = await Host.make(await world.hub(*flags))
    await host("PATCH", recording=True), await host("PATCH", recording=False)
    (recording,) = (await host("GET /recordings"))["recordings"]
    share = (await host(f"PATCH /recordings/{recording['id']}", shared=True))["share"]
    await host.hub.stop()
    (path,) = Path(flags[-1], "recordings").iterdir()
    rng, at_ns, lines = random.Random(0), time.time_ns(), []
    end_ns = at_ns + HOURS * 3600 * 10**9
    while at_ns < end_ns:
        who = {"event": "keying", "carrier": (n := rng.randrange(10)), "callsign": f"K{n}ABC"}
        for down, at_ns in tones_of(fists.text(rng, 30), 25, at_ns + 10**9):  # noqa: B020
            tone = {"pitch": 68 + n, "start_ns": down, "durations_ms": [(at_ns - down) / 1e6]}
            lines.append(json.dumps(who | tone) + "\n")
    path.write_text("".join(lines))
    print(f"the recording: {len(lines):,} tones, {path.stat().st_size / 1e6:.1f} MB")
    host.hub = await world.hub(*flags)
    return host, share


async def frames(world, chromium):
    host = await Host.make(await world.hub("--hosted", "anyone"))
    async with crowd(world, host.hub.ws(host.code)):
        for name, size in (("desk", DESK), ("phone", PHONE)):
            page = await (await chromium.new_context(**size)).new_page()
            await page.goto(host.link)
            await expect(page.locator(".lane.keying:visible")).to_have_count(CROWD)
            rate = await page.evaluate(COUNT_FRAMES, 15)
            print(f"{CROWD} keying, on a host's {name}: {rate:.1f} frames a second")
            await page.context.close()


async def opening(world, chromium):
    host, share = await hub_with_a_long_recording(world)
    page = await (await chromium.new_context(**DESK)).new_page()

    async def timed(what, action):
        began = time.perf_counter()
        await action()
        print(f"{what}: {time.perf_counter() - began:.2f} s")

    async def open_it():
        await page.goto(host.hub.http(f"/#recording={share}"))
        await page.wait_for_selector("#play")

    await timed(f"opening {HOURS} hours, from the link", open_it)
    await timed("a jump to its middle", lambda: page.fill("#seek", str(HOURS * 1800)))
    for button in ("#get-transcript", "#get-sound"):

        async def download(button=button):
            async with page.expect_download(timeout=120_000) as started:
                await page.click(button)
            await (await started.value).path()

        await timed(button.removeprefix("#get-"), download)
    await page.context.close()


async def bystander(world, _chromium):
    host, share = await hub_with_a_long_recording(world)
    three = await bystanders(world, hub := host.hub)

    @asynccontextmanager
    async def recording(_world, _hub, is_on):
        await host("PATCH", recording=is_on)
        yield

    @asynccontextmanager
    async def downloads(_world, _hub, is_on):
        """All that a download of the sound asks of the hub, twice a second."""
        url = hub.http(f"/api/recordings/{share}.jsonl")
        script = f"while curl -sf --noproxy '*' -o /dev/null {url}; do sleep 0.5; done"
        process = await world.start("sh", "-c", script if is_on else "exec sleep 60")
        yield
        assert process.child.returncode is None
        await process.kill()

    await compare(world, hub, downloads, *three)
    async with crowd(world, hub.ws(host.code)):
        await compare(world, hub, recording, *three)


async def main(world, names):
    try:
        async with running_chromium() as chromium:
            for each in (frames, opening, bystander):
                if each.__name__ in names or not names:
                    await each(world, chromium)
    finally:
        await world.end()


if __name__ == "__main__":
    if sys.argv[1:] and sys.argv[1].startswith("ws://"):
        asyncio.run(be_the_crowd(sys.argv[1]))
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(World(Path(name)), sys.argv[1:]))
