"""An open WebSocket: a plain asyncio protocol over websockets' sans-I/O layer, with no task."""

import asyncio

from websockets.frames import CloseCode, Frame, Opcode
from websockets.protocol import State
from websockets.server import ServerProtocol

from gateways.vail import codec, frames
from gateways.vail.codec import PROTOCOL, Dialect
from gateways.vail.fanout import ClientSocket
from gateways.vail.server import VailServer
from gateways.vail.session import JoinRequest, Session
from gateways.vail.state import refusal_frame
from hub import Bus, Refusal

# Closing with unread data sends a reset, which can destroy the close frame on its way.
_LINGER_S = 2
_LONGEST_REASON_BYTES = 123
_CODES = {
    "invalid": CloseCode.INVALID_DATA,
    "chat": CloseCode.INVALID_DATA,
    "callsign": CloseCode.INVALID_DATA,
    "size": CloseCode.MESSAGE_TOO_BIG,
    "inactivity": CloseCode.GOING_AWAY,
    "stopping": CloseCode.GOING_AWAY,
    "members": CloseCode.TRY_AGAIN_LATER,
    "rooms": CloseCode.TRY_AGAIN_LATER,
    "internal": CloseCode.INTERNAL_ERROR,
}


class WebSocket(asyncio.Protocol):
    def __init__(
        self,
        bus: Bus,
        server: VailServer,
        transport: asyncio.Transport,
        protocol: ServerProtocol,
        open_sockets: set["WebSocket"],
    ) -> None:
        self.client_socket = ClientSocket.of(transport)
        self._bus = bus
        self._server = server
        self._transport = transport
        self._protocol = protocol
        self._open_sockets = open_sockets
        self._session: Session | None = None
        self._takes_state = False
        self._partial = bytearray()  # Only whole frames reach websockets, so it is never mid-frame.
        self._fragments: bytearray | None = None
        self._fragments_are_text = False
        self._linger: asyncio.TimerHandle | None = None

    def open(self, join_request: JoinRequest) -> None:
        self._takes_state = join_request.dialect is Dialect.STATE
        self._open_sockets.add(self)
        self._transport.set_protocol(self)
        self._transport.set_write_buffer_limits(high=self._bus.limits.backlog_bytes)
        try:
            self._session = self._server.connect(self, join_request)
        except Refusal as refusal:
            self._bus.journal.refused(PROTOCOL, refusal, address=join_request.address)
            self.close(refusal)

    def data_received(self, data: bytes) -> None:
        session = self._session
        if session is None:
            return
        try:
            between_messages = not self._partial and self._fragments is None
            if between_messages and (payload := frames.unmask_lone_message(data)) is not None:
                self._server.receive(session, payload, data[0] == frames.TEXT)
            else:
                self._partial += data
                self._read_frames(session)
        except Refusal as refusal:
            self._server.refuse(session, refusal)
        except Exception as error:
            self._bus.journal.fault(PROTOCOL, error)
            self.close(Refusal("internal", "internal error"))

    def pause_writing(self) -> None:
        """The client has stopped reading. Its backlog goes now; it leaves on the next turn."""
        if session := self._session:
            refusal = Refusal("backlog", "too much unsent data: the client is not reading")
            self._bus.journal.refused(PROTOCOL, refusal, address=session.member.address)
        asyncio.get_running_loop().call_soon(self._transport.abort)

    def connection_lost(self, exc: Exception | None) -> None:
        self._leave()
        self._open_sockets.discard(self)
        if self._linger:
            self._linger.cancel()
        # The parser and its protocol hold each other, and full collections are rare.
        self._protocol.parser.close()

    def ping(self) -> None:
        self._protocol.send_ping(b"")
        self._send_pending()

    def close(self, refusal: Refusal) -> None:
        if self._protocol.state is State.OPEN:
            if self._takes_state:
                self.client_socket.write(refusal_frame(refusal, self._bus.clock.now_ns()))
            reason = str(refusal).encode()[:_LONGEST_REASON_BYTES].decode(errors="ignore")
            self._protocol.fail(_CODES.get(refusal.reason, CloseCode.POLICY_VIOLATION), reason)
            self._send_pending()

    def abort(self) -> None:
        self._transport.abort()

    def _read_frames(self, session: Session) -> None:
        most = self._bus.limits.websocket_bytes
        while self._session and (sizes := frames.measure(self._partial)):
            if sizes[1] + len(self._fragments or b"") > most:
                raise Refusal("size", f"invalid message: larger than {most} bytes")
            end = sum(sizes)
            if len(self._partial) < end:
                return
            self._protocol.receive_data(self._partial[:end])
            del self._partial[:end]
            for event in self._protocol.events_received():
                if isinstance(event, Frame):
                    self._handle(session, event)
            if error := self._protocol.parser_exc:
                refusal = codec.invalid(str(error))
                self._bus.journal.refused(PROTOCOL, refusal, address=session.member.address)
            self._send_pending()

    def _handle(self, session: Session, frame: Frame) -> None:
        if frame.opcode in (Opcode.PING, Opcode.PONG):
            now_ns = self._server.count_message(session)
            if frame.opcode is Opcode.PONG or session.ponged_ns:
                session.ponged_ns = now_ns
        elif frame.opcode is not Opcode.CLOSE:
            if self._fragments is None:
                self._fragments, self._fragments_are_text = bytearray(), frame.opcode is Opcode.TEXT
            self._fragments += frame.data
            if frame.fin:
                message, self._fragments = bytes(self._fragments), None
                self._server.receive(session, message, self._fragments_are_text)
            else:
                self._server.count_message(session)

    def _send_pending(self) -> None:
        if self._protocol.state is not State.OPEN and self._session:
            self._session.vail_room.flush()  # Echoes first: nothing may follow a close frame.
            self._leave()
        for data in self._protocol.data_to_send():
            if self._transport.is_closing():
                return
            if data:
                self.client_socket.write(data)
            else:
                self._linger = hang_up(self._transport)

    def _leave(self) -> None:
        if self._session:
            self._server.disconnect(self._session)
            self._session = None


def hang_up(transport: asyncio.Transport) -> asyncio.TimerHandle:
    """Say that we have no more to send, and give the client a moment to read it."""
    try:
        transport.write_eof() if transport.can_write_eof() else transport.close()
    except OSError:
        transport.abort()
    return asyncio.get_running_loop().call_later(_LINGER_S, transport.abort)
