import asyncio
import http.client
import socket
import time
from contextlib import closing

import pytest

from tests.support import faults, packets
from tests.support.process import fetch

pytestmark = pytest.mark.event_loop


def connect(hub, port="vail"):
    return closing(http.client.HTTPConnection("127.0.0.1", hub.ports[port], timeout=20))


def get(connection, path, **headers):
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    return response.status, response.headers, response.read()


async def test_one_connection_carries_many_requests_and_then_a_websocket(world):
    with connect(await world.hub()) as connection:
        status, headers, _ = get(connection, "/main.js")
        first = connection.sock
        assert (status, headers["X-Content-Type-Options"]) == (200, "nosniff")
        assert get(connection, "/main.js", **{"If-None-Match": headers["ETag"]})[::2] == (304, b"")
        assert [get(connection, path)[0] for path in ("/api/status", "/nothing")] == [200, 404]
        assert connection.sock is first
        first.sendall(packets.handshake())
        assert first.recv(4096).startswith(b"HTTP/1.1 101")
        first.sendall(faults.message(Duration=[77]))
        while b"[77]" not in (data := first.recv(4096)):
            assert data


async def test_the_metrics_port_answers_for_a_hub_with_no_vail_gateway(world):
    hub = await world.hub("--gateways", "bitoip", "--metrics", "127.0.0.1:0")
    assert (await fetch(f"http://127.0.0.1:{hub.ports['metrics']}/healthz"))[::2] == (200, b"ok\n")


@pytest.mark.parametrize("port", ["vail", "metrics"])
async def test_later_requests_are_bounded_in_size_and_time_as_the_first_is(world, port):
    hub = await world.hub("--metrics", "127.0.0.1:0", config="[limits]\nhandshake_s = 2")
    with connect(hub, port) as large, connect(hub, port) as unfinished:
        assert get(large, "/healthz", Cookie="x" * 16_000)[0] == 200
        assert get(large, "/healthz", A="x" * 9000, B="x" * 9000)[0] == 431
        assert get(unfinished, "/healthz")[0] == 200
        unfinished.sock.sendall(b"GET /healthz HTTP/1.1\r\nX: ")
        with pytest.raises(ConnectionError):
            await asyncio.to_thread(http.client.HTTPResponse(unfinished.sock).begin)
    await hub.logged("the request is too large")
    assert hub.log.count("refused") == 1  # A connection that was only kept alive is no refusal.


async def test_a_slow_reader_keeps_its_connection_while_it_makes_progress(world, tmp_path):
    (tmp_path / "big").write_bytes(bytes(size := 24_000_000))
    hub = await world.hub("--static", tmp_path, config="[limits]\nhandshake_s = 2")

    def read_slowly():
        with connect(hub) as connection:
            connection.connect()
            connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
            connection.request("GET", "/big")
            response, got = connection.getresponse(), 0
            while chunk := response.read(size // 30):
                got += len(chunk)
                time.sleep(0.1)
            return got

    assert await asyncio.to_thread(read_slowly) == size
