"""Connections that have yet to finish their handshake or login: few, and not for long."""

import asyncio
from collections import Counter, OrderedDict

from hub.addresses import household, plain_host
from hub.bus import Bus
from hub.clock import SECOND
from hub.errors import Refusal

# A browser opens several connections at once, and a proxy speaks for many browsers.
_SHARE_OF_ONE_ADDRESS = 8
_DROPS_PER_TICK = 200


def peer_host(transport: asyncio.BaseTransport) -> str:
    """Empty if the connection was reset before anyone could ask."""
    return plain_host((transport.get_extra_info("peername") or ("",))[0])


class Lobby:
    def __init__(self, bus: Bus, protocol: str) -> None:
        self._bus = bus
        self._protocol = protocol
        self._waiting: OrderedDict[asyncio.Transport, tuple[int, str, str | None]] = OrderedDict()
        self._households: Counter[str | None] = Counter()
        self._closed = False

    def enter(self, transport: asyncio.Transport) -> None:
        """Start, or start again, a connection's time. In a full lobby the oldest makes way."""
        limits = self._bus.limits
        self.leave(transport)
        host = peer_host(transport)
        payer = household(host)
        deadline_ns = self._bus.clock.monotonic_ns() + int(limits.handshake_s * SECOND)
        self._waiting[transport] = (deadline_ns, host, payer)
        self._households[payer] += 1
        if self._closed:
            self.close()
        elif payer and self._households[payer] > max(1, limits.handshakes // _SHARE_OF_ONE_ADDRESS):
            self._drop(transport, "too many unfinished handshakes from one address")
        elif len(self._waiting) > limits.handshakes:
            self._drop(next(iter(self._waiting)), "too many unfinished handshakes")

    def leave(self, transport: asyncio.Transport) -> None:
        if entry := self._waiting.pop(transport, None):
            self._households[entry[2]] -= 1
            if not self._households[entry[2]]:
                del self._households[entry[2]]

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        for _ in range(min(_DROPS_PER_TICK, len(self._waiting))):
            transport, (deadline_ns, _host, _payer) = next(iter(self._waiting.items()))
            if deadline_ns > now_ns:
                return
            self._drop(transport, f"not finished in {self._bus.limits.handshake_s:g} s")

    def close(self) -> None:
        self._closed = True
        for transport in list(self._waiting):
            self.leave(transport)
            transport.abort()

    def _drop(self, transport: asyncio.Transport, why: str) -> None:
        host = self._waiting[transport][1]
        self._bus.journal.refused(self._protocol, Refusal("handshake", why), address=host)
        self.leave(transport)
        transport.abort()
