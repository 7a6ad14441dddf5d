"""One connection, against a real nats-server."""

import asyncio
import gc
import signal

import pytest
from nats.aio.transport import TcpTransport

from gateways.nats.connection import Connection
from gateways.nats.settings import NatsSettings
from hub import Disconnected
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


@pytest.mark.parametrize("loop", ["asyncio", "uvloop"])
@pytest.mark.parametrize("before", ["the handshake", "a ping"])
async def test_a_reset_before_a_write_is_a_lost_connection_and_no_fault(
    world, monkeypatch, caplog, loop, before
):
    run, nats = pytest.importorskip(loop).run, await Nats.start(world)
    readline = TcpTransport.readline

    async def read_and_reset(transport):
        line = await readline(transport)
        transport._io_writer.transport.abort()
        await transport.wait_closed()
        return line

    async def lose_a_connection():
        connection = Connection(Bench().bus, NatsSettings(), lambda _data: None)
        try:
            await connection.open(nats.url, None)
            connection.publish("some", b"data")
            connection._client._transport._io_writer.transport.abort()
            await connection.run()
        finally:
            await connection.close()

    if before == "the handshake":
        monkeypatch.setattr(TcpTransport, "readline", read_and_reset)
    with pytest.raises(Disconnected):
        await asyncio.to_thread(run, lose_a_connection())
    gc.collect()  # A task's error is logged when the task is freed.
    assert "RuntimeError" not in caplog.text
