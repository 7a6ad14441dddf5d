"""From one page to another, in Chromium. Releases take turns, an over at a time."""

import asyncio
import itertools
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

from playwright.async_api import Page

from benchmarks.ear.hands import key_paddles, key_straight
from benchmarks.ear.heard import Heard
from tests.support.pages import PageOpener
from tests.support.tcp_relay import WifiTcpRelay


class Over(NamedTuple):
    key: Callable[[Page, str, int], Awaitable[list[float]]]
    wpm: int
    text: str


class Path(NamedTuple):
    """The ports that the sender and the listener open."""

    near: int
    far: int


FIRST_OVERS = [
    Over(key_straight, 5, "en"),
    Over(key_straight, 12, "n0call"),
    Over(key_straight, 20, "e cq de n0call"),
    Over(key_straight, 30, "5 cq cq de n0call k"),
    Over(key_paddles, 12, "so 5"),
    Over(key_paddles, 30, "5 0 hit some 505 his most"),
]
CONVERSATION = [
    Over(key_straight, 20, "cq cq de n0call n0call k"),
    Over(key_straight, 15, "ur rst 599 name al"),
    Over(key_straight, 25, "tnx fer call wx is sunny es 20c 73"),
]
GOOD_S, POOR_S, RECOVERY_S = 60, 600, 120


@dataclass
class Pair:
    release: str
    sender: Page
    listener: Page

    @classmethod
    async def open(cls, visit: PageOpener, release: str, path: Path) -> Self:
        pages = [await visit(f"http://127.0.0.1:{port}/", samples=True) for port in path]
        await asyncio.sleep(2)  # A new page keeps the processor busy for a moment.
        return cls(release, *pages)

    async def key(self, over: Over, ear: Heard, sidetone: Heard | None = None) -> None:
        keyed = await over.key(self.sender, over.text, over.wpm)
        await asyncio.sleep(2.5)
        counts = []
        for page, result in ((self.sender, sidetone or Heard()), (self.listener, ear)):
            edges = await page.evaluate("edges.splice(0)")
            result.add(keyed, *([edge[clock] for edge in edges] for clock in ("heard", "rendered")))
            counts.append(len(edges) // 2)
        if counts != [len(keyed) // 2] * 2:
            shortest_ms = min(after - before for before, after in itertools.pairwise(keyed))
            print(
                f"  With {self.release} at {over.wpm} WPM, {len(keyed) // 2} tones were keyed, "
                f"{counts[0]} were in the sidetone, and {counts[1]} were heard. "
                f"The hand's shortest tone or gap was {shortest_ms:.1f} ms."
            )

    async def underruns(self) -> int:
        return int(await self.listener.evaluate("audio.playbackStats?.underrunEvents ?? 0"))

    async def close(self) -> None:
        for page in (self.sender, self.listener):
            await page.context.close()


async def first_overs(visit: PageOpener, paths: dict[str, Path], title: str, repeats: int) -> None:
    """Each over has a new pair of pages, which have yet to learn anything of each other."""
    results = {name: (Heard(), Heard()) for name in paths}
    underruns = dict.fromkeys(paths, 0)
    for over, name in itertools.product(FIRST_OVERS * repeats, paths):
        pair = await Pair.open(visit, name, paths[name])
        before = await pair.underruns()
        await pair.key(over, *results[name])
        underruns[name] += max(await pair.underruns() - before, 0)
        await pair.close()
    for name, (ear, sidetone) in results.items():
        ear.report(f"{title}, {name}, key to ear")
        sidetone.report("  Key to sidetone")
        print(f"  The listener's sound ran dry {underruns[name]} times")


async def over_wifi(visit: PageOpener, ports: dict[str, int]) -> None:
    """One pair of pages for each release, while the sender's path turns poor and recovers."""
    relays = {name: await WifiTcpRelay.to(port) for name, port in ports.items()}
    pairs = {
        name: await Pair.open(visit, name, Path(relays[name].port, ports[name])) for name in ports
    }
    overs = itertools.cycle(CONVERSATION)
    for title, seconds, is_poor in [
        ("before", GOOD_S, False),
        ("with late packets", POOR_S, True),
        ("while it recovers", RECOVERY_S, False),
        ("two minutes after", GOOD_S, False),
    ]:
        results, end = {name: Heard(within_ms=12) for name in ports}, time.monotonic() + seconds
        for relay in relays.values():
            relay.is_poor = is_poor
        while time.monotonic() < end:
            over = next(overs)
            for name, pair in pairs.items():
                if time.monotonic() < end:
                    await pair.key(over, results[name])
        for name, result in results.items():
            result.report(f"Wi-Fi, {title}, {name}")
    for each in (*pairs.values(), *relays.values()):
        await each.close()
