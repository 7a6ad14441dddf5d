"""From key to ear: python -m benchmarks.ear [PATH ...] [--beside COMMIT] [--repeats N]"""

import argparse
import asyncio
import os
import pathlib
import sys
import tempfile

from benchmarks.ear.pages import Path, first_overs, over_wifi
from benchmarks.ear.stations import stations
from tests.conftest import World, code_of
from tests.support.pages import CHROMIUM, PageOpener, running_chromium
from tests.support.process import until
from tests.support.tcp_relay import SlowTcpRelay

PATHS = ("loopback", "relay", "busy", "hop", "stations", "wifi")


class Benchmark:
    def __init__(self, world: World, visit: PageOpener, beside: str | None, repeats: int) -> None:
        self._world, self._visit, self._repeats = world, visit, repeats
        self._releases: dict[str, dict[str, str]] = {"this code": {}}
        if beside:
            self._releases[beside] = code_of(beside, world.folder / "release")

    async def loopback(self, title: str = "Loopback") -> None:
        paths = {name: Path(port, port) for name, port in (await self._hubs()).items()}
        await first_overs(self._visit, paths, title, self._repeats)

    async def relay(self) -> None:
        paths = {
            name: Path(self._world.keep(await SlowTcpRelay.to(port)).port, port)
            for name, port in (await self._hubs()).items()
        }
        await first_overs(self._visit, paths, "The relay", self._repeats)

    async def busy(self) -> None:
        command = sys.executable, "-c", "while True: pass"
        loads = [await self._world.start(*command) for _ in range(os.cpu_count() or 1)]
        await self.loopback("Loopback, with every core busy")
        for load in loads:
            await load.kill()

    async def hop(self) -> None:
        paths = {}
        for name, env in self._releases.items():
            env = env | {"VAILHUB_IS2_SECRET": "bench"}
            near = await self._world.hub("--gateways", "vail,is2", env=env)
            far = await self._world.hub("--peer", f"is2://127.0.0.1:{near.ports['is2']}", env=env)
            await until(lambda far=far: _has_peer(far))
            paths[name] = Path(near.ports["vail"], far.ports["vail"])
        await first_overs(self._visit, paths, "One IS2 hop", self._repeats)

    async def stations(self) -> None:
        await stations((await self._world.hub()).ports["bitoip"])

    async def wifi(self) -> None:
        await over_wifi(self._visit, await self._hubs())

    async def _hubs(self) -> dict[str, int]:
        releases = self._releases.items()
        return {name: (await self._world.hub(env=env)).ports["vail"] for name, env in releases}


async def _has_peer(hub) -> bool:
    return bool((await hub.status())["peers"])


async def main(world: World) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", metavar="PATH", help=", ".join(PATHS))
    parser.add_argument("--beside", metavar="COMMIT", help="take turns with that commit")
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="of each first over")
    given = parser.parse_args()
    if unknown := set(given.paths) - set(PATHS):
        parser.error(f"there is no path called {unknown.pop()}")
    if not CHROMIUM:
        parser.error("there is no Chromium on PATH")
    try:
        async with running_chromium() as chromium:
            benchmark = Benchmark(world, PageOpener(chromium), given.beside, given.repeats)
            for path in given.paths or PATHS:
                await getattr(benchmark, path)()
    finally:
        await world.end()


with tempfile.TemporaryDirectory() as folder:
    asyncio.run(main(World(pathlib.Path(folder))))
