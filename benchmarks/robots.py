"""How well Contact holds a contact, and what the robots cost: python -m benchmarks.robots"""

import asyncio
import random
import tempfile
import time
from pathlib import Path

from benchmarks.harness import Server
from tests.conftest import World
from tests.support import fists
from tests.support.contacts import seeded_contact
from tests.support.practice import rough_fist

# Not the seeds that the tests use.
SEEDS = range(1000, 1500)
CROWD, TURN_S = 32, 60
OVERS = ("CQ CQ DE W1AB W1AB K", "UR RST 599 NAME AL AL QTH YORK K")


def contacts(is_rough):
    outcomes = [seeded_contact(seed, is_rough) for seed in SEEDS]
    print(
        f"{'rough fists' if is_rough else 'slips and pauses'}: "
        f"{sum(each.is_right for each in outcomes)} of {len(outcomes)} right, "
        f"{sum(each.ended_early for each in outcomes)} ended early, "
        f"silent within {max(each.overlap_s for each in outcomes):.2f} s"
    )


async def practise(browser, rng):
    while True:
        text = rng.choice([*OVERS, fists.text(rng, 8)])
        await browser.key_tones(rough_fist(rng)(text, time.time_ns()))
        await asyncio.sleep(rng.uniform(3, 15))


async def cpu(world):
    """The same people key in each kind of room. A plain one has no robot."""
    try:
        hub = await world.hub("--practice")
        server = Server(hub.ports["vail"], hub.child.pid)
        for kind in ("Plain", "Echo", "Copy", "Contact"):
            crowd = [await world.browser(hub.ws(f"{kind}/{n}")) for n in range(CROWD)]
            keying = asyncio.gather(*(practise(b, random.Random(n)) for n, b in enumerate(crowd)))
            before_s = server.cpu_s()
            await asyncio.sleep(TURN_S)
            print(f"{CROWD} in {kind} rooms: {(server.cpu_s() - before_s) / TURN_S:.1%} of a core")
            keying.cancel()
            await asyncio.gather(keying, *(each.close() for each in crowd), return_exceptions=True)
    finally:
        await world.end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(cpu(World(Path(name))))
    contacts(is_rough=False)
    contacts(is_rough=True)
