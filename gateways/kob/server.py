"""The server's state: which station is on which wire, and what each packet means. No sockets."""

import re
from collections import OrderedDict

from gateways.kob import codec
from gateways.kob.circuit import Circuit
from gateways.kob.codec import (
    HIGHEST_WIRE,
    OWN_TEXT,
    PROTOCOL,
    Ack,
    Connect,
    DataPacket,
    Disconnect,
    Rejection,
)
from gateways.kob.pins import Pins
from gateways.kob.room import Carrier, Station, Wire
from gateways.kob.settings import KobSettings
from hub import (
    SECOND,
    Bucket,
    Bus,
    Event,
    Keyed,
    Left,
    LinkEnd,
    LruTable,
    Member,
    Notice,
    Present,
    Refusal,
    Room,
    Sender,
)
from hub.stations import StationTable

_MOST_CONNECTING = 20_000
_MOST_EXTRA_CARRIERS = 16
_EXTRA_CARRIERS_STAY_NS = 60 * SECOND
_ROSTERS_PER_TICK = 15


class KobServer:
    def __init__(self, bus: Bus, settings: KobSettings) -> None:
        self._bus = bus
        self._clock = bus.clock
        self._settings = settings
        self._pins = Pins(bus.clock, settings.pins)
        self._connecting: OrderedDict[Sender, int] = OrderedDict()  # Wires, until an ID comes.
        self._stations: StationTable[Station] = StationTable(
            bus, "KOB", "datagrams", settings.expiry_s, settings.keepalive_ns
        )
        self._wires: dict[Room, dict[int, Wire]] = {}
        self._out_of_order: dict[Carrier, Station] = {}
        # A roster is far larger than the packets that earn it, whose address may be forged.
        self._first_rosters: LruTable[str, Bucket] = LruTable(
            _MOST_CONNECTING, lambda: Bucket(1, bus.limits.members_per_address)
        )
        bus.journal.late[PROTOCOL] = 0

    def receive(self, data: bytes, sender: Sender) -> None:
        packet, station = codec.decode(data), self._stations.get(sender)
        if station:
            self._stations.charge(station)
        match packet:
            case Connect(wire):
                self._connect(sender, station, wire)
            case Disconnect():
                self._connecting.pop(sender, None)
                if station:
                    self._publish_late(station, station.own, everything=True)
                    self._leave(station, "bye")
            case DataPacket() if station:
                self._pins.check(station.wire.number, packet.pin)
                self._handle(station, packet)
            case DataPacket():
                self._handle_unknown_sender(sender, packet)
            case _:
                raise Refusal("invalid", "invalid packet: only a server sends this")

    def deliver(self, event: Event) -> None:
        for wire in self._wires.get(event.member.room, {}).values():
            match event:
                case Keyed(member, keying):
                    wire.key(member, keying)
                # A station is introduced by its ID. Someone nameless may be about to give a name.
                case Present(member) if member.callsign and member.receiver is not self:
                    wire.introduce(member)
                case Left(member):
                    wire.forget(member)

    def expel(self, member: Member, refusal: Refusal) -> None:
        for wire in list(self._wires.get(member.room, {}).values()):
            if member in wire.carriers:
                station, carrier = wire.carriers[member]
                if carrier is station.own:
                    if carrier.text.startswith(OWN_TEXT):  # No other client would understand.
                        station.sender.send(codec.encode(Rejection(str(refusal))))
                    self._leave(station, refusal.reason)
                else:
                    self._bus.leave(station.extra_carriers.pop(carrier.name).member, refusal.reason)

    def last_heard_ns(self, member: Member) -> int:
        wires = self._wires.get(member.room, {}).values()
        heard = (wire.carriers[member][0].heard_ns for wire in wires if member in wire.carriers)
        return max(heard, default=0)

    def member_moved(self, member: Member, former: Room) -> None:
        station = next(
            station
            for wire in self._wires[former].values()
            for station in wire.stations
            if station.own.member is member
        )
        self._take_off_wire(station)
        station.wire.close_for(station)
        station.wire = self._wire_in(member.room, station.wire.number)
        station.wire.add(station)
        self._introduce(station.own)
        for identity in station.wire.roster(station):
            station.sender.send(identity)

    def tell_member(self, member: Member, notice: Notice) -> None:
        for wire in self._wires[member.room].values():
            if notice.keyed and member in wire.carriers:
                wire.play_to(member, self._bus.name, notice.keying(0))

    def wire_of(self, room: str) -> int | None:
        named = int(room) if re.fullmatch(r"[1-9][0-9]{0,4}", room) else 0
        numbers = (*self._settings.wires, *self._bus.numbers_of(room), named)
        return next((n for n in numbers if n <= HIGHEST_WIRE and self._room_of(n) == room), None)

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        for carrier, station in list(self._out_of_order.items()):
            if carrier.member in station.wire.carriers:
                self._publish_late(station, carrier)
            else:
                del self._out_of_order[carrier]
        for wires in self._wires.values():
            for wire in wires.values():
                wire.tick()
        for station in self._stations.expired():
            self._leave(station, "expired")
        for station in self._stations.take_keepalives(_ROSTERS_PER_TICK):
            for extra in list(station.extra_carriers.values()):
                if now_ns - extra.heard_ns >= _EXTRA_CARRIERS_STAY_NS:
                    self._bus.leave(station.extra_carriers.pop(extra.name).member, "expired")
            for identity in station.wire.roster(station):
                station.sender.send(identity)

    def close(self) -> None:
        for wires in self._wires.values():
            for wire in wires.values():
                wire.close()
        for station in self._stations:
            self._leave(station, "stopping")

    def _connect(self, sender: Sender, station: Station | None, wire: int) -> None:
        if station and station.wire.number == wire:
            self._stations.note_heard(station)
            station.has_connected = True
        else:
            if station:
                self._leave(station, "qsy")
            self._connecting.pop(sender, None)
            if len(self._connecting) >= _MOST_CONNECTING:
                self._connecting.popitem(last=False)
            self._connecting[sender] = wire
        sender.reply(codec.encode(Ack()))

    def _handle_unknown_sender(self, sender: Sender, packet: DataPacket) -> None:
        if sender not in self._connecting:
            raise Refusal("stranger", "this address has not connected to a wire")
        number = self._connecting[sender]
        if (room := self._room_of(number)) is None:
            return
        try:
            self._pins.check_newcomer(number, packet.pin, sender.host)
            station = self._join(sender, number, room, packet.name)
        except Refusal as refusal:
            if packet.text.startswith(OWN_TEXT):  # No other client would understand.
                sender.reply(codec.encode(Rejection(str(refusal))))
            raise
        del self._connecting[sender]
        self._handle(station, packet)
        self._introduce(station.own)
        group = station.own.member.household or sender.host
        if self._first_rosters[group].take(self._clock.monotonic_ns()):
            for identity in station.wire.roster(station):
                sender.send(identity)

    def _join(self, sender: Sender, number: int, room: str, name: str) -> Station:
        limits, now_ns = self._bus.limits, self._clock.monotonic_ns()
        self._stations.check_space()
        own = self._new_carrier(sender, room, name)
        wire = self._wire_in(own.member.room, number)
        station = Station(sender, wire, own, Circuit(sender.send), limits.allowance(), now_ns)
        wire.add(station)
        self._stations.add(sender, station)
        return station

    def _room_of(self, wire: int) -> str | None:
        return self._settings.room_of(wire, self._bus.room_numbered(wire))

    def _wire_in(self, room: Room, number: int) -> Wire:
        wires = self._wires.setdefault(room, {})
        if number not in wires:
            wires[number] = Wire(self._bus, number, room, number not in self._settings.tone_wires)
        return wires[number]

    def _take_off_wire(self, station: Station) -> None:
        wire = station.wire
        wire.stations.remove(station)
        if not wire.stations:
            del self._wires[wire.room][wire.number]
            if not self._wires[wire.room]:
                del self._wires[wire.room]

    def _handle(self, station: Station, packet: DataPacket) -> None:
        is_own, station.has_connected = station.has_connected and not packet.code, False
        if is_own and packet.name != station.own.name:
            self._rename(station, packet.name)
        carrier = self._carrier(station, packet.name)
        self._stations.note_heard(station)
        carrier.heard_ns = station.heard_ns
        if packet.code:
            self._handle_code(station, carrier, packet)
        else:
            self._handle_identity(station, carrier, packet)

    def _rename(self, station: Station, name: str) -> None:
        self._bus.update(station.own.member, callsign=self._callsign(name))
        station.own.name = name
        if extra := station.extra_carriers.pop(
            name, None
        ):  # It has sent code under that name already.
            station.own.order, station.own.incoming = extra.order, extra.incoming
            self._bus.leave(extra.member)
        self._introduce(station.own)

    def _handle_code(self, station: Station, carrier: Carrier, packet: DataPacket) -> None:
        self._bus.limits.check_durations(len(packet.code))
        spare_ns = carrier.incoming.spare_ns(self._clock.now_ns())
        carrier.order.add(packet, self._clock.monotonic_ns(), spare_ns)
        self._publish_due(station, carrier)

    def _publish_due(self, station: Station, carrier: Carrier, everything: bool = False) -> None:
        member, packets = carrier.member, carrier.order.due(self._clock.monotonic_ns(), everything)
        if carrier.order.is_waiting:
            self._out_of_order[carrier] = station
        else:
            self._out_of_order.pop(carrier, None)
        for packet in packets:
            keying = carrier.incoming.take(packet.code, self._clock.now_ns())
            if self._bus.key(member, keying) if keying else self._bus.may_be_heard(member):
                station.wire.relay(carrier, packet)

    def _publish_late(self, station: Station, carrier: Carrier, everything: bool = False) -> None:
        """With no datagram in hand, nothing else would log a refusal."""
        try:
            self._publish_due(station, carrier, everything)
        except Refusal as refusal:
            self._bus.journal.refused(PROTOCOL, refusal, address=station.sender.host)

    def _handle_identity(self, station: Station, carrier: Carrier, packet: DataPacket) -> None:
        carrier.order.note_identity(packet.number)
        self._publish_due(station, carrier)
        carrier.text = text = packet.text
        if text.startswith(OWN_TEXT):
            self._bus.update(carrier.member, link=LinkEnd.from_tag(text.rpartition(" ")[2]))
            place = self._bus.place(carrier.member.room.name)
            station.sender.reply(codec.encode(Ack(place)))

    def _carrier(self, station: Station, name: str) -> Carrier:
        """One socket may carry many operators, as a link does, but not past a door."""
        if name == station.own.name or station.wire.room.hosted:
            return station.own
        if name not in station.extra_carriers:
            if len(station.extra_carriers) >= _MOST_EXTRA_CARRIERS:
                oldest = min(station.extra_carriers.values(), key=lambda extra: extra.heard_ns)
                self._bus.leave(station.extra_carriers.pop(oldest.name).member)
            extra = self._new_carrier(station.sender, station.wire.room.name, name)
            station.extra_carriers[name] = extra
            station.wire.carriers[extra.member] = station, extra
            self._introduce(extra)
        return station.extra_carriers[name]

    def _new_carrier(self, sender: Sender, room: str, name: str) -> Carrier:
        callsign, host, port = self._callsign(name), sender.host, sender.far_port
        member = self._bus.join(
            self, room, protocol=PROTOCOL, callsign=callsign, address=host, port=port
        )
        return Carrier(member, name, self._clock.monotonic_ns())

    def _callsign(self, name: str) -> str:
        return name.strip()[: self._bus.limits.callsign_chars]

    def _introduce(self, carrier: Carrier) -> None:
        for wire in self._wires[carrier.member.room].values():
            wire.introduce(carrier.member)

    def _leave(self, station: Station, why: str) -> None:
        self._stations.remove(station)
        self._take_off_wire(station)
        for carrier in (*station.extra_carriers.values(), station.own):
            self._bus.leave(carrier.member, why)
