"""One connection to NATS.

The library's own reconnection is off: it would keep what was published meanwhile, and replay it.
"""

import asyncio
import ssl
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.errors import Error, SlowConsumerError

from gateways.nats.node import PROTOCOL
from gateways.nats.settings import NatsSettings
from hub import Bus, Disconnected, Refusal
from hub.errors import describe

_PING_S = 3
_MISSED_PINGS = 3
_MESSAGES_PER_TURN = 64


class Connection:
    def __init__(self, bus: Bus, receive: Callable[[bytes], None]) -> None:
        self._bus = bus
        self._receive = receive
        self._client = Client()
        self._queue: deque[tuple[str, bytes | bool]] = deque()  # Data, or whether to subscribe.
        self._queued_bytes = 0
        self._subscriptions: dict[str, Subscription] = {}
        self._wake = asyncio.Event()
        self._error: BaseException | None = None
        self._received = 0

    @property
    def busy(self) -> bool:
        return self._queued_bytes > self._bus.limits.backlog_bytes // 8

    def publish(self, subject: str, data: bytes) -> None:
        if self._queued_bytes + len(data) > self._bus.limits.backlog_bytes:
            self._bus.journal.refused(PROTOCOL, Refusal("backlog", "NATS is not keeping up"))
        else:
            self._queued_bytes += len(data)
            self._enqueue(subject, data)

    def subscribe(self, subject: str) -> None:
        self._enqueue(subject, True)

    def unsubscribe(self, subject: str) -> None:
        self._enqueue(subject, False)

    async def open(self, url: str, settings: NatsSettings, tls: ssl.SSLContext | None) -> None:
        try:
            await self._client.connect(
                url,
                name=self._bus.name,
                user=settings.user or None,
                password=settings.password or None,
                token=settings.token or None,
                tls=tls,
                no_echo=True,
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                ping_interval=_PING_S,
                max_outstanding_pings=_MISSED_PINGS,
                error_cb=self._note_error,
                closed_cb=self._note_close,
            )
        except (Error, OSError) as error:
            raise Disconnected(describe(self._error or error)) from None

    async def run(self) -> None:
        """Send what is queued, until the connection ends."""
        with suppress(Error, OSError):
            while self._client.is_connected:
                self._wake.clear()
                await self._send_queued()
                await self._wake.wait()
        error = self._client.last_error or self._error
        raise Disconnected(describe(error) if error else "the connection was closed")

    async def close(self) -> None:
        with suppress(Error, OSError):
            async with asyncio.timeout(1):
                if self._client.is_connected:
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
                    subject, cb=self._take, pending_bytes_limit=4 * self._bus.limits.backlog_bytes
                )
            else:
                await self._subscriptions.pop(subject).unsubscribe()

    async def _take(self, message: Msg) -> None:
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
                self._bus.journal.warn("cluster error", why=describe(error))

    async def _note_close(self) -> None:
        self._wake.set()
