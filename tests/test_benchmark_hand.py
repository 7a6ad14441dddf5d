"""The hand that keys in `benchmarks/ear`, whose slips would be counted against the page."""

import asyncio
import time
from itertools import pairwise

from benchmarks.ear.hands import key_straight


class StallingPage:
    def __init__(self):
        self.keyboard, self.presses = self, []

    async def evaluate(self, _script):
        return self.presses

    async def down(self, _key):
        await asyncio.sleep(0.1 * (len(self.presses) == 2))
        self.presses.append(time.time() * 1000)

    up = down


async def test_after_a_stall_it_makes_nothing_so_short_as_a_knock_or_a_bounce():
    edges = await key_straight(StallingPage(), "5", 30)
    assert len(edges) == 10 and min(after - before for before, after in pairwise(edges)) > 20
