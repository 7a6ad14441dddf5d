"""Connections that have yet to finish their handshake or login: few, and not for long."""

import asyncio
from collections import Counter, OrderedDict
from typing import NamedTuple

from hub.bus import Bus
from hub.errors import Refusal
from hub.guard import address_group, plain_host
from hub.rhythm import SECOND

# A browser opens several connections at once, and a proxy speaks for many browsers.
_SHARE_OF_ONE_ADDRESS = 8
_DROPS_PER_TICK = 200


def peer_host(transport: asyncio.BaseTransport) -> str:
    """Empty if the connection was reset before anyone could ask."""
    return plain_host((transport.get_extra_info("peername") or ("",))[0])


class _Waiting(NamedTuple):
    deadline_ns: int
    group: str | None
    answered: bool


class Handshakes:
    def __init__(self, bus: Bus, protocol: str) -> None:
        self._bus = bus
        self._protocol = protocol
        self._waiting: OrderedDict[asyncio.Transport, _Waiting] = OrderedDict()
        self._per_address: Counter[str | None] = Counter()
        self._closed = False

    def enter(self, transport: asyncio.Transport, answered: bool = False) -> None:
        """Start, or start again, a connection's time. If there are too many, the oldest goes.

        One that has been `answered` is only being kept alive, so dropping it is no refusal.
        """
        limits = self._bus.limits
        self.leave(transport)
        group = address_group(peer_host(transport))
        deadline_ns = self._bus.clock.monotonic_ns() + int(limits.handshake_s * SECOND)
        self._waiting[transport] = _Waiting(deadline_ns, group, answered)
        self._per_address[group] += 1
        if self._closed:
            self.close()
        elif group and self._per_address[group] > max(
            1, limits.handshakes // _SHARE_OF_ONE_ADDRESS
        ):
            self._drop(transport, "too many unfinished handshakes from one address")
        elif len(self._waiting) > limits.handshakes:
            self._drop(next(iter(self._waiting)), "too many unfinished handshakes")

    def leave(self, transport: asyncio.Transport) -> None:
        if entry := self._waiting.pop(transport, None):
            self._per_address[entry.group] -= 1
            if not self._per_address[entry.group]:
                del self._per_address[entry.group]

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting)

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        for _ in range(min(_DROPS_PER_TICK, len(self._waiting))):
            transport, entry = next(iter(self._waiting.items()))
            if entry.deadline_ns > now_ns:
                return
            self._drop(transport, f"not finished in {self._bus.limits.handshake_s:g} s")

    def close(self) -> None:
        self._closed = True
        for transport in list(self._waiting):
            self.leave(transport)
            transport.abort()

    def refuse(self, transport: asyncio.Transport, why: str) -> None:
        refusal = Refusal("handshake", why)
        self._bus.journal.refused(self._protocol, refusal, address=peer_host(transport))

    def _drop(self, transport: asyncio.Transport, why: str) -> None:
        if not self._waiting[transport].answered:
            self.refuse(transport, why)
        self.leave(transport)
        transport.abort()
