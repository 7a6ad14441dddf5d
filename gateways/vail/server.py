"""The Vail protocol's state: what each message means, and who hears of it. No sockets."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gateways.vail import codec
from gateways.vail.codec import PROTOCOL, Dialect, Message
from gateways.vail.keying_messages import keying_message, one_tone_each
from gateways.vail.outgoing import OutgoingKeying
from gateways.vail.own_state import OwnState
from gateways.vail.room import VailRoom
from gateways.vail.room_creators import RoomCreators
from gateways.vail.room_list import RoomList
from gateways.vail.session import Connection, JoinRequest, Session
from gateways.vail.settings import VailSettings
from gateways.vail.state import StateSender
from gateways.vail.statuses import ROOMS_EVERY_NS, Statuses
from hub import MS, SECOND, Bus, Event, Keyed, Keying, Member, Notice, Refusal, Room, Said
from hub.admin import Moderation
from hub.bus import ChatLine, KeyDown, RoomSettings
from hub.hosted import Hosting, Page
from hub.people import People
from hub.state import Topics

# A large message counts as several, so that a flood of them cannot fill others' backlogs.
_BYTES_PER_MESSAGE = 2048
_TICKS_PER_ROUND = 40


class VailServer:
    def __init__(
        self,
        bus: Bus,
        people: People,
        moderation: Moderation,
        topics: Topics,
        settings: VailSettings,
        defer: Callable[[Callable[[], None]], object],
        hosting: Hosting | None = None,
    ) -> None:
        """`defer` runs a function once the loop has read all that is waiting."""
        self._bus = bus
        self._clock = bus.clock
        self._defer = defer
        self._hosting = hosting
        self._people = people
        self._topics = topics
        self._outgoing = OutgoingKeying(bus)
        bus.live_watchers.append(self)
        bus.rooms.delete_watchers.append(self._delete_chat)
        self._skew_ms = settings.clock_skew_s * 1000
        self._ping_ns, self._dead_ns = settings.ping_s * SECOND, settings.dead_s * SECOND
        self._inactivity_s = settings.inactivity_s
        self._sessions: dict[int, Session] = {}
        self._vail_rooms: dict[Room, VailRoom] = {}
        self._unchecked: list[Session] = []
        self._room_list = RoomList(bus)
        self._creators = RoomCreators(bus, self._sessions)
        self._state = StateSender(bus, topics, self._sessions)
        self._statuses = Statuses(bus, self._room_list, self._state)
        self._own = OwnState(people, moderation, self._sessions, self._state, self.tell_member)

    def connect(self, connection: Connection, join_request: JoinRequest) -> Session:
        bus, dialect = self._bus, join_request.dialect
        member = bus.join(
            self,
            self._room_list.real_name(join_request.room)
            if dialect is Dialect.CURRENT
            else join_request.room,
            protocol=PROTOCOL,
            pitch=0,
            address=join_request.address,
            flags=None if dialect.has_chat else RoomSettings(join_request.private),
            link=join_request.link,
        )
        vail_room, allowance = self._vail_room(member.room), bus.limits.allowance()
        session = Session(
            connection, join_request, member, vail_room, allowance, self._clock.monotonic_ns()
        )
        session.state = {} if dialect is Dialect.STATE else None
        self._sessions[member.id] = session
        self._creators.arrived(session)
        self._enter_room(session)
        return session

    def disconnect(self, session: Session, why: str = "") -> None:
        if self._sessions.pop(session.member.id, None):
            self._leave_room(session)
            self._bus.leave(session.member, why)
            self._creators.left(session, session.member.room)

    def member_moved(self, member: Member, former: Room) -> None:
        session = self._sessions[member.id]
        self._leave_room(session)
        self._creators.left(session, former)
        session.vail_room = self._vail_room(member.room)
        self._enter_room(session)

    def tell_member(self, member: Member, notice: Notice) -> None:
        session, now_ns = self._sessions[member.id], self._clock.now_ns()
        dialect, messages = session.join_request.dialect, []
        if dialect.has_chat and notice.text:
            # An empty message sets a client's clock, so a status follows each line of chat.
            messages = [
                _chat(ChatLine(0, now_ns, self._bus.name, notice.text), 0),
                self._statuses.now(),
            ]
        elif notice.keyed and not dialect.has_chat:
            messages = [
                keying_message(each, "", 0) for each in one_tone_each(notice.keying(now_ns))
            ]
        for message in messages:
            session.send(message)

    def refuse(self, session: Session, refusal: Refusal) -> None:
        member = session.member
        self._bus.journal.refused(
            PROTOCOL, refusal, callsign=member.callsign, address=member.address
        )
        self._close(session, refusal)

    def expel(self, member: Member, refusal: Refusal) -> None:
        self._close(self._sessions[member.id], refusal)

    def count_message(self, session: Session, size: int = 0) -> int:
        """Count a frame against its sender's rate, and return the monotonic time."""
        now_ns = self._clock.monotonic_ns()
        if not session.allowance.take(now_ns, 1 + size // _BYTES_PER_MESSAGE):
            most = self._bus.limits.messages_per_s
            raise Refusal("rate", f"too many messages: the limit is {most:g} a second")
        return now_ns

    def receive(self, session: Session, data: bytes, is_text: bool) -> None:
        session.last_message_ns = self.count_message(session, len(data))
        held_ms, fields, commands = None, None, None
        if is_text:
            message = codec.read_fields(fields := codec.parse_json(data))
            if session.join_request.dialect.is_live:
                held_ms = codec.read_held_ms(fields)
                if session.state is not None and "Command" in fields:
                    commands = codec.read_commands(fields)
        else:
            message = codec.decode_binary(data, session.join_request.short_binary)
        self._bus.limits.check_durations(len(message.durations))
        if message.callsign or message.tx_tone or session.wanted_flags is None:
            self._register(session, message, fields or {})
        if message.durations:
            self._key(session, message)
        elif held_ms is not None:
            self._key_down(session, message.timestamp_ms, held_ms)
        if message.text:
            stamp_ms = message.timestamp_ms + self._correction_ms(session, message)
            self._bus.say(session.member, message.text, stamp_ms * MS)
        if commands:
            for topic, command in commands.items():
                self._topics.command(session.member, topic, command)
        if message.text or commands:
            if session.member.muted_by_admin:
                self._own.explain_silence(session)
        elif not message.durations and held_ms is None:
            self._statuses.answer_keepalive(session, message)

    def deliver(self, event: Event) -> None:
        member = event.member
        if member.receiver is self and type(event) is Keyed:
            return  # `_key` relays the message itself, with the zeros that keying leaves out.
        vail_room = self._vail_rooms.get(member.room)
        if vail_room is None:
            return
        if type(event) is Keyed:
            self._outgoing.keying(vail_room, member, event.keying)
        elif type(event) is Said:
            vail_room.send(_chat(event.line, member.pitch), member.id, chat_only=True)
            vail_room.send(self._statuses.now(), chat_only=True)
        else:
            vail_room.note(member)
            self._statuses.changed[vail_room] = None
            if member.id not in member.room.members:
                vail_room.carriers.pop(member.id, None)

    def deliver_key_down(self, event: KeyDown) -> None:
        if vail_room := self._vail_rooms.get(event.member.room):
            self._outgoing.key_down(vail_room, event)

    def tick(self) -> None:
        if not self._sessions and not self._unchecked:
            return
        now_ns = self._clock.monotonic_ns()
        self._creators.tick(now_ns)
        self._statuses.send_changed_members(now_ns)
        # A slice of the clients each tick, so that ten thousand do not hold up a tone.
        self._unchecked = self._unchecked or list(self._sessions.values())
        count = max(16, -(-len(self._sessions) // _TICKS_PER_ROUND))
        for session in self._unchecked[-count:]:
            if session.member.id in self._sessions:
                self._check_session(session, now_ns)
        del self._unchecked[-count:]

    def clock_stepped(self, step_ns: int) -> None:
        for session in self._sessions.values():
            session.stepped_ns += step_ns
        for vail_room in self._vail_rooms.values():
            vail_room.send(self._statuses.now())

    def _vail_room(self, room: Room) -> VailRoom:
        if room not in self._vail_rooms:
            bus = self._bus
            self._vail_rooms[room] = VailRoom(room, bus.name, bus.limits.listed_users, self._defer)
        return self._vail_rooms[room]

    def _enter_room(self, session: Session) -> None:
        member, vail_room, dialect = session.member, session.vail_room, session.join_request.dialect
        vail_room.add(session.connection.client_socket, dialect)
        # Each empty message sets the page's clock, so history must come before the status.
        history = [_chat(line, 0) for line in member.room.history] if dialect.has_chat else []
        frames = [vail_room.frame(dialect, each) for each in history]
        own = member.id if dialect.is_live else 0  # So that it knows its own key-downs.
        state = self._state.on_entering(session) if dialect is Dialect.STATE else b""
        session.connection.client_socket.write(
            b"".join([*frames, vail_room.frame(dialect, self._statuses.now(), own, state)])
        )

    def _leave_room(self, session: Session) -> None:
        session.vail_room.remove(session.connection.client_socket, session.join_request.dialect)
        if not session.vail_room:
            del self._vail_rooms[session.vail_room.room]
            self._statuses.changed.pop(session.vail_room, None)

    def _close(self, session: Session, refusal: Refusal) -> None:
        session.vail_room.flush()
        self.disconnect(session, refusal.reason)
        session.connection.close(refusal)

    def _register(self, session: Session, message: Message, fields: dict[str, Any]) -> None:
        member, callsign, pitch = session.member, message.callsign, message.tx_tone
        if session.wanted_flags is not None:
            self._bus.update(member, callsign=callsign or None, pitch=pitch or None)
            return
        session.wanted_flags = RoomSettings(
            message.private or session.join_request.private, message.decoder
        )
        self._creators.first_message(session)
        key, a_pass = codec.read_secrets(fields)
        session.has_ended_pass = self._people.has_ended(a_pass)
        self._people.introduce(member, callsign, pitch, a_pass)
        if self._hosting:
            self._hosting.introduce(member, key, a_pass, self._page(session))
        self._own.send(member)

    def _page(self, session: Session) -> Page:
        if session.state is not None:
            return Page(partial(self._state.send, session), takes_topics=True)
        return Page(lambda view: session.send(self._statuses.now(), codec.encode_tail(Hosted=view)))

    def _key(self, session: Session, message: Message) -> None:
        member, vail_room = session.member, session.vail_room
        start_ms, durations = message.timestamp_ms, message.durations
        correction_ms = self._correction_ms(session, message)
        start_ns, length_ns = (start_ms + correction_ms) * MS, durations[0] * MS
        if length_ns and len(durations) == 1:  # Nearly every message.
            is_heard = self._bus.key(member, Keying((start_ns, start_ns + length_ns)))
        elif keying := Keying.from_durations(start_ns, durations, MS):
            is_heard = self._bus.key(member, keying)
        else:
            self._bus.cancel_key_down(member)
            is_heard = self._bus.may_be_heard(member)
        if not is_heard:
            self._own.explain_silence(session)
            return
        echo = Message(start_ms, durations, member.callsign, member.pitch)
        if not correction_ms:
            vail_room.send(echo, member.id)
            return
        vail_room.flush()
        vail_room.remove(session.connection.client_socket, session.join_request.dialect)
        vail_room.send(echo._replace(timestamp_ms=start_ms + correction_ms), member.id)
        vail_room.add(session.connection.client_socket, session.join_request.dialect)
        # It has missed any change of members that went with the others' copy.
        state = self._state.on_entering(session) if session.state is not None else b""
        session.connection.client_socket.write(
            vail_room.frame(session.join_request.dialect, echo, member.id, state)
        )

    def _delete_chat(self, room: Room, line: ChatLine) -> None:
        if vail_room := self._vail_rooms.get(room):
            vail_room.send_deletion(self._statuses.now(), _chat(line, 0))

    def _key_down(self, session: Session, start_ms: int, held_ms: int) -> None:
        start_ms += self._correction_ms(session, Message(start_ms, (held_ms,)))
        self._bus.key_down(session.member, start_ms * MS, held_ms * MS)

    def _correction_ms(self, session: Session, message: Message) -> int:
        """Judge a stamp. It is not the client's fault if it keeps the hub's time before a step."""
        ahead_ms = message.timestamp_ms - self._clock.now_ns() // MS
        if -self._skew_ms <= ahead_ms <= self._skew_ms:
            return 0
        for correction_ms in (0, session.stepped_ns // MS):
            for length_ms in (0, sum(message.durations)):
                if abs(ahead_ms + correction_ms + length_ms) <= self._skew_ms:
                    return correction_ms
        way = "ahead of" if ahead_ms > 0 else "behind"
        raise Refusal(
            "clock", f"clock skew: your clock is {abs(ahead_ms) / 1000:.0f} s {way} the hub's"
        )

    def _check_session(self, session: Session, now_ns: int) -> None:
        idle_ns = now_ns - session.last_message_ns
        is_registering = session.wanted_flags is None and idle_ns < ROOMS_EVERY_NS
        silent_ns = min(idle_ns, now_ns - session.ponged_ns)
        # A small binary client may listen all day, whichever subprotocol it names.
        may_idle = not session.join_request.sends_keepalives or (
            session.wanted_flags is None and not session.join_request.dialect.has_chat
        )
        if not may_idle and idle_ns >= self._inactivity_s * SECOND:
            why = f"inactivity: no message for {self._inactivity_s:g} s"
            self.refuse(session, Refusal("inactivity", why))
        elif session.ponged_ns and silent_ns >= self._dead_ns:  # For the others, TCP decides.
            self.refuse(session, Refusal("inactivity", "inactivity: no answer to pings"))
        elif silent_ns >= self._ping_ns and now_ns - session.pinged_ns >= self._ping_ns:
            session.pinged_ns = now_ns
            session.connection.ping()
        elif not is_registering:
            self._statuses.send_changed_rooms(session, now_ns)


def _chat(line: ChatLine, pitch: int) -> Message:
    return Message((line.stamp_ns + MS // 2) // MS, (), line.callsign, pitch, line.text)
