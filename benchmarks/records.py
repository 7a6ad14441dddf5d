"""Hubs that have kept a lot: python -m benchmarks.records [start] [stalls] [idle]

Each part also runs release 89f5e5d, from the project's history, on a copy of the same data.
"""

import asyncio
import json
import re
import shutil
import socket
import sys
import tempfile
import time
from pathlib import Path

from tests.conftest import RELEASE_WITHOUT_STATE, World, code_of
from tests.support import packets
from tests.support.clock import SECOND
from tests.support.nats import Nats
from tests.support.process import fetch
from tests.support.stored_rooms import host_of, room_id, write_rooms

VISITS = 2000
# Nodes compare their records every 30 s, and prune them every 60.
WATCHED_S, IDLE_S = 65, 120


def copy_of(folder):
    return shutil.copytree(folder, Path(tempfile.mkdtemp(dir=folder.parent), "data"))


def peak_mb(hub):
    status = Path(f"/proc/{hub.child.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024 / 1e6


async def start(world, old):
    written = write_rooms(world.folder / "start", 500, VISITS)
    new = copy_of(written)
    runs = {"89f5e5d": (written, old), "converting the file": (new, {}), "after that": (new, {})}
    for name, (data, env) in runs.items():
        began = time.perf_counter()
        hub = await world.hub("--hosted", "anyone", "--data", data, env=env, start_s=300)
        took_s = time.perf_counter() - began
        for room in range(0, 500, 10):
            assert (await host_of(room, hub)("GET /attendance.csv")).count(b"\n") == VISITS + 1
        await asyncio.sleep(10)
        print(f"500 rooms of {VISITS:,} visits, {name}: {took_s:.1f} s, {peak_mb(hub):.0f} MB")
        await hub.stop()


def longest_wait_ms(port, seconds):
    """For the answer to a question that is asked every millisecond."""
    longest_s, end = 0.0, time.perf_counter() + seconds
    with socket.socket(type=socket.SOCK_DGRAM) as asker:
        asker.connect(("127.0.0.1", port))
        asker.settimeout(10)
        while (began := time.perf_counter()) < end:
            asker.send(packets.time_sync(1))
            asker.recv(64)
            longest_s = max(longest_s, time.perf_counter() - began)
            time.sleep(0.001)
    return longest_s * 1e3


async def nodes(world, nats, folders, envs, config=""):
    flags = ["--hosted", "anyone", "--cluster", nats.url]
    config += "\nlimits.replies_per_s = 5000"
    return [
        await world.hub(*flags, *(["--data", data] if data else []), config=config, env=env)
        for data, env in zip(folders, envs, strict=True)
    ]


async def stalls(world, old):
    async def watch(name, env=None, rooms=50, has_disks=(True, True), every_s=3600, config=""):
        written = write_rooms(world.folder / name, rooms, VISITS, every_ns=every_s * SECOND)
        folders, nats = [each and copy_of(written) for each in has_disks], await Nats.start(world)
        hubs = await nodes(world, nats, folders, [env, env], config)
        await asyncio.sleep(2 if all(has_disks) else 50)  # To catch up.
        for room in (0, rooms - 1) if rooms else ():
            assert (await host_of(room, hubs[1])("GET /attendance.csv")).count(b"\n") > VISITS - 10
        asking = (asyncio.to_thread(longest_wait_ms, h.ports["bitoip"], WATCHED_S) for h in hubs)
        waits = " and ".join(f"{each:.1f}" for each in await asyncio.gather(*asking))
        print(f"two idle nodes, {rooms} rooms of {VISITS:,} visits, {name}: at most {waits} ms")
        for each in (*hubs, nats.process):
            await each.stop()

    await watch("89f5e5d", old)
    await watch("today")
    await watch("with no rooms", rooms=0)
    await watch(
        "with a visit expiring in each every 20 s, and no data folder for the second",
        has_disks=(True, False),
        every_s=20,
        config=f"hosted.keep_days = {VISITS * 20 / 86_400}",
    )


async def published(nats):
    totals = json.loads((await fetch(f"{nats.monitor}/varz"))[2])
    return totals["in_msgs"], totals["in_bytes"]


async def idle(world, old):
    later = [(room_id(room), "from_a_later_release", "", time.time_ns(), "1") for room in range(50)]
    written = write_rooms(world.folder / "idle", 50, 20, later)

    async def traffic(name, envs):
        nats = await Nats.start(world)
        await nodes(world, nats, [copy_of(written) for _ in envs], envs)
        await asyncio.sleep(15)
        before = await published(nats)
        await asyncio.sleep(IDLE_S)
        messages, size = (b - a for a, b in zip(before, await published(nats), strict=True))
        print(f"idle for {IDLE_S} s, with an unknown field, {name}: {messages} messages, {size} B")

    await asyncio.gather(
        traffic("three of 89f5e5d", [old] * 3),
        traffic("one of 89f5e5d and two of today", [old, {}, {}]),
        traffic("three of today", [{}] * 3),
    )


async def main(world, names):
    old = code_of(RELEASE_WITHOUT_STATE, world.folder / "old")
    try:
        for each in (start, stalls, idle):
            if each.__name__ in names or not names:
                await each(world, old)
    finally:
        await world.end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asyncio.run(main(World(Path(name)), sys.argv[1:]))
