"""The socket under an IS2 peering, in either role."""

import asyncio
from collections.abc import Callable
from typing import Any, cast

from gateways.is2.peering import Peering
from gateways.is2.tls import Tls
from hub import Refusal
from hub.errors import describe
from hub.net import Handshakes, peer_host

_LINGER_S = 2
# Frames read or written at once, so that a busy peer leaves the loop free for others.
_SLICE_BYTES = 16 * 1024


class Connection(asyncio.Protocol):
    def __init__(
        self,
        make_peering: Callable[["Connection"], Peering],
        tls: Tls | None,
        backlog_bytes: int,
        handshakes: Handshakes | None = None,
    ) -> None:
        self.host = ""
        self.encrypted = tls is not None
        self._loop = asyncio.get_running_loop()
        self.lost: asyncio.Future[str] = self._loop.create_future()
        self._gathered = bytearray()
        self._make_peering = make_peering
        self._tls = tls
        self._backlog_bytes = backlog_bytes
        self._handshakes = handshakes
        self._begun = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.set_write_buffer_limits(high=self._backlog_bytes)
        self.host = peer_host(transport)
        self.ends: tuple[Any, Any] = (
            transport.get_extra_info("sockname"),
            transport.get_extra_info("peername"),
        )
        self.peering = self._make_peering(self)
        if self._handshakes:
            self._handshakes.enter(self._transport)
        self.data_received(b"")

    def data_received(self, data: bytes) -> None:
        if self.peering.closed:
            return
        if self._tls:
            try:
                data = self._tls.receive(data)
            except Refusal as refusal:
                self.peering.refuse(refusal)
                return
            self._flush()
        if not self._begun and (self._tls is None or self._tls.established):
            self._begun = True
            self.peering.begin()
        self._read(data, paused=False)

    def pause_writing(self) -> None:
        refusal = Refusal("backlog", "too much unsent data: the peer is not reading")
        self._loop.call_soon(self._drop, refusal)

    def connection_lost(self, exc: Exception | None) -> None:
        why = describe(exc) if exc else "the connection was closed"
        self.peering.close(why)
        if self._handshakes:
            self._handshakes.leave(self._transport)
        if not self.lost.done():
            self.lost.set_result(why)
        # We and the peering hold each other, and full collections are rare.
        self._handshakes = None
        del self.peering

    def write(self, frame: bytes) -> None:
        """The frames of one turn of the loop leave together."""
        if self._handshakes and self.peering.rights:  # A peering that comes up sends a ping.
            self._handshakes.leave(self._transport)
            self._handshakes = None
        if not self._gathered:
            self._loop.call_soon(self._flush)
        self._gathered += frame
        if len(self._gathered) > _SLICE_BYTES:
            self._flush()

    def close(self) -> None:
        if not self._transport.is_closing():
            self._flush()
            self._transport.close()
            self._loop.call_later(_LINGER_S, self._transport.abort)

    def certified(self) -> tuple[str, ...] | None:
        return self._tls.certified() if self._tls else None

    def _flush(self) -> None:
        frames = bytes(self._gathered)
        self._gathered.clear()
        if not self._transport.is_closing() and (
            data := self._tls.send(frames) if self._tls else frames
        ):
            self._transport.write(data)

    def _read(self, data: bytes, paused: bool) -> None:
        if self._transport.is_closing():
            return
        if len(data) > _SLICE_BYTES:
            if not paused:
                self._transport.pause_reading()
            self._loop.call_soon(self._read, data[_SLICE_BYTES:], True)
        elif paused:
            self._transport.resume_reading()
        self.peering.receive(data[:_SLICE_BYTES])

    def _drop(self, refusal: Refusal) -> None:
        if not self._transport.is_closing():
            self.peering.refuse(refusal)
        self._transport.abort()
