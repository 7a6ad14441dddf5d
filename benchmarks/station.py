"""How exact a station's key and output are, in real time: python -m benchmarks.station

The real command runs on pyserial's loopback and on gpiozero's mock pins. A thread inside it works
the key, with bounce, while a browser keys to its output. The key is held to when that thread
really moved it.
"""

import asyncio
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.conftest import World
from tests.support.clock import MS, SECOND
from tests.support.peers import heard, sleep_until
from tests.support.process import until
from tests.support.rhythm import lengths_of, tones_of
from tests.support.station import WiredStation, with_bounce

TEXT = "cq cq de n0call the quick brown fox jumps over the lazy dog 73"
KINDS = {"serial": ("loop://:cts", "loop://:dtr", "rts"), "gpio": ("gpio:21", "gpio:26", 21)}


def report(name, got, meant):
    errors = [abs(a - b) / MS for a, b in zip(lengths_of(got), lengths_of(meant), strict=True)]
    print(
        f"{name}, {len(errors)} lengths: p50 {median(errors):.2f} ms off, worst {max(errors):.2f}"
    )


async def main(world):
    try:
        hub = await world.hub()
        for kind, (key, output, contact) in KINDS.items():
            station = await WiredStation.start(
                world, hub.ws(kind), "--key", key, "--output", output
            )
            ear = await world.browser(hub.ws(kind))
            keyed = tones_of(TEXT, 25, time.time_ns() + SECOND, dah=3.3, unit_ns=1)
            station.move(contact, with_bounce(keyed))
            await sleep_until(keyed[-1][1] + SECOND)
            moved = [at for at, _ in station.changes("hand")]
            made = list(zip(moved[::6], moved[5::6], strict=True))
            report(f"{kind} key to Vail", await heard(ear, len(keyed)), made)
            keyed = await ear.key(TEXT, 25, ahead_ns=0)
            await until(lambda station=station, keyed=keyed: len(station.tones()) >= len(keyed))
            report(f"Vail to {kind} output", station.tones(), keyed)
            await station.process.stop()
    finally:
        await world.end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(World(Path(name))))
