"""The admin's orders that are in force, and what they do to the bus."""

from collections.abc import Callable, Iterable, Mapping
from typing import Protocol

from hub.admin.seats import Seat, member_id
from hub.bus import Bus, Event, Member, Present
from hub.errors import Refusal
from hub.guard import Bans, Order

# Lifts and deletions are kept, so that a node that was away cannot bring back what they undid.
_MOST_UNDOINGS = 5000
_UNDOING = ("lift", "delete")
_LOGGED_AS = {
    "ban": "admin banned",
    "mute": "admin muted",
    "remove": "admin removed",
    "lift": "admin lifted",
    "delete": "admin deleted chat",
}


class Cluster(Protocol):
    """The other nodes of this hub."""

    def spread(self, order: Order) -> None: ...

    def call_roll(self) -> None:
        """Ask each node for its members' seats."""

    @property
    def roll_is_complete(self) -> bool: ...

    @property
    def seats(self) -> Mapping[tuple[int, int], Seat]:
        """By `Member.origin`."""


class Moderation:
    def __init__(self, bus: Bus) -> None:
        self.orders: dict[str, Order] = {}
        self.cluster: Cluster | None = None
        self.on_change: Callable[[Iterable[Order]], None] = lambda _orders: None
        self.configured = bus.bans
        """The bans of the config, which no admin can lift."""
        self._bus = bus
        self._mutes = _Mutes([])
        self._next_end_ns: int | None = None
        bus.watch_presence(self.deliver)
        bus.hearing_rules.append(lambda member, _sent: not member.muted)

    def give(self, order: Order, by: str) -> None:
        """Carry out an order of this node's admin, who is at the address `by`."""
        self.take([order], {"by": by})
        if self.cluster:
            self.cluster.spread(order)

    def take(self, orders: Iterable[Order], source: Mapping[str, str] | None = None) -> None:
        """Merge orders from anywhere. New ones are logged, if they have a `source`."""
        if fresh := {order.id: order for order in orders if order.id not in self.orders}:
            before, self.orders = self.orders, self.orders | fresh
            self._prune()
            for order in fresh.values():
                if source and order.id in self.orders:
                    self._log(order, before.get(order.subject, order), source)
            if self.orders.keys() != before.keys():
                self._enforce([order for order in fresh.values() if order.id in self.orders])

    def configure(self, bans: Bans) -> None:
        self.configured = bans
        self._enforce([])

    def tick(self) -> None:
        if self._next_end_ns is not None and self._bus.clock.now_ns() >= self._next_end_ns:
            self._prune()
            self._enforce([])

    def deliver(self, event: Event) -> None:
        if type(event) is Present:
            event.member.muted = self._mutes.cover(event.member)

    def of_kind(self, kind: str) -> list[Order]:
        return [order for order in self.orders.values() if order.kind == kind]

    def _prune(self) -> None:
        now_ns, lifted = self._bus.clock.now_ns(), {each.subject for each in self.of_kind("lift")}
        orders = sorted(self.orders.values(), key=lambda order: order.made_ns)
        forgotten = {
            each.id for each in [o for o in orders if o.kind in _UNDOING][:-_MOST_UNDOINGS]
        }
        self.orders = {
            order.id: order
            for order in orders
            if order.id not in lifted
            and order.id not in forgotten
            and (order.until_ns is None or order.until_ns > now_ns)
        }
        ends = (order.until_ns for order in self.orders.values() if order.until_ns is not None)
        self._next_end_ns = min(ends, default=None)

    def _enforce(self, fresh: list[Order]) -> None:
        self.on_change(self.orders.values())
        bus, bans = self._bus, _named_by(self.of_kind("ban"), self.configured)
        bus.rooms.keep_out(frozenset(int(order.subject, 16) for order in self.of_kind("delete")))
        if bans != bus.bans:
            bus.set_bans(bans)
        if (mutes := self.of_kind("mute")) != self._mutes.orders:
            self._mutes = _Mutes(mutes)
            for member in bus.members():
                member.muted = self._mutes.cover(member)
        if removed := {order.subject for order in fresh if order.kind == "remove"}:
            for member in [each for each in bus.members() if member_id(each.origin) in removed]:
                bus.expel(member, Refusal("removed", "removed: an admin has disconnected you"))

    def _log(self, order: Order, about: Order, source: Mapping[str, str]) -> None:
        lasts = order.kind in ("ban", "mute") and order.until_ns
        self._bus.journal.action(
            _LOGGED_AS[order.kind],
            id=about.id,
            what=about.kind if about is not order else None,
            address=about.address,
            callsign=about.callsign,
            seconds=round((lasts - order.made_ns) / 1e9) if lasts else None,
            note=order.note,
            **source,
        )


class _Mutes:
    """A mute on a member also holds on whoever comes back from its address with its callsign."""

    def __init__(self, orders: list[Order]) -> None:
        self.orders = orders
        self._anyone = _named_by([order for order in orders if not order.subject], Bans())
        self._ids = {order.subject for order in orders}
        self._returning = {
            (order.address, order.callsign.upper())
            for order in orders
            if order.subject and (order.address or order.callsign)
        }

    def cover(self, member: Member) -> bool:
        return bool(self.orders) and bool(
            member_id(member.origin) in self._ids
            or (member.address or "", member.callsign.upper()) in self._returning
            or self._anyone.covers(member.address, member.callsign)
        )


def _named_by(orders: list[Order], others: Bans) -> Bans:
    return Bans(
        (*others.addresses, *(order.address for order in orders if order.address)),
        (*others.callsigns, *(order.callsign for order in orders if order.callsign)),
    )
