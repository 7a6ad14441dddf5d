"""In each fault the hub's memory is capped, and a bystanding pair must keep its rhythm."""

import asyncio
import json
import sys
import time
from contextlib import ExitStack, suppress

import pytest

from tests.support import faults, packets
from tests.support.clock import SECOND
from tests.support.faults import bystanders, capped
from tests.support.peers import heard, now_ms
from tests.support.plugins import register_gateway
from tests.support.process import until
from tests.support.rhythm import assert_same_rhythm

pytestmark = [
    pytest.mark.event_loop,
    pytest.mark.in_depth,
    pytest.mark.skipif(sys.platform != "linux", reason="needs all of 127.0.0.0/8"),
]

# The lead is long because the machine may be busy with other tests. The soak uses the default.
CONFIG = "[bitoip]\nlead_ms = 3000\n[limits]\n"


@pytest.mark.parametrize("fault", faults.ALL, ids=lambda fault: fault.__name__)
async def test_bystanders_keep_their_rhythm_through(world, fault):
    faults.allow_many_sockets()
    limits = (
        "handshake_s = 2\nrooms = 500" if fault.__name__.startswith(("hand", "endless")) else ""
    )
    hub = await world.hub(config=CONFIG + limits, preexec_fn=capped())
    async with bystanders(world, hub):
        await asyncio.to_thread(fault, hub)
    assert await hub.stop() == 0


async def test_running_out_of_file_descriptors(world):
    hub = await world.hub(config=CONFIG, preexec_fn=capped(files=64))

    def crowd():
        with ExitStack() as closing:
            sockets = [closing.enter_context(faults.dial(hub)) for _ in range(200)]
            with suppress(ConnectionError):
                assert sockets[-1].recv(1) == b""  # The hub has no room for it, and says so.
            time.sleep(0.5)

    async with bystanders(world, hub):
        await asyncio.to_thread(crowd)
    assert (await world.browser(hub.ws())).messages


@pytest.mark.parametrize("step_s", [3600, -3600])
async def test_a_step_of_the_system_clock_waits_for_silence_and_disconnects_nobody(world, step_s):
    hub = await world.hub(config=CONFIG, skew_s=0)
    browser, station = await world.browser(hub.ws("7"), Callsign="WEB"), await world.station(hub, 7)
    async with bystanders(world, hub):
        hub.set_clock(step_s)
        await asyncio.sleep(1)
        assert "stepped" not in hub.log
    await hub.logged("the system clock stepped")
    await until(lambda: abs(browser.messages[-1]["Timestamp"] - now_ms() - step_s * 1000) < 5000)
    browser.skew_ms = step_s * 1000
    keyed = await browser.key("k")
    assert_same_rhythm(await heard(station, 3), keyed)
    assert 0 < station.tones()[0][0] - keyed[0][0] < 5 * SECOND


async def test_an_exception_in_one_gateways_handlers(world, tmp_path):
    register_gateway(tmp_path, "buggy", "buggy:Buggy")
    (tmp_path / "buggy.py").write_text(
        "import hub\n"
        "class Buggy(hub.Gateway):\n"
        "    async def start(self):\n"
        "        self.hub.bus.join(self, 'General', protocol='buggy')\n"
        "        return ['udp://' + (await self.hub.listen_udp(0, 'buggy', self.tick))[0]]\n"
        "    def tick(self, *_):\n"
        "        raise RuntimeError('a bug')\n"
        "    deliver = tick\n"
    )
    hub = await world.hub(
        "--gateways=buggy,vail,bitoip", config=CONFIG, env={"PYTHONPATH": str(tmp_path)}
    )
    hub.expects_faults = True
    async with bystanders(world, hub):
        (await world.udp(hub.ports["buggy"])).send(b"x")
        await hub.logged("RuntimeError: a bug", times=10)
    assert await hub.stop() == 0


async def test_a_log_that_nobody_reads_stops_nothing(world):
    hub = await world.hub(config=CONFIG)
    hub.child.stderr._transport.pause_reading()
    async with bystanders(world, hub):
        await asyncio.to_thread(faults.endless_new_rooms, hub)
    hub.child.stderr._transport.resume_reading()


async def test_each_size_passes_at_its_limit_and_is_refused_beyond_it(world):
    hub = await world.hub(config=CONFIG, preexec_fn=capped())

    async def refusal(room="Edge", size=0, **fields):
        browser = await world.browser(hub.ws(room))
        if browser.messages:
            text = json.dumps({"Timestamp": now_ms(), "Duration": [1], **fields})
            await browser.socket.send(text.ljust(size))
        await until(
            lambda: (
                browser.socket.close_reason
                or (browser.chat() if "Text" in fields else browser.tones())
            )
        )
        await browser.close()
        return browser.socket.close_reason

    def is2_frame_passes(size):
        ping = b"\x08\x02\x10\x01\x1a" + _varint(size - 14) + bytes(size - 14)
        payload = b"\x08\x05\x2a" + _varint(len(ping)) + ping
        assert len(payload) == size
        with faults.dial(hub, "is2") as sock, suppress(ConnectionError):
            request = bytes.fromhex("0200000d08052a09080110071a0361626303")
            sock.sendall(b"\x02" + size.to_bytes(3) + payload + b"\x03" + request)
            while data := sock.recv(4096):
                if b"abc" in data:
                    return True
        return False

    async with bystanders(world, hub):
        for most, case in [
            (32 * 1024, lambda n: {"size": n}),
            (4096, lambda n: {"Duration": [1] * n}),
            (1000, lambda n: {"room": f"Chat{n}", "Text": "x" * n}),
            (64, lambda n: {"Callsign": "x" * n}),
            (128, lambda n: {"room": "x" * n}),
        ]:
            assert await refusal(**case(most)) == ""
            assert str(most) in await refusal(**case(most + 1))
        assert [await asyncio.to_thread(is2_frame_passes, size) for size in (65536, 65537)] == [
            True,
            False,
        ]


def _varint(number):
    return bytes([number & 127 | 128, number >> 7 & 127 | 128, number >> 14])


async def test_each_count_passes_at_its_limit_and_is_refused_beyond_it(world):
    """Members and rooms are set low here. The soak reaches their defaults."""
    limits = "members = 68\nmembers_per_address = 64\nrooms = 3"
    hub = await world.hub(config=CONFIG + limits, preexec_fn=capped())

    async def refusal(room, source="127.0.0.1"):
        browser = await world.browser(hub.ws(room), options={"local_addr": (source, 0)})
        return None if browser.messages else (await browser.closed())[1]

    async with bystanders(world, hub):
        for _ in range(63):
            await world.station(hub, 1, source="127.0.0.5")
        assert await refusal("1", "127.0.0.5") is None
        assert "from one address: the limit is 64" in await refusal("1", "127.0.0.5")
        assert await refusal("2") is None
        assert "too many rooms" in await refusal("3")
        assert await refusal("2") is None
        assert "too many members" in await refusal("2")


async def test_replies_to_one_address_are_limited_whatever_its_port(world):
    hub = await world.hub(config="[limits]\nreplies_per_s = 0.1")
    sockets = [await world.udp(hub.ports["bitoip"], source="127.0.0.6") for _ in range(3)]
    for sock in sockets:
        for _ in range(140):
            sock.send(packets.time_sync(1))
        await world.station(hub)
    await hub.logged("too many requests from one address")
    await until(lambda: sum(len(sock.received) for sock in sockets) >= 400)
    assert sum(len(sock.received) for sock in sockets) <= 402
