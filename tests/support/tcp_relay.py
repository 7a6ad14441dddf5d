import asyncio
import ctypes
import random
import re
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress


class TcpRelay:
    """A TCP relay on loopback that a test can cut."""

    @classmethod
    async def to(cls, port, source="127.0.0.1"):
        self = cls()
        self.target, self._source, self._writers = port, source, []
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def _serve(self, reader, writer):
        self._writers.append(writer)
        with suppress(OSError, asyncio.CancelledError):
            port = await self._choose(reader, writer)
            far_reader, far_writer = await self._connect(port)
            self._writers.append(far_writer)
            await asyncio.gather(self._pump(reader, far_writer), self._pump(far_reader, writer))
        writer.close()

    async def _choose(self, reader, writer):
        return self.target

    async def _connect(self, port):
        return await asyncio.open_connection("127.0.0.1", port, local_addr=(self._source, 0))

    async def _pump(self, reader, writer):
        while data := await reader.read(65536):
            writer.write(data)
        writer.close()

    async def close(self):
        self._server.close()
        self.cut()

    def cut(self):
        for writer in self._writers:
            writer.transport.abort()


class SlowTcpRelay(TcpRelay):
    """Holds all that passes, either way, for 40 ms and up to 20 more. The order is kept."""

    least_s = 0.04

    def __init__(self):
        self._random = random.Random(1)

    def _delay_s(self):
        return self.least_s + self._random.uniform(0, 0.02)

    async def _pump(self, reader, writer):
        queue = asyncio.Queue()

        async def deliver():
            while (item := await queue.get())[1]:
                await asyncio.sleep(item[0] - time.monotonic())
                writer.write(item[1])
            writer.close()

        async def gather():
            while data := await reader.read(65536):
                queue.put_nowait((time.monotonic() + self._delay_s(), data))
            queue.put_nowait((0, b""))

        await asyncio.gather(deliver(), gather())


class WifiTcpRelay(SlowTcpRelay):
    """20 to 30 ms. While it `is_poor`, one packet in fifty is 200 to 400 ms later still."""

    is_poor = False

    def _delay_s(self):
        is_late = self.is_poor and self._random.random() < 1 / 50
        return self._random.uniform(0.02, 0.03) + is_late * self._random.uniform(0.2, 0.4)


class HttpProxy(TcpRelay):
    """`to` takes the port on loopback that each host name stands for."""

    async def _choose(self, reader, writer):
        host = (await reader.readuntil(b"\r\n\r\n")).split()[1].decode().rpartition(":")[0]
        writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        return self.target[host]


class StallingTcpRelay(TcpRelay):
    """While `flowing` is clear, it holds what the server sends. `waiting` is how much."""

    def __init__(self):
        self.flowing, self.waiting = asyncio.Event(), 0
        self.flowing.set()

    async def _pump(self, reader, writer):
        is_to_client = writer.get_extra_info("sockname")[1] == self.port
        while data := await reader.read(65536):
            if is_to_client:
                self.waiting += len(data)
                await self.flowing.wait()
                self.waiting -= len(data)
            writer.write(data)
        writer.close()


class PlainHttpProxy(TcpRelay):
    """Drops the headers that ask for a WebSocket, as nginx does unless told otherwise."""

    async def _pump(self, reader, writer):
        while data := await reader.read(65536):
            writer.write(re.sub(rb"(?im)^(Upgrade|Connection): .*\n", b"", data))
        writer.close()


class FailingTcpRelay(TcpRelay):
    """While it `is_down`, it loses all that passes, and tells neither end."""

    is_down = False

    async def _pump(self, reader, writer):
        while data := await reader.read(65536):
            if not self.is_down:
                writer.write(data)
        writer.close()

    def come_back(self):
        """A stream with a hole in it is of no more use."""
        self.cut()
        self.is_down = False


class PausingTcpRelay(TcpRelay):
    """Holds all that passes, either way, on the connections that are paused. It loses nothing."""

    def __init__(self):
        self._flowing = {}

    def pause(self, number):
        """They count from 0, in the order in which they were made."""
        list(self._flowing.values())[number].clear()

    def resume(self):
        for flowing in self._flowing.values():
            flowing.set()

    async def _choose(self, reader, writer):
        self._flowing[reader, writer] = asyncio.Event()
        self._flowing[reader, writer].set()
        return self.target

    async def _pump(self, reader, writer):
        (flowing,) = (each for ends, each in self._flowing.items() if {reader, writer} & {*ends})
        while data := await reader.read(65536):
            await flowing.wait()
            writer.write(data)
        writer.close()


class PublishedPort(TcpRelay):
    """Leads into the network namespace of the process `pid`, as Docker's proxy does.

    It adds no interface to this machine. Chromium, in any test, would drop its requests at that.
    """

    pid = 0

    async def _connect(self, port):
        def connect_inside():
            with open(f"/proc/{self.pid}/ns/net") as space:
                assert ctypes.CDLL(None).setns(space.fileno(), 0) == 0
            return socket.create_connection(("127.0.0.1", port), source_address=(self._source, 0))

        with ThreadPoolExecutor(1) as thread:  # It stays in that namespace, so it must end.
            return await asyncio.open_connection(sock=thread.submit(connect_inside).result())
