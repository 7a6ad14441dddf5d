"""The stations on one wire, and what they are sent."""

from dataclasses import dataclass, field
from itertools import islice

from gateways.kob.circuit import Circuit
from gateways.kob.codec import LONG_AGO, OWN_TEXT, PROTOCOL, UNLATCH, DataPacket
from gateways.kob.incoming import IncomingCode
from gateways.kob.outgoing import OutgoingCode
from gateways.kob.packet_order import PacketOrder
from gateways.kob.sender_queue import OutgoingPacket, SenderQueue
from hub import MS, Bucket, Bus, Keying, Member, Room, Sender

_OPEN_BEFORE_MS = 500


@dataclass(eq=False, slots=True)
class Carrier:
    """One of the names that a station sends under."""

    member: Member
    name: str
    heard_ns: int
    text: str = ""
    order: PacketOrder = field(default_factory=PacketOrder)
    incoming: IncomingCode = field(default_factory=IncomingCode)


@dataclass(eq=False, slots=True)
class Station:
    sender: Sender
    wire: "Wire"
    own: Carrier
    circuit: Circuit
    allowance: Bucket
    heard_ns: int
    extra_carriers: dict[str, Carrier] = field(default_factory=dict)
    has_connected: bool = False
    """Whether its last packet was a connect. The ID after one has the station's own name."""


class Wire:
    def __init__(self, bus: Bus, number: int, room: Room, latches: bool) -> None:
        self.number, self.room = number, room
        self.stations: list[Station] = []
        self.carriers: dict[Member, tuple[Station, Carrier]] = {}
        self._bus = bus
        self._latches = latches
        self._outgoing: dict[Member, OutgoingCode] = {}
        self._queue = SenderQueue(
            bus.clock, self._play, self.close, lambda why: bus.journal.refused(PROTOCOL, why)
        )

    def add(self, station: Station) -> None:
        self.stations.append(station)
        self.carriers[station.own.member] = station, station.own

    def tick(self) -> None:
        for member, outgoing in self._outgoing.items():
            if outgoing.is_waiting:
                self._send_due(member)
        self._queue.tick()

    def relay(self, carrier: Carrier, packet: DataPacket) -> None:
        """From station to station, code goes as it came, latches and all."""
        outgoing = OutgoingPacket(
            carrier.member, carrier.name, packet.code, packet.text, by_station=True
        )
        self._queue.offer(outgoing._replace(is_open=carrier.incoming.is_open))

    def key(self, member: Member, keying: Keying) -> None:
        if member in self.carriers:
            return
        if member not in self._outgoing:
            self._outgoing[member] = OutgoingCode(self._latches, self._count_late)
        self._outgoing[member].add(keying, self._bus.clock.now_ns())
        self._send_due(member)

    def forget(self, member: Member) -> None:
        self.carriers.pop(member, None)
        if member in self._outgoing:
            self._send_due(member, everything=True)
            del self._outgoing[member]
        self._queue.release(member)

    def introduce(self, member: Member) -> None:
        """A station lists whoever it has had an ID from, and drops them if no more come."""
        if len(self.room.members) <= self._bus.limits.listed_users:
            for station in self.stations:
                if self._station_of(member) is not station:
                    station.sender.send(self._identity(station, member))

    def roster(self, station: Station) -> list[bytes]:
        others = (
            each for each in self.room.members.values() if self._station_of(each) is not station
        )
        listed = islice(others, self._bus.limits.listed_users)
        return [self._identity(station, member) for member in listed]

    def close(self) -> None:
        for station in self.stations:
            self.close_for(station)

    def close_for(self, station: Station) -> None:
        if self._latches:
            station.circuit.close()

    def play_to(self, member: Member, name: str, keying: Keying) -> None:
        """The hub's own short over, for one station."""
        station, _ = self.carriers[member]
        lengths = [round(ns / MS) * (-1) ** at for at, ns in enumerate(keying.durations())]
        opening = (LONG_AGO, UNLATCH, -_OPEN_BEFORE_MS) if self._latches else (LONG_AGO,)
        station.circuit.play(name, (*opening, *lengths))
        self.close_for(station)

    def _send_due(self, member: Member, everything: bool = False) -> None:
        for code in self._outgoing[member].due(self._bus.clock.now_ns(), everything):
            self._queue.offer(OutgoingPacket(member, _name_of(member), code))

    def _identity(self, station: Station, member: Member) -> bytes:
        if member in self.carriers:
            _, carrier = self.carriers[member]
            return station.circuit.identity(carrier.name, carrier.text)
        return station.circuit.identity(_name_of(member), f"{OWN_TEXT} ({member.protocol})")

    def _station_of(self, carrier: object) -> Station | None:
        known = self.carriers.get(carrier) if isinstance(carrier, Member) else None
        return known[0] if known else None

    def _play(self, outgoing: OutgoingPacket) -> None:
        source = self._station_of(outgoing.carrier)
        for station in self.stations:
            if station is not source:
                station.circuit.play(outgoing.name, outgoing.code, outgoing.text)

    def _count_late(self) -> None:
        self._bus.journal.late[PROTOCOL] += 1


def _name_of(member: Member) -> str:
    return member.callsign or f"{member.protocol}-{member.id}"
