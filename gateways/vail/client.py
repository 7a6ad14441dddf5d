"""Dials a Vail server of either generation, or another vailhub."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus

from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.typing import Subprotocol

from gateways.vail import codec
from gateways.vail.client_socket import SCHEMES, abort, open_socket, read_link
from gateways.vail.client_state import ClientState
from gateways.vail.guest import LISTED_WITHIN_S
from hub import SECOND, Client, Dial, Disconnected, Heard, Keying, Operator, Refusal

# A larger line in a server's chat history would end every connection, as it is replayed to each.
_LARGEST_MESSAGE_BYTES = 4 * 1024 * 1024
# What servers answer to a WebSocket request that has become a plain one.
_NO_UPGRADE = (HTTPStatus.BAD_REQUEST, HTTPStatus.UPGRADE_REQUIRED)
_NO_ANSWER = "the server has stopped answering"
# The Go server may wait 5 s for one slow client, and answer nobody meanwhile.
_LINK_PINGS_S, _LINK_PONG_S = 2, 6
# How long a companion waits for its echo, and then for the answer to a ping.
_ECHO_S, _PONG_S = 0.5, 1.5


class VailClient(Client):
    schemes = tuple(SCHEMES)
    default_ports = (80, 443)
    can_separate = True

    def __init__(
        self, dial: Dial, hear: Callable[[Heard], None], main: "VailClient | None" = None
    ) -> None:
        super().__init__(dial, hear)
        self._main = main
        self._socket_url, self.room, private, host_key = read_link(self.url)
        if dial.hear_live:
            self._socket_url = self._socket_url._replace(query=f"{self._socket_url.query}&live=1")
        dial = replace(dial, private=dial.private or private)
        self._state: ClientState = ClientState(
            dial, host_key, main._state if main else None, self.room
        )
        self._socket: ClientConnection | None = None
        self._early: list[Heard] = []
        self._queued, self._has_sent = asyncio.Event(), asyncio.Event()
        self._has_stalled = False

    async def open(self) -> None:
        is_link, keepalive_s = self.dial.link_tag and not self._main, self._state.keepalive_s
        try:
            socket, self.address = await open_socket(
                self._socket_url,
                subprotocols=[Subprotocol(codec.JSON_CURRENT), Subprotocol(codec.JSON_ORIGINAL)],
                additional_headers={codec.LINK_HEADER: self.dial.link_tag or "none"},
                compression=None,
                # The current Go server may leave a keepalive unanswered, so only pings show life.
                ping_interval=min(keepalive_s, _LINK_PINGS_S) if is_link else keepalive_s,
                ping_timeout=min(keepalive_s, _LINK_PONG_S) if is_link else keepalive_s,
                close_timeout=1,
                max_size=_LARGEST_MESSAGE_BYTES,
            )
            self._socket = socket
            self.place = (
                "".join(socket.response.headers.get_all(codec.PLACE_HEADER))
                if socket.response
                else ""
            )
            self._state.guest.is_at_a_hub = bool(self.place)
            await socket.send(self._state.next_message() or "")
            while self._state.synced_ns is None:
                self._early += self._read(await socket.recv())
            # Not awaited: with messages unread, the socket would never get as far as the pong.
            asyncio.ensure_future(await socket.ping()).add_done_callback(self._note_latency)
        except WebSocketException as error:
            raise _disconnected(error) from None

    async def run(self) -> None:
        assert self._socket
        for heard in self._early:
            self.hear(heard)
        socket, main = self._socket, self._main
        watching = self._watch_echoes(socket, main) if main else self._await_room_list(socket)
        tasks = [asyncio.create_task(each) for each in (self._send_when_due(socket), watching)]
        try:
            while True:
                for heard in self._read(await self._socket.recv()):
                    self.hear(heard)
                self._note_latency()
                await asyncio.sleep(0)  # recv() does not yield while it has messages in hand.
        except ConnectionClosed as error:
            ending = Disconnected(_NO_ANSWER) if self._has_stalled else _disconnected(error)
            if self._main and not ending.is_expulsion:
                self._state.hand_back(self._has_stalled)
                self._main._queued.set()
            raise ending from None
        finally:
            for task in tasks:
                task.cancel()

    def companion(self, operator: Operator) -> Client:
        return VailClient(self.dial.for_operator(operator), self.hear, self)

    def key(self, operator: Operator, keying: Keying) -> Keying | None:
        self._queued.set()
        return self._state.key(operator, keying)

    def key_down(self, operator: Operator, start_ns: int, held_ns: int) -> None:
        self._queued.set()
        self._state.key_down(operator, start_ns, held_ns)

    def say(self, operator: Operator, text: str) -> None:
        self._queued.set()
        self._state.say(operator, text)

    async def close(self) -> None:
        if self._socket:
            await self._socket.close()

    def _note_latency(self, _pong: object = None) -> None:
        if self._socket and self._socket.latency:
            self.round_trip_ns = int(self._socket.latency * SECOND)
            self._state.note_round_trip(self.round_trip_ns)

    def _read(self, data: str | bytes) -> list[Heard]:
        due_ns = self._state.next_due_ns()
        try:
            heard = list(self._state.receive(data))
        except Refusal:  # The Go servers pass on values that are out of range.
            return []
        self.is_waiting = self._state.is_waiting
        if self._state.next_due_ns() < due_ns:
            self._queued.set()
        return heard

    async def _send_when_due(self, socket: ClientConnection) -> None:
        with suppress(ConnectionClosed):
            while True:
                if message := self._state.next_message():
                    self._has_sent.set()
                    await socket.send(message)
                self._queued.clear()
                wait_s = (self._state.next_due_ns() - self.dial.clock.now_ns()) / SECOND
                with suppress(TimeoutError):
                    async with asyncio.timeout(max(wait_s, 0.001)):
                        await self._queued.wait()

    async def _await_room_list(self, socket: ClientConnection) -> None:
        """Silence means that the room is private only if the server could have been heard."""
        with suppress(ConnectionClosed):
            await asyncio.sleep(LISTED_WITHIN_S)
            await (await socket.ping())
            self._state.guest.note_list_overdue()

    async def _watch_echoes(self, socket: ClientConnection, main: "VailClient") -> None:
        """Give up if ours alone has stalled. If both have, all that it holds may yet arrive."""
        assert main._socket
        with suppress(ConnectionClosed):
            while await self._has_sent.wait():
                self._has_sent.clear()
                await asyncio.sleep(_ECHO_S)
                if self._state.has_doubts() and await self._has_stalled_alone(socket, main._socket):
                    self._has_stalled = True
                    abort(socket)
                    return

    async def _has_stalled_alone(self, socket: ClientConnection, other: ClientConnection) -> bool:
        asked_ns = self.dial.clock.monotonic_ns()
        pong = asyncio.ensure_future(await socket.ping())
        await (await other.ping())
        if (await asyncio.wait([pong], timeout=_PONG_S))[0]:
            self._state.settle_doubts(asked_ns)
            return False
        return self._state.has_doubts()


def _disconnected(error: WebSocketException) -> Disconnected:
    if isinstance(error, ConnectionClosed):
        reason = error.rcvd.reason if error.rcvd else ""
        if not reason and error.sent and "ping timeout" in error.sent.reason:
            return Disconnected(_NO_ANSWER)
        return Disconnected(
            f"the server hung up: {reason}" if reason else "the connection was lost"
        )
    if isinstance(error, InvalidStatus) and error.response.status_code in _NO_UPGRADE:
        return Disconnected(
            f"the server answered {error.response.status_code}; if there is a proxy in front of "
            "it, that must pass on the Upgrade and Connection headers"
        )
    return Disconnected(f"not a Vail server: {error}")
