"""One connection to NATS.

The library's own reconnection is off: it would keep what was published meanwhile, and replay it.
Any of its calls can wait for ever on a stalled server, and some swallow a cancellation. So each
runs in a task, which is watched from outside and left behind if it will not end.
"""

import asyncio
import math
import socket
import ssl
from collections import deque
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.errors import Error, SlowConsumerError

from gateways.nats.client import Client
from gateways.nats.codec import PROTOCOL
from gateways.nats.settings import NatsSettings
from hub import SECOND, Bus, Disconnected, Refusal
from hub.errors import describe
from hub.guard import host_port
from hub.net import connect_tcp, parse_url, resolve

_DEFAULT_PORT = 4222
# The status says "down" after the first of these, and the connection is dropped after the second.
_LATE_PINGS, _MISSED_PINGS = 2.5, 5
_CLOSE_TIMEOUT_S = 1
_MESSAGES_PER_TURN = 64


class Connection:
    def __init__(self, bus: Bus, settings: NatsSettings, receive: Callable[[bytes], None]) -> None:
        self._bus = bus
        self._settings = settings
        self._receive = receive
        self._client = Client()
        self._queue: deque[tuple[str, bytes | bool]] = deque()  # Data, or whether to subscribe.
        self._queued_bytes = 0
        self._subscriptions: dict[str, Subscription] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._wake = asyncio.Event()
        self._error: BaseException | None = None
        self._is_forbidden = self._is_closing = False
        self._ponged_ns = 0
        self._received = 0

    @property
    def busy(self) -> bool:
        return self._queued_bytes > self._bus.limits.backlog_bytes // 8

    @property
    def most_bytes(self) -> int:
        return self._client.max_payload

    @property
    def is_working(self) -> bool:
        return not self._is_forbidden and self._missed_pings() < _LATE_PINGS

    def publish(self, subject: str, data: bytes) -> None:
        if len(data) > self.most_bytes:
            why = f"dropped a message of {len(data)} bytes: NATS's max_payload is {self.most_bytes}"
            self._bus.journal.refused(PROTOCOL, Refusal("size", why))
        elif self._queued_bytes + len(data) > self._bus.limits.backlog_bytes:
            self._bus.journal.refused(PROTOCOL, Refusal("backlog", "NATS is not keeping up"))
        else:
            self._queued_bytes += len(data)
            self._enqueue(subject, data)

    def subscribe(self, subject: str) -> None:
        self._enqueue(subject, True)

    def unsubscribe(self, subject: str) -> None:
        self._enqueue(subject, False)

    async def open(self, url: str, tls: ssl.SSLContext | None) -> None:
        connecting = self._start(self._connect(url, tls))
        if not (await asyncio.wait([connecting], timeout=self._bus.limits.handshake_s))[0]:
            raise Disconnected("no answer")
        try:
            connecting.result()
        except (Error, OSError) as error:
            raise Disconnected(describe(self._error or error)) from None
        self._ponged_ns = self._bus.clock.monotonic_ns()

    async def run(self) -> None:
        """Send what is queued, until the connection ends or stalls."""
        tasks = [self._start(self._keep_sending()), self._start(self._keep_pinging())]
        while self._client.is_connected:
            done, _ = await asyncio.wait(
                tasks, timeout=self._settings.ping_s / 2, return_when=asyncio.FIRST_COMPLETED
            )
            if self._missed_pings() >= _MISSED_PINGS:
                raise Disconnected("the server has stopped answering")
            if done:
                with suppress(Error, OSError):
                    done.pop().result()
                break
        error = self._client.last_error or self._error
        raise Disconnected(describe(error) if error else "the connection was closed")

    async def close(self) -> None:
        await asyncio.wait([self._start(self._say_goodbye())], timeout=_CLOSE_TIMEOUT_S)
        self._queue.clear()
        self._is_closing = True  # For a task whose cancellation is swallowed.
        self._wake.set()
        # The library has no way to abort, and its close waits until all is written.
        if transport := self._client.loop_transport:
            transport.abort()
        # If that write fails, it leaves each subscription's task waiting for ever.
        for subscription in self._client._subs.values():
            subscription._stop_processing()
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(
            [*self._tasks, self._start(self._client.close())], timeout=_CLOSE_TIMEOUT_S
        )

    def _start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        self._tasks.append(task := asyncio.create_task(work))
        task.add_done_callback(lambda _: task.cancelled() or task.exception())  # Not for the log.
        return task

    def _missed_pings(self) -> float:
        return (self._bus.clock.monotonic_ns() - self._ponged_ns) / SECOND / self._settings.ping_s

    async def _connect(self, url: str, tls: ssl.SSLContext | None) -> None:
        settings, parts = self._settings, parse_url(url)
        host, port = parts.hostname or "", parts.port or _DEFAULT_PORT
        address = host
        # The library would wait on a name's first address, and never try the second.
        if len(await resolve(host, port, socket.SOCK_STREAM)) > 1:
            with await connect_tcp(host, port) as probe:
                address = probe.getpeername()[0]
        await self._client.connect(
            f"nats://{host_port(address, port)}",
            name=self._bus.name,
            user=settings.user or None,
            password=settings.password or None,
            token=settings.token or None,
            tls=tls,
            tls_hostname=host,
            no_echo=True,
            allow_reconnect=False,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            error_cb=self._note_error,
            closed_cb=self._note_close,
        )

    async def _keep_sending(self) -> None:
        while self._client.is_connected and not self._is_closing:
            self._wake.clear()
            await self._send_queued()
            await self._wake.wait()

    async def _keep_pinging(self) -> None:
        while self._client.is_connected and not self._is_closing:
            await self._client.flush(math.ceil(_MISSED_PINGS * self._settings.ping_s) + 1)
            self._ponged_ns = self._bus.clock.monotonic_ns()
            await asyncio.sleep(self._settings.ping_s)

    async def _say_goodbye(self) -> None:
        if self._client.is_connected and self._missed_pings() < _LATE_PINGS:
            await self._send_queued()
            await self._client.close()

    def _enqueue(self, subject: str, what: bytes | bool) -> None:
        self._queue.append((subject, what))
        self._wake.set()

    async def _send_queued(self) -> None:
        while self._queue:
            subject, what = self._queue.popleft()
            if isinstance(what, bytes):
                self._queued_bytes -= len(what)
                await self._client.publish(subject, what)
            elif what:
                self._subscriptions[subject] = await self._client.subscribe(
                    subject, cb=self._handle, pending_bytes_limit=4 * self._bus.limits.backlog_bytes
                )
            else:
                await self._subscriptions.pop(subject).unsubscribe()

    async def _handle(self, message: Msg) -> None:
        try:
            self._receive(message.data)
        except Refusal as refusal:
            self._bus.journal.refused(PROTOCOL, refusal)
        except Exception as error:
            self._bus.journal.fault(PROTOCOL, error)
        self._received += 1
        if self._received % _MESSAGES_PER_TURN == 0:
            await asyncio.sleep(0)

    async def _note_error(self, error: Exception) -> None:
        if isinstance(error, SlowConsumerError):
            self._bus.journal.refused(PROTOCOL, Refusal("backlog", "this node is not keeping up"))
        else:
            self._error = error
            if self._client.is_connected:  # Such as a subject that the user may not use.
                self._is_forbidden |= "permissions violation" in str(error).lower()
                self._bus.journal.warn("cluster error", why=describe(error))

    async def _note_close(self) -> None:
        self._wake.set()
