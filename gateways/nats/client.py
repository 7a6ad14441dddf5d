"""The library's client, made to lose its connection in the same way on either event loop.

The library learns of a reset some turns after the loop does, and may write meanwhile. asyncio
drops such a write. uvloop raises a RuntimeError, which would be logged as a fault of the hub's.
"""

import asyncio
from collections.abc import Callable
from typing import Any

import nats.aio.client


class Client(nats.aio.client.Client):
    @property
    def loop_transport(self) -> asyncio.WriteTransport | None:
        writer = getattr(self._transport, "_io_writer", None)
        return writer.transport if writer else None

    async def _connect_to_server(self, s: nats.aio.client.Srv) -> None:
        await super()._connect_to_server(s)
        for name in ("write", "writelines"):
            setattr(self._transport, name, self._unless_lost(getattr(self._transport, name)))

    def _unless_lost(self, write: Callable[[Any], None]) -> Callable[[Any], None]:
        def write_or_drop(data: Any) -> None:
            try:
                write(data)
            except RuntimeError:
                if (transport := self.loop_transport) and not transport.is_closing():
                    raise

        return write_or_drop
