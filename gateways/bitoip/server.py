"""The bitoip protocol's state: what each packet means, and who hears of it. No sockets."""

import hmac
import random
from dataclasses import replace

from gateways.bitoip import codec
from gateways.bitoip.codec import PROTOCOL, Form, KeyEvents, KeyValue, Listen
from gateways.bitoip.outgoing import retimer_for
from gateways.bitoip.room import Channel, Station, Subscription
from gateways.bitoip.settings import BitoipSettings
from gateways.bitoip.station_clock import StationClock
from hub import (
    MS,
    SECOND,
    Bus,
    Event,
    Keyed,
    Keying,
    Left,
    LinkEnd,
    Member,
    Notice,
    Refusal,
    Retimer,
    Room,
    Sender,
)
from hub.guard import CachedView, LruTable
from hub.stations import StationTable

# Protocol 2.1.0 and cwc-station 3.2.0 are both alphas, which is release type 1.
_VERSION = codec.Version(bytes([2, 1, 0, 1]), bytes([0, 1, 0, 1]), bytes([3, 2, 0, 1]))
_MOST_UNKNOWN_CLOCKS = 4096
# Others are sent what comes in, so it has to fit in a datagram that no network will split.
_LONGEST_KEY_VALUE_BYTES = 508
_LONGEST_PACKET_NS = 300 * SECOND
# cwc-station goes on keying when its server restarts, and may not listen again for 40 s.
_AFTER_START_NS = 60 * SECOND
# NAT forgets a port only when it has been idle, and this keeps a neighbour from taking a busy one.
_MOVED_AFTER_NS = 5 * SECOND
_NOTICE_LEAD_NS = 600 * MS
_LOBBY_KEYS = range(0x4000, 0x10000)


