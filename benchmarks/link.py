"""What a link with a connection for each operator adds to a tone: python -m benchmarks.link

Sixteen operators key at once, at 25 WPM. Each tone is timed from its key-up to a listener on the
same hub, and to one beyond the link. The second includes both hubs, so the link adds less.
"""

import asyncio
import gc
import json
import tempfile
import time
from pathlib import Path
from statistics import quantiles

from websockets.asyncio.client import connect

from tests.conftest import World
from tests.support.clock import MS, SECOND
from tests.support.rhythm import tones_of
from tests.support.scenarios import connections_of

OPERATORS, WORDS = 16, 12


async def arrivals(url, found):
    """When each sender's tones came, in order."""
    async with connect(url, subprotocols=["json.vailmorse.com"], proxy=None) as socket:
        async for text in socket:
            if '"Duration":[]' not in text:
                found.setdefault(json.loads(text)["Callsign"], []).append(time.time_ns())


async def measure(world, scheme):
    far = await world.hub()
    url = far.ws("7") if scheme == "vail" else far.url(scheme, "/7")
    link = f'[[links]]\nroom = "7"\nurl = "{url}"\nseparate = true\nconnections = {OPERATORS + 1}'
    near, here, there = await world.hub(config=link), {}, {}
    people = [await world.browser(near.ws("7"), Callsign=f"OP{n}") for n in range(OPERATORS)]
    while [state for _, state in await connections_of(near)] != ["up"] * OPERATORS:
        await asyncio.sleep(0.5)
    ears = [asyncio.create_task(arrivals(h.ws("7"), f)) for h, f in ((near, here), (far, there))]
    gc.disable()  # Or this process's own pauses would be counted.
    start_ns = time.time_ns() // MS * MS + SECOND
    keyed = [tones_of("paris " * WORDS, 25, start_ns + 7 * n * MS) for n in range(OPERATORS)]
    await asyncio.gather(
        *(each.key_tones(tones) for each, tones in zip(people, keyed, strict=True))
    )
    await asyncio.sleep(2)
    for ear in ears:
        ear.cancel()
    for where, found in (("on the same hub", here), (f"beyond a {scheme} link", there)):
        delays = [
            (at_ns - up_ns) / MS
            for number, tones in enumerate(keyed)
            for (_, up_ns), at_ns in zip(tones, found[f"OP{number}"], strict=True)
        ]
        cuts = quantiles(delays, n=100)
        print(f"{where}: {len(delays)} tones, p50 {cuts[49]:.1f} ms, p99 {cuts[98]:.1f} ms")


async def main(folder):
    for scheme in ("vail", "bitoip"):
        world = World(folder)
        try:
            await measure(world, scheme)
        finally:
            await world.end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(Path(name)))
