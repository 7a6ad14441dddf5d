"""The bitoip stations in one room, the keys of its carriers, and the fan-out."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from gateways.bitoip import codec
from gateways.bitoip.codec import Form, KeyValue
from gateways.bitoip.timebase import Timebase
from hub import Assembler, Bucket, Keying, Member, Retimer, Sender
from hub.rhythm import OVER_GAP_NS

_FIRST_KEY, _LAST_KEY = 100, 0xFFFF


@dataclass(eq=False, slots=True)
class Station:
    """One address. It may listen to several channels."""

    sender: Sender
    timebase: Timebase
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
    recent_packets: deque[int] = field(default_factory=lambda: deque(maxlen=32))


@dataclass(slots=True)
class _Carrier:
    key: int
    retimer: Retimer
    named_until_ns: int = 0
    named_as: str = ""


class Channel:
    """Named for the usual case; the config can lead several channel numbers to one room."""

    def __init__(self, make_retimer: Callable[[], Retimer]) -> None:
        self.subscriptions: dict[int, Subscription] = {}
        self._make_retimer = make_retimer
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
            self._carriers[member.id] = _Carrier(key, self._make_retimer())
        return self._carriers[member.id].key

    def subscription_with(self, key: int) -> Subscription | None:
        return self.subscriptions.get(self._keys.get(key, 0))

    def forget(self, member: Member) -> None:
        if carrier := self._carriers.pop(member.id, None):
            del self._keys[carrier.key]

    def send_keying(self, member: Member, keying: Keying, now_ns: int) -> None:
        """To all but the sender, encoded once for each channel number, form and clock."""
        listeners = [each for each in self.subscriptions.values() if each.member is not member]
        if not listeners or (key := self.key_of(member)) is None:
            return
        carrier = self._carriers[member.id]
        retimed = carrier.retimer.retime(keying, now_ns)
        if retimed is None:
            return
        if member.callsign and (
            now_ns > carrier.named_until_ns or member.callsign != carrier.named_as
        ):
            # Only to those that have used the verb: others may not expect it.
            curious = [each for each in listeners if each.station.knows_key_values]
            self._send_key_value(curious, key, codec.CALLSIGN, member.callsign)
            carrier.named_until_ns, carrier.named_as = now_ns + OVER_GAP_NS, member.callsign
        encoded: dict[tuple[int, bool, int], list[bytes]] = {}
        for listener in listeners:
            station = listener.station
            offset_ns = station.timebase.outward_ns(station.form, retimed)
            variant = (listener.channel, station.form is Form.FIXED, offset_ns)
            if variant not in encoded:
                encoded[variant] = codec.encode_keying(
                    station.form,
                    listener.channel,
                    key,
                    retimed.shifted(offset_ns),
                    now_ns + offset_ns,
                )
            for datagram in encoded[variant]:
                station.sender.send(datagram)

    def pass_on(self, source: Subscription, name: str, value: str) -> None:
        others = [each for each in self.subscriptions.values() if each is not source]
        self._send_key_value(others, source.key, name, value)

    @staticmethod
    def _send_key_value(listeners: list[Subscription], key: int, name: str, value: str) -> None:
        for listener in listeners:
            packet = KeyValue(listener.station.form, listener.channel, key, name, value)
            listener.station.sender.send(codec.encode(packet))

    def _advance(self) -> None:
        self._next_key = self._next_key + 1 if self._next_key < _LAST_KEY else _FIRST_KEY