class BitoipServer:
    def __init__(self, bus: Bus, settings: BitoipSettings) -> None:
        self._bus = bus
        self._clock = bus.clock
        self._settings = settings
        bus.journal.late[PROTOCOL] = 0
        self._stations: StationTable[Station] = StationTable(
            bus, PROTOCOL, "packets", settings.expiry_s
        )
        self._channels: dict[Room, Channel] = {}
        self._count = 0
        self._started_ns = bus.clock.monotonic_ns()
        self._keys_down: set[Subscription] = set()
        # A station's time syncs may arrive before its listen.
        self._station_clocks: LruTable[Sender, StationClock] = LruTable(
            _MOST_UNKNOWN_CLOCKS, StationClock
        )
        self._channel_list = CachedView(bus.clock, self._list_channels)

    def receive(self, data: bytes, sender: Sender) -> None:
        packet = codec.decode(data)
        if station := self._stations.get(sender):
            self._stations.note_heard(station)
            self._stations.charge(station)
        if type(packet) is KeyEvents:
            self._key(self._recover_station(station, sender, packet), data, packet)
        else:
            self._answer(station, sender, packet, len(data))

    def deliver(self, event: Event) -> None:
        if channel := self._channels.get(event.member.room):
            if type(event) is Keyed:
                channel.send_keying(event.member, event.keying, self._clock.now_ns())
            elif type(event) is Left:
                channel.forget(event.member)

    def expel(self, member: Member, refusal: Refusal) -> None:
        subscription = self._channels[member.room].subscriptions[member.id]
        if subscription.station.knows_key_values:
            subscription.station.sender.send(_expelled(subscription.channel, refusal))
        self._unsubscribe(subscription, refusal.reason)

    def last_heard_ns(self, member: Member) -> int:
        channel = self._channels.get(member.room)
        subscription = channel.subscriptions.get(member.id) if channel else None
        return subscription.station.heard_ns if subscription else 0

    def member_moved(self, member: Member, former: Room) -> None:
        subscription = self._remove_from(former, member)
        station, key = subscription.station, subscription.key
        if not self._add_to_channel(subscription):
            self._unsubscribe(subscription, "members")
        elif subscription.key != key:  # Someone in the room has its key.
            subscription.former_key = key
            station.sender.send(codec.encode(codec.Confirm(subscription.channel, subscription.key)))

    def tell_member(self, member: Member, notice: Notice) -> None:
        if notice.keyed:
            keying = notice.keying(self._clock.now_ns() + _NOTICE_LEAD_NS)
            self._channels[member.room].send_to(member, keying, self._clock.now_ns())

    def channel_of(self, room: str) -> int | None:
        named = self._settings.channel_named(room) or 0
        numbers = (*self._settings.channels, *self._bus.numbers_of(room), named, 0)
        return next((number for number in numbers if self._room_of(number) == room), None)

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        for subscription in list(self._keys_down):
            self._publish(subscription, subscription.assembler.expire(now_ns))
        for station in self._stations.expired():
            self._remove(station, "expired")

    def clock_stepped(self, step_ns: int) -> None:
        clocks = {*self._station_clocks.values(), *(s.clock for s in self._stations)}
        for clock in clocks:
            clock.step(step_ns)
        for channel in self._channels.values():
            channel.clock_stepped()

    def close(self) -> None:
        for station in self._stations:
            self._remove(station, "stopping")

    def _answer(
        self, station: Station | None, sender: Sender, packet: codec.Packet, size: int
    ) -> None:
        match packet:
            case Listen():
                self._listen(sender, packet)
            case codec.TimeSync(given_ns):
                now_ns = self._clock.now_ns()
                (station.clock if station else self._station_clocks[sender]).saw_sync(
                    given_ns, now_ns
                )
                if station:
                    self._regroup(station)
                sent_ns = None if station and station.form is Form.DRAFT else now_ns
                sender.reply(codec.encode(codec.TimeReply(given_ns, now_ns, sent_ns)))
            case KeyValue(_, channel, key):
                self._key_value(_subscription_of(station, (channel, key)), packet, size)
            case codec.Unlisten(channel, key) if station:
                self._unlisten(station, channel, key)
            case codec.EndOfStream() if station:
                for subscription in station.subscriptions.values():
                    self._publish(subscription, subscription.assembler.release(station.heard_ns))
                    subscription.assembler = self._settings.assembler()
                    subscription.recent_packets.clear()
                station.clock.end_stream()
            case codec.Enumerate():
                for datagram in self._channel_list.get():
                    sender.reply(datagram)
            case codec.Version() if packet != _VERSION:  # Or two hubs could be set arguing.
                sender.reply(codec.encode(_VERSION))

    def _recover_station(
        self, station: Station | None, sender: Sender, packet: KeyEvents
    ) -> Station | None:
        """Keying from an address that has not listened may be a station that we have lost."""
        if packet.carrier is None or (station and packet.carrier[0] in station.subscriptions):
            return station
        (number, key), now_ns = packet.carrier, self._clock.monotonic_ns()
        if now_ns - self._started_ns < _AFTER_START_NS and number not in self._settings.tokens:
            station = self._listen(sender, Listen(packet.form, number, ""), key)
            station.subscriptions[number].former_key = key
        elif station is None:
            room = self._bus.rooms.get(self._room_of(number))
            channel = self._channels.get(room) if room else None
            held = channel.subscription_with(key) if channel else None
            if (
                held
                and held.channel == number
                and held.station.sender.host == sender.host
                and now_ns - held.station.heard_ns >= _MOVED_AFTER_NS
            ):
                self._stations.add(sender, station := held.station)
                self._stations.remove_address(station.sender)
                self._stations.note_heard(station)
                station.sender = sender
                self._regroup(station)
        return station

    def _listen(self, sender: Sender, listen: Listen, key: int = 0) -> Station:
        token = self._settings.tokens.get(listen.channel)
        if token and not hmac.compare_digest(token.encode(), listen.token.encode()):
            raise Refusal(
                "token", f"channel {listen.channel} needs its token, in a draft-form listen"
            )
        now_ns, limits = self._clock.monotonic_ns(), self._bus.limits
        station = self._stations.get(sender) or Station(
            sender,
            self._station_clocks[sender],
            limits.allowance(),
            now_ns,
            listen.form,
        )
        try:
            subscription = station.subscriptions.get(listen.channel) or self._subscribe(
                station, listen, key
            )
        except Refusal as refusal:
            if listen.form is Form.DRAFT and refusal.reason == "banned":
                sender.reply(_expelled(listen.channel, refusal))
            raise
        # The keepalive repeats the first listen, and must not undo a later DE.
        if listen.callsign != subscription.listened_as:
            self._rename(subscription, listen.callsign)
            subscription.listened_as = listen.callsign
        station.subscriptions.pop(listen.channel, None)
        station.subscriptions[listen.channel] = subscription
        self._stations.add(sender, station)
        if not station.has_keyed and station.form is not listen.form:
            station.form = listen.form
            self._regroup(station)
        sender.reply(codec.encode(codec.Confirm(listen.channel, subscription.key)))
        return station

    def _unlisten(self, station: Station, channel: int, key: int) -> None:
        held = [each for each in station.subscriptions.values() if each.key == key]
        has_just_started = self._clock.monotonic_ns() - self._started_ns < _AFTER_START_NS
        if not held and has_just_started and station.form is Form.FIXED:
            # It may have left before it read its new key. Only this form names the channel.
            held = [each for each in station.subscriptions.values() if each.channel == channel]
        for subscription in held:
            if channel in (subscription.channel, 0):
                self._unsubscribe(subscription, "unlisten")

    def _subscribe(self, station: Station, listen: Listen, wanted: int) -> Subscription:
        self._stations.check_space(self._count)  # Each of its channels takes a place.
        member = self._bus.join(
            self,
            self._room_of(listen.channel),
            protocol=PROTOCOL,
            callsign=listen.callsign.strip() or PROTOCOL,
            address=station.sender.host,
            port=station.sender.far_port,
        )
        if member.room.is_lobby and not wanted:  # So that it can keep its key when it is let in.
            wanted = random.choice(_LOBBY_KEYS)
        subscription = Subscription(
            station, listen.channel, wanted, member, self._settings.assembler(), listen.callsign
        )
        if not self._add_to_channel(subscription):
            self._remove_from(member.room, member)
            self._bus.leave(member)
            raise Refusal("members", "the channel has no carrier key left")
        self._count += 1
        return subscription

    def _add_to_channel(self, subscription: Subscription) -> bool:
        """It keeps its key if that is free there. False if none is."""
        member, others = subscription.member, subscription.station.subscriptions.values()
        channel = self._channels.setdefault(member.room, Channel(self._retimer))
        channel.subscriptions[member.id] = subscription
        channel.regroup()
        # The draft's unlisten names only a key, so one address never holds the same one twice.
        held = frozenset(each.key for each in others if each is not subscription)
        key = channel.key_of(member, held, subscription.key)
        subscription.key = key or subscription.key
        return key is not None

    def _remove_from(self, room: Room, member: Member) -> Subscription:
        channel = self._channels[room]
        subscription = channel.subscriptions.pop(member.id)
        channel.regroup()
        if not channel.subscriptions:
            del self._channels[room]
        return subscription

    def _remove(self, station: Station, why: str) -> None:
        for subscription in list(station.subscriptions.values()):
            self._unsubscribe(subscription, why)

    def _unsubscribe(self, subscription: Subscription, why: str) -> None:
        station, member = subscription.station, subscription.member
        self._publish(subscription, subscription.assembler.release(self._clock.monotonic_ns()))
        self._count -= 1
        del station.subscriptions[subscription.channel]
        if not station.subscriptions:
            self._stations.remove(station)
        self._remove_from(member.room, member)
        self._bus.leave(member, why)

    def _key(self, station: Station | None, data: bytes, packet: KeyEvents) -> None:
        subscription = _subscription_of(station, packet.carrier)
        station, events = subscription.station, packet.events
        self._bus.limits.check_durations(len(events) - 1)
        if events[-1][0] - events[0][0] > _LONGEST_PACKET_NS:
            raise Refusal("invalid", "a packet spans more than five minutes")
        if (fingerprint := hash(events)) in subscription.recent_packets:
            return
        subscription.recent_packets.append(fingerprint)
        form_before, version_before = station.form, station.clock.version
        station.form, station.has_keyed = packet.form, True
        carrier = (subscription.channel, subscription.key)
        if packet.carrier != carrier or (
            len(data) < codec.FIXED_BYTES and packet.form is Form.FIXED
        ):
            data = codec.encode(packet._replace(carrier=carrier))
        subscription.offset_ns = station.clock.inward_ns(
            packet.form, events[0][0], events[-1][0], packet.sent_ns, self._clock.now_ns()
        )
        if form_before is not station.form or version_before != station.clock.version:
            self._regroup(station)
        self._publish(subscription, subscription.assembler.feed(events, station.heard_ns))
        station.sender.send(data)

    def _publish(self, subscription: Subscription, keying: Keying | None) -> None:
        if subscription.assembler.key_is_down:
            self._keys_down.add(subscription)
        else:
            self._keys_down.discard(subscription)
        if keying:
            station, now_ns = subscription.station, self._clock.now_ns()
            # cwc-station knows only the fixed form, and sends no key/value. Our own client does.
            gathers = station.form is Form.FIXED and not station.knows_key_values
            moved = subscription.incoming.moved(keying, subscription.offset_ns, now_ns, gathers)
            self._bus.key(subscription.member, moved)

    def _regroup(self, station: Station) -> None:
        for subscription in station.subscriptions.values():
            self._channels[subscription.member.room].regroup()

    def _key_value(self, subscription: Subscription, packet: KeyValue, size: int) -> None:
        if size > _LONGEST_KEY_VALUE_BYTES:
            raise Refusal("size", f"a key/value has at most {_LONGEST_KEY_VALUE_BYTES} bytes")
        station, member = subscription.station, subscription.member
        station.knows_key_values = True
        if packet.name == codec.LINK_TAG:
            self._bus.update(member, link=LinkEnd.from_tag(packet.value))
            place = self._bus.place(member.room.name)
            station.sender.reply(codec.encode(replace(packet, name=codec.PLACE, value=place)))
        elif packet.name != codec.PLACE:
            if packet.name == codec.CALLSIGN:
                self._rename(subscription, packet.value)
            if self._bus.may_be_heard(member):
                self._channels[member.room].pass_on(subscription, packet.name, packet.value)

    def _rename(self, subscription: Subscription, callsign: str) -> None:
        try:
            self._bus.update(subscription.member, callsign=callsign.strip() or None)
        except Refusal as refusal:
            if refusal.reason == "banned":
                self._unsubscribe(subscription, refusal.reason)
            raise

    def _list_channels(self) -> list[bytes]:
        settings, rooms = self._settings, self._bus.rooms
        numbers = {settings.channel_named(room.name) or 0 for room in rooms.listed()}
        numbers.update(
            number
            for number in (*settings.channels, *settings.tokens, *rooms.numbered)
            if not rooms.is_hidden(self._room_of(number))
        )
        listed, size = tuple(sorted(numbers - {0})), codec.CHANNELS_PER_PACKET
        starts = range(0, len(listed) or 1, size)
        return [codec.encode(codec.Channels(listed[at : at + size])) for at in starts]

    def _room_of(self, channel: int) -> str:
        return self._settings.room_of(channel, self._bus.room_numbered(channel))

    def _retimer(self, member: Member) -> Retimer:
        return retimer_for(member.protocol == PROTOCOL, self._settings.lead_ms, self._count_late)

    def _count_late(self) -> None:
        self._bus.journal.late[PROTOCOL] += 1


def _expelled(channel: int, refusal: Refusal) -> bytes:
    return codec.encode(KeyValue(Form.FIXED, channel, 0, codec.EXPELLED, refusal.reason))


def _subscription_of(station: Station | None, carrier: tuple[int, int] | None) -> Subscription:
    """The sender's subscription with this channel and key, or with none given, its latest."""
    if station:
        channel, key = carrier or (next(reversed(station.subscriptions)), None)
        subscription = station.subscriptions.get(channel)
        if subscription and key in (subscription.key, subscription.former_key, None):
            return subscription
    raise Refusal("key", "this address does not hold that carrier key; it must listen first")
