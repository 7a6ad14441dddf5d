"""What a stalled disk costs a bystander: python -m benchmarks.stall

One browser keys and another hears, while a third chats. Another program's lock holds up every
write of the hub's, for half of the time.
"""

import asyncio
import sqlite3
import tempfile
import time
from pathlib import Path
from statistics import quantiles

from websockets.asyncio.client import connect

from tests.conftest import World
from tests.support.peers import Browser, now_ms

TURNS, TONES_A_TURN, APART_S = 6, 200, 0.025


async def turn(sender: Browser, talker: Browser, ear) -> tuple[list[float], int]:
    """Each tone's delay in ms, and how many arrived changed."""
    delays, changed = [], 0
    for number in range(TONES_A_TURN):
        if number % 4 == 0:
            await talker.send(Text=f"line {number}")
        tone, sent_s = {"Timestamp": now_ms(), "Duration": [10 + number % 7]}, time.perf_counter()
        await sender.send(**tone)
        while '"Duration":[]' in (message := await ear.recv()):
            pass
        delays.append((time.perf_counter() - sent_s) * 1000)
        changed += not (f"{tone['Timestamp']}" in message and f"{tone['Duration']}" in message)
        await asyncio.sleep(APART_S)
    return delays, changed


async def main(folder: Path) -> None:
    world = World(folder)
    try:
        hub = await world.hub("--data", folder / "data")
        sender, talker = [await world.browser(hub.ws(room)) for room in ("General", "Talk")]
        ear = world.keep(await connect(hub.ws(), proxy=None))
        lock = sqlite3.connect(folder / "data/hub.db", 60, isolation_level=None)
        results: dict[str, list[tuple[list[float], int]]] = {"working": [], "stalled": []}
        for _ in range(TURNS):
            results["working"].append(await turn(sender, talker, ear))
            lock.execute("BEGIN IMMEDIATE")
            results["stalled"].append(await turn(sender, talker, ear))
            lock.rollback()
        for name, turns in results.items():
            delays = [delay for each, _ in turns for delay in each]
            cuts, changed = quantiles(delays, n=100), sum(count for _, count in turns)
            print(
                f"{name}: p50 {cuts[49]:.2f} ms, p99 {cuts[98]:.2f} ms, "
                f"{changed} of {len(delays)} tones changed"
            )
    finally:
        await world.end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(Path(name)))
