"""What the page costs: python -m benchmarks.page [loading] [growth] [--beside COMMIT]"""

import argparse
import asyncio
import json
import statistics
import tempfile
import time
from pathlib import Path

from playwright.async_api import expect

from tests.conftest import World, code_of
from tests.support.hosted import Host
from tests.support.pages import PHONE, running_chromium
from tests.support.process import until
from tests.support.tcp_relay import TcpRelay

ROUND_TRIP_S, BITS_PER_S, PACKET_BYTES = 0.150, 1_600_000, 1400
VISITS = 5
# It resolves to the milliseconds since the visit began.
WATCH = """window.onTheAir = new Promise(done => new MutationObserver(() => {
  if (document.getElementById("state")?.dataset.state === "up") done(performance.now());
}).observe(document, {subtree: true, attributeFilter: ["data-state"]}));"""


class PhoneNetwork(TcpRelay):
    """Connections share one narrow line each way, and each takes a round trip to open."""

    def __init__(self):
        self._free_at = {True: 0, False: 0}
        self.requests = self.bytes = 0

    async def _choose(self, reader, writer):
        await asyncio.sleep(ROUND_TRIP_S)
        return self.target

    async def _pump(self, reader, writer):
        is_down, queue = writer.get_extra_info("sockname")[1] == self.port, asyncio.Queue()

        async def deliver():
            while item := await queue.get():
                await asyncio.sleep(item[0] - time.monotonic())
                writer.write(item[1])
            writer.close()

        async def gather():
            while data := await reader.read(PACKET_BYTES):
                start = max(time.monotonic(), self._free_at[is_down])
                self._free_at[is_down] = start + 8 * len(data) / BITS_PER_S
                queue.put_nowait((self._free_at[is_down] + ROUND_TRIP_S / 2, data))
                self.requests += not is_down and data.startswith(b"GET ")
                self.bytes += is_down * len(data)
            queue.put_nowait(None)

        await asyncio.gather(deliver(), gather())


async def visit(context, network):
    """Seconds to be on the air, requests and kilobytes. No connection is left from before."""
    network.cut()
    network.requests = network.bytes = 0
    page = await context.new_page()
    await page.add_init_script(WATCH)
    await asyncio.sleep(2)  # Opening a tab keeps Chromium busy for a while, whatever it is to show.
    await page.goto(f"http://127.0.0.1:{network.port}/", wait_until="commit")
    found = await page.evaluate("onTheAir") / 1000, network.requests, network.bytes / 1000
    await expect(page.locator("#robots")).to_be_visible()
    await page.close()
    return found


async def loading(world, releases):
    found = {(name, which): [] for name in releases for which in ("first", "second")}
    networks = {}
    for name, env in releases.items():
        hub = await world.hub("--practice", "--hosted", "anyone", env=env)
        networks[name] = world.keep(await PhoneNetwork.to(hub.ports["vail"]))
    async with running_chromium() as chromium:
        for _ in range(VISITS):
            for name, network in networks.items():
                context = await chromium.new_context(**PHONE)
                for which in ("first", "second"):
                    found[name, which].append(await visit(context, network))
                await context.close()
    for (name, which), visits in found.items():
        seconds, requests, kilobytes = map(statistics.median, zip(*visits, strict=True))
        print(
            f"{name}, {which} visit: on the air in {seconds:.2f} s (slowest {max(visits)[0]:.2f}), "
            f"after {requests} requests and {kilobytes:.0f} kB"
        )


async def bytes_sent(pages):
    """To all of them, once the hub has fallen quiet. What they have had is then forgotten."""
    total = 0
    while True:
        await asyncio.sleep(2.5)
        messages = [message for page in pages for message in page.messages]
        for page in pages:
            page.messages.clear()
        if not messages:
            return total
        total += sum(len(json.dumps(each, separators=(",", ":"))) for each in messages)


async def growth(world, _releases):
    for query in ("state", "live"):
        for size in (20, 200):
            hub = await world.hub("--hosted", "anyone", config="limits.members_per_address = 999")
            host, pages = await Host.make(hub), []
            for number in range(size):
                hello = {"Callsign": f"K{number:03}AB", "Pass": f"pass {number}"}
                hello |= {} if number else {"HostKey": host.key}
                pages.append(await world.browser(f"{hub.ws(host.code)}&{query}=1", **hello))
            filling = await bytes_sent(pages)
            await host.give_turn("K000AB")
            await bytes_sent(pages)
            await pages[-1].send(Duration=[60])
            await until(lambda host=host: host.members(hand=1))
            hand = await bytes_sent(pages)
            print(
                f"{size} pages with &{query}=1: a raised hand is {hand / size:,.0f} bytes to each, "
                f"and filling the room {filling / 1e6:.2f} MB in all"
            )
            await hub.stop()


async def main(world):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--beside", metavar="COMMIT", help="also load that commit's page")
    arguments = parser.parse_args()
    releases = {"This code": {}}
    if arguments.beside:
        releases[arguments.beside] = code_of(arguments.beside, world.folder / "release")
    try:
        for each in (loading, growth):
            if each.__name__ in arguments.parts or not arguments.parts:
                await each(world, releases)
    finally:
        await world.end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(World(Path(name))))
