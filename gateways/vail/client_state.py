"""The state of a client of someone else's Vail server. No sockets."""

import heapq
import itertools
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from gateways.vail import codec
from gateways.vail.codec import PROTOCOL, Message
from gateways.vail.guest import Guest
from gateways.vail.keying_messages import LATEST_NS, keying_message, one_tone_each
from gateways.vail.markup import without_markup
from gateways.vail.settings import VailSettings
from hub import (
    MS,
    SECOND,
    Dial,
    Heard,
    HeardChat,
    HeardKeying,
    HeardRoster,
    Keying,
    Operator,
    Retimer,
)
from hub.guard import LruTable
from hub.net import HeardCancel, HeardKeyDown, HeardLateness
from hub.rhythm import OffsetPerOver, OneWayOffset

_APART_NS = 11 * MS
# Servers hang up on a stamp that is 10 s off. Ours stay between these.
_AHEAD_NS, _BEHIND_NS = 2 * SECOND, 7 * SECOND
_TONES_PER_MESSAGE = 256
_MOST_QUEUED = 2000
_OLDEST_NS = 600 * SECOND
_HISTORY_NS = 2 * SECOND
# A difference this small is more likely the network's delay than the server's clock.
_SAME_CLOCK_NS = 50 * MS
# A slower ping was held up, and says nothing of the usual delay.
_SLOWEST_TRIP_NS = 1 * SECOND
_ASKS_AGAIN_NS = 1 * SECOND

_Identity = tuple[int, list[int], str]


class _Sent(NamedTuple):
    message: Message
    identity: _Identity
    at_ns: int


