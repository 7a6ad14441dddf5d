"""The MOPP protocol's state: what each datagram means, and who hears of it. No sockets."""

import itertools
import re

from gateways.mopp import codec
from gateways.mopp.codec import PROTOCOL, Word
from gateways.mopp.commands import Command, joined
from gateways.mopp.outgoing import READING_NS_PER_TICK
from gateways.mopp.room import MoppRoom, Station
from gateways.mopp.serial_numbers import SerialNumbers
from gateways.mopp.settings import MoppSettings
from hub import SECOND, Bucket, Bus, Event, Keyed, LinkEnd, Member, Notice, Refusal, Room, Sender
from hub.stations import StationTable

_KEEPALIVES_PER_TICK = 50
# A client that has had no answer sends the very same `hi` again.
_GREETS_AGAIN_NS = 6 * SECOND
# A Morserino sleeps after five minutes. So by now, whoever keys `hi` may be waiting for `qrv`.
_COMES_BACK_NS = 240 * SECOND
# Strangers are told to key `hi` this seldom: a Morserino with no server set broadcasts every word.
_HINTS = (1 / 30, 1)
_MOST_HINTED = 1024
_CALLSIGN = re.compile(r"\w[\w/-]+")
_QSY_COST = 50  # In messages, so that nobody can try names quickly.


