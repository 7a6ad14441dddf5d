import asyncio
from contextlib import suppress


class Cable:
    """A TCP relay on loopback that a test can cut."""

    @classmethod
    async def to(cls, port):
        self = cls()
        self._target, self._writers = port, []
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def _serve(self, reader, writer):
        self._writers.append(writer)
        with suppress(OSError, asyncio.CancelledError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target)
            self._writers.append(far_writer)
            await asyncio.gather(self._pump(reader, far_writer), self._pump(far_reader, writer))
        writer.close()

    async def _pump(self, reader, writer):
        while data := await reader.read(65536):
            writer.write(data)
        writer.close()

    async def close(self):
        self._server.close()
        for writer in self._writers:
            writer.transport.abort()
