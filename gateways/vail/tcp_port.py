"""The Vail port: opens a WebSocket for `/chat`, and hands every other connection to the site."""

import asyncio
import re
import socket
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, cast

from websockets.exceptions import NegotiationError
from websockets.http11 import Request
from websockets.server import ServerProtocol
from websockets.typing import Origin, Subprotocol

from gateways.vail import codec
from gateways.vail.codec import PROTOCOL
from gateways.vail.connection import WebSocket
from gateways.vail.handshake import read_join_request
from gateways.vail.server import VailServer
from gateways.vail.settings import VailSettings
from hub import Hub, Refusal
from hub.guard import NetworkSet, client_address, parse_networks
from hub.morse import TABLES
from hub.net import Handshakes, peer_host

if TYPE_CHECKING:
    from hub.web import Site

_FOR_CHAT = re.compile(rb"GET /chat[? ]")
_PAGE = Path(__file__).parent / "page"
# The page's policy allows no app manifest. So a page of its own has one, and may run no script.
_INSTALL_POLICY = (
    "default-src 'none'; manifest-src 'self'; style-src 'self'; img-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# A handshake costs as much as dozens of tones, so a crowd is let in a few at a time.
_REQUESTS_PER_TURN = 4


def _tables() -> dict[str, bytes]:
    """The decoder's, from `hub/morse`: as one module, and for an older page each by itself."""
    files = {file.name: file.read_bytes() for file in TABLES}
    return files | {"tables.js": b"export const TABLES = [%b];" % b",".join(files.values())}


class TcpPort:
    site: "Site"
    longest_request_bytes: int

    def __init__(self, hub: Hub, settings: VailSettings, server: VailServer) -> None:
        self.hub = hub
        self.server = server
        self.dead_ms = int(settings.dead_s * 1000)
        self._static = settings.static
        self.handshakes = Handshakes(hub.bus, PROTOCOL)
        self.websockets: set[WebSocket] = set()
        self.proxies = NetworkSet(parse_networks(settings.trusted_proxies))
        # Only browsers send an Origin. A keyer that sends none is not some other site's page.
        origins = [Origin(origin.rstrip("/").lower()) for origin in settings.origins]
        self.origins = [*origins, None] if origins else None
        self._queue: deque[NewConnection] = deque()

    async def open(self) -> None:
        # Slow to import, and the commands that only dial have no use for it.
        from hub.web import LONGEST_REQUEST_BYTES, PAGE_HEADERS, Folder, PageFiles, public_site

        def headers(file: Path) -> dict[str, str]:
            own = (
                {"Content-Security-Policy": _INSTALL_POLICY} if file.name == "install.html" else {}
            )
            return PAGE_HEADERS | own

        # Someone else's page has its own needs, so it gets no policy of ours.
        folder = Folder(self._static) if self._static else PageFiles(_PAGE, headers, _tables())
        upgrades = {"/chat": self._upgrade_later}
        self.site = await public_site(
            self.hub, self.handshakes, folder, upgrades, self.proxies, not self._static
        )
        self.longest_request_bytes = LONGEST_REQUEST_BYTES
        self.hub.spawn(self.site.run())

    def accept(self) -> "NewConnection":
        return NewConnection(self)

    def enqueue(self, connection: "NewConnection") -> None:
        if not self._queue:
            asyncio.get_running_loop().call_soon(self._serve_some)
        self._queue.append(connection)

    def _upgrade_later(self, transport: asyncio.Transport, head: bytes) -> None:
        connection = NewConnection(self, may_hand_over=False)
        transport.set_protocol(connection)
        connection.connection_made(transport)
        connection.data_received(head)

    def _serve_some(self) -> None:
        for _ in range(min(_REQUESTS_PER_TURN, len(self._queue))):
            self._queue.popleft().serve()
        if self._queue:
            asyncio.get_running_loop().call_soon(self._serve_some)


class NewConnection(asyncio.Protocol):
    """A connection whose first request has yet to be read."""

    def __init__(self, port: TcpPort, may_hand_over: bool = True) -> None:
        self._port = port
        self._may_hand_over = (
            may_hand_over  # Or the site and we could pass a bad request to and fro.
        )
        self._data = bytearray()
        self._complete = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._port.handshakes.enter(self._transport)

    def data_received(self, data: bytes) -> None:
        if self._complete:
            return
        self._data += data
        end = self._data.find(b"\r\n\r\n", max(0, len(self._data) - len(data) - 3))
        if end >= 0 or len(self._data) > self._port.longest_request_bytes:
            self._complete = True
            self._transport.pause_reading()
            self._port.enqueue(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._port.handshakes.leave(self._transport)

    def serve(self) -> None:
        if self._transport.is_closing():
            return
        try:
            self._transport.resume_reading()
            data = bytes(self._data)
            self._data.clear()
            head, blank, early = data.partition(b"\r\n\r\n")
            protocol = _Handshake(origins=self._port.origins)
            if _FOR_CHAT.match(head) and len(head) <= self._port.longest_request_bytes:
                protocol.receive_data(head + blank)
            match protocol.events_received():
                case [Request() as request]:
                    self._upgrade(protocol, request, early)
                case _ if self._may_hand_over:  # For some other path, or not valid.
                    self._port.site.adopt(self._transport, data)
                case _:
                    self._port.handshakes.refuse(self._transport, "not a valid handshake")
                    self._transport.write(
                        protocol.reject(400, "not a valid handshake\n").serialize()
                    )
                    self._transport.close()
        except Exception as error:
            self._port.hub.bus.journal.fault(PROTOCOL, error)
            self._transport.abort()

    def _upgrade(self, protocol: ServerProtocol, request: Request, early: bytes) -> None:
        port, bus = self._port, self._port.hub.bus
        hops = request.headers.get_all("X-Forwarded-For")
        address = client_address(peer_host(self._transport), hops, port.proxies)
        response = protocol.accept(request)
        if protocol.handshake_exc:
            refusal = Refusal("handshake", str(protocol.handshake_exc)[:200])
            bus.journal.refused(PROTOCOL, refusal, address=address)
            self._transport.write(response.serialize())
            self._transport.close()
            return
        join_request = read_join_request(
            request, protocol.subprotocol or codec.JSON_ORIGINAL, address
        )
        if join_request.link:
            response.headers[codec.PLACE_HEADER] = bus.place(join_request.room)
        protocol.send_response(response)
        self._transport.write(b"".join(protocol.data_to_send()))
        port.handshakes.leave(self._transport)
        # TCP gives up on an unacknowledged ping by itself, but only after some 15 minutes.
        if option := getattr(socket, "TCP_USER_TIMEOUT", None):
            with suppress(OSError):
                sock = self._transport.get_extra_info("socket")
                sock.setsockopt(socket.IPPROTO_TCP, option, port.dead_ms)
        websocket = WebSocket(bus, port.server, self._transport, protocol, port.websockets)
        websocket.open(join_request)
        if early:
            websocket.data_received(early)


class _Handshake(ServerProtocol):
    def select_subprotocol(self, subprotocols: Sequence[Subprotocol]) -> Subprotocol | None:
        if not subprotocols:  # A public logger connects so, and retries for ever if refused.
            return None
        for subprotocol in codec.SUBPROTOCOLS:
            if subprotocol in subprotocols:
                return Subprotocol(subprotocol)
        raise NegotiationError("offer one of these subprotocols: " + ", ".join(codec.SUBPROTOCOLS))
