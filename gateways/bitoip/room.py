"""The bitoip stations in one room, the keys of its carriers, and the fan-out."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from gateways.bitoip import codec
from gateways.bitoip.codec import Form, KeyValue
from gateways.bitoip.incoming import IncomingKeying
from gateways.bitoip.station_clock import StationClock
from hub import Assembler, Bucket, Keying, Member, Retimer, Sender
from hub.net import SenderGroup, UdpPort
from hub.rhythm import OVER_GAP_NS, STEP_NS

_FIRST_KEY, _LAST_KEY = 100, 0xFFFF
_HUBS_KEY = _FIRST_KEY - 1


@dataclass(eq=False, slots=True)
class Station:
    """One address. It may listen to several channels."""

    sender: Sender
    clock: StationClock
    allowance: Bucket
    heard_ns: int
    form: Form
    has_keyed: bool = False
    knows_key_values: bool = False
    subscriptions: dict[int, "Subscription"] = field(default_factory=dict)
    """By channel, the latest last."""


@dataclass(eq=False, slots=True)
class Subscription:
    station: Station
    channel: int
    key: int
    member: Member
    assembler: Assembler
    listened_as: str
    former_key: int | None = None
    """From before the hub restarted. Packets that were on their way still carry it."""
    offset_ns: int = 0
    outward_ns: int | None = None
    """What is added to keying for it. This holds still while anyone in the channel is keying."""
    incoming: IncomingKeying = field(default_factory=IncomingKeying)
    recent_packets: deque[int] = field(default_factory=lambda: deque(maxlen=32))


@dataclass(slots=True)
class _Carrier:
    key: int
    retimer: Retimer
    named_until_ns: int = 0
    named_as: str = ""


class _Variant(NamedTuple):
    """What stations must have in common, to be sent the same bytes in one go."""

    port: UdpPort
    number: int
    form: Form
    outward_ns: int


class Channel:
    """Named for the usual case; the config can lead several channel numbers to one room."""

    def __init__(self, make_retimer: Callable[[Member], Retimer]) -> None:
        self.subscriptions: dict[int, Subscription] = {}
        self._make_retimer = make_retimer
        self._groups: dict[_Variant, SenderGroup] = {}
        self._are_grouped = False
        self._keyed_until_ns = 0
        self._carriers: dict[int, _Carrier] = {}
        self._keys: dict[int, int] = {}  # Each one's member.
        self._next_key = _FIRST_KEY

    def key_of(
        self, member: Member, avoid: frozenset[int] = frozenset(), wanted: int = 0
    ) -> int | None:
        """Each carrier has its own key, as a station mutes whatever carries the station's."""
        if member.id not in self._carriers:
            if len(self._keys) + len(avoid) > _LAST_KEY - _FIRST_KEY:
                return None
            key = wanted
            while key < _FIRST_KEY or key in self._keys or key in avoid:
                key = self._next_key
                self._advance()
            self._keys[key] = member.id
            self._carriers[member.id] = _Carrier(key, self._make_retimer(member))
        return self._carriers[member.id].key

    def subscription_with(self, key: int) -> Subscription | None:
        return self.subscriptions.get(self._keys.get(key, 0))

    def regroup(self) -> None:
        """A subscription has come or gone, or its form, clock or address has changed."""
        self._are_grouped = False

    def forget(self, member: Member) -> None:
        if carrier := self._carriers.pop(member.id, None):
            del self._keys[carrier.key]

    def send_keying(self, member: Member, keying: Keying, now_ns: int) -> None:
        """To all but the sender, encoded once for each channel number, form and clock."""
        own = self.subscriptions.get(member.id)
        if len(self.subscriptions) == (own is not None):
            return
        if member.id not in self._carriers and self.key_of(member) is None:
            return
        carrier = self._carriers[member.id]
        retimed = carrier.retimer.retime(keying, now_ns)
        if retimed is None:
            return
        if member.callsign and (
            now_ns > carrier.named_until_ns or member.callsign != carrier.named_as
        ):
            self._name(carrier, member, now_ns)
        was_silent = retimed.edges[0] - self._keyed_until_ns >= OVER_GAP_NS
        if was_silent or not self._are_grouped:
            self._group(was_silent)
        if retimed.edges[-1] > self._keyed_until_ns:
            self._keyed_until_ns = retimed.edges[-1]
        for (_, number, form, outward_ns), group in self._groups.items():
            but = own.station.sender if own and own.channel == number else None
            moved = retimed.shifted(outward_ns)
            for datagram in codec.encode_keying(
                form, number, carrier.key, moved, now_ns + outward_ns
            ):
                group.send(datagram, but)

    def send_to(self, member: Member, keying: Keying, now_ns: int) -> None:
        """The hub's own keying, for one station."""
        subscription = self.subscriptions[member.id]
        station, number = subscription.station, subscription.channel
        outward_ns = station.clock.outward_ns(station.form)
        for datagram in codec.encode_keying(
            station.form, number, _HUBS_KEY, keying.shifted(outward_ns), now_ns + outward_ns
        ):
            station.sender.send(datagram)

    def clock_stepped(self) -> None:
        self._keyed_until_ns = 0

    def pass_on(self, source: Subscription, name: str, value: str) -> None:
        others = [each for each in self.subscriptions.values() if each is not source]
        self._send_key_value(others, source.key, name, value)

    def _group(self, was_silent: bool) -> None:
        groups: dict[_Variant, list[Sender]] = {}
        for each in self.subscriptions.values():
            station = each.station
            measured_ns = station.clock.outward_ns(station.form)
            if (
                was_silent
                or each.outward_ns is None
                or abs(measured_ns - each.outward_ns) > STEP_NS
            ):
                each.outward_ns = measured_ns
            variant = _Variant(station.sender.port, each.channel, station.form, each.outward_ns)
            groups.setdefault(variant, []).append(station.sender)
        before, self._groups, self._are_grouped = self._groups, {}, True
        for variant, senders in groups.items():
            is_same = variant in before and before[variant].senders == senders
            self._groups[variant] = before[variant] if is_same else SenderGroup(senders)

    def _name(self, carrier: _Carrier, member: Member, now_ns: int) -> None:
        """Only to those that have used the verb: others may not expect it."""
        interested = [
            each
            for each in self.subscriptions.values()
            if each.station.knows_key_values and each.member is not member
        ]
        self._send_key_value(interested, carrier.key, codec.CALLSIGN, member.callsign)
        carrier.named_until_ns, carrier.named_as = now_ns + OVER_GAP_NS, member.callsign

    @staticmethod
    def _send_key_value(listeners: list[Subscription], key: int, name: str, value: str) -> None:
        for listener in listeners:
            packet = KeyValue(listener.station.form, listener.channel, key, name, value)
            listener.station.sender.send(codec.encode(packet))

    def _advance(self) -> None:
        self._next_key = self._next_key + 1 if self._next_key < _LAST_KEY else _FIRST_KEY
