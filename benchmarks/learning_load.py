"""How soon Learn answers, and what a hundred learners cost: python -m benchmarks.learning_load

The learners are in a process of their own, so that their work is not counted as a bystander's
delay. They come from one address, are at lesson 30, and get one answer in ten wrong.
"""

import asyncio
import random
import sys
import tempfile
import time
from contextlib import asynccontextmanager
from pathlib import Path
from statistics import quantiles
from types import SimpleNamespace

from benchmarks.bystander import bystanders, compare
from benchmarks.harness import Server
from tests.conftest import World
from tests.support.clock import MS
from tests.support.pages import PHONE, PageOpener, running_chromium
from tests.support.process import ROOT, until
from tests.support.real_learning import SocketPupil, follow
from tests.support.rhythm import CODES, tones_of

CLASS, TURN_S, SETTLING_S, TAPS = 100, 60, 5, 60
NOTE_TAPS = """() => {
  addEventListener("click", () => (window.tapped = {at: performance.now()}), true);
  const {start} = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (at) {
    const soundsAt = performance.now() + 1000 * (at - this.context.currentTime);
    if (window.tapped) tapped.waited ??= soundsAt - tapped.at;
    start.call(this, at);
  };
}"""


def spread(waits_ms):
    cuts = quantiles(waits_ms, n=100, method="inclusive")
    return f"p50 {cuts[49]:.0f} ms, p99 {cuts[98]:.0f} ms, of {len(waits_ms):,}"


async def learn(pupil, rng, by_key, waits_ms):
    await asyncio.sleep(rng.uniform(0, 3))
    await pupil.do("choose", lesson=30)
    while True:
        if not pupil.prompt:
            await pupil.do("begin")
        prompt, signs = await pupil.listen()
        await asyncio.sleep(rng.uniform(0.4, 1.2) * max(len(signs), 1))
        is_right = rng.random() > 0.1
        text = "".join(signs) if is_right else "E"
        if by_key and text and all(sign in CODES for sign in text):
            await pupil.browser.key_tones(tones_of(text, 20, time.time_ns()))
        else:
            await pupil.do("answer", number=prompt["number"], text=text)
        answered_ns = time.time_ns()
        while (pupil.prompt or {}).get("number") == prompt["number"]:
            await asyncio.sleep(0.05)
        has_sound = pupil.prompt and pupil.prompt["drill"] != "note"
        if (is_right or not by_key) and prompt["drill"] == "pick" and has_sound:
            waits_ms.append(((await until(lambda: pupil.tones))[0][0] - answered_ns) / MS)


async def be_the_class(url, how):
    """Until its input ends."""
    world, hub, waits_ms = World(Path()), SimpleNamespace(ws=lambda _room: url), []
    pupils = [await SocketPupil.join(world, hub, f"N{n}") for n in range(CLASS)]
    tasks = asyncio.gather(
        *(learn(each, random.Random(n), how == "key", waits_ms) for n, each in enumerate(pupils))
    )
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    assert not tasks.done(), tasks.result()
    tasks.cancel(), await asyncio.gather(tasks, return_exceptions=True), await world.end()
    print(spread(waits_ms))


@asynccontextmanager
async def a_class(hub, how, results):
    command = [sys.executable, "-m", "benchmarks.learning_load", hub.ws("Learn"), how]
    pipes = {"stdin": asyncio.subprocess.PIPE, "stdout": asyncio.subprocess.PIPE}
    process = await asyncio.create_subprocess_exec("nice", *command, cwd=ROOT, **pipes)
    await process.stdout.readline(), await asyncio.sleep(SETTLING_S)
    try:
        yield
    finally:
        process.stdin.close()
        results.append((await process.stdout.read()).decode().strip())
        assert await process.wait() == 0


async def on_the_page(hub):
    """From the tap to when the first tone is due on the page's audio clock."""
    async with running_chromium() as chromium:
        page = await PageOpener(chromium)(hub.http(), **PHONE)
        wire, waits_ms = follow(page), []
        await page.evaluate(NOTE_TAPS)
        await page.click("#learn-link"), await page.click("#learn-start")
        while len(waits_ms) < TAPS:
            prompt, signs = await wire.listen()
            await asyncio.sleep(0.4)
            if prompt["drill"] in ("meet", "pick") and len(signs) == 1:
                await page.locator("#learn-keys button", has_text=signs[0]).click()
            else:
                await page.click(
                    "#learn-done" if prompt["drill"] in ("meet", "note") else "#learn-skip"
                )
            await wire.gone_on_from(prompt)
            if prompt["drill"] == "pick" and wire.prompt["drill"] != "note":
                waits_ms.append(await until(lambda: page.evaluate("tapped.waited")))
    print(f"On the page, the next item sounds after: {spread(waits_ms)}")


async def robots_s(hub):
    return (await hub.metrics())[1]["vailhub_robots_seconds_total",]


async def main(world):
    try:
        hub = await world.hub(
            "--data", world.folder / "data", "--practice", "--metrics", "127.0.0.1:0"
        )
        server = Server(hub.ports["vail"], hub.child.pid)
        await on_the_page(hub)
        three = await bystanders(world, hub)
        for how in ("tap", "key"):
            async with a_class(hub, how, results := []):
                before = server.cpu_s(), await robots_s(hub)
                await asyncio.sleep(TURN_S)
                after = server.cpu_s(), await robots_s(hub)
            whole, robots = (
                (end - start) / TURN_S for start, end in zip(before, after, strict=True)
            )
            print(f"{CLASS} who {how}: the robots use {robots:.1%} of a core, the hub {whole:.1%}")
            print(f"  the next item is stamped for: {results[0]}")

            @asynccontextmanager
            async def learners(_world, hub, is_on, how=how):
                if is_on:
                    async with a_class(hub, how, []):
                        yield
                else:
                    yield

            await compare(world, hub, learners, *three)
    finally:
        await world.end()


if __name__ == "__main__":
    if sys.argv[1:]:
        asyncio.run(be_the_class(*sys.argv[1:]))
    else:
        with tempfile.TemporaryDirectory() as name:
            asyncio.run(main(World(Path(name))))
