"""Decides the flags of rooms whose creators have connected but not yet said what they want."""

from collections.abc import Mapping

from gateways.vail.session import Session
from hub import SECOND, Bus, Room
from hub.bus import PUBLIC


class RoomCreators:
    def __init__(self, bus: Bus, sessions: Mapping[int, Session]) -> None:
        self._bus = bus
        self._sessions = sessions
        self._waiting: dict[Room, tuple[Session, int]] = {}

    def arrived(self, session: Session) -> None:
        room = session.member.room
        if not room.settled and room not in self._waiting:
            patience_ns = int(self._bus.limits.handshake_s * SECOND)
            self._waiting[room] = (session, self._bus.clock.monotonic_ns() + patience_ns)

    def spoke(self, session: Session) -> None:
        room = session.member.room
        if session.wish and room in self._waiting and self._waiting[room][0] is session:
            del self._waiting[room]
            if not room.settled:
                self._bus.rooms.set_flags(room, session.wish)

    def left(self, session: Session) -> None:
        room = session.member.room
        if room in self._waiting and self._waiting[room][0] is session:
            self._pass_on(room, session)

    def tick(self, now_ns: int) -> None:
        """A silent creator may stay hidden for ever, but may not keep others hidden."""
        for room, (creator, deadline_ns) in list(self._waiting.items()):
            if now_ns >= deadline_ns and len(room.members) > 1:
                self._pass_on(room, creator)

    def _pass_on(self, room: Room, creator: Session) -> None:
        del self._waiting[room]
        if room.settled or not room.members:
            return
        others = [self._sessions[i] for i in room.members if i in self._sessions]
        wishes = [other.wish for other in others if other.wish]
        heirs = [other for other in others if other.arrival.dialect.has_chat]
        if wishes:
            self._bus.rooms.set_flags(room, max(wishes, key=lambda wish: wish.private))
        elif heirs and creator not in others:
            self.arrived(heirs[0])
        else:
            self._bus.rooms.set_flags(room, PUBLIC)