class MoppServer:
    def __init__(self, bus: Bus, settings: MoppSettings) -> None:
        self._bus = bus
        self._clock = bus.clock
        self._callsigns = settings.callsigns_by_host()
        self._numbers = itertools.count(1)
        self._stations: StationTable[Station] = StationTable(
            bus, "MOPP", "datagrams", settings.expiry_s, int(settings.keepalive_s * SECOND)
        )
        self._by_host: dict[str, list[Station]] = {}
        self._mopp_rooms: dict[Room, MoppRoom] = {}
        self._hints: dict[Sender, Bucket] = {}

    def receive(self, room: str, data: bytes, sender: Sender) -> None:
        """`room` is where the port that it came to leads."""
        station = self._stations.get(sender)
        if station is None:
            if data != codec.KEEPALIVE:
                self._handle_unknown_sender(room, data, sender)
            return
        self._stations.charge(station)
        if station.former_sender and _shows_two_stations(station, data, sender):
            self._split(station)
            self.receive(room, data, sender)
            return
        if data.startswith(codec.LINK_MARK):
            tag = data.removeprefix(codec.LINK_MARK).decode(errors="replace")
            self._bus.update(station.member, link=LinkEnd.from_tag(tag))
            sender.reply(codec.LINK_MARK + self._bus.place(station.member.room.name).encode())
        elif data != codec.KEEPALIVE:
            self._handle_word(room, data, station)
        self._stations.note_heard(station)

    def deliver(self, event: Event) -> None:
        if isinstance(event, Keyed) and (mopp_room := self._mopp_rooms.get(event.member.room)):
            mopp_room.outgoing.hear(event.member, event.keying, event.member.protocol)

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._disconnect(self._mopp_rooms[member.room].stations[member], refusal.reason)

    def member_moved(self, member: Member, former: Room) -> None:
        self._add_to_room(self._take_from(former, member))

    def tell_member(self, member: Member, notice: Notice) -> None:
        station = self._mopp_rooms[member.room].stations[member]
        for word in notice.keyed.split():
            station.send(codec.encode(Word.of(word, station.wpm), 0))

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        for mopp_room in self._mopp_rooms.values():
            mopp_room.outgoing.tick(now_ns + READING_NS_PER_TICK)
        if self._mopp_rooms:  # So that one busy room does not always have the first turn.
            first = next(iter(self._mopp_rooms))
            self._mopp_rooms[first] = self._mopp_rooms.pop(first)
        for station in self._stations.expired():
            self._disconnect(station, "expired")
        for station in self._stations.take_keepalives(_KEEPALIVES_PER_TICK):
            station.send(codec.KEEPALIVE)

    def close(self) -> None:
        for station in self._stations:
            self._disconnect(station, "stopping")

    def _charge_for_a_try(self, station: Station) -> None:
        self._stations.charge(station, min(_QSY_COST, self._bus.limits.message_burst // 2 or 1))

    def _handle_unknown_sender(self, room: str, data: bytes, sender: Sender) -> None:
        word = codec.decode(data)
        if word.text == codec.HI:
            self._join(room, sender, word.wpm, data).serials.is_new(
                word, self._clock.monotonic_ns()
            )
            _answer(sender, codec.QRV, word.wpm)
            return
        # Either NAT has given a member a new port, or this is a neighbour whose count is alike.
        for station in self._by_host.get(sender.host, ()):
            # A guess must not let anyone past a door.
            may_move = not station.former_sender and not station.member.room.hosted
            if may_move and station.serials.is_next(word):
                self._stations.add(sender, station)
                station.former_sender, station.sender = station.sender, sender
                self.receive(room, data, sender)
                return
        if not word.is_command:  # The hint is one, so two hubs cannot be set arguing.
            if sender not in self._hints and len(self._hints) >= _MOST_HINTED:
                del self._hints[next(iter(self._hints))]
            if self._hints.setdefault(sender, Bucket(*_HINTS)).take(self._clock.monotonic_ns()):
                _answer(sender, codec.KEY_HI, word.wpm)
        raise Refusal("stranger", "this address has not joined; it must key hi first")

    def _handle_word(self, room: str, data: bytes, station: Station) -> None:
        word, now_ns = codec.decode(data), self._clock.monotonic_ns()
        silent_ns = now_ns - station.heard_ns
        if data == station.greeting and silent_ns < _GREETS_AGAIN_NS:
            _answer(station.sender, codec.QRV, word.wpm)
            return
        if not station.serials.is_new(word, now_ns):
            return
        station.greeting, station.wpm = b"", word.wpm
        text = joined(station.command, word, station.member, self._bus)
        may_go_on = text.startswith((codec.QSY, codec.DE))
        station.command = Command(text, now_ns) if may_go_on else None
        if text in (codec.BYE, codec.QRT):
            self._leave(station, "bye")
        elif text == codec.USR:
            _answer(station.sender, f"{codec.USR}{len(station.member.room.members)}", word.wpm)
        elif text.startswith(codec.QSY):
            self._charge_for_a_try(station)
            self._change_room(station, text.removeprefix(codec.QSY) or room)
        elif text.startswith(codec.DE):
            self._charge_for_a_try(station)
            self._rename(station, text.removeprefix(codec.DE))
        elif self._bus.is_secret(text):  # A slip in keying :qsy must not give a code away.
            self._charge_for_a_try(station)
            _answer(station.sender, codec.FULL, word.wpm)
        else:
            self._bus.limits.check_durations(2 * sum(map(len, word.codes)) - 1)
            self._bus.key(station.member, station.incoming.to_keying(word, self._clock.now_ns()))
            if text == codec.HI and (silent_ns >= _COMES_BACK_NS or station.may_be_new):
                station.may_be_new = False
                _answer(station.sender, codec.QRV, word.wpm)

    def _split(self, station: Station) -> None:
        """Give a member its place back, and whoever had seemed to be it a place beside it."""
        assert station.former_sender
        newcomer, station.sender, station.former_sender = (
            station.sender,
            station.former_sender,
            None,
        )
        station.serials = SerialNumbers()
        self._stations.remove_address(newcomer)
        self._join(station.member.room.name, newcomer, station.wpm).may_be_new = True

    def _join(self, room: str, sender: Sender, wpm: int, greeting: bytes = b"") -> Station:
        limits, now_ns = self._bus.limits, self._clock.monotonic_ns()
        self._stations.check_space()
        # MOPP has no callsigns, and an address is not for the public.
        callsign = self._callsigns.get(sender.host) or f"MOPP-{next(self._numbers)}"
        member = self._new_member(room, callsign, sender)
        station = Station(sender, member, limits.allowance(), now_ns, wpm, greeting)
        self._stations.add(sender, station)
        self._by_host.setdefault(sender.host, []).append(station)
        self._add_to_room(station)
        return station

    def _change_room(self, station: Station, keyed: str) -> None:
        """Morse has no lower case, and a word has no spaces."""
        offered = self._bus.room_numbered(int(keyed)) if keyed.isdecimal() else None
        room = offered or self._bus.room_like(keyed) or keyed
        if room != station.member.room.name or "*" in keyed:
            try:
                if "*" in keyed:
                    raise Refusal("room_name", "a sign in the room's name is not in the code")
                member = self._new_member(room, station.member.callsign, station.sender)
            except Refusal:
                _answer(station.sender, codec.FULL, station.wpm)
                raise
            self._remove_from_room(station, "qsy")
            station.member = member
            self._add_to_room(station)
        _answer(station.sender, codec.QRV, station.wpm)

    def _rename(self, station: Station, callsign: str) -> None:
        try:
            if not _CALLSIGN.fullmatch(callsign) or self._bus.is_secret(callsign):
                raise Refusal("callsign", "a callsign must follow :de, with no space between")
            self._bus.update(station.member, callsign=callsign)
        except Refusal:
            _answer(station.sender, codec.FULL, station.wpm)
            raise
        _answer(station.sender, codec.QRV, station.wpm)

    def _new_member(self, room: str, callsign: str, sender: Sender) -> Member:
        host, port = sender.host, sender.far_port
        return self._bus.join(
            self, room, protocol=PROTOCOL, callsign=callsign, address=host, port=port
        )

    def _add_to_room(self, station: Station) -> None:
        mopp_room = self._mopp_rooms.setdefault(station.member.room, MoppRoom(self._clock))
        mopp_room.stations[station.member] = station

    def _remove_from_room(self, station: Station, why: str) -> None:
        self._take_from(station.member.room, station.member)
        self._bus.leave(station.member, why)

    def _take_from(self, room: Room, member: Member) -> Station:
        station = self._mopp_rooms[room].stations.pop(member)
        if not self._mopp_rooms[room].stations:
            del self._mopp_rooms[room]
        return station

    def _disconnect(self, station: Station, why: str) -> None:
        """Tell the operator, who would otherwise key on to nobody."""
        station.send(codec.encode(Word.of(codec.BYE, station.wpm), 0))
        self._leave(station, why)

    def _leave(self, station: Station, why: str) -> None:
        host = station.sender.host
        self._stations.remove(station)
        self._by_host[host].remove(station)
        if not self._by_host[host]:
            del self._by_host[host]
        self._remove_from_room(station, why)


def _shows_two_stations(station: Station, data: bytes, sender: Sender) -> bool:
    """Its old port has spoken. Or the new one has a request that must not act on the old."""
    if sender == station.former_sender:
        return True
    if data == codec.KEEPALIVE or data.startswith(codec.LINK_MARK):
        return False
    text = codec.decode(data).text
    return text in (codec.HI, codec.BYE, codec.QRT) or text.startswith((codec.QSY, codec.DE))


def _answer(sender: Sender, text: str, wpm: int) -> None:
    sender.reply(codec.encode(Word.of(text, wpm), 0))