class ClientState:
    def __init__(
        self, dial: Dial, host_key: str = "", main: "ClientState | None" = None, room: str = ""
    ) -> None:
        """With `main`, this only sends. That one hears the room, the clock and our echoes."""
        self.is_waiting = False
        self._main = main or self
        self._dial = dial
        self._host_key = host_key  # Until the first message has taken it.
        self._clock = dial.clock
        self.guest = Guest(dial, room)
        self.keepalive_s: float = (dial.settings or VailSettings()).keepalive_s
        self._round_trips_ns: deque[int] = deque(maxlen=8)
        self._asked: tuple[int, int] | None = None  # The last keepalive's stamp, and when it left.
        self.synced_ns: int | None = None
        """When the first status came, on the local clock."""
        self._server_clock = OneWayOffset()
        self._inward, self._outward = OffsetPerOver(), OffsetPerOver()
        self._retimers: LruTable[str | int, Retimer] = LruTable(256, lambda: Retimer(0, LATEST_NS))
        # From Vail to Vail nothing moves, unless it is so old that the server might hang up.
        self._vail_retimers: LruTable[str | int, Retimer] = LruTable(
            256, lambda: Retimer(-4 * SECOND, -5 * SECOND)
        )
        self._queue: list[tuple[int, int, Message, int | None]] = []
        self._order = itertools.count()
        self._next_send_ns = self._next_keepalive_ns = dial.clock.now_ns()
        self._unechoed: deque[_Identity] = deque(maxlen=1024)
        self._doubtful: deque[_Sent] = deque(maxlen=1024)  # A companion's.
        self._aliases: deque[str] = deque(maxlen=512)
        self._main._add_alias(self.guest.callsign)
        self._roster: tuple[Operator, ...] = ()
        self._carrier: object = None  # Our own. A server that does not name it knows no key-downs.

    def key(self, operator: Operator, keying: Keying) -> Keying | None:
        is_vails = operator.protocol == PROTOCOL
        retimers = self._main._vail_retimers if is_vails else self._main._retimers
        # A live station's tones must keep the stamps of their key-downs.
        is_live, now_ns = self._dial.hear_live is not None, self._clock.now_ns()
        retimed = keying if is_live else retimers[operator.id].retime(keying, now_ns)
        if retimed:
            offset_ns = self._outward.for_keying(retimed, -self._offset_ns())
            # Tones quicker than any operator's would hold up the others' messages.
            tones = len(retimed.edges) // 2
            is_morse = tones * 2 * _APART_NS <= retimed.end_ns - retimed.start_ns
            may_split = is_morse and len(self._queue) + tones <= _MOST_QUEUED // 2
            runs = (
                one_tone_each(retimed)
                if may_split and not is_vails
                else retimed.split(_AHEAD_NS, _TONES_PER_MESSAGE)
            )
            for run in runs:
                message = keying_message(
                    run.shifted(offset_ns), self._name(operator), operator.pitch
                )
                self._enqueue(run.start_ns - _AHEAD_NS, message)
        return retimed

    def key_down(self, operator: Operator, start_ns: int, held_ns: int) -> None:
        if self._carrier is not None:
            so_far = Keying((start_ns, start_ns + held_ns + 1))
            stamp_ns = start_ns + self._outward.for_keying(so_far, -self._offset_ns())
            message = Message((stamp_ns + MS // 2) // MS, (), self._name(operator), operator.pitch)
            self._enqueue((start_ns + MS // 2) // MS * MS - _AHEAD_NS, message, held_ns // MS)

    def say(self, operator: Operator, text: str) -> None:
        self._enqueue(self._clock.now_ns(), Message(0, (), self._name(operator), 0, text))

    def next_due_ns(self) -> int:
        due_ns = min(self._next_keepalive_ns, self._queue[0][0] if self._queue else 2**63)
        return max(due_ns, self._next_send_ns)

    def next_message(self) -> str | None:
        """The message that is due now, if any."""
        now_ns = self._clock.now_ns()
        server_ms = (now_ns - self._offset_ns()) // MS
        while now_ns >= self.next_due_ns():
            held_ms = None
            if now_ns >= self._next_keepalive_ns:
                self._next_keepalive_ns = now_ns + int(self.keepalive_s * SECOND)
                message = self.guest.registration(server_ms)
                self._asked = (server_ms, now_ns)
            else:
                _, _, message, held_ms = heapq.heappop(self._queue)
                if message.text:
                    message = message._replace(timestamp_ms=server_ms)
                elif (server_ms - message.timestamp_ms) * MS > _BEHIND_NS:
                    continue
                own, message = message, self.guest.as_sent(message)
                if held_ms is None:
                    self._main._unechoed.append(identity := _identity(message))
                    if self._main is not self:
                        self._doubtful.append(_Sent(own, identity, self._clock.monotonic_ns()))
                self._main._add_alias(message.callsign)
            self._next_send_ns = now_ns + _APART_NS
            host_key, self._host_key = self._host_key, ""
            return codec.encode_request(message, held_ms, host_key)
        return None

    def has_doubts(self) -> bool:
        """Whether any of a companion's messages has not come back, and may be lost."""
        while self._doubtful and self._doubtful[0].identity not in self._main._unechoed:
            self._doubtful.popleft()
        return bool(self._doubtful)

    def settle_doubts(self, until_ns: int) -> None:
        """The server has all that left until then. It echoes nobody whom it has muted."""
        while self._doubtful and self._doubtful[0].at_ns <= until_ns:
            self._doubtful.popleft()

    def hand_back(self, has_stalled: bool = False) -> None:
        """The connection is lost, so the main one sends what it had yet to, or sent in vain."""
        for message, identity, _ in self._doubtful if has_stalled else ():
            if identity in self._main._unechoed:
                self._main._enqueue(0, message)
        while self._queue and self._main is not self:
            due_ns, _, message, held_ms = heapq.heappop(self._queue)
            self._main._enqueue(due_ns, message, held_ms)

    def receive(self, data: str | bytes) -> Iterator[Heard]:
        if self._main is not self:
            self.synced_ns = self._main.synced_ns
            self.guest.is_at_a_hub = self._main.guest.is_at_a_hub
            return
        fields = codec.parse_json(data) if isinstance(data, str) else {}
        message = (
            codec.read_fields(fields) if isinstance(data, str) else codec.decode_binary(data, False)
        )
        now_ns, stamp_ns = self._clock.now_ns(), message.timestamp_ms * MS
        if self._carrier is not None and (held_ms := codec.read_held_ms(fields)) is not None:
            self._handle_key_down(self._sender(fields, message), stamp_ns, held_ms * MS)
            return
        if not message.durations and not message.text and stamp_ns > 0:
            if self.synced_ns is None and self._dial.hear_live:
                self._carrier = fields.get("Carrier")
            self.guest.read_status(fields)
            self._measure_clock(stamp_ns, fields.get("Asked"), now_ns)
            self.synced_ns = self.synced_ns or now_ns
            self.is_waiting = fields.get("Waiting") is True
        if self.synced_ns is None:  # Old chat, with an old list of users.
            return
        if (roster := self._read_roster(fields)) != self._roster:
            self._roster = roster
            yield HeardRoster(roster)
        if _identity(message) in self._unechoed:
            self._unechoed.remove(_identity(message))
            return
        operator, age_ns = self._sender(fields, message), now_ns - stamp_ns - self._offset_ns()
        keying = Keying.from_durations(stamp_ns, message.durations, MS)
        if self._dial.hear_live and message.durations:
            if keying is None:
                self._dial.hear_live(HeardCancel(operator))
            elif type(late_ms := fields.get("Late")) is int and 0 < late_ms <= codec.LONGEST_MS:
                self._dial.hear_live(HeardLateness(operator, late_ms * MS))
        if keying and abs(age_ns) < _OLDEST_NS:
            if type(by_ms := fields.get("Stretched")) is int and abs(by_ms) <= codec.LONGEST_MS:
                keying = keying.stretched(by_ms * MS)
            yield HeardKeying(operator, self._inward.apply(keying, self._offset_ns()))
        connected_ns = now_ns - self.synced_ns
        is_history = connected_ns < _HISTORY_NS and age_ns > connected_ns + _SAME_CLOCK_NS
        if message.text and not is_history and age_ns < 15 * SECOND:
            yield HeardChat(operator, message.text)

    def note_round_trip(self, round_trip_ns: int) -> None:
        if round_trip_ns < _SLOWEST_TRIP_NS and round_trip_ns not in self._round_trips_ns:
            self._round_trips_ns.append(round_trip_ns)

    def _measure_clock(self, stamp_ns: int, answers_ms: object, now_ns: int) -> None:
        """If the status is in doubt, ask again soon. Only a vailhub says which one it answers."""
        asked_ms, asked_ns = self._asked or (None, now_ns)
        is_answer = answers_ms is not None and answers_ms == asked_ms
        if self._server_clock.add(stamp_ns, now_ns, asked_ns if is_answer else None):
            self._next_keepalive_ns = min(self._next_keepalive_ns, asked_ns + _ASKS_AGAIN_NS)

    def _handle_key_down(self, operator: Operator, stamp_ns: int, held_ns: int) -> None:
        is_timely = abs(self._clock.now_ns() - stamp_ns - self._offset_ns()) < _OLDEST_NS
        if self._dial.hear_live and operator.id != self._carrier and is_timely:
            so_far = Keying((stamp_ns, stamp_ns + held_ns + 1))
            start_ns = stamp_ns + self._inward.for_keying(so_far, self._offset_ns())
            self._dial.hear_live(HeardKeyDown(operator, start_ns, held_ns))

    def _offset_ns(self) -> int:
        """What to add to the server's times, in whole milliseconds."""
        main = self._main
        offset_ns = main._server_clock.offset_ns - min(main._round_trips_ns, default=0) // 2
        return 0 if abs(offset_ns) <= _SAME_CLOCK_NS else offset_ns // MS * MS

    def _add_alias(self, callsign: str) -> None:
        if callsign and callsign not in self._aliases:
            self._aliases.append(callsign)

    def _name(self, operator: Operator) -> str:
        """With none, the server would credit whoever we last sent for."""
        return without_markup(operator.callsign) or self.guest.callsign

    def _enqueue(self, due_ns: int, message: Message, held_ms: int | None = None) -> None:
        if len(self._queue) < _MOST_QUEUED:
            heapq.heappush(self._queue, (due_ns, next(self._order), message, held_ms))

    def _read_roster(self, fields: dict[str, Any]) -> tuple[Operator, ...]:
        """A vailhub lists us under the last callsign that we sent, so those are left out."""
        users = fields.get("Members", fields.get("UsersInfo"))
        if not isinstance(users, list):
            return self._roster
        roster = []
        for user in users:
            callsign = user.get("callsign") if isinstance(user, dict) else None
            if (
                callsign
                and isinstance(callsign, str)
                and callsign not in self._aliases
                and not user.get("linked")
            ):
                carrier, pitch = user.get("carrier"), user.get("txTone")
                pitch = pitch if type(pitch) is int and 0 <= pitch <= codec.HIGHEST_NOTE else 0
                roster.append(
                    Operator(carrier if type(carrier) is int else callsign, callsign, pitch)
                )
        return tuple(roster)

    def _sender(self, fields: dict[str, Any], message: Message) -> Operator:
        if type(carrier := fields.get("Carrier")) is int:
            return Operator(carrier, message.callsign, message.tx_tone, _protocol(fields, carrier))
        if message.callsign:
            return Operator(message.callsign, message.callsign, message.tx_tone)
        # The current Go server passes tones on with no callsign, but with the sender's pitch.
        alike = [each for each in self._roster if each.pitch == message.tx_tone]
        return (
            alike[0]
            if len(alike) == 1 and message.tx_tone
            else Operator(message.tx_tone, "", message.tx_tone)
        )


def _protocol(fields: dict[str, Any], carrier: int) -> str:
    """A vailhub says how each member is connected."""
    members = fields.get("Members")
    for each in members if isinstance(members, list) else ():
        if isinstance(each, dict) and each.get("carrier") == carrier:
            return str(each.get("protocol", ""))
    return ""


def _identity(message: Message) -> _Identity:
    return message.timestamp_ms, list(message.durations), message.text
