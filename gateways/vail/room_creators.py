"""Decides the flags of rooms whose creators have connected but not yet said what they want."""

from collections.abc import Mapping

from gateways.vail.session import Session
from hub import SECOND, Bus, Room
from hub.bus import PUBLIC, RoomSettings


class RoomCreators:
    def __init__(self, bus: Bus, sessions: Mapping[int, Session]) -> None:
        self._bus = bus
        self._sessions = sessions
        self._waiting: dict[Room, tuple[Session, int]] = {}

    def arrived(self, session: Session) -> None:
        room = session.member.room
        if not room.flags_are_set and room not in self._waiting:
            timeout_ns = int(self._bus.limits.handshake_s * SECOND)
            self._waiting[room] = (session, self._bus.clock.monotonic_ns() + timeout_ns)

    def first_message(self, session: Session) -> None:
        room = session.member.room
        if session.wanted_flags and room in self._waiting and self._waiting[room][0] is session:
            del self._waiting[room]
            if not room.flags_are_set:
                self._set_flags(room, session.wanted_flags)

    def left(self, session: Session, room: Room) -> None:
        if room in self._waiting and self._waiting[room][0] is session:
            self._choose_successor(room, session)

    def tick(self, now_ns: int) -> None:
        """A silent creator may stay hidden for ever, but may not keep others hidden."""
        for room, (creator, deadline_ns) in list(self._waiting.items()):
            if now_ns >= deadline_ns and len(room.members) > 1:
                self._choose_successor(room, creator)

    def _choose_successor(self, room: Room, creator: Session) -> None:
        del self._waiting[room]
        if room.flags_are_set or not room.members:
            return
        others = [self._sessions[i] for i in room.members if i in self._sessions]
        wanted = [other.wanted_flags for other in others if other.wanted_flags]
        successors = [other for other in others if other.join_request.dialect.has_chat]
        if wanted:
            self._set_flags(room, max(wanted, key=lambda wanted_flags: wanted_flags.private))
        elif successors and creator not in others:
            self.arrived(successors[0])
        else:
            self._set_flags(room, PUBLIC)

    def _set_flags(self, room: Room, wanted: RoomSettings) -> None:
        self._bus.rooms.set_flags(room, self._bus.rooms.flags_for_new(room.name, wanted))
