"""The long runs: `make soak`. Memory is capped, and must level off. Linux only."""

import asyncio
import os
import random
import socket
import time
from contextlib import AsyncExitStack, ExitStack

import pytest

from tests.support import faults, packets
from tests.support.faults import bystanders, capped
from tests.support.lab import TRIANGLE, run_services
from tests.support.peers import Browser, Station
from tests.support.process import until

LAB_MINUTES = float(os.environ.get("SOAK_MINUTES", "20"))
ROUNDS = 16
LEVEL_KIB = 1024


def assert_levels_off(name, samples):
    """The last quarter's peak may be little above the peak before it."""
    print(f"\n{name}: MiB " + " ".join(f"{kib / 1024:.0f}" for kib in samples))
    last = len(samples) * 3 // 4
    assert max(samples[last:]) - max(samples[:last]) < LEVEL_KIB


@pytest.mark.parametrize("fault", faults.ALL, ids=lambda fault: fault.__name__)
async def test_memory_levels_off_through(world, fault):
    faults.allow_many_sockets()
    hub, samples = await world.hub(config="[limits]\nhandshake_s = 2", preexec_fn=capped()), []
    async with bystanders(world, hub):
        for _ in range(ROUNDS):
            await asyncio.to_thread(fault, hub)
            samples.append(hub.memory_kib())
    assert_levels_off(fault.__name__, samples)


async def test_the_default_limits_on_members_and_rooms(world):
    """Over UDP, as 20,000 WebSockets would need more descriptors than most machines allow."""
    config = "[limits]\nudp_stations = 30_000\nreply_burst = 30_000\nmessage_burst = 30_000"
    hub = await world.hub(config=config, preexec_fn=capped())

    def fill(channels):
        with ExitStack() as closing:
            for first in range(0, len(channels), 50):
                sock = closing.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                sock.settimeout(20)
                for channel in channels[first : first + 50]:
                    sock.sendto(packets.listen(channel), ("127.0.0.1", hub.ports["bitoip"]))
                    sock.recv(64)
            closing.pop_all()  # Kept open, so that no port is used twice.

    async def refusal(room):
        return (await (await world.browser(hub.ws(room))).closed())[1]

    faults.allow_many_sockets()
    async with bystanders(world, hub):
        await asyncio.to_thread(fill, range(1, 10_000))
        assert "too many rooms: this hub allows 10000" in await refusal("One more")
        await asyncio.to_thread(fill, range(1, 10_000))
        assert "too many members: this hub allows 20000" in await refusal("1")
    print(f"\n20,000 members in 10,000 rooms: {hub.memory_kib() / 1024:.0f} MiB")


async def visit(rng, hubs):
    """Join some hub, key and chat a little, and leave politely or not."""
    hub, channel, callsign = rng.choice(hubs), rng.randint(10, 40), f"N{rng.randrange(10**6)}"
    if rng.random() < 0.7:
        opener = await Browser.open(hub.ws(str(channel)), Callsign=callsign)
        await opener.key("cq")
        await opener.send(Text=callsign)
        opener.socket.transport.abort() if rng.random() < 0.3 else await opener.close()
    else:
        opener = await (await Station.open(hub.ports["bitoip"])).join(channel, callsign)
        await opener.key_text("cq")
        if rng.random() < 0.7:
            opener.send(b"\x96\0\0" + opener.key.to_bytes(2))
        await opener.close()


async def test_the_lab_with_members_coming_and_going(world):
    hubs = await run_services(world, TRIANGLE)
    for hub in hubs:
        await hub.peers_are("up", "up")
    deadline, samples, visits = time.monotonic() + 60 * LAB_MINUTES, [], 0

    async def keep_visiting(seed):
        nonlocal visits
        rng = random.Random(seed)
        while time.monotonic() < deadline:
            await visit(rng, hubs)
            visits += 1

    async def watch_the_machine():
        """If this process stalls, its bystanders key late through no fault of the hubs."""
        while (before := time.monotonic()) < deadline:
            await asyncio.sleep(0.1)
            if (stall_s := time.monotonic() - before - 0.1) > 0.2:
                print(f"\nthe test itself stalled for {stall_s:.1f} s at {time.strftime('%X')}")

    async def keep_measuring():
        while time.monotonic() < deadline:
            await asyncio.sleep(3 * LAB_MINUTES)
            samples.append([hub.memory_kib() for hub in hubs])
            for hub in hubs:
                assert "peer down" not in hub.log and "internal error" not in hub.log
                hub.log = ""

    async with AsyncExitStack() as pairs:
        keyed = [
            await pairs.enter_async_context(
                bystanders(world, hubs[n], hubs[n - 1], str(n + 1), n + 1)
            )
            for n in range(3)
        ]
        await asyncio.gather(watch_the_machine(), keep_measuring(), *map(keep_visiting, range(12)))
    print(f"\n{visits} visits; {sum(map(len, keyed))} bystanders' tones, each within 1 ms")
    for index, name in enumerate(TRIANGLE):
        assert_levels_off(name, [sample[index] for sample in samples])

    async def all_have_gone():
        return not any([(await hub.status())["rooms"] for hub in hubs])

    await until(all_have_gone, 140)
