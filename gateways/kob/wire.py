"""The stations on one wire, and what they are sent."""

from dataclasses import dataclass, field
from itertools import islice

from gateways.kob.chain import Chain
from gateways.kob.circuit import Circuit
from gateways.kob.codec import OWN_TEXT, PROTOCOL, Long
from gateways.kob.turns import Piece, Turns
from gateways.kob.writer import Writer
from hub import Bucket, Bus, Keying, Member, Room, Sender


@dataclass(eq=False, slots=True)
class Carrier:
    """One of the names that a station sends under."""

    member: Member
    name: str
    heard_ns: int
    text: str = ""
    chain: Chain = field(default_factory=Chain)


@dataclass(eq=False, slots=True)
class Station:
    sender: Sender
    wire: "Wire"
    own: Carrier
    circuit: Circuit
    allowance: Bucket
    heard_ns: int
    guests: dict[str, Carrier] = field(default_factory=dict)
    has_connected: bool = False
    """Whether its last packet was a connect. The ID after one has the station's own name."""


class Wire:
    def __init__(self, bus: Bus, number: int, room: Room, latches: bool) -> None:
        self.number, self.room = number, room
        self.stations: list[Station] = []
        self.carriers: dict[Member, tuple[Station, Carrier]] = {}
        self._bus = bus
        self._latches = latches
        self._writers: dict[Member, Writer] = {}
        self._turns = Turns(
            bus.clock, self._play, self.close, lambda why: bus.journal.refused(PROTOCOL, why)
        )
        self.tick = self._turns.tick

    def relay(self, carrier: Carrier, packet: Long) -> None:
        """From station to station, code goes as it came, latches and all."""
        piece = Piece(carrier.member, carrier.name, packet.code, packet.text, by_station=True)
        self._turns.offer(piece._replace(is_open=carrier.chain.is_open))

    def key(self, member: Member, keying: Keying) -> None:
        if member in self.carriers:
            return
        if member not in self._writers:
            self._writers[member] = Writer(self._latches, self._count_late)
        for code in self._writers[member].write(keying, self._bus.clock.now_ns()):
            self._turns.offer(Piece(member, _name_of(member), code))

    def forget(self, member: Member) -> None:
        self.carriers.pop(member, None)
        self._writers.pop(member, None)
        self._turns.release(member)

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
        for station in self.stations if self._latches else ():
            station.circuit.close()

    def _identity(self, station: Station, member: Member) -> bytes:
        if member in self.carriers:
            _, carrier = self.carriers[member]
            return station.circuit.identity(carrier.name, carrier.text)
        return station.circuit.identity(_name_of(member), f"{OWN_TEXT} ({member.protocol})")

    def _station_of(self, carrier: object) -> Station | None:
        known = self.carriers.get(carrier) if isinstance(carrier, Member) else None
        return known[0] if known else None

    def _play(self, piece: Piece) -> None:
        source = self._station_of(piece.carrier)
        for station in self.stations:
            if station is not source:
                station.circuit.play(piece.name, piece.code, piece.text)

    def _count_late(self) -> None:
        self._bus.journal.late[PROTOCOL] += 1


def _name_of(member: Member) -> str:
    return member.callsign or f"{member.protocol}-{member.id}"
