"""A UDP server's table of stations: how many it takes, how fast they may send, and when they go."""

import itertools
from collections import OrderedDict
from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

from hub.bus import Bus
from hub.errors import Refusal
from hub.guard import Bucket
from hub.net import Sender
from hub.rhythm import SECOND

# So that a crowd which falls silent together holds up nobody's keying.
_EXPIRED_PER_TICK = 100


class Station(Protocol):
    """All that the table needs of a station."""

    allowance: Bucket
    heard_ns: int
    """Monotonic. Only `StationTable.note_heard` changes it."""


S = TypeVar("S", bound=Station)


class StationTable(Generic[S]):
    def __init__(
        self, bus: Bus, label: str, packets: str, expiry_s: float, keepalive_ns: int = 0
    ) -> None:
        """`label` and `packets` are the protocol's name, and its word for them, for refusals."""
        self._clock, self._limits = bus.clock, bus.limits
        self._label, self._packets = label, packets
        self._expiry_ns, self._keepalive_ns = expiry_s * SECOND, keepalive_ns
        self._by_sender: dict[Sender, S] = {}
        self._senders: OrderedDict[S, list[Sender]] = OrderedDict()  # The longest silent first.
        self._keepalives_ns: OrderedDict[S, int] = OrderedDict()  # The soonest due first.
        self.get = self._by_sender.get
        """The station at an address, if any."""

    def __iter__(self) -> Iterator[S]:
        """They may be removed meanwhile."""
        return iter(list(self._senders))

    def check_space(self, taken: int | None = None) -> None:
        """Each address takes a place, unless the protocol counts them and gives `taken`."""
        most = self._limits.udp_stations
        if (len(self._by_sender) if taken is None else taken) >= most:
            raise Refusal("members", f"too many {self._label} stations: this hub allows {most}")

    def add(self, sender: Sender, station: S) -> None:
        """A station that its router has moved may be added under a second address."""
        if station not in self._senders and self._keepalive_ns:
            self._plan_keepalive(station)
        if sender not in self._by_sender:
            self._by_sender[sender] = station
            self._senders.setdefault(station, []).append(sender)

    def remove_address(self, sender: Sender) -> None:
        """Its station stays, under its other one."""
        self._senders[self._by_sender.pop(sender)].remove(sender)

    def remove(self, station: S) -> None:
        for sender in self._senders.pop(station):
            del self._by_sender[sender]
        self._keepalives_ns.pop(station, None)

    def note_heard(self, station: S) -> None:
        station.heard_ns = self._clock.monotonic_ns()
        if station in self._senders:  # What was heard may have been its goodbye.
            self._senders.move_to_end(station)

    def charge(self, station: S, count: int = 1) -> None:
        """Raises `Refusal` if it has sent too much."""
        if not station.allowance.take(self._clock.monotonic_ns(), count):
            most = self._limits.messages_per_s
            raise Refusal("rate", f"too many {self._packets}: the limit is {most:g} a second")

    def expired(self) -> list[S]:
        """Call it in each tick, and remove each of these."""
        since_ns = self._clock.monotonic_ns() - self._expiry_ns
        silent: list[S] = []
        for station in self._senders:
            if station.heard_ns > since_ns or len(silent) == _EXPIRED_PER_TICK:
                break
            silent.append(station)
        return silent

    def take_keepalives(self, most: int) -> list[S]:
        """Those that are due to be sent one. Their next is planned."""
        now_ns = self._clock.monotonic_ns()
        soonest = itertools.islice(self._keepalives_ns.items(), most)
        due = [station for station, due_ns in soonest if due_ns <= now_ns]
        for station in due:
            self._plan_keepalive(station)
        return due

    def _plan_keepalive(self, station: S) -> None:
        self._keepalives_ns[station] = self._clock.monotonic_ns() + self._keepalive_ns
        self._keepalives_ns.move_to_end(station)
