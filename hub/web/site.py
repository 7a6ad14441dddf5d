"""aiohttp on connections that the hub has accepted, within the hub's limits on time and size."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from http import HTTPStatus
from typing import Self, cast

import orjson
from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from hub.bus import Journal
from hub.net import Handshakes

LONGEST_REQUEST_BYTES = 16 * 1024

UpgradeHandler = Callable[[asyncio.Transport, bytes], None]
"""Takes a connection away from HTTP, with the head of the request that asked for that."""

_SWEEP_S, _IDLE_SWEEP_S = 0.05, 0.5
_HEADERS = {"X-Content-Type-Options": "nosniff", "Server": "vailhub"}
# Closing with a request unread would reset the connection, and the client would miss the answer.
_MOST_DISCARDED_BYTES = 8 * 2**20
# `_Connection.handle_error` tells the journal instead, which bounds the rate of its lines.
_SILENT = logging.Logger("aiohttp", logging.CRITICAL)


class Site:
    def __init__(self, journal: Journal, handshakes: Handshakes, server: web.Server) -> None:
        self.journal = journal
        self.handshakes = handshakes
        self.server = server

    @classmethod
    async def open(
        cls,
        journal: Journal,
        handshakes: Handshakes,
        routes: Iterable[web.RouteDef],
        upgrades: Mapping[str, UpgradeHandler],
    ) -> Self:
        app = web.Application()
        app.add_routes(web.get(path, partial(_hand_over, to)) for path, to in upgrades.items())
        app.add_routes(routes)
        app.on_response_prepare.append(_before_answer)
        runner = web.AppRunner(app, handler_cancellation=True)
        await runner.setup()
        assert runner.server
        return cls(journal, handshakes, runner.server)

    def accept(self) -> asyncio.Protocol:
        return _Connection(self)

    def adopt(self, transport: asyncio.Transport, data: bytes) -> None:
        """Take over a connection, and what has been read from it so far."""
        connection = self.accept()
        transport.set_protocol(connection)
        connection.connection_made(transport)
        connection.data_received(data)

    async def run(self) -> None:
        """Drop connections that are overdue, and all of them when cancelled."""
        try:
            while True:
                await asyncio.sleep(_SWEEP_S if self.handshakes.are_waiting else _IDLE_SWEEP_S)
                self.handshakes.tick()
        finally:
            self.handshakes.close()


class _Connection(web.RequestHandler):
    """It never leaves `Handshakes`, which so bounds how many there are, and how long they idle."""

    def __init__(self, site: Site) -> None:
        super().__init__(
            site.server,
            loop=asyncio.get_running_loop(),
            logger=_SILENT,
            access_log=_SILENT,
            max_line_size=LONGEST_REQUEST_BYTES,
            max_field_size=LONGEST_REQUEST_BYTES,
            auto_decompress=False,
        )
        self._site = site
        self._unanswered_bytes = 0
        self._head_end: bytes | None = b""  # The last of the head so far, or None once it is whole.
        self._is_refused = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._wire = cast(asyncio.Transport, transport)
        self._site.handshakes.enter(self._wire)

    def data_received(self, data: bytes) -> None:
        before = self._unanswered_bytes
        self._unanswered_bytes += len(data)
        if self._is_refused:
            if self._unanswered_bytes > _MOST_DISCARDED_BYTES:
                self.force_close()
            return
        if self._head_end is not None:
            seen = self._head_end + data[: LONGEST_REQUEST_BYTES - before]
            self._head_end = None if b"\r\n\r\n" in seen else seen[-3:]
        if self._unanswered_bytes > LONGEST_REQUEST_BYTES:
            self._refuse_as_too_large()
        else:
            super().data_received(data if before else _with_host(data))

    def resume_writing(self) -> None:
        self._site.handshakes.enter(self._wire, answered=True)  # Progress earns more time.
        super().resume_writing()

    def connection_lost(self, exc: BaseException | None) -> None:
        self._site.handshakes.leave(self._wire)
        super().connection_lost(exc)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = HTTPStatus.INTERNAL_SERVER_ERROR,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        if isinstance(exc, HttpProcessingError):
            self._refuse(message := "not a valid HTTP request")
        elif exc and not self._is_refused:
            self._site.journal.fault("http", exc)
        return super().handle_error(request, status, exc, message)

    def answering(self) -> None:
        if self._is_refused:
            raise ConnectionResetError  # It has had its answer.
        self._unanswered_bytes, self._head_end = 0, b""
        if self.transport:
            self._site.handshakes.enter(self._wire, answered=True)

    def release(self) -> asyncio.Transport:
        """Let go of the connection without closing it."""
        self.transport = None
        self.connection_lost(None)
        return self._wire

    def _refuse_as_too_large(self) -> None:
        """The client hangs up when it has read this. If it does not, its time runs out."""
        is_body = self._head_end is None
        status = HTTPStatus(413 if is_body else 431)
        why = f"the request is too large: it may have {LONGEST_REQUEST_BYTES // 1024} KiB in all"
        body = orjson.dumps({"error": why})
        head = (
            f"HTTP/1.1 {status} {status.phrase}\r\nConnection: close\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        self._is_refused = True
        self._refuse("the request is too large")
        self._wire.write(head.encode() + body)
        if self._wire.can_write_eof():
            self._wire.write_eof()

    def _refuse(self, why: str) -> None:
        self._site.handshakes.refuse(self._wire, why)


def _with_host(data: bytes) -> bytes:
    """Hand-written probes send no Host, which aiohttp refuses, and read until the hub hangs up."""
    head, blank, rest = data.partition(b"\r\n\r\n")
    if blank and b"\r\nhost:" not in head.lower() and head.startswith((b"GET ", b"HEAD ")):
        return head + b"\r\nHost: localhost\r\nConnection: close" + blank + rest
    return data


async def _before_answer(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-cache")
    cast(_Connection, request.protocol).answering()


async def _hand_over(upgrade: UpgradeHandler, request: web.Request) -> web.StreamResponse:
    """A proxy may send a WebSocket handshake down a connection that it has kept alive."""
    lines = [f"{request.method} {request.raw_path} HTTP/1.1".encode(errors="surrogateescape")]
    lines += [b"%b: %b" % header for header in request.raw_headers]
    upgrade(cast(_Connection, request.protocol).release(), b"\r\n".join([*lines, b"", b""]))
    raise asyncio.CancelledError  # As for any request whose connection has gone.
