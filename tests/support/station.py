"""`vailhub station` on simulated wires, and what its sound is like."""

import itertools
import random
import subprocess
import time
import wave
from array import array

from tests.support.clock import MS
from tests.support.process import until

_numbers = itertools.count()


def with_bounce(tones, seed=0):
    """Each (time, is closed). A contact chatters as it closes, and just before it opens."""
    rng, moves = random.Random(seed), []
    for down, up in tones:
        early, late = (sorted(rng.sample(range(1, 5), 2)) for _ in range(2))
        moves += [(down, True), (down + early[0] * MS, False), (down + early[1] * MS, True)]
        moves += [(up - late[1] * MS, False), (up - late[0] * MS, True), (up, False)]
    return moves


class WiredStation:
    @classmethod
    async def start(cls, world, url, *flags, env=None, waits=True, **more):
        self = cls()
        self.folder = world.folder / f"wires{next(_numbers)}"
        self.folder.mkdir()
        (self.folder / "script").touch()
        env = {"SIMULATE_WIRES": str(self.folder)} | (env or {})
        flags = flags if "--sound" in flags else (*flags, "--sound", "none")
        self.process = await world.vailhub("station", url, *flags, env=env, **more)
        if waits:
            await self.process.logged("On the air")
        return self

    def move(self, contact, moves):
        with (self.folder / "script").open("a") as script:
            script.write("".join(f"{at} {contact} {int(state)}\n" for at, state in moves))

    def now(self, contact, state=True):
        self.move(contact, [(time.time_ns(), state)])

    def changes(self, file="probe"):
        """Each (time, is on) at which the line changed. It starts off."""
        rows = [line.split() for line in (self.folder / file).read_text().splitlines()]
        firsts = [next(run) for _, run in itertools.groupby(rows, lambda row: row[2])]
        changes = [(int(at), state == "1") for at, _, state in firsts]
        return changes[1:] if changes and not changes[0][1] else changes

    def tones(self):
        times = [at for at, _ in self.changes()]
        return list(zip(times[::2], times[1::2], strict=False))

    async def is_keyed(self):
        await until(lambda: len(self.changes()) % 2)


def tones_in(samples, rate):
    """In nanoseconds, from where the sound is over half of its loudest."""
    half, tones = max(samples) / 2, []
    for at in (at * 10**9 // rate for at, sample in enumerate(samples) if abs(sample) > half):
        if tones and at - tones[-1][1] < 4 * MS:
            tones[-1][1] = at
        else:
            tones.append([at, at])
    return tones


def hertz_of(samples, rate):
    down, up = (
        at * rate // 10**9 for at in max(tones_in(samples, rate), key=lambda t: t[1] - t[0])
    )
    return sum(a <= 0 < b for a, b in itertools.pairwise(samples[down:up])) * rate / (up - down)


def read_by_multimon(samples, rate, path):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(array("h", samples))
    command = ["multimon-ng", "-q", "-a", "MORSE_CW", "-t", "wav", path]
    return subprocess.run(command, capture_output=True, text=True).stdout
