"""What a stalled disk, or a crowd of robots, costs a bystander: python -m benchmarks.bystander

One browser keys and another hears, while a third chats. Every other turn has the trouble.
"""

import asyncio
import random
import sqlite3
import tempfile
import time
from contextlib import asynccontextmanager, closing
from pathlib import Path
from statistics import quantiles

from websockets.asyncio.client import connect

from tests.conftest import World
from tests.support import fists
from tests.support.peers import now_ms
from tests.support.practice import rough_fist

TURNS, TONES_A_TURN, APART_S = 6, 200, 0.025
CROWD = 32


@asynccontextmanager
async def stalled_disk(world, hub, is_on):
    """Another program's lock holds up every write."""
    path = world.folder / "data/hub.db"
    with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as lock:
        if is_on:
            lock.execute("BEGIN IMMEDIATE")
        yield


@asynccontextmanager
async def robots(world, hub, is_on):
    """A crowd with rough fists, each alone in a room. Without the trouble, no robot is there."""
    rng, kind = random.Random(0), "Echo" if is_on else "Plain"
    crowd = [await world.browser(hub.ws(f"{kind}/{n}"), Callsign="N0X") for n in range(CROWD)]
    keying = asyncio.gather(
        *(each.key_tones(rough_fist(rng)(fists.text(rng, 30), time.time_ns())) for each in crowd)
    )
    await asyncio.sleep(1)
    yield
    keying.cancel()
    await asyncio.gather(keying, *(each.close() for each in crowd), return_exceptions=True)


async def compare(world, hub, trouble, sender, talker, ear):
    results = {False: [], True: []}
    for is_on in (False, True) * TURNS:
        async with trouble(world, hub, is_on):
            results[is_on] += await turn(sender, talker, ear)
    for is_on, each in results.items():
        delays, changed = zip(*each, strict=True)
        cuts = quantiles(delays, n=100)
        print(
            f"{'with' if is_on else 'without'} {trouble.__name__}: p50 {cuts[49]:.2f} ms, "
            f"p99 {cuts[98]:.2f} ms, {sum(changed)} of {len(each)} tones changed"
        )


async def bystanders(world, hub):
    sender, talker = [await world.browser(hub.ws(room)) for room in ("General", "Talk")]
    return sender, talker, world.keep(await connect(hub.ws(), proxy=None))


async def turn(sender, talker, ear):
    """Each tone's delay in ms, and whether it arrived changed."""
    results = []
    for number in range(TONES_A_TURN):
        if number % 4 == 0:
            await talker.send(Text=f"line {number}")
        tone, sent_s = {"Timestamp": now_ms(), "Duration": [10 + number % 7]}, time.perf_counter()
        await sender.send(**tone)
        while '"Duration":[]' in (message := await ear.recv()):
            pass
        delay_ms = (time.perf_counter() - sent_s) * 1000
        results.append((delay_ms, not all(str(value) in message for value in tone.values())))
        await asyncio.sleep(APART_S * random.uniform(0.8, 1.2))
    return results


async def main(world):
    try:
        hub = await world.hub("--data", world.folder / "data", "--practice")
        three = await bystanders(world, hub)
        for trouble in (stalled_disk, robots):
            await compare(world, hub, trouble, *three)
    finally:
        await world.end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(World(Path(name))))
