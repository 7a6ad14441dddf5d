"""Measures the time from one operator's key to another's ear, and what becomes of the rhythm."""

import asyncio
import itertools
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from statistics import median

from playwright.async_api import Browser, Page

from benchmarks.harness import ALL_CORES, HUB, LOAD_CORE, serving
from tests.support import packets
from tests.support.clock import MS, SECOND
from tests.support.pages import CHROMIUM, PageOpener, running_chromium
from tests.support.peers import Station, sleep_until
from tests.support.process import spare_port
from tests.support.rhythm import CODES, edges_of, tones_of
from tests.support.senders import as_cwc_station
from tests.support.tcp_relay import SlowTcpRelay

# Each starts a new pair of pages, so every first tone is a first over's.
STRAIGHT = {5: "en", 12: "n0call", 20: "e cq de n0call", 30: "5 cq cq de n0call k"}
PADDLES = {12: "so 5", 30: "5 0 hit some 505 his most"}
CALLSIGNS = ("n0call", "e0qq", "0j9y")
STATION_SPEEDS = (5, 8, 12, 13, 15, 20, 25, 30, 40)


@dataclass
class Heard:
    """In milliseconds: each tone's delay, and the error in each tone and gap."""

    delays: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    miscounted: int = 0

    def add(self, keyed: list[float], heard: list[float], rendered: list[float]) -> None:
        """Each is a list of edges."""
        if len(heard) != len(keyed):
            self.miscounted += 1
            return
        self.delays += (at - key for key, at in zip(keyed[::2], heard[::2], strict=True))
        shifts = [at - key for key, at in zip(keyed, rendered, strict=True)]
        self.errors += (abs(after - before) for before, after in itertools.pairwise(shifts))

    def report(self, title: str) -> None:
        exact = sum(error <= 5 for error in self.errors) / len(self.errors)
        print(f"{title}: {len(self.delays)} tones, key to ear p50 {median(self.delays):.0f} ms")
        print(f"  the slowest {max(self.delays):.0f} ms")
        print(
            f"  {exact:.1%} of tones and gaps within 5 ms, the worst {max(self.errors):.1f}; "
            f"{self.miscounted} overs with a tone lost or added",
            flush=True,
        )


async def press(page: Page, presses: list[tuple[str, int, int]]) -> list[float]:
    """Work the keyboard, and return when the browser says that each key moved."""
    await page.evaluate("presses.length = 0")
    zero_ns = time.time_ns()
    for key, down_ns, up_ns in presses:
        await sleep_until(zero_ns + down_ns)
        await page.keyboard.down(key)
        await sleep_until(zero_ns + up_ns)
        await page.keyboard.up(key)
    return await page.evaluate("presses")


async def key_straight(page: Page, text: str, wpm: int) -> list[float]:
    return await press(page, [("Space", *tone) for tone in tones_of(text, wpm)])


async def key_paddles(page: Page, text: str, wpm: int) -> list[float]:
    """Each letter is one paddle, held into its last element."""
    await page.select_option("#mode", "a")
    await page.locator("#wpm").fill(str(wpm))
    dit_ms, presses, lengths_ms, at_ms = 1200 / wpm, [], [], 0.0
    for code in (CODES[letter] for letter in text.upper().replace(" ", "")):
        key, length_ms = ("[", dit_ms) if code[0] == "." else ("]", 3 * dit_ms)
        held_ms = (len(code) - 0.5) * (length_ms + dit_ms)
        presses.append((key, int(at_ms * MS), int((at_ms + held_ms) * MS)))
        lengths_ms.append(length_ms)
        at_ms += len(code) * (length_ms + dit_ms) + 3 * dit_ms
    moves, edges = await press(page, presses), []
    for down_ms, up_ms, length_ms in zip(moves[::2], moves[1::2], lengths_ms, strict=True):
        while down_ms < up_ms:
            edges += (down_ms, down_ms + length_ms)
            down_ms += length_ms + dit_ms
    return edges


async def between_pages(chromium: Browser, near_port: int, far_port: int) -> Heard:
    result, visit = Heard(), PageOpener(chromium)
    overs = [(key_straight, *each) for each in STRAIGHT.items()]
    overs += [(key_paddles, *each) for each in PADDLES.items()]
    for key, wpm, text in overs:
        sender = await visit(f"http://127.0.0.1:{near_port}/", samples=True)
        listener = await visit(f"http://127.0.0.1:{far_port}/", samples=True)
        await asyncio.sleep(2)  # A new page keeps the processor busy for a moment.
        keyed = await key(sender, text, wpm)
        await asyncio.sleep(1)
        edges = await listener.evaluate("edges")
        result.add(keyed, *([edge[clock] for edge in edges] for clock in ("heard", "rendered")))
        for page in (sender, listener):
            await page.context.close()
    return result


@contextmanager
def hubs(hops: int) -> Iterator[tuple[int, int]]:
    """The ports at the two ends."""
    with ExitStack() as closing:
        port = spare_port()
        near = far = closing.enter_context(serving(f"{HUB} --is2-port {port}"))
        if hops:
            far = closing.enter_context(serving(f"{HUB} --peer is2://127.0.0.1:{port}"))
            far.await_peer()
        yield near.port, far.port


async def pages(near_port: int, far_port: int, way: str) -> None:
    async with running_chromium() as chromium:
        heard = await between_pages(chromium, near_port, far_port)
        heard.report(f"Page to page, {way}")
        relay = await SlowTcpRelay.to(near_port)
        heard = await between_pages(chromium, relay.port, far_port)
        heard.report(f"Page to page, {way}, through the relay")
        await relay.close()


async def between_stations(port: int, channel: int, wpm: int, result: Heard) -> None:
    """A station plays each edge at its stamp, or on arrival if that is later."""
    sender, listener = [await (await Station.open(port)).join(channel, "N0X") for _ in range(2)]
    for callsign in CALLSIGNS[: 1 if wpm < 12 else None]:
        keyed = tones_of(callsign, wpm, time.time_ns())
        listener.received.clear()
        for when_ns, tones in as_cwc_station(keyed):
            await sleep_until(when_ns)
            sender.send(packets.fixed(channel, sender.key, packets.events_of(tones), when_ns))
        await sleep_until(keyed[-1][1] + 3 * SECOND)
        played = [
            (max(edge_ns, at_ns) - keyed[0][0]) / MS
            for at_ns, packet in listener.keying()
            for edge_ns in edges_of(packets.fixed_tones(packet))
        ]
        result.add([(edge_ns - keyed[0][0]) / MS for edge_ns in edges_of(keyed)], played, played)
    for station in (sender, listener):
        await station.close()


async def stations(port: int) -> None:
    result = Heard()
    await asyncio.gather(*(between_stations(port, wpm, wpm, result) for wpm in STATION_SPEEDS))
    result.report("cwc-station to cwc-station")


def measure() -> None:
    os.sched_setaffinity(0, ALL_CORES)  # Two browsers are no load for one core.
    with hubs(0) as (port, _):
        asyncio.run(stations(port))
    for hops, way in enumerate(("one hub", "one IS2 hop") if CHROMIUM else ()):
        with hubs(hops) as ports:
            asyncio.run(pages(*ports, way))
    if not CHROMIUM:
        print("Page to page: not measured, as there is no Chromium on PATH")
    os.sched_setaffinity(0, {LOAD_CORE})
