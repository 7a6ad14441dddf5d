"""Statuses: the empty messages that set a client's clock, and bring it lists or state."""

from gateways.vail import codec
from gateways.vail.codec import Message
from gateways.vail.room import VailRoom
from gateways.vail.room_list import RoomList
from gateways.vail.session import Session
from gateways.vail.state import StateSender
from hub import MS, SECOND, Bus

ROOMS_EVERY_NS = 2 * SECOND
# Statuses go out this far apart, and further in a large room, so n joins cost about n frames.
_STATUS_EVERY_NS = 100 * MS
_STATUS_PER_MEMBER_NS = 2 * MS
_STATUSES_PER_TICK = 500


class Statuses:
    def __init__(self, bus: Bus, room_list: RoomList, state: StateSender) -> None:
        self.changed: dict[VailRoom, None] = {}
        """The rooms that have yet to be told of a change of members."""
        self._clock = bus.clock
        self._room_list = room_list
        self._state = state

    def now(self) -> Message:
        return Message(self._clock.now_ns() // MS)

    def answer_keepalive(self, session: Session, keepalive: Message) -> None:
        more = self._rooms_field(session, session.last_message_ns, only_if_changed=False)
        if session.join_request.dialect.has_detail:  # So that it can time the round trip.
            more += codec.encode_tail(Asked=keepalive.timestamp_ms)
        session.send(self.now(), more)

    def send_changed_rooms(self, session: Session, now_ns: int) -> None:
        if rooms := self._rooms_field(session, now_ns, only_if_changed=True):
            session.send(self.now(), rooms)

    def send_changed_members(self, now_ns: int) -> None:
        budget = _STATUSES_PER_TICK
        for vail_room in list(self.changed):
            if budget > 0 and now_ns >= vail_room.status_due_ns:
                size = len(vail_room.room.members)
                budget -= size
                vail_room.status_due_ns = now_ns + _STATUS_EVERY_NS + size * _STATUS_PER_MEMBER_NS
                del self.changed[vail_room]
                vail_room.send(self.now())

    def _rooms_field(self, session: Session, now_ns: int, only_if_changed: bool) -> bytes:
        room = session.member.room
        # Whether the list has its room is how a client learns that the room is private.
        is_certain = room.flags_are_set and not room.unsaved
        if (
            not (session.join_request.dialect.has_chat and is_certain)
            or now_ns < session.rooms_due_ns
        ):
            return b""
        listing = self._room_list.listing()
        if only_if_changed and listing is session.rooms_seen:
            return b""
        session.rooms_seen, session.rooms_due_ns = listing, now_ns + ROOMS_EVERY_NS
        if session.state is not None:
            topics = {"room": self._state.room_of(session), "rooms": self._room_list.users}
            return self._state.fields(session, topics)
        return self._room_list.tail(listing, room, session.join_request.dialect)
