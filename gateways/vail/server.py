"""The Vail port: takes each new connection as far as an HTTP answer or an open WebSocket."""

import asyncio
import os
from collections import deque
from collections.abc import Sequence
from http import HTTPStatus
from pathlib import Path
from typing import cast

from websockets.exceptions import NegotiationError
from websockets.http11 import Request
from websockets.server import ServerProtocol
from websockets.typing import Origin, Subprotocol

from gateways.vail import codec
from gateways.vail.handshake import client_address, read_arrival
from gateways.vail.repeater import PROTOCOL, Repeater
from gateways.vail.settings import VailSettings
from gateways.vail.site import NOT_FOUND, Answer, Site
from gateways.vail.websocket import WebSocket
from hub import Hub, Refusal
from hub.addresses import parse_networks
from hub.lobby import Lobby, peer_host

_LONGEST_REQUEST_BYTES = 16 * 1024
# A handshake costs as much as dozens of tones, so a crowd is let in a few at a time.
_REQUESTS_PER_TURN = 4
_CHUNK_BYTES = 32 * 1024


class Server:
    def __init__(self, hub: Hub, settings: VailSettings, repeater: Repeater) -> None:
        self.hub = hub
        self.repeater = repeater
        self.site = Site(hub, settings.static)
        self.lobby = Lobby(hub.bus, PROTOCOL)
        self.websockets: set[WebSocket] = set()
        self.proxies = parse_networks(settings.trusted_proxies)
        # Only browsers send an Origin. A keyer that sends none is not some other site's page.
        origins = [Origin(origin.rstrip("/").lower()) for origin in settings.origins]
        self.origins = [*origins, None] if origins else None
        self._queue: deque[Visitor] = deque()

    def accept(self) -> "Visitor":
        return Visitor(self)

    def enqueue(self, visitor: "Visitor") -> None:
        if not self._queue:
            asyncio.get_running_loop().call_soon(self._serve_some)
        self._queue.append(visitor)

    def _serve_some(self) -> None:
        for _ in range(min(_REQUESTS_PER_TURN, len(self._queue))):
            self._queue.popleft().serve()
        if self._queue:
            asyncio.get_running_loop().call_soon(self._serve_some)


class Visitor(asyncio.Protocol):
    """A connection that is not a WebSocket, or not yet."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._data = bytearray()
        self._complete = False
        self._writable = asyncio.Event()
        self._writable.set()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._address = peer_host(transport)
        self._server.lobby.enter(self._transport)

    def data_received(self, data: bytes) -> None:
        if self._complete:
            return
        self._data += data
        end = self._data.find(b"\r\n\r\n", max(0, len(self._data) - len(data) - 3))
        if (end if end >= 0 else len(self._data)) > _LONGEST_REQUEST_BYTES:
            self._complete = True
            self._turn_away(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, "the request is too large")
        elif end >= 0:
            self._complete = True
            self._transport.pause_reading()
            self._server.enqueue(self)

    def pause_writing(self) -> None:
        self._writable.clear()

    def resume_writing(self) -> None:
        self._writable.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.lobby.leave(self._transport)
        self._writable.set()

    def serve(self) -> None:
        if self._transport.is_closing():
            return
        try:
            self._transport.resume_reading()
            head, blank, early = bytes(self._data).partition(b"\r\n\r\n")
            self._data.clear()
            protocol = _Handshake(origins=self._server.origins)
            protocol.receive_data(head + blank)
            match protocol.events_received():
                case [Request() as request]:
                    self._route(protocol, request, early)
                case _:
                    self._turn_away(HTTPStatus.BAD_REQUEST, "not a valid HTTP request")
        except Exception as error:
            self._server.hub.bus.journal.fault(PROTOCOL, error)
            self._transport.abort()

    def _route(self, protocol: ServerProtocol, request: Request, early: bytes) -> None:
        self._address = client_address(request, self._address, self._server.proxies)
        path = request.path.partition("?")[0]
        if path == "/chat":
            self._upgrade(protocol, request, early)
        else:
            answer = self._server.site.route(request.method, path)
            self._server.hub.spawn(self._send(answer or path, request.method != "HEAD"))

    def _upgrade(self, protocol: ServerProtocol, request: Request, early: bytes) -> None:
        server, bus = self._server, self._server.hub.bus
        response = protocol.accept(request)
        if protocol.subprotocol is None:
            self._note(str(protocol.handshake_exc))
            self._transport.write(response.serialize())
            self._transport.close()
            return
        arrival = read_arrival(request, protocol.subprotocol, self._address)
        if arrival.link:
            response.headers[codec.PLACE_HEADER] = bus.place(arrival.room)
        protocol.send_response(response)
        self._transport.write(b"".join(protocol.data_to_send()))
        server.lobby.leave(self._transport)
        websocket = WebSocket(bus, server.repeater, self._transport, protocol, server.websockets)
        websocket.open(arrival)
        if early:
            websocket.data_received(early)

    async def _send(self, wanted: Answer | str, with_body: bool) -> None:
        try:
            if isinstance(wanted, str):
                wanted = await asyncio.to_thread(self._server.site.find_file, wanted)
            if isinstance(wanted.body, Path):
                await self._send_file(wanted, wanted.body, with_body)
            else:
                await self._send_bytes(wanted, wanted.body, with_body)
        finally:
            self._transport.close()

    async def _send_bytes(self, answer: Answer, body: bytes, with_body: bool) -> None:
        await self._write(answer.head(len(body)))
        for at in range(0, len(body) if with_body else 0, _CHUNK_BYTES):
            await self._write(body[at : at + _CHUNK_BYTES])

    async def _send_file(self, answer: Answer, path: Path, with_body: bool) -> None:
        try:
            file = await asyncio.to_thread(path.open, "rb")
        except OSError:
            await self._send_bytes(NOT_FOUND, b"cannot read the file\n", with_body)
            return
        with file:
            await self._write(answer.head(os.fstat(file.fileno()).st_size))
            while with_body and not self._transport.is_closing():
                if not (chunk := await asyncio.to_thread(file.read, _CHUNK_BYTES)):
                    break
                await self._write(chunk)

    async def _write(self, data: bytes) -> None:
        await self._writable.wait()
        if not self._transport.is_closing():
            self._server.lobby.enter(self._transport)  # Progress earns more time.
            self._transport.write(data)

    def _turn_away(self, status: HTTPStatus, why: str) -> None:
        self._note(why)
        self._server.hub.spawn(self._send(Answer(status, why.encode() + b"\n"), True))

    def _note(self, why: str) -> None:
        refusal = Refusal("handshake", why[:200])
        self._server.hub.bus.journal.refused(PROTOCOL, refusal, address=self._address)


class _Handshake(ServerProtocol):
    def select_subprotocol(self, subprotocols: Sequence[Subprotocol]) -> Subprotocol:
        for subprotocol in codec.SUBPROTOCOLS:
            if subprotocol in subprotocols:
                return Subprotocol(subprotocol)
        raise NegotiationError("offer one of these subprotocols: " + ", ".join(codec.SUBPROTOCOLS))
