"""The state of a station on someone else's reflector. No sockets."""

import itertools
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from gateways.bitoip import codec
from gateways.bitoip.codec import PROTOCOL, Form, KeyEvents, KeyValue
from gateways.bitoip.echoes import Echoes
from gateways.bitoip.incoming import IncomingKeying
from gateways.bitoip.outgoing import retimer_for
from gateways.bitoip.settings import BitoipSettings
from gateways.bitoip.station_clock import StationClock
from hub import (
    MS,
    SECOND,
    Assembler,
    Dial,
    Disconnected,
    Heard,
    HeardKeying,
    Keying,
    Operator,
    Retimer,
)
from hub.guard import Bucket, LruTable
from hub.net import Liveness
from hub.rhythm import OffsetPerOver, RoundTripOffset

_CARRIERS = 256
# A slower round trip leaves more doubt of the time than a hub tolerates.
_SLOWEST_TRIP_NS = 200 * MS


@dataclass(slots=True)
class _Carrier:
    assembler: Assembler
    key: int = 0
    callsign: str = ""
    offset_ns: int = 0
    clock: StationClock = field(
        default_factory=StationClock
    )  # cwc-reflector corrects nobody's clock.
    incoming: IncomingKeying = field(default_factory=IncomingKeying)
    gathers: bool = False


