"""The MOPP protocol's state: what each datagram means, and who hears of it. No sockets."""

import itertools
from collections import OrderedDict
from dataclasses import dataclass, field

from gateways.mopp import codec
from gateways.mopp.codec import Word
from gateways.mopp.settings import MoppSettings
from gateways.mopp.words import READING_NS_PER_TICK, Player, Scribe
from hub import SECOND, Bucket, Bus, Clock, Event, Keyed, LinkEnd, Member, Refusal, Room, Sender

PROTOCOL = "mopp"

_KEEPALIVE_NS = 10 * SECOND
_KEEPALIVES_PER_TICK = 50


@dataclass(eq=False, slots=True)
class _Station:
    sender: Sender
    member: Member
    allowance: Bucket
    heard_ns: int
    wpm: int
    player: Player = field(default_factory=Player)


class _Audience:
    """The stations in one room."""

    def __init__(self, clock: Clock) -> None:
        self.stations: dict[Member, _Station] = {}
        self.scribe: Scribe[Member] = Scribe(clock, self._send)

    def _send(self, source: Member, datagram: bytes) -> None:
        for member, station in self.stations.items():
            if member is not source:
                station.sender.send(datagram)


class Chatroom:
    def __init__(self, bus: Bus, settings: MoppSettings) -> None:
        self._bus = bus
        self._clock = bus.clock
        self._expiry_ns = settings.expiry_s * SECOND
        self._callsigns = settings.callsigns_by_host()
        self._numbers = itertools.count(1)
        self._stations: dict[Sender, _Station] = {}
        self._audiences: dict[Room, _Audience] = {}
        self._keepalives: OrderedDict[Sender, int] = (
            OrderedDict()
        )  # When each is due, soonest first.

    def receive(self, room: str, data: bytes, sender: Sender) -> None:
        station = self._stations.get(sender)
        if station and not station.allowance.take(self._clock.monotonic_ns()):
            most = self._bus.limits.messages_per_s
            raise Refusal("rate", f"too many datagrams: the limit is {most:g} a second")
        if station and data.startswith(codec.LINK_MARK):
            tag = data.removeprefix(codec.LINK_MARK).decode(errors="replace")
            self._bus.update(station.member, link=LinkEnd.from_tag(tag))
            sender.reply(codec.LINK_MARK + self._bus.place(room).encode())
        elif data != codec.KEEPALIVE:
            self._take_word(room, codec.decode(data), sender, station)
        if station:
            station.heard_ns = self._clock.monotonic_ns()

    def deliver(self, event: Event) -> None:
        if isinstance(event, Keyed) and (audience := self._audiences.get(event.member.room)):
            audience.scribe.hear(event.member, event.keying)

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._bus.journal.refused(
            PROTOCOL, refusal, callsign=member.callsign, address=member.address
        )
        self._dismiss(self._audiences[member.room].stations[member], refusal.reason)

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        for audience in self._audiences.values():
            audience.scribe.tick(now_ns + READING_NS_PER_TICK)
        if self._audiences:  # So that one busy room does not always have the first turn.
            first = next(iter(self._audiences))
            self._audiences[first] = self._audiences.pop(first)
        for sender, due_ns in list(
            itertools.islice(self._keepalives.items(), _KEEPALIVES_PER_TICK)
        ):
            if due_ns > now_ns:
                break
            if now_ns - self._stations[sender].heard_ns >= self._expiry_ns:
                self._dismiss(self._stations[sender], "expired")
            else:
                sender.send(codec.KEEPALIVE)
                self._plan_keepalive(sender)

    def close(self) -> None:
        for station in list(self._stations.values()):
            self._dismiss(station, "stopping")

    def _take_word(self, room: str, word: Word, sender: Sender, station: _Station | None) -> None:
        if word.codes == codec.HI:
            if station is None:
                self._join(room, sender, word.wpm)
            sender.reply(codec.encode(Word(word.wpm, codec.QRV), 0))
        elif station is None:
            raise Refusal("stranger", "this address has not joined; it must key hi first")
        elif word.codes in (codec.BYE, codec.QRT):
            self._leave(station, "bye")
        else:
            self._bus.limits.check_durations(2 * sum(map(len, word.codes)) - 1)
            station.wpm = word.wpm
            self._bus.key(station.member, station.player.play(word, self._clock.now_ns()))

    def _join(self, room: str, sender: Sender, wpm: int) -> None:
        limits = self._bus.limits
        if len(self._stations) >= limits.udp_stations:
            raise Refusal(
                "members", f"too many MOPP stations: this hub allows {limits.udp_stations}"
            )
        # MOPP has no callsigns, and an address is not for the public.
        callsign = self._callsigns.get(sender.host) or f"MOPP-{next(self._numbers)}"
        member = self._bus.join(
            self, room, protocol=PROTOCOL, callsign=callsign, address=sender.host
        )
        allowance = limits.allowance()
        station = _Station(sender, member, allowance, self._clock.monotonic_ns(), wpm)
        self._stations[sender] = station
        self._audiences.setdefault(member.room, _Audience(self._clock)).stations[member] = station
        self._plan_keepalive(sender)

    def _plan_keepalive(self, sender: Sender) -> None:
        self._keepalives[sender] = self._clock.monotonic_ns() + _KEEPALIVE_NS
        self._keepalives.move_to_end(sender)

    def _dismiss(self, station: _Station, why: str) -> None:
        """Tell the operator, who would otherwise key on to nobody."""
        station.sender.send(codec.encode(Word(station.wpm, codec.BYE), 0))
        self._leave(station, why)

    def _leave(self, station: _Station, why: str) -> None:
        member = station.member
        del self._stations[station.sender], self._keepalives[station.sender]
        del self._audiences[member.room].stations[member]
        if not self._audiences[member.room].stations:
            del self._audiences[member.room]
        self._bus.leave(member, why)
