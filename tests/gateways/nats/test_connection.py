"""One connection, against a real nats-server."""

import asyncio
import signal

import pytest

from gateways.nats.connection import Connection
from gateways.nats.settings import NatsSettings
from tests.support.bench import Bench
from tests.support.nats import Nats
from tests.support.process import until


@pytest.mark.parametrize("megabytes", [0, 1, 32])
async def test_closing_leaves_no_task_however_much_a_stalled_server_has_not_read(world, megabytes):
    nats, bench = await Nats.start(world), Bench(backlog_bytes=2**26)
    before = asyncio.all_tasks()
    connection = Connection(bench.bus, NatsSettings(), lambda _data: None)
    await connection.open(nats.url, None)
    running = asyncio.create_task(connection.run())
    connection.subscribe("some")
    nats.process.child.send_signal(signal.SIGSTOP)
    for _ in range(megabytes * 16):
        connection.publish("some", bytes(2**16))
        await asyncio.sleep(0.001)
    assert connection.busy == (megabytes == 32)
    running.cancel()
    bench.clock.advance(5)
    await connection.close()
    await until(lambda: asyncio.all_tasks() <= before)
    await nats.process.kill()