class ClientState:
    def __init__(
        self,
        dial: Dial,
        channel: int,
        send: Callable[[bytes], None],
        hear: Callable[[Heard], None],
        main: "ClientState | None" = None,
        liveness: Liveness | None = None,
    ) -> None:
        """With `main`, this only sends, and that one takes its keying for an echo."""
        self._main = main
        self._liveness = liveness or Liveness(dial.clock, main is not None)
        self._awaits_confirm = self._awaits_echo = False
        self._repairs = Bucket(0.5, 2)
        self._echoes: Echoes = main._echoes if main else Echoes(dial.clock)
        self._held: list[tuple[int, KeyEvents]] = []  # Until we know that they are no echoes.
        self._held_at_last_tick = 0
        self._dial = dial
        self._clock = dial.clock
        self._channel = channel
        self._send = send
        self._hear = hear
        settings: BitoipSettings = dial.settings or BitoipSettings()
        self.keepalive_ns = int(settings.keepalive_s * SECOND)
        self.joined = False
        self.place = ""
        self.server_clock = RoundTripOffset()
        self._key: int | None = None
        self._syncs: OrderedDict[int, tuple[int, bool]] = OrderedDict()
        self._placeholders = itertools.count(0, -1)
        self._inward, self._outward = OffsetPerOver(), OffsetPerOver()
        self._carriers: LruTable[int, _Carrier] = LruTable(
            _CARRIERS, lambda: _Carrier(settings.assembler())
        )
        self._retimers: dict[bool, LruTable[str | int, Retimer]] = {
            is_station: LruTable(_CARRIERS, partial(retimer_for, is_station, settings.lead_ms))
            for is_station in (False, True)
        }
        self._next_keepalive_ns = 0

    def greet(self) -> None:
        self._next_keepalive_ns = self._clock.monotonic_ns() + self.keepalive_ns
        self._awaits_confirm = True
        # A vailhub says why it refuses a listen only if that is in the draft's form.
        wants_reason = self._main and self._main.place and not self.joined
        form = Form.DRAFT if self._dial.token or wants_reason else Form.FIXED
        self._emit(codec.Listen(form, self._channel, self._dial.callsign, self._dial.token))
        if not self.joined:
            self._sync(confirmed=False)

    def ping(self) -> None:
        """If the server seems to have lost us, it may have restarted, so listen again."""
        if self._awaits_echo or self._liveness.asks > 1:
            self.greet()
        elif self.place:
            self._send_tag()  # Unlike a time sync, it is answered only if we are still known.
        else:
            self._sync(confirmed=True)  # cwc-reflector logs every listen.

    def farewell(self) -> None:
        if self._key is not None:
            self._emit(codec.Unlisten(self._channel, self._key))

    def tick(self) -> None:
        now_ns = self._clock.monotonic_ns()
        if now_ns >= self._next_keepalive_ns:
            self.greet()
        self._echoes.tick()
        self._hear_held(self._held_at_last_tick)  # Every other socket has been read since then.
        self._held_at_last_tick = len(self._held)
        for carrier in self._carriers.values():
            self._pass_on(carrier, carrier.assembler.expire(now_ns))

    def key(self, operator: Operator, keying: Keying) -> Keying | None:
        now_ns = self._clock.now_ns()
        retimed = self._retimers[operator.protocol == PROTOCOL][operator.id].retime(keying, now_ns)
        if retimed and self._key is not None:
            offset_ns = self._outward.for_keying(retimed, -self.server_clock.offset_ns)
            moved = retimed.shifted(offset_ns)
            self._awaits_echo = True
            self._liveness.sent()
            if self._main:
                self._echoes.sent(self, self._key)
            for datagram in codec.encode_keying(
                Form.FIXED, self._channel, self._key, moved, now_ns + offset_ns
            ):
                self._send(datagram)
        return retimed

    def receive(self, datagram: bytes) -> None:
        match codec.decode(datagram):
            case KeyEvents(_, (self._channel, self._key)):
                self._note_answer()
                self._echoes.answered(self)
                (self._main or self)._hear_held_if_echoes_are_known()
            case KeyEvents(_, (self._channel, key)) as packet if self.joined and not self._main:
                self._held.append((key, packet))
                self._hear_held_if_echoes_are_known()
            case codec.Confirm(self._channel, key):
                self._handle_confirm(key)
            case codec.TimeReply(given_ns, received_ns, sent_ns) if given_ns in self._syncs:
                asked_ns, confirmed = self._syncs.pop(given_ns)
                answered_ns = (received_ns + (sent_ns or received_ns)) // 2
                if 0 < answered_ns < codec.LATEST_NS:
                    self.joined |= confirmed
                    if not self._awaits_echo:
                        self._liveness.answered()
                    if self.server_clock.add(asked_ns, answered_ns, self._clock.now_ns()):
                        self._sync(confirmed)
            case KeyValue(_, self._channel, self._key, codec.PLACE, place):
                self.place = place
                self._note_answer()
            case KeyValue(_, self._channel, 0, codec.EXPELLED, why):
                raise Disconnected(f"the server hung up: {why}")
            case KeyValue(_, self._channel, key, codec.CALLSIGN, callsign):
                self._carriers[key].callsign = callsign

    def _note_answer(self) -> None:
        self._awaits_echo = False
        self._liveness.answered()

    def _handle_confirm(self, key: int) -> None:
        """A vailhub that has restarted takes keying for a listen, and confirms it unasked."""
        is_unasked, self._awaits_confirm = not self._awaits_confirm, False
        is_news = self.joined and (is_unasked or self._awaits_echo or key != self._key)
        if self._main:
            self._echoes.key_changed(self._key, key)
        self._key = key
        self._note_answer()
        # Not at every one, or a network that repeats datagrams would make a storm of it.
        if is_news and self._repairs.take(self._clock.monotonic_ns()):
            if is_unasked:
                self.greet()  # With our callsign.
            if self._main:
                self._main.greet()  # It does all the hearing, and the server has lost it too.
        self._send_tag()
        self._sync(confirmed=True)

    def _send_tag(self) -> None:
        """A vailhub answers this, and from then on names the carriers. Others ignore it."""
        key, tag = self._key or 0, self._dial.link_tag
        self._emit(KeyValue(Form.FIXED, self._channel, key, codec.LINK_TAG, tag))

    def _sync(self, confirmed: bool) -> None:
        """Give the server's time, as a hub corrects a station that gives any other.

        Until that is known well, give a number that is no time, but tells the replies apart.
        """
        now_ns, trip_ns = self._clock.now_ns(), self.server_clock.quickest_ns
        if trip_ns is None or trip_ns > _SLOWEST_TRIP_NS:
            given_ns = next(self._placeholders)
        else:
            given_ns = now_ns - self.server_clock.offset_ns + trip_ns // 2
        self._syncs[given_ns] = (now_ns, confirmed)
        if len(self._syncs) > 8:
            self._syncs.popitem(last=False)
        self._emit(codec.TimeSync(given_ns))

    def _hear_held_if_echoes_are_known(self) -> None:
        if self._echoes.are_all_known:
            self._hear_held(len(self._held))

    def _hear_held(self, count: int) -> None:
        held, self._held, self._held_at_last_tick = self._held[:count], self._held[count:], 0
        for key, packet in held:
            if not self._echoes.include(key):
                self._handle_keying(key, packet)

    def _handle_keying(self, key: int, packet: KeyEvents) -> None:
        carrier, (start_ns, _), (end_ns, _) = (
            self._carriers[key],
            packet.events[0],
            packet.events[-1],
        )
        carrier.key = key
        # A vailhub has retimed it already. cwc-reflector passes it on as it came.
        carrier.gathers = packet.form is Form.FIXED and not self.place
        held_ns = self._inward.for_keying(
            Keying((start_ns, end_ns + 1)), self.server_clock.offset_ns
        )
        carrier.offset_ns = held_ns + carrier.clock.inward_ns(
            packet.form,
            start_ns + held_ns,
            end_ns + held_ns,
            packet.sent_ns + held_ns,
            self._clock.now_ns(),
        )
        self._pass_on(carrier, carrier.assembler.feed(packet.events, self._clock.monotonic_ns()))

    def _pass_on(self, carrier: _Carrier, keying: Keying | None) -> None:
        if keying:
            operator = Operator(f"key {carrier.key}", carrier.callsign)
            now_ns = self._clock.now_ns()
            moved = carrier.incoming.moved(keying, carrier.offset_ns, now_ns, carrier.gathers)
            self._hear(HeardKeying(operator, moved))

    def _emit(self, packet: codec.Packet) -> None:
        self._send(codec.encode(packet))
